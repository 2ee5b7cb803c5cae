"""The `finance` stage: what each farm's energy must sell for, and what it is worth to others."""

from dataclasses import dataclass, field

import pandas as pd

from analysis.costs.cash_flows import FarmProject
from analysis.costs.learning import break_even_year
from analysis.costs.presets import Preset
from analysis.phrases import amount
from analysis.study.keys.costs import Costs
from analysis.study.keys.finance import Finance
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from analysis.study.stages.finance.farms import described, shortlisted
from analysis.study.stages.finance.figures import draw_outlook, draw_prices
from analysis.study.stages.finance.prices import cases_table, cash_flow_model, prices_table
from analysis.study.stages.finance.society import Account, emissions_account, outlook_account
from choice.errors import located


@dataclass
class _Findings:
    """The stage's summary, as it is gathered. `label` marks results that rest on generated inputs."""

    results: Results
    preset: Preset
    label: str
    assumptions: list[str]
    warnings: list[str]
    headline: list[str] = field(default_factory=list)
    tables: list[Captioned] = field(default_factory=list)
    figures: list[Captioned] = field(default_factory=list)

    def table(self, name: str, table: pd.DataFrame, caption: str) -> None:
        self.results.write_table(name, self.results.labelled(table, self.label))
        self.tables.append(Captioned(name, caption))

    def account(self, name: str, account: Account, caption: str) -> None:
        self.table(name, account.table, f"{caption}, in {self.preset.money}")
        self.assumptions.append(account.assumption)
        self.warnings += account.warnings


def run_finance(run: Run) -> Summary:
    """Write `finance.csv`, and a table for each further question that the study asks."""
    study, results = run.study, run.results
    section, preset = study.finance or Finance(), study.costs.model
    with located(run.study_path):
        if section.uses_maps:
            wind = run.need(run.need(study.site, "site").wind, "site.wind")
            appraised = shortlisted(pd.read_csv(results.path("best_sites.csv")), wind, study.farm, preset)
        else:
            appraised = described(section.projects, study.farm, study.costs)
        farms = appraised.farms
        groups = [[farm] for farm in farms] if section.uses_maps else [farms]
        label = results.label if section.uses_maps else ""
        found = _Findings(results, preset, label, appraised.assumptions, appraised.warnings)

        model = cash_flow_model(section, preset)
        prices = prices_table(model, section, groups)
        _prices(found, section, prices)
        _breakdowns(found, farms)
        if section.contract.cap_mwh:
            found.table(
                "finance_cases.csv",
                cases_table(model, groups),
                "The break-even price per MWh if a farm sells up to (1) its own limit, (2) the shared cap, "
                "or (3) its own limit and then at spot up to the cap",
            )
        if section.emissions:
            _emissions(found, section, emissions_account(section.emissions, model, groups), farms, prices)
        if section.outlook:
            _outlook(found, outlook_account(section.outlook, preset, farms[0]))
    return Summary(
        found.headline,
        found.tables,
        found.figures,
        assumptions=[*found.assumptions, *_assumptions(section, preset)],
        warnings=[*found.warnings, *_tax_warnings(section, study.costs)],
        details={"money": preset.money},
    )


def _prices(found: _Findings, section: Finance, table: pd.DataFrame) -> None:
    first, preset = table.iloc[0], found.preset
    tax = "after income tax" if section.tax else "before income tax"
    found.table("finance.csv", table, f"Cost and price per MWh, in {preset.money} and {tax}; energy in MWh a year")
    figure = found.results.write_figure("finance", draw_prices(table, preset.money, section.price))
    found.figures.append(Captioned(figure, f"The price at which each farm breaks even, {tax}."))
    subject = "The best site" if section.uses_maps else f"Project {first['site']}"
    counted = [name for name, given in (("credits", section.credits.model_fields_set), ("tax", section.tax)) if given]
    after = f", after {' and '.join(counted)}" if counted else ""
    contract = " under the contract" if section.contract.model_fields_set else ""
    found.headline += [
        f"{subject} costs {amount(first['investment'])} {preset.money} to build, and delivers "
        f"{amount(first['energy'])} MWh a year. Its LCOE is {first['lcoe']:,.1f} {preset.currency} per MWh by "
        f"fixed charge, and {first['lcoe_dcf']:,.1f} by discounted cash flow{after}.",
        f"{tax.capitalize()}, it breaks even at a price of {first['contract_price']:,.1f}{contract}; 80% of draws "
        f"lie from {first['price_p10']:,.1f} to {first['price_p90']:,.1f}. {_what_is_drawn(section)}",
    ]
    if first["outside_range"]:
        found.headline.append(
            f"It lies outside the range of the cost preset {preset.name}: its costs are extrapolated."
        )
    if section.uses_maps and preset.onshore_share:
        found.headline.append(
            f"Investment here adds {preset.onshore_share:.0%} for the link on land, which the map's leaves out."
        )
    if section.price:
        found.headline.append(
            f"At {section.price:,g} per MWh its net present value is {amount(first['npv'])} {preset.currency}, and "
            f"it makes a profit in {first['chance_of_profit']:.0%} of those draws."
        )
    if section.ratepayers:
        who = "Together the projects change" if len(section.projects) > 1 else "It changes"
        bill = table["bill_per_month"].iloc[-1 if len(section.projects) > 1 else 0]
        found.headline.append(f"{who} a household's bill by {bill:+,.2f} {preset.currency} a month.")


