"""What the columns of the results are called before a reader: labels, units and rounding."""

import re
from typing import NamedTuple


class Label(NamedTuple):
    """A column's heading and rounding.

    Attributes:
        text: The heading.
        unit: Shown in brackets. One that names `{money}` is shown only where the stage's money is known.
        style: A format such as ".1%", or a number of significant digits. By default the column's size decides.
    """

    text: str
    unit: str = ""
    style: str | int | None = None


_PER_MWH, _A_YEAR = "{money}/MWh", "{money} a year"
_SITES = {
    "lon": Label("Longitude", style=".4f"),
    "lat": Label("Latitude", style=".4f"),
    "depth": Label("Depth", "m", ".0f"),
    "depth_max": Label("Deepest turbine", "m", ".0f"),
    "shore_distance": Label("From shore", "km", ".1f"),
    "export_cable": Label("Cable at sea", "km", ".1f"),
    "land_cable": Label("Cable on land", "km", ".1f"),
    "wind_speed": Label("Wind at the hub", "m/s", ".1f"),
    "investment": Label("Investment", "{money}"),
    "energy": Label("Net energy", "MWh a year"),
    "lcoe": Label("Cost of energy", _PER_MWH),
    "lcoe_view": Label("Cost of the view", _PER_MWH, ".2f"),
    "lcoe_social": Label("Cost with the view", _PER_MWH),
    "aggregate_cost": Label("Investment plus view damage", "{money}"),
    "view_share_of_cost": Label("The view's share of that", style=".1%"),
    "view_share_of_lcoe": Label("The view's share of the cost of energy", style=".1%"),
    "chance_best": Label("Best in share of the curve's draws", style=".0%"),
    "outside_range": Label("Outside the cost model's range", style="yes"),
    "eligible": Label("Meets the constraints", style="yes"),
}
_VIEWS = {
    "households": Label("Households", style=3),
    "households_in_view": Label("Households in view", style=3),
    "other_viewers": Label("Other viewers", style=3),
    "viewers": Label("Viewers", style=3),
    "mean_turbines_seen": Label("Turbines seen, on average", style=".0f"),
    "turbines_seen": Label("Turbines seen", style=".0f"),
    "hubs_seen": Label("Hubs seen", style=".0f"),
    "nearest_km": Label("Nearest turbine", "km", ".1f"),
    "nearest_seen_km": Label("Nearest turbine seen", "km", ".1f"),
    "bearing_deg": Label("Direction", "degrees from north", ".0f"),
    "width_deg": Label("Width of view taken", "degrees", ".1f"),
    "damage_per_household": Label("Damage to one household", _A_YEAR, 3),
    "damage": Label("View damage", _A_YEAR, 3),
    "view_damage": Label("View damage", _A_YEAR, 3),
    "view_damage_low": Label("Curve's 95% interval, from", _A_YEAR, 3),
    "view_damage_high": Label("Curve's 95% interval, to", _A_YEAR, 3),
    "view_damage_pv": Label("View damage, present value", "{money}", 3),
    "compensation": Label("Losses alone, with no gain set against them", _A_YEAR, 3),
    "from_km": Label("From", "km"),
    "to_km": Label("To", "km"),
    "change": Label("Change", style="+.0%"),
    "best_site": Label("Best of the listed sites"),
    "discount_rate": Label("Discount rate", style=".1%"),
    "rate": Label("Real rate a year", style=".2%"),
}
_ESTIMATES = {
    "std": Label("Standard deviation"),
    "min": Label("Least"),
    "max": Label("Most"),
    "std_error": Label("Standard error"),
    "z": Label("z", style=".1f"),
    "p_value": Label("p-value", style=".3f"),
    "low": Label("Interval, from"),
    "high": Label("Interval, to"),
    "people_p05": Label("5% of people are below"),
    "people_p95": Label("5% of people are above"),
    "needed_respondents": Label("Respondents needed", style=",.0f"),
    "overlap": Label("Tasks that repeat a level", style=".0%"),
    "share": Label("Share", style=".1%"),
}
_DECISIONS = {
    "year": Label("Year", style=".0f"),
    "lcoe_dcf": Label("Cost of energy by discounted cash flow", _PER_MWH),
    "contract_price": Label("Break-even price", _PER_MWH),
    "contract_lcoe": Label("Cost of energy under the contract", _PER_MWH),
    "price_p10": Label("Break-even price, 10th percentile"),
    "price_p50": Label("Break-even price, median"),
    "price_p90": Label("Break-even price, 90th percentile"),
    "npv": Label("Net present value", "{money}", 3),
    "chance_of_profit": Label("Chance of a profit", style=".0%"),
    "bill_per_month": Label("Change in a household's monthly bill", "{money}", "+,.2f"),
    "pareto": Label("Beaten by none on all counts", style="yes"),
    "win_share": Label("Wins under random weights", style=".0%"),
    "gap": Label("Possible gap to the optimum", style=".2%"),
    "yearly_cost": Label("Building and running"),
    "cost_before_view": Label("Cost without the view"),
    "social_cost": Label("Cost with the view"),
    "dumped_share": Label("Energy left unsold", style=".1%"),
    "shortfall_share": Label("Shortfall under the contract", style=".1%"),
    "value_permits": Label("Worth at permit prices"),
    "value_damages": Label("Worth as damage avoided"),
    "value_certificates": Label("Worth as damage avoided and certificates"),
    "value_joint": Label("Worth by certificates, CO2's damage and other permits"),
    "net_permits": Label("Net value at permit prices"),
    "net_damages": Label("Net value with damage avoided"),
    "net_certificates": Label("Net value with damage avoided and certificates"),
    "net_joint": Label("Net value by certificates, CO2's damage and other permits"),
    "acidification_mol": Label("Acidification", "mol H+"),
    "acidification_mol_per_kwh": Label("Acidification", "mol H+ per kWh", 2),
    "energy_demand_mj": Label("Fossil energy used", "MJ"),
    "energy_demand_per_kwh": Label("Fossil energy used", "kWh per kWh", 3),
    "energy_payback_years": Label("Fossil energy repaid in", "years", ".1f"),
    "delivered_share": Label("Share of the output delivered", style=".1%"),
    "line_utilisation": Label("Use of the line", style=".0%"),
    "break_even_per_kwh": Label("Most that a store can cost", "per kWh"),
    "break_even_per_mw_km": Label("Least that the line must cost", "per MW and km"),
    "assumed": Label("Taken as", style=",.4g"),
}
LABELS = _SITES | _VIEWS | _ESTIMATES | _DECISIONS

