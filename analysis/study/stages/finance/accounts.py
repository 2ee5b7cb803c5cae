"""Each farm's cash flows: its LCOEs, its price under the contract, and how sure that is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.costs.contracts import Contract, Delivery, Settlement, deliver, ratepayer_impact, settle, three_cases
from analysis.costs.discounting import discount_factors
from analysis.costs.lcoe import discounted_lcoe, fixed_charge_lcoe
from analysis.costs.presets import Preset
from analysis.costs.risk import triangular, wind_years
from analysis.energy.turbines import HOURS_PER_YEAR
from analysis.study.keys.finance import Finance
from analysis.study.stages.finance.farms import Candidate
from choice.errors import InputError

TOGETHER = "together"


@dataclass(frozen=True, eq=False)
class Draws:
    """Wind over its long-term mean, by draw and year; multiples of the costs, and the rate, by draw."""

    winds: np.ndarray
    investment: np.ndarray
    opex: np.ndarray
    discount_rate: np.ndarray


@dataclass(frozen=True, eq=False)
class CashFlowModel:
    """The study's terms, and the draws that every farm shares. Arrays run by farm, draw and year."""

    section: Finance
    model: Preset
    draws: Draws

    @classmethod
    def open(cls, section: Finance, model: Preset) -> "CashFlowModel":
        """Check the lists by year, and make the draws."""
        for key, given, lengths in (
            ("yearly_output", section.yearly_output, (0, model.years)),
            ("cap_mwh", section.contract.cap_mwh, (0, 1, model.years)),
        ):
            if len(given) not in lengths:
                raise InputError(
                    f"{key} has {len(given)} values, but the farm runs {model.years} years. Give one for each."
                )
        risk, rngs = section.risk, np.random.default_rng(section.seed).spawn(4)
        rates = risk.discount_rate or (model.discount_rate,) * 3
        winds = wind_years(rngs[0], risk.draws, model.years, risk.wind_variability, risk.wind_error)
        costs = (
            triangular(rng, risk.draws, c) for rng, c in zip(rngs[1:], (risk.investment, risk.opex, rates), strict=True)
        )
        return cls(section, model, Draws(winds, *costs))

    def energy_mwh(self, farm: Candidate) -> np.ndarray:
        """The expected energy of each year."""
        ageing = (1 - self.section.degradation) ** np.arange(self.model.years)
        return farm.energy_mwh * ageing * np.array(self.section.yearly_output or 1)

    def drawn_mwh(self, farms: Sequence[Candidate]) -> np.ndarray:
        """The energy of each farm, draw and year."""
        winds = self.draws.winds
        shares = [np.ones(winds.shape) if self.section.yearly_output else farm.output(winds) for farm in farms]
        return np.array([self.energy_mwh(farm) * share for farm, share in zip(farms, shares, strict=True)])

    @property
    def credit_per_mwh(self) -> np.ndarray:
        """The production credit of each year."""
        return self.section.credits.per_mwh * (np.arange(self.model.years) < self.section.credits.years)

    def paid_today(self, farm: Candidate, multiple: np.ndarray | float = 1.0) -> np.ndarray:
        """The investment, less credits."""
        credits = self.section.credits
        paid = np.asarray(
            farm.investment * multiple * (1 - credits.investment_share) - 1000 * farm.capacity_mw * credits.per_kw
        )
        if paid.min() < 0:
            raise InputError("the credits come to more than the investment. Check investment_share and per_kw.")
        return paid

    def paid_yearly(self, farm: Candidate, energy_mwh: np.ndarray, multiple: np.ndarray | float = 1.0) -> np.ndarray:
        """Each year's running cost, with the farm's removal in the last."""
        removal = 1000 * farm.capacity_mw * self.section.decommissioning_per_kw
        last = np.arange(1, self.model.years + 1) == self.model.years
        return (farm.fixed_cost + farm.opex_per_mwh * energy_mwh) * np.asarray(multiple)[..., None] + removal * last

    def delivered(self, farms: Sequence[Candidate], energy: np.ndarray, contract: Contract, capped: bool) -> Delivery:
        """What becomes of the farms' energy, if they share the cap."""
        expected = np.array([farm.energy_mwh for farm in farms])[:, None, None]
        return deliver(energy, expected, contract, (self.section.contract.cap_mwh or None) if capped else None)

    def settled(
        self, farms: Sequence[Candidate], energy: np.ndarray, delivery: Delivery, contract: Contract, vary_costs: bool
    ) -> Settlement:
        """The present values of each farm and draw."""
        draws, one = self.draws, np.ones(1)
        build, run, rate = (
            (draws.investment, draws.opex, draws.discount_rate) if vary_costs else (one, one, self.model.discount_rate)
        )
        today = [self.paid_today(farm, build) for farm in farms]
        yearly = [self.paid_yearly(farm, own, run) for farm, own in zip(farms, energy, strict=True)]
        return settle(today, yearly, delivery, contract, rate, self.credit_per_mwh)


