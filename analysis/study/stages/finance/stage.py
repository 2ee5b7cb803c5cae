"""The `finance` stage: what each farm's energy must sell for, and what it is worth to others."""

from dataclasses import dataclass, field

import pandas as pd

from analysis.costs.learning import break_even_year
from analysis.phrases import amount
from analysis.study.keys.finance import Emissions, Finance, Outlook
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from analysis.study.stages.finance.accounts import CashFlowModel, account, cases_table, groups
from analysis.study.stages.finance.farms import Candidate, described, shortlisted
from analysis.study.stages.finance.figures import draw_outlook, draw_prices
from analysis.study.stages.finance.society import emissions_table, outlook_table
from choice.errors import located


@dataclass
class _Findings:
    """The stage's facts, as they are gathered. `warning` labels results that rest on generated inputs."""

    run: Run
    money: str
    warning: str
    headline: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    tables: list[list[str]] = field(default_factory=list)
    figures: list[list[str]] = field(default_factory=list)

    def table(self, name: str, table: pd.DataFrame, caption: str) -> None:
        self.run.results.write_table(name, self.run.results.labelled(table, self.warning))
        self.tables.append([name, caption])


def run_finance(run: Run) -> Facts:
    """Write `finance.csv`, and a table for each further question that the study asks."""
    section, model = run.study.finance or Finance(), run.study.costs.model
    found = _Findings(run, f"{model.currency} of {model.price_year}", run.results.label if section.uses_maps else "")
    with located(run.study_path):
        farms, found.assumptions = (shortlisted(run), []) if section.uses_maps else described(run, section.projects)
        books = CashFlowModel.open(section, model)
        table = pd.DataFrame([row for group in groups(farms, section) for row in account(books, group)])
        subject = "The best site" if section.uses_maps else f"Project {farms[0].name}"
        _prices(found, books, table, subject)
        _breakdowns(found, farms)
        if section.contract.cap_mwh:
            found.table(
                "finance_cases.csv",
                cases_table(books, farms),
                "The break-even price per MWh if a farm sells up to (1) its own limit, (2) the shared cap, "
                "or (3) its own limit and then at spot up to the cap",
            )
        if section.emissions:
            _emissions(found, section.emissions, books, farms, table)
        if section.outlook:
            _outlook(found, section.outlook, books, farms[0])
    return {
        "money": found.money,
        "headline": found.headline,
        "tables": found.tables,
        "figures": found.figures,
        "assumptions": found.assumptions + _assumptions(books),
    }


def _prices(found: _Findings, books: CashFlowModel, table: pd.DataFrame, subject: str) -> None:
    section, first, currency = books.section, table.iloc[0], books.model.currency
    found.table("finance.csv", table, f"Cost and price per MWh, in {found.money}; energy in MWh a year")
    figure = found.run.results.write_figure("finance", draw_prices(table, found.money, section.price))
    found.figures.append([figure, "The price at which each farm breaks even."])
    found.headline += [
        f"{subject} costs {amount(first['investment'])} {found.money} to build, and delivers "
        f"{amount(first['energy'])} MWh a year. Its LCOE is {first['lcoe']:,.1f} {currency} per MWh by "
        f"fixed charge, and {first['lcoe_dcf']:,.1f} by discounted cash "
        f"flow{', after credits' * bool(section.credits.model_fields_set)}.",
        f"It breaks even at a price of {first['contract_price']:,.1f}"
        f"{' under the contract' * bool(section.contract.model_fields_set)}; 80% of draws lie from "
        f"{first['price_p10']:,.1f} to {first['price_p90']:,.1f}"
        + (", with costs taken as certain." if _costs_are_certain(section) else "."),
    ]
    if section.uses_maps and books.model.onshore_share:
        found.headline.append(
            f"Investment here adds {books.model.onshore_share:.0%} for the link on land, which the map's leaves out."
        )
    if section.price:
        found.headline.append(
            f"At {section.price:,g} per MWh its net present value is {amount(first['npv'])} {currency}, and "
            f"it makes a profit in {first['chance_of_profit']:.0%} of draws."
        )
    if section.ratepayers:
        who, row = (
            ("Together the projects change", table.iloc[-1]) if len(section.projects) > 1 else ("It changes", first)
        )
        found.headline.append(f"{who} a household's bill by {row['bill_per_month']:+,.2f} {currency} a month.")


def _costs_are_certain(section: Finance) -> bool:
    risk = section.risk
    return all(corners[0] == corners[2] for corners in (risk.investment, risk.opex, risk.discount_rate or (0, 0, 0)))