def _what_is_drawn(section: Finance) -> str:
    """What the range of the price covers."""
    risk = section.risk
    ranges = {"the investment": risk.investment, "running costs": risk.opex, "the discount rate": risk.discount_rate}
    varied = [name for name, corners in ranges.items() if corners and corners[0] < corners[2]]
    certain = "" if {"the investment", "running costs"} & set(varied) else ", with costs taken as certain"
    if section.contract.spot_price_sd:
        varied.insert(0, "the spot price")
    if not section.yearly_output and (risk.wind_variability or risk.wind_error):
        varied.insert(0, "the wind")
    named = (
        f"{', '.join(varied[:-1])} and {varied[-1]}"
        if len(varied) > 1
        else f"only {varied[0]}"
        if varied
        else "nothing"
    )
    return f"The draws vary {named}{certain}."


def _breakdowns(found: _Findings, farms: list[FarmProject]) -> None:
    if parts := [{"site": farm.name, **farm.parts} for farm in farms if "given" not in farm.parts]:
        found.table("finance_investment.csv", pd.DataFrame(parts), f"Investment by part, in {found.preset.money}")
    losses = [
        {"site": farm.name, "gross": sum(farm.losses_mwh.values()), **farm.losses_mwh}
        for farm in farms
        if farm.losses_mwh
    ]
    if losses:
        found.table("finance_energy.csv", pd.DataFrame(losses), "Gross energy, its losses and the net, in MWh a year")


def _emissions(
    found: _Findings, section: Finance, account: Account, farms: list[FarmProject], prices: pd.DataFrame
) -> None:
    found.account("finance_emissions.csv", account, "Emissions over the farm's life, and their present value")
    first, values = account.table.iloc[0], account.table.filter(like="value_")
    found.headline.append(
        f"Over its life, {'site' if section.uses_maps else 'project'} {farms[0].name} avoids "
        f"{amount(first['co2_avoided_t'])} t of CO2e and causes {amount(first['co2_caused_t'])} t. Its net "
        f"emissions of all three gases are worth {amount(values.iloc[0].min())} to "
        f"{amount(values.iloc[0].max())} {found.preset.currency}, by the way of valuing them."
    )
    if "energy_payback_years" in first:
        found.headline.append(
            f"It repays the fossil energy that its whole life takes in {first['energy_payback_years']:.1f} years."
        )
    if section.price:
        net = pd.DataFrame({"site": account.table["site"], "npv": prices["npv"].iloc[: len(farms)]})
        caption = "The farm's net present value, plus its emissions' value in each of four ways"
        if section.uses_maps:
            net["view_damage_pv"] = [farm.view.present_value for farm in farms if farm.view]
            caption += ", less view damage"
        for way in values:
            net[way.replace("value_", "net_")] = net["npv"] - net.get("view_damage_pv", 0) + values[way]
        found.table("finance_net_value.csv", net, f"{caption}, in {found.preset.money}")


def _outlook(found: _Findings, account: Account) -> None:
    table = account.table
    found.account("finance_outlook.csv", account, "Wind against gas, and the subsidy needed per MWh")
    figure = found.results.write_figure("finance_outlook", draw_outlook(table, found.preset.money))
    found.figures.append(Captioned(figure, "The subsidy that wind needs to match gas, once both pay for their carbon."))
    outcomes = []
    for column in table.filter(like="subsidy_"):
        year = break_even_year(table["year"], table[column])
        never = f"not by {table['year'].iloc[-1]} ({table[column].iloc[-1]:,.1f} per MWh short)"
        outcomes.append(f"{column.removeprefix('subsidy_')}, {f'from {year}' if year else never}")
    found.headline.append(f"When wind matches gas, by carbon price path: {'; '.join(outcomes)}.")


def _tax_warnings(section: Finance, costs: Costs) -> list[str]:
    if not section.tax or costs.discount_rate is not None:
        return []
    return [
        f"With income tax, the discount rate must be the owner's return after tax. The {costs.model.discount_rate:.2%} "
        "used here stands for a fixed charge that may already allow for tax, which would count it twice. Give "
        "discount_rate under [costs]."
    ]


def _assumptions(section: Finance, preset: Preset) -> list[str]:
    risk, contract = section.risk, section.contract
    link = f", and where it is modelled includes {preset.onshore_share:.0%} for the link on land"
    wind = f"The mean wind varies by {risk.wind_variability:.1%} (s.d.) from year to year"
    if risk.wind_error:
        wind += f" and is known to {risk.wind_error:.1%}"
    lines = [
        f"Cash flows are real and {'after' if section.tax else 'before'} income tax, over {preset.years} years at "
        f"{preset.discount_rate:.2%}; the fixed charge is {preset.fixed_charge_rate:.2%}. The investment is paid "
        f"today{link if preset.onshore_share else ''}. All else falls at each year's end.",
        ("Each year's output is as given" if section.yearly_output else wind)
        + f". The break-even price makes the net present value zero on average over {risk.draws:,} "
        "draws of the wind, at the estimated costs.",
    ]
    if tax := section.tax:
        lines.append(
            f"Income is taxed at {tax.rate:.1%}, and the investment written off over {len(tax.terms.depreciation)} "
            f"years, under inflation of {tax.inflation:.1%}. There is no debt, and a loss is set against other "
            "income at once. The LCOE by fixed charge leaves this tax out."
        )
    if contract.spot_price_sd:
        lines.append(
            f"Each year's spot price is normal, with a mean of {contract.spot_price:g} and an s.d. of "
            f"{contract.spot_price_sd:g}, whatever the wind."
        )
    if contract.cap_mwh:
        lines.append(
            "The projects share the cap in proportion to their output, and all start in the same year."
            if section.projects
            else "The sites are alternatives, so each has the whole cap to itself."
        )
    return lines
