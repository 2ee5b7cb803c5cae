"""The distance transform, against scipy's."""

import numpy as np
import pytest
from scipy import ndimage

from analysis.geo.distance import nearest


@pytest.mark.parametrize(("shape", "share"), [((70, 90), 0.002), ((70, 90), 0.4), ((1, 60), 0.1), ((60, 1), 0.1)])
def test_nearest_cells_match_scipy(shape, share):
    rng = np.random.default_rng(0)
    mask = rng.random(shape) < share
    for cells in (np.arange(mask.size), rng.permutation(mask.size)[:50]):
        found, distances = nearest(mask, cells)
        assert distances == pytest.approx(ndimage.distance_transform_edt(~mask).ravel()[cells])
        assert mask.ravel()[found].all()
        assert np.hypot(*np.subtract(np.divmod(found, shape[1]), np.divmod(cells, shape[1]))) == pytest.approx(
            distances
        )
