"""Multi-criteria ranking, against Tsai 2013 (chapter 5), closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import spearmanr

from analysis.decide import ideal_point_weights, normalise, weighted_scores
from analysis.decide.criteria import pareto_front, rank_correlations, ranks, win_shares
from choice.errors import InputError
from tests.shared import shared


def test_tsais_normalised_scores_and_ideal_point_weights():
    sites = pd.read_csv(shared("papers/tsai-2013-sites.csv"))
    net = np.column_stack([sites[f"{gas}_avoided_kt"] - sites[f"{gas}_lifecycle_kt"] for gas in ("co2", "so2", "nox")])
    environment = weighted_scores(normalise(net, ["max"] * 3), [1, 1, 1])
    # Delivered energy is printed to three digits; the CO2 that it avoids is the same quantity to seven.
    raw = np.column_stack([sites["co2_avoided_kt"], sites["installation_musd"], environment, sites["view_cost_musd"]])
    normalised = normalise(raw, ["max", "min", "max", "min"])
    assert normalised == pytest.approx(sites.filter(like="norm_").to_numpy(), abs=0.0055)  # Table 5-5
    assert ideal_point_weights(normalised) == pytest.approx([0.16, 0.18, 0.19, 0.47], abs=0.0055)  # section 5-4-3


def test_ideal_point_weights_solve_the_stated_programme():
    table = normalise(np.random.default_rng(0).random((9, 4)), ["max"] * 4)
    best = minimize(
        lambda w: ((w * (table - 1)) ** 2).sum(),
        np.full(4, 0.25),
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    assert ideal_point_weights(table) == pytest.approx(best.x, abs=1e-6)


def test_a_criterion_that_never_varies_decides_nothing():
    table = normalise([[0.3, 1], [0.1 + 0.2, 3], [0.3, 2]], ["max", "min"])
    assert table.tolist() == [[1, 1], [1, 0], [1, 0.5]]
    assert ideal_point_weights(table).tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(10))
def test_the_pareto_front_equals_brute_force_with_ties(seed):
    table = np.random.default_rng(seed).integers(0, 4, (30, 1 + seed % 4)).astype(float)
    beaten = [any((other >= own).all() and (other > own).any() for other in table) for own in table]
    assert (~pareto_front(table)).tolist() == beaten


def test_ties_share_a_rank_even_after_rounding():
    assert ranks(np.array([0.3, 0.9, 0.1 + 0.2, -1])).tolist() == [2, 1, 2, 4]


def test_rank_correlations_are_spearmans():
    scores = np.random.default_rng(1).integers(0, 6, (15, 4)).astype(float)
    assert rank_correlations(scores) == pytest.approx(spearmanr(scores).statistic)
    assert np.isnan(rank_correlations(np.array([[1.0, 1], [2, 1]]))[0, 1])


def test_win_shares_match_the_lengths_of_the_winning_intervals():
    # With weight w on the first criterion, the compromise wins for w from 0.3 to 0.7; its twin takes half.
    table = np.array([[1, 0], [0, 1], [0.7, 0.7], [0.7, 0.7], [0.2, 0.2]])
    assert win_shares(table, 200_000, 0) == pytest.approx([0.3, 0.3, 0.2, 0.2, 0], abs=0.004)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: normalise([[1, np.nan]], ["max", "min"]), "missing"),
        (lambda: normalise([[1, 2]], ["max", "low"]), "directions"),
        (lambda: normalise([1, 2], ["max"]), "table of numbers"),
        (lambda: weighted_scores([[1, 0]], [0, 0]), "not all zero"),
        (lambda: weighted_scores([[1, 0]], [2, -1]), "under 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
