"""Each stage's tables as text, for the terminal and the report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.report.estimates import estimate_tables
from analysis.report.reading import read_result
from analysis.study.run import Run

_SITE_COLUMNS = (
    "site",
    "zone",
    "lon",
    "lat",
    "depth",
    "shore_distance",
    "households_in_view",
    "view_damage",
    "lcoe",
    "lcoe_view",
    "lcoe_social",
    "chance_best",
)
_EXACT_COLUMNS = (
    "site",
    "investment",
    "energy",
    "view_damage_low",
    "view_damage_high",
    "exact_households_in_view",
    "mean_turbines_seen",
    "exact_view_damage",
    "compensation",
)
_MOST_COLUMNS = 11


def of_stage(run: Run, stage: str, brief: bool = False) -> Iterator[tuple[str, pd.DataFrame]]:
    """Captions and tables. `brief` keeps to what fits a terminal."""
    own = {"estimate": estimate_tables, "site": _sites}.get(stage)
    for caption, table in own(run, brief) if own else ():
        yield caption, as_text(table)
    for name, caption in run.results.facts(stage).get("tables", ()):
        table = read_result(run, name).drop(columns=["simulated", "warning"], errors="ignore")
        rest = f" (more in {name})" if table.shape[1] > _MOST_COLUMNS else f" ({name})"
        yield caption.removesuffix(".") + rest, as_text(table.iloc[:, :_MOST_COLUMNS])


def _sites(run: Run, brief: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    terms, files = run.results.facts("site")["terms"], run.results.stages["site"]["files"]
    units = f"damage in {terms['currency']} a year, LCOE in {terms['currency']} per MWh, depth in m, distance in km"
    best = read_result(run, "best_sites.csv")
    yield f"Best sites ({units})", best.filter(_SITE_COLUMNS)
    if "candidates.csv" in files:
        yield (
            "Your candidates",
            read_result(run, "candidates.csv").filter((*_SITE_COLUMNS, "eligible", "compensation")),
        )
    if brief:
        return
    yield (
        f"The same sites in detail (energy in MWh a year, investment in {terms['currency']})",
        best.filter(_EXACT_COLUMNS),
    )
    views = read_result(run, "views_by_distance.csv")
    yield (
        "Who sees the best site, by distance to the nearest visible turbine",
        views[views["site"] == "1"].drop(columns=["site", "warning"], errors="ignore"),
    )
    if "best_by_zone.csv" in files:
        yield "The best site in each zone", read_result(run, "best_by_zone.csv").filter(_SITE_COLUMNS)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, with one number of decimals down each column."""
    return pd.DataFrame({name: _column(name, table[name]) for name in table})


def _column(name: str, cells: pd.Series) -> list[str]:
    if pd.api.types.is_bool_dtype(cells) or not pd.api.types.is_numeric_dtype(cells):
        return ["" if pd.isna(cell) else str(cell) for cell in cells]
    cells = cells.astype(float)
    sizes = np.abs(cells[np.isfinite(cells) & (cells != 0)])
    decimals = int(np.clip(3 - np.floor(np.log10(sizes.max())), 0, 8)) if len(sizes) and (sizes % 1).any() else 0
    if (
        name in ("estimate", "std_error", "low", "high", "wta", "wtp")
        and len(sizes)
        and sizes.min() < 10 ** (2 - decimals)
    ):
        return ["" if np.isnan(cell) else f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.4g}" for cell in cells]
    style = {
        "lon": ".4f",
        "lat": ".4f",
        "chance_best": ".0%",
        "discount_rate": ".1%",
        "p_value": ".4f",
        "year": ".0f",
    }.get(name, f"z,.{decimals}f")
    return ["" if np.isnan(cell) else format(cell, style) for cell in cells]
