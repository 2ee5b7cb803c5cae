"""From the keys of `[finance]` to cash flows, and from those to the tables of prices."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analysis.costs.cash_flows import CashFlowModel, Draws, FarmProject, Subsidies
from analysis.costs.contracts import ratepayer_impact, three_cases
from analysis.costs.presets import Preset
from analysis.costs.risk import triangular, wind_years
from analysis.costs.tax import IncomeTax
from analysis.study.keys.finance import Finance
from choice.errors import InputError

TOGETHER = "together"
Groups = Sequence[Sequence[FarmProject]]
"""The farms of a group are all built, and share the cap. Groups are alternatives."""


def cash_flow_model(section: Finance, preset: Preset) -> CashFlowModel:
    """The study's terms, and the draws that every farm shares."""
    risk, contract = section.risk, section.contract
    for_wind, for_investment, for_opex, for_rate, for_spot = np.random.default_rng(section.seed).spawn(5)
    spot_price = None
    if contract.spot_price is not None and contract.spot_price_sd:
        spot_price = for_spot.normal(contract.spot_price, contract.spot_price_sd, (risk.draws, preset.years))
    draws = Draws(
        winds=wind_years(for_wind, risk.draws, preset.years, risk.wind_variability, risk.wind_error),
        investment=triangular(for_investment, risk.draws, risk.investment),
        opex=triangular(for_opex, risk.draws, risk.opex),
        discount_rate=triangular(for_rate, risk.draws, risk.discount_rate or (preset.discount_rate,) * 3),
        spot_price=spot_price,
    )
    return CashFlowModel(
        preset,
        draws,
        contract.terms,
        contract.cap_mwh,
        Subsidies(**dict(section.credits)),
        section.tax.terms if section.tax else IncomeTax(),
        section.degradation,
        section.decommissioning_per_kw,
        section.yearly_output,
    )


def prices_table(model: CashFlowModel, section: Finance, groups: Groups) -> pd.DataFrame:
    """`finance.csv`: a row for each farm, and one for the farms of a group together."""
    return pd.DataFrame([row for farms in groups for row in _rows(model, section, farms)])


def _rows(model: CashFlowModel, section: Finance, farms: Sequence[FarmProject]) -> Iterator[dict[str, object]]:
    members: list[tuple[str, Sequence[FarmProject]]] = [(farm.name, [farm]) for farm in farms]
    if len(farms) > 1:
        members.append((TOGETHER, farms))
    for (name, own), found in zip(members, model.break_even(farms), strict=False):
        if not np.isfinite(price := float(found.expected.price)):
            raise InputError(
                f"no price lets '{name}' break even: the contract's penalties take all that it earns. Check its limits."
            )
        totals = model.totals(own)
        low, median, high = np.quantile(found.drawn.price, [0.1, 0.5, 0.9], method="inverted_cdf")
        row: dict[str, object] = {"site": name, **totals, "contract_price": price, "price_p10": low, "price_p90": high}
        if section.price:
            row["npv"] = model.net_present_value(found.expected, section.price)
        if view := own[0].view:
            row["lcoe_social"] = totals["lcoe"] + view.per_mwh
        if payers := section.ratepayers:
            benefit = payers.market_price + payers.certificate_price + payers.price_effect
            row["bill_per_month"] = ratepayer_impact(
                section.price or price, benefit, found.bought_mwh, payers.load_mwh, payers.household_mwh
            )
        if section.price:
            row["contract_lcoe"] = float(found.expected.lcoe(section.price))
            row["chance_of_profit"] = float(np.mean(found.drawn.price <= section.price))
        yield row | {
            "price_p50": median,
            "dumped_share": found.dumped_share,
            "shortfall_share": found.shortfall_share,
            "capacity_mw": sum(farm.capacity_mw for farm in own),
            "outside_range": int(any(farm.outside_range for farm in own)),
        }


def cases_table(model: CashFlowModel, groups: Groups) -> pd.DataFrame:
    """The price under each of three ways to treat output over a farm's limit. The third needs a spot price."""
    own = model.contract
    cases = three_cases(1 if own.maximum is None else own.maximum, own.spot_price or 0)
    tables = []
    for farms in groups:
        table = pd.DataFrame({"site": [*(farm.name for farm in farms), TOGETHER]})
        for number, (contract, capped) in enumerate(cases, start=1):
            if contract.spot_price is None or own.spot_price is not None:
                each = model.price(farms, contract, capped)
                table[f"case_{number}"] = [*each.price, float(each.pooled(axis=0).price)]
        tables.append(table if len(farms) > 1 else table.head(1))
    return pd.concat(tables)
