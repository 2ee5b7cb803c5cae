"""The portfolio and its break-even premium, against every subset of small random cases."""

from itertools import product

import numpy as np
import pytest

from analysis.decide import Ramps, choose_portfolio
from analysis.decide.exclusion import exclusion_rows
from analysis.decide.portfolio import Problem, solve
from analysis.decide.premium import break_even_premium
from analysis.decide.ramps import peak_output_mw
from choice.errors import InputError

FARMS = 10
SUBSETS = np.array(list(product([False, True], repeat=FARMS)))


def random_case(seed):
    """Some cases have no ramps, some have ramps that outweigh all else, and some have farms that pay."""
    rng = np.random.default_rng(seed)
    output = rng.random((40, FARMS)) * rng.uniform(20, 200, FARMS)
    energy = 8760 * output.mean(axis=0)
    cost = energy * rng.uniform(-10 if seed % 5 == 0 else 30, 60, FARMS)
    overlaps = np.argwhere(np.triu(rng.random((FARMS, FARMS)) < 0.15, 1))
    ramps = Ramps(rng.normal(1000, 80, 40), output, [0, 10, 300][seed % 3]) if seed % 4 else None
    return Problem(cost, energy, rng.uniform(0.1, 0.5) * energy.sum(), overlaps, ramps)


def every_cost(case):
    """Lamy 2016, Eq. 1 to 3, for each subset; infinite where it breaks a constraint."""
    costs = SUBSETS @ case.cost
    if case.ramps:
        load, wind = case.ramps.net_load_mw, SUBSETS @ case.ramps.output_mw.T
        added = np.abs(np.diff(load - wind)).mean(axis=1) - np.abs(np.diff(load)).mean()
        costs = costs + case.ramps.penalty * 8760 * added
    allowed = (SUBSETS @ case.energy_mwh >= case.target_mwh) & ~SUBSETS[:, case.overlaps].all(axis=2).any(axis=1)
    return np.where(allowed, costs, np.inf)


def choose(case, **options):
    return choose_portfolio(
        case.cost, case.energy_mwh, case.target_mwh, overlaps=case.overlaps, ramps=case.ramps, **options
    )


@pytest.mark.parametrize("seed", range(36))
def test_the_portfolio_equals_brute_force(seed):
    case = random_case(seed)
    costs, found = every_cost(case), choose(case, gap=0)
    assert found.built.tolist() == SUBSETS[costs.argmin()].tolist()
    assert found.cost == pytest.approx(costs.min(), rel=1e-9)
    assert found.gap < 1e-6


@pytest.mark.parametrize("seed", [2, 11, 14, 17])
def test_a_search_that_stops_early_brackets_the_optimum(seed):
    case = random_case(seed)
    best, found = every_cost(case).min(), choose(case, gap=0.3)
    assert found.bound - 1e-7 * abs(best) <= best <= found.cost + 1e-7 * abs(best)
    assert found.gap <= 0.3


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_the_unit_of_money_does_not_matter(scale):
    case = random_case(2)
    ramps = Ramps(case.ramps.net_load_mw, case.ramps.output_mw, scale * case.ramps.penalty)
    found = choose(Problem(scale * case.cost, case.energy_mwh, case.target_mwh, case.overlaps, ramps), gap=0)
    assert found.built.tolist() == SUBSETS[every_cost(case).argmin()].tolist()


@pytest.mark.parametrize("density", [0, 0.1, 0.5, 1])
def test_exclusion_rows_forbid_the_overlapping_pairs_and_no_others(density):
    overlap = np.triu(np.random.default_rng(0).random((90, 90)) < density, 1)
    rows = exclusion_rows(np.argwhere(overlap), 90).toarray()
    assert (np.triu(rows.T @ rows > 0, 1) == overlap).all()


def test_a_target_is_met_exactly_and_not_nearly():
    assert choose_portfolio([1, 1, 5], [5e8, 5e8, 6e8], 1e9).built.tolist() == [True, True, False]
    assert choose_portfolio([1, 2, 5], [5e8, 5e8 - 10, 6e8], 1e9).built.tolist() == [True, False, True]


def test_no_ramp_is_counted_across_a_gap():
    output = np.array([[0.0], [3], [np.nan], [90], [91]])
    found = choose_portfolio([0], [1], 1, ramps=Ramps(np.zeros(5), output, 10))
    assert found.ramp_cost == pytest.approx(10 * 8760 * (3 + 1) / 2)


@pytest.mark.parametrize(("target", "overlaps", "reach"), [(13, [], 12), (8, [(0, 1), (1, 2)], 7), (99, [(0, 1)], 9)])
def test_an_unreachable_target_says_how_much_can_be_reached(target, overlaps, reach):
    with pytest.raises(InputError, match=f"at most {reach} MWh"):
        choose_portfolio([1, 1, 1], [3, 5, 4], target, overlaps=overlaps)


@pytest.mark.parametrize("seed", [1, 3, 4, 5, 6, 8])
def test_the_premium_is_the_largest_saving_per_remote_mw(seed):
    case, remote = random_case(seed), np.arange(FARMS) >= 7
    case = Problem(case.cost, case.energy_mwh, case.target_mwh / 2, case.overlaps, case.ramps)
    capacity = np.random.default_rng(seed).uniform(100, 300, FARMS)
    costs, remote_mw = every_cost(case), SUBSETS @ (capacity * remote)
    expected = ((costs[remote_mw == 0].min() - costs[remote_mw > 0]) / remote_mw[remote_mw > 0]).max()
    exact = break_even_premium(case, capacity, remote, solve(case.of(~remote), 0, 20), 0, 20)
    assert [exact.low, exact.value, exact.high] == pytest.approx([expected] * 3, rel=1e-5)
    rough = break_even_premium(case, capacity, remote, solve(case.of(~remote), 0.2, 20), 0.2, 20)
    assert rough.low - 1e-3 <= expected <= rough.high + 1e-3


def test_peak_output_is_the_mean_over_the_hours_of_highest_load():
    output = np.array([[1.0, 10], [2, 20], [3, 30], [6, 0]])
    assert peak_output_mw(np.array([5.0, 9, 1, 8]), output, 2).tolist() == [4, 10]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overlaps": [(0, 2)]}, "positions from 0 to 1"),
        ({"overlaps": [(1, 1)]}, "different"),
        ({"ramps": Ramps(np.zeros(3), np.zeros((2, 3)), 1)}, "a row for each"),
        ({"time_limit_s": 0}, "above zero"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        choose_portfolio([1, 2], [3, 4], 5, **options)