_UNIT_SUFFIXES = {
    "_per_mw_km": "per MW and km",
    "_per_mwh": "per MWh",
    "_per_kwh": "per kWh",
    "_per_kw": "per kW",
    "_mwh": "MWh",
    "_kwh": "kWh",
    "_mw": "MW",
    "_km": "km",
    "_gj": "GJ",
    "_m": "m",
    "_t": "tonnes",
}
_SPELLINGS = {"co2": "CO2", "so2": "SO2", "nox": "NOx", "npv": "net present value", "pv": "present value"}
_SPELLINGS |= {word: word.upper() for word in ("lcoe", "wta", "wtp", "aic", "bic", "irr")}


def label_of(column: str, own_names: bool = False) -> Label:
    """A column's label. One that is not listed is spelled out, with the unit that ends its name.

    Args:
        column: Its name in the CSV. A name that is not in lower case with underscores is a label already.
        own_names: Whether the user named the table's columns, so that no unit can be told from a name.
    """
    if own_names:
        return _DECISIONS[column] if column in ("pareto", "win_share") else Label(_in_words(column))
    if column in LABELS:
        return LABELS[column]
    suffix = next((suffix for suffix in _UNIT_SUFFIXES if column.endswith(suffix)), "")
    return Label(_in_words(column.removesuffix(suffix)), _UNIT_SUFFIXES.get(suffix, ""))


def heading(label: Label, money: str | None, millions: bool = False) -> str:
    """The label with its unit."""
    unit = "" if money is None and "{money}" in label.unit else label.unit.replace("{money}", money or "")
    if millions:
        unit = f"million {unit}" if unit else "millions"
    return f"{label.text} ({unit})" if unit else label.text


def _in_words(column: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", column):
        return column
    text = " ".join(_SPELLINGS.get(word, word) for word in column.split("_"))
    return text[0].upper() + text[1:]