def _breakdowns(found: _Findings, farms: list[Candidate]) -> None:
    if parts := [{"site": farm.name, **farm.parts} for farm in farms if "given" not in farm.parts]:
        found.table("finance_investment.csv", pd.DataFrame(parts), f"Investment by part, in {found.money}")
    losses = [
        {"site": farm.name, "gross": sum(farm.losses_mwh.values()), **farm.losses_mwh}
        for farm in farms
        if farm.losses_mwh
    ]
    if losses:
        found.table("finance_energy.csv", pd.DataFrame(losses), "Gross energy, its losses and the net, in MWh a year")


def _emissions(
    found: _Findings, keys: Emissions, books: CashFlowModel, farms: list[Candidate], accounts: pd.DataFrame
) -> None:
    table, assumption = emissions_table(found.run, keys, books, farms)
    found.assumptions.append(assumption)
    found.table(
        "finance_emissions.csv", table, f"Emissions over the farm's life, and their present value in {found.money}"
    )
    first, values = table.iloc[0], table.filter(like="value_")
    found.headline.append(
        f"Over its life, {'site' if farms[0].view else 'project'} {farms[0].name} avoids "
        f"{amount(first['co2_avoided_t'])} t of CO2e and causes {amount(first['co2_caused_t'])} t. Its net "
        f"emissions of all three gases are worth {amount(values.iloc[0].min())} to "
        f"{amount(values.iloc[0].max())} {books.model.currency}, by the way of valuing them."
    )
    if books.section.price:
        net = pd.DataFrame({"site": table["site"], "npv": accounts["npv"].iloc[: len(farms)]})
        caption = "The farm's net present value, plus its emissions' value in each of four ways"
        if farms[0].view:
            net["view_damage_pv"] = [farm.view[1] for farm in farms if farm.view]
            caption += ", less view damage"
        for way in values:
            net[way.replace("value_", "net_")] = net["npv"] - net.get("view_damage_pv", 0) + values[way]
        found.table("finance_net_value.csv", net, f"{caption}, in {found.money}")


def _outlook(found: _Findings, keys: Outlook, books: CashFlowModel, farm: Candidate) -> None:
    table = outlook_table(found.run, keys, books, farm)
    shown = table.drop(columns=table.filter(like="carbon_price_").columns)
    found.table("finance_outlook.csv", shown, f"Wind against gas, and the subsidy needed per MWh, in {found.money}")
    figure = found.run.results.write_figure("finance_outlook", draw_outlook(table, found.money))
    found.figures.append([figure, "The subsidy that wind needs to match gas, once both pay for their carbon."])
    (first_year, first_mw), (last_year, last_mw), outcomes = keys.build_out_mw[0], keys.build_out_mw[-1], []
    for column in table.filter(like="subsidy_"):
        year, name = break_even_year(table["year"], table[column]), column.removeprefix("subsidy_")
        outcomes.append(
            f"{name}, "
            + (f"from {year}" if year else f"not by {last_year} ({table[column].iloc[-1]:,.1f} per MWh short)")
        )
    found.headline.append(f"When wind matches gas, by carbon price path: {'; '.join(outcomes)}.")
    found.assumptions.append(
        f"The outlook takes the investment of '{farm.name}' as that of {first_year}, and cuts it by "
        f"{keys.learning_rate:.0%} for each doubling from {first_mw:,g} to {last_mw:,g} MW built. It uses "
        f"the fixed-charge LCOE, with {keys.gas_g_kwh:g} g of CO2 per kWh for gas and {keys.wind_g_kwh:g} "
        "for wind."
    )


def _assumptions(books: CashFlowModel) -> list[str]:
    section, model, risk = books.section, books.model, books.section.risk
    wind = (
        "Each year's output is as given"
        if section.yearly_output
        else f"The mean wind varies by {risk.wind_variability:.1%} (s.d.) from year to year"
        + f" and is known to {risk.wind_error:.1%}" * bool(risk.wind_error)
    )
    lines = [
        f"Cash flows are real and before income tax, over {model.years} years at {model.discount_rate:.2%}; "
        f"the fixed charge is {model.fixed_charge_rate:.2%}. The investment is paid today"
        + f", and where it is modelled includes {model.onshore_share:.0%} for the link on land"
        * bool(model.onshore_share)
        + ". All else falls at each year's end.",
        f"{wind}. The break-even price makes the net present value zero on average over {risk.draws:,} "
        "draws of the wind, at the estimated costs.",
    ]
    if section.contract.cap_mwh:
        lines.append(
            "The projects share the cap in proportion to their output, and all start in the same year."
            if section.projects
            else "The sites are alternatives, so each has the whole cap to itself."
        )
    return lines
