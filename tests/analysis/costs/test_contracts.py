"""Bruck (2018), section 2.2: a 3 MW turbine for five years, with a good second year and a poor fourth."""

import numpy as np
import pytest

from analysis.costs import Contract, contract_lcoe, discounted_lcoe
from analysis.costs.contracts import deliver, three_cases
from analysis.costs.risk import triangular, wind_years
from choice.errors import InputError

EXPECTED, INVESTMENT, RATE, CREDIT = 3 * 8760 * 0.4, 4.5e6, 0.089, 50


def years(variation):
    return EXPECTED * np.array([1, 1 + variation, 1, 1 - variation, 1])


def plain(variation):
    return float(discounted_lcoe(INVESTMENT, (10 - CREDIT) * years(variation), years(variation), RATE))


def ours(variation, price=None, **limits):
    energy, contract = years(variation), Contract(**limits)
    return contract_lcoe(
        INVESTMENT, 10 * energy, energy, RATE, contract, EXPECTED, production_credit=CREDIT, price=price
    )


def by_hand(variation, price, minimum=0, maximum=9, excess_share=0, spot_price=None):
    """Eq. 8 to 12, a year at a time."""
    term = excess_share if spot_price is None else spot_price / price
    costs, energies = INVESTMENT, 0
    for year, energy in enumerate(years(variation), start=1):
        over = max(energy - maximum * EXPECTED, 0)
        penalty = max(minimum * EXPECTED - energy, 0) * price + over * price * (1 - term)
        sold = energy if term else energy - over
        costs += (10 * energy - CREDIT * sold + penalty) / (1 + RATE) ** year
        energies += energy / (1 + RATE) ** year
    return costs / energies


@pytest.mark.parametrize("limits", [{}, {"minimum": 0.8, "maximum": 1.2}, {"maximum": 0.5, "excess_share": 1}])
def test_with_no_limit_binding_it_is_the_plain_lcoe(limits):
    assert ours(0.2, **limits) == pytest.approx(plain(0.2), rel=1e-12)
    assert ours(0.2, price=250, **limits) == pytest.approx(plain(0.2), rel=1e-12)


@pytest.mark.parametrize(
    "limits",
    [
        {"minimum": 0.9},
        {"maximum": 0.9},
        {"maximum": 0.75, "excess_share": 1.1},
        {"minimum": 0.8, "maximum": 1.1, "spot_price": 52.32},
    ],
)
def test_the_price_is_where_figure_4s_loop_ends(limits):
    assert ours(0.3, price=250, **limits) == pytest.approx(by_hand(0.3, 250, **limits))
    price = plain(0.3)
    for _ in range(100):
        price = by_hand(0.3, price, **limits)
    assert ours(0.3, **limits) == pytest.approx(price)


def swept(variation, key, limits, **others):
    lcoes = [ours(variation, plain(variation), **{key: limit}, **others) for limit in limits]
    return np.array(lcoes) - plain(variation)


def test_figure_6_a_minimum_costs_more_as_it_rises_and_as_years_vary():
    limits = np.linspace(0, 1, 21)
    assert swept(0, "minimum", limits) == pytest.approx(0, abs=1e-9)
    mild, wild = swept(0.2, "minimum", limits), swept(0.4, "minimum", limits)
    assert mild[:17] == pytest.approx(0, abs=1e-9)
    assert (np.diff(mild[16:]) > 0).all()
    assert (wild[13:] > mild[13:]).all()


@pytest.mark.parametrize(("share", "sign"), [(0, 1), (1.1, -1)])
def test_figures_7_and_8_a_maximum_matters_until_it_passes_the_best_year(share, sign):
    """Dumping costs the seller. A spot price above the contract's pays, as Eq. 9 has it."""
    extra = swept(0.2, "maximum", np.linspace(0.5, 1.4, 19), excess_share=share)
    assert (sign * np.diff(extra[:15]) < 0).all()
    assert extra[14:] == pytest.approx(0, abs=1e-9)
    assert abs(extra[9] - extra[10]) > 3 * abs(extra[10] - extra[11])  # four years bind below 1, and one above


def test_the_three_cases_share_a_cap():
    energy, expected = np.array([[130.0, 80], [60, 70]]), np.array([[100], [50]])
    own, shared_cap, spot = (
        deliver(energy, expected, contract, 170 if capped else None) for contract, capped in three_cases(1, 30)
    )
    assert own.dumped == pytest.approx(np.array([[30, 0], [10, 20]]))
    assert shared_cap.bought == pytest.approx(energy * [170 / 190, 1])
    assert spot.bought == pytest.approx(np.array([[100, 80], [50, 50]]))
    assert spot.excess == pytest.approx(np.array([[15, 0], [5, 20]]))
    assert spot.dumped == pytest.approx(np.array([[15, 0], [5, 0]]))


def test_impossible_contracts():
    with pytest.raises(InputError, match=r"minimum = 0\.9 is above maximum = 0\.8"):
        Contract(0.9, 0.8)
    with pytest.raises(InputError, match="minimum is 52"):
        Contract(52)
    with pytest.raises(InputError, match="discount_rate is 7"):
        discounted_lcoe(1, 0, [1], 7)
    assert ours(0, maximum=0) == np.inf


def test_draws_have_their_stated_moments():
    rng = np.random.default_rng(0)
    yearly, lasting = wind_years(rng, 20_000, 4, 0.06, 0), wind_years(rng, 20_000, 4, 0, 0.06)
    assert yearly.mean() == pytest.approx(1, abs=0.001)
    assert (yearly.mean(axis=1).std(), lasting.mean(axis=1).std()) == pytest.approx((0.03, 0.06), rel=0.02)
    assert triangular(rng, 20_000, (2000, 4579, 7500)).mean() == pytest.approx(14_079 / 3, rel=0.005)
