"""Storage against an LP, closed forms and Lamy 2016 (chapter 2)."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

from analysis.decide import dispatch_storage
from analysis.decide.storage import Equipment, Project, Sizes, average_cost, break_even_storage_cost, try_sizes
from choice.errors import InputError
from tests.shared import shared


def most_delivered(output, line, store, duration_h=1.0, round_trip=0.8, line_loss=0.07):
    """With perfect foresight. The unknowns are each hour's MWh sent, charged, discharged and stored."""
    hours, one = len(output), sparse.eye(len(output))
    result = linprog(
        np.repeat([line_loss - 1, 0, 0, 0], hours),
        A_ub=sparse.hstack([one, one, -one, 0 * one]),
        b_ub=output,
        A_eq=sparse.hstack([0 * one, -round_trip * one, one, one - sparse.eye(hours, k=-1)]),
        b_eq=np.zeros(hours),
        bounds=[(0, top) for top in np.repeat([line, store / duration_h, store / duration_h, store], hours)],
        options={"time_limit": 60},
    )
    assert result.success
    return -result.fun


@pytest.mark.parametrize("seed", range(20))
def test_dispatch_equals_the_lp_and_conserves_energy(seed):
    rng = np.random.default_rng(seed)
    output, line, store = 100 * rng.beta(0.6, 0.7, 150), rng.uniform(20, 90), rng.uniform(0, 200) * bool(seed)
    duration, trip, loss = rng.choice([0.5, 1, 4, 12]), rng.uniform(0.5, 1), rng.uniform(0, 0.1)
    run = dispatch_storage(output, line, store, duration_h=duration, round_trip=trip, line_loss=loss)
    assert run.delivered_mwh.sum() == pytest.approx(most_delivered(output, line, store, duration, trip, loss), rel=1e-9)
    sent = run.delivered_mwh / (1 - loss)
    assert sent + run.curtailed_mwh + (1 - trip) * run.charged_mwh + np.diff(
        run.stored_mwh, prepend=0
    ) == pytest.approx(output)
    for values, top in (
        (sent, line),
        (run.stored_mwh, store),
        (run.charged_mwh, store / duration),
        (run.discharged_mwh, store / duration),
        (run.curtailed_mwh, 100),
    ):
        assert values.min() >= -1e-9 and values.max() <= top + 1e-9


def test_a_year_in_ontario_equals_the_lp():
    output = pd.read_csv(shared("reference/lake-michigan/ontario_2016_hourly.csv"))["wind_mw"].to_numpy(float)
    sizes = try_sizes(output, np.array([2000.0]), np.array([800.0]), Equipment())
    expected = [0.93 * np.minimum(output, 2000).sum(), most_delivered(output, 2000, 800)]
    assert sizes.delivered_mwh * 8784 / 8760 == pytest.approx(expected, rel=1e-9)


def test_lamys_cheapest_case():
    # Table 2.3, a 95% line at 100 $/MW-km, and 823 GWh (section 2.4.1). The study prints 72.
    sizes = Sizes(*np.array([[190.0], [0], [0], [823_000], [0]]))
    assert average_cost(sizes, Project(200, 1200), 100, 25) == pytest.approx([72.9], abs=0.05)


def test_the_break_even_cost_in_closed_form():
    # 100 MW every other hour. A 100 MW line and a 50 MW line with 50 MWh both deliver it all, so the store
    # is worth the 50 MW of line that it saves: 50 x 1,000 km x 400 / 40 years a year, for 10 years.
    sizes = try_sizes(np.tile([100.0, 0], 12), np.array([50.0, 100]), np.array([50.0]), Equipment(1, 1, 0))
    project = Project(100, 1000, discount_rate=0, storage_om_per_kw_year=0, storage_om_per_mwh=0)
    assert break_even_storage_cost(sizes, project, 400) == pytest.approx(50 * 1000 * 400 / 40 * 10 / 50_000)


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [([1, np.nan], {}, "missing"), ([1, -2], {}, "under 0"), ([1, 2], {"round_trip": 80}, "shares such as")],
)
def test_bad_input_is_refused(output, options, message):
    with pytest.raises(InputError, match=message):
        dispatch_storage(output, 1, 1, **options)


def test_lamys_least_line_utilisation():
    """823 GWh over a line of 95% of 200 MW is the 49% of his Figure 2.3d."""
    sizes = Sizes(*np.array([[190], [0], [0], [823_000], [0]]))
    assert sizes.line_utilisation.round(2).tolist() == [0.49]