def groups(farms: list[Candidate], section: Finance) -> list[list[Candidate]]:
    """Described projects are all built, and share the cap. Shortlisted sites are alternatives."""
    return [farms] if section.projects else [[farm] for farm in farms]


def account(books: CashFlowModel, farms: Sequence[Candidate]) -> Iterator[dict[str, object]]:
    """A row of `finance.csv` for each of some farms that share the cap, and one for them together."""
    section, model, contract = books.section, books.model, books.section.contract.terms
    energy = books.drawn_mwh(farms)
    delivery = books.delivered(farms, energy, contract, capped=True)
    expected = books.settled(farms, energy, delivery, contract, vary_costs=False).pooled(axis=1)
    drawn = books.settled(farms, energy, delivery, contract, vary_costs=True)
    factors = discount_factors(model.discount_rate, model.years)
    bought = delivery.bought.mean(axis=1) @ factors / factors.sum()
    members = [(farm.name, [number]) for number, farm in enumerate(farms)]
    for name, own in members + [(TOGETHER, list(range(len(farms))))] * (len(farms) > 1):
        mean, spread = _summed(expected, own), _summed(drawn, own)
        if not np.isfinite(price := float(mean.price)):
            raise InputError(
                f"no price lets '{name}' break even: the contract's penalties take all that it earns. Check its limits."
            )
        plain = _plain(books, [farms[number] for number in own])
        low, median, high = np.quantile(spread.price, [0.1, 0.5, 0.9], method="inverted_cdf")
        row: dict[str, object] = {"site": name, **plain, "contract_price": price, "price_p10": low, "price_p90": high}
        if section.price:
            row["npv"] = section.price * float(mean.paid_mwh) - float(mean.cost)
        if view := farms[own[0]].view:
            row["lcoe_social"] = plain["lcoe"] + view[0]
        if payers := section.ratepayers:
            benefit = payers.market_price + payers.certificate_price + payers.price_effect
            row["bill_per_month"] = ratepayer_impact(
                section.price or price, benefit, bought[own].sum(), payers.load_mwh, payers.household_mwh
            )
        if section.price:
            row["contract_lcoe"] = float(mean.lcoe(section.price))
            row["chance_of_profit"] = float(np.mean(spread.price <= section.price))
        yield row | {
            "price_p50": median,
            "dumped_share": delivery.dumped[own].sum() / energy[own].sum(),
            "shortfall_share": delivery.shortfall[own].sum() / energy[own].sum(),
            "capacity_mw": sum(farms[number].capacity_mw for number in own),
        }


def _summed(settlement: Settlement, own: list[int]) -> Settlement:
    parts = np.broadcast_arrays(settlement.cost, settlement.energy_mwh, settlement.paid_mwh)
    return Settlement(*(part[own].sum(axis=0) for part in parts))


def _plain(books: CashFlowModel, farms: list[Candidate]) -> dict[str, float]:
    """The farms' totals and their LCOEs with no contract."""
    investment, energy_mwh = sum(farm.investment for farm in farms), sum(farm.energy_mwh for farm in farms)
    running = sum(farm.fixed_cost + farm.opex_per_mwh * farm.energy_mwh for farm in farms)
    by_year = np.sum([books.energy_mwh(farm) for farm in farms], axis=0)
    yearly = sum(books.paid_yearly(farm, books.energy_mwh(farm)) for farm in farms) - books.credit_per_mwh * by_year
    today = sum(books.paid_today(farm) for farm in farms)
    return {
        "investment": investment,
        "energy": energy_mwh,
        "capacity_factor": energy_mwh / HOURS_PER_YEAR / sum(farm.capacity_mw for farm in farms),
        "lcoe": float(fixed_charge_lcoe(investment, running, energy_mwh, books.model.fixed_charge_rate)),
        "lcoe_dcf": float(discounted_lcoe(today, yearly, by_year, books.model.discount_rate)),
    }


def cases_table(books: CashFlowModel, farms: list[Candidate]) -> pd.DataFrame:
    """The price under each of Bruck's three cases (section 3.3.1). The third needs a spot price."""
    keys, rows = books.section.contract, []
    cases = three_cases(1 if keys.maximum is None else keys.maximum, keys.spot_price or 0)
    for group in groups(farms, books.section):
        energy, prices = books.drawn_mwh(group), {}
        for number, (contract, capped) in enumerate(cases, start=1):
            if contract.spot_price is None or keys.spot_price is not None:
                delivery = books.delivered(group, energy, contract, capped)
                mean = books.settled(group, energy, delivery, contract, vary_costs=False).pooled(axis=1)
                prices[f"case_{number}"] = [*mean.price, *[float(mean.pooled(axis=0).price)] * (len(group) > 1)]
        rows.append(pd.DataFrame({"site": [farm.name for farm in group] + [TOGETHER] * (len(group) > 1), **prices}))
    return pd.concat(rows)
