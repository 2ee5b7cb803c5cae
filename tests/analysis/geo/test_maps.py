"""The rasters that public functions return."""

import pickle

import numpy as np
import pytest
import rasterio

from analysis.geo.maps import MapSet
from choice.errors import InputError

DEPTH = np.array([[10, 30, np.nan], [20, 40, np.nan]], dtype=np.float32)
MAPS = MapSet({"depth": DEPTH}, {"depth": "m"}, cell_m=100, warnings=["<b>shallow</b>"])


def test_a_map_is_an_attribute_that_survives_pickling():
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(MAPS)).depth, DEPTH)
    with pytest.raises(AttributeError, match="depth"):
        MAPS.detph  # noqa: B018


def test_maps_show_themselves():
    assert MAPS.summary().loc["depth"].tolist() == ["m", 10, 25, 40]
    assert "2 by 3 cells of 100 m" in repr(MAPS)
    page = MAPS._repr_html_()
    assert "data:image/png" in page and "&lt;b&gt;shallow" in page


def test_a_geotiff_lies_where_it_is_told_to(tmp_path):
    (path,) = MAPS.to_geotiff(tmp_path / "new", crs="EPSG:32633", west=500_000, north=6_000_000)
    with rasterio.open(path) as source:
        assert tuple(source.bounds) == (500_000, 5_999_800, 500_300, 6_000_000) and source.units == ("m",)
        np.testing.assert_array_equal(source.read(1, masked=True).filled(np.nan), DEPTH)
    with pytest.raises(InputError, match="not in metres"):
        MAPS.to_geotiff(tmp_path, crs=4326, west=12, north=55)
