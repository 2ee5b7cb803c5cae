"""The exact search, against pricing every site."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from analysis.geo.homes import Homes
from analysis.siting.landscape import one_cell_a_block
from analysis.siting.search import Priced, SiteSearch

SHAPE = (30, 40)
CELLS = np.arange(SHAPE[0] * SHAPE[1], dtype=np.int32)


def field(rng):
    smooth = gaussian_filter(rng.random(SHAPE), 3).ravel()
    return (smooth - smooth.min()) / np.ptp(smooth)


def greedy(scores, count, spacing):
    rows, columns = np.divmod(CELLS, SHAPE[1])
    picks = []
    for at in np.argsort(scores, kind="stable"):
        is_apart = all(np.hypot(rows[at] - rows[pick], columns[at] - columns[pick]) >= spacing for pick in picks)
        if len(picks) < count and np.isfinite(scores[at]) and is_apart:
            picks.append(at)
    return picks


@pytest.mark.parametrize("seed", range(6))
def test_a_biased_and_noisy_map_leads_to_the_exhaustive_list(seed):
    rng = np.random.default_rng(seed)
    cost, view = 150 + 8 * field(rng), 1 + 6 * field(rng)
    mapped = view * rng.choice([0.7, 1.4]) * rng.uniform(0.92, 1.08, len(view))
    among = rng.random(len(view)) < 0.9
    search = SiteSearch(CELLS, SHAPE[1], cost, mapped, lambda at: Priced(view[at], 1))
    listed = search.best(among, 4, 7, budget=1000)
    assert listed.tolist() == greedy(np.where(among, cost + view, np.inf), 4, 7)
    assert search.doubt(among, listed[0]).sites == 0
    assert len(search.exact_view) < len(view) / 2


def test_a_search_that_runs_out_of_budget_says_what_is_open():
    rng = np.random.default_rng(0)
    view, among = rng.uniform(9, 11, len(CELLS)), np.ones(len(CELLS), dtype=bool)
    search = SiteSearch(
        CELLS, SHAPE[1], np.zeros(len(CELLS)), np.full(len(CELLS), 10.0), lambda at: Priced(view[at], 1)
    )
    (best,) = search.best(among, 1, 5, budget=8)
    doubt = search.doubt(among, best)
    assert (len(search.exact_view), doubt.sites) == (8, len(CELLS) - 8)
    assert doubt.gain >= view[best] - view.min() > 0


def test_thinned_homes_keep_each_blocks_total_on_inhabited_cells():
    rng = np.random.default_rng(0)
    counts = (rng.random((200, 200)) * (rng.random((200, 200)) < 0.4)).astype(np.float32)
    counts[:, ::4] *= 10
    homes = one_cell_a_block(Homes.of(counts), 200, 4)
    thinned = np.zeros_like(counts)
    thinned.ravel()[homes.cells] = homes.counts
    assert (counts[thinned > 0] > 0).all() and (np.diff(homes.cells) > 0).all()
    blocks = thinned.reshape(50, 4, 50, 4)
    assert blocks.sum(axis=(1, 3)) == pytest.approx(counts.reshape(50, 4, 50, 4).sum(axis=(1, 3)), rel=1e-5)
    assert (blocks > 0).sum(axis=(1, 3)).max() == 1
    assert thinned[:, ::4].sum() == pytest.approx(counts[:, ::4].sum(), rel=0.03)
