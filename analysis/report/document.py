"""`report.html`: one file that opens offline, with a part for each stage that ran."""

import base64
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from analysis.report import charts, maps, tables
from analysis.study.pipeline import versions
from analysis.study.results.maps import load_maps
from analysis.study.run import Run
from choice.files import write_text
from choice.plots import plot_wta

_HEADINGS = {
    "design": "Survey design",
    "power": "Sample size",
    "welfare": "Welfare",
    "assess": "The proposal",
    "compare": "Sites compared",
    "finance": "Finance",
    "portfolio": "Portfolio",
    "storage": "Storage and transmission",
}
_MOST_ROWS = 60


@dataclass
class Part:
    """A section of the report. Figures are (data URL, caption)."""

    heading: str
    lines: list[str] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)
    tables: list[tuple[str, pd.DataFrame]] = field(default_factory=list)


def write_report(run: Run) -> None:
    """Write the report, and each of its figures as a PNG and a PDF."""
    leading = next((stage for stage in ("site", "curve", "estimate") if stage in run.results.done), run.results.done[0])
    drawn = _maps(run) if "site" in run.results.done else []
    template = Environment(loader=PackageLoader("analysis.report", "."), autoescape=True).get_template("report.html.j2")
    page = template.render(
        title=run.study.title,
        label=run.results.label,
        finding=Part("Finding", run.results.facts(leading)["headline"], drawn[:1]),
        parts=list(_parts(run, drawn[1:])),
        warnings=list(dict.fromkeys(note for stage in run.results.done for note in run.results.stages[stage]["notes"])),
        assumptions=[line for stage in run.results.done for line in run.results.facts(stage).get("assumptions", ())],
        understood=[line for stage in run.results.done for line in run.results.summary(stage).understood],
        credits=[line for stage in run.results.done for line in run.results.summary(stage).credits],
        most_rows=_MOST_ROWS,
        date=date.today().isoformat(),
        version=versions()["windchoice"],
    )
    write_text(run.results.new("report.html"), page)


def _parts(run: Run, drawn: list[tuple[str, str]]) -> Iterator[Part]:
    if "estimate" in run.results.done:
        part = Part(
            "Sample and estimates",
            run.results.facts("estimate")["headline"],
            tables=list(tables.of_stage(run, "estimate")),
        )
        if "wta.csv" in run.results.stages["estimate"]["files"] and len(wta := tables.read_result(run, "wta.csv")):
            part.figures.append(
                _figure(
                    run, "wta", plot_wta(wta), "Willingness to accept: its sampling error, and how much people differ."
                )
            )
        yield part
    elif "export" in run.results.done:
        yield Part("Sample", run.results.facts("export")["headline"])
    if "curve" in run.results.done:
        figure = charts.draw_curve(tables.read_result(run, "curve.csv"), run.results.facts("curve")["surveyed_km"])
        yield Part(
            "Damage curve",
            run.results.facts("curve")["headline"],
            [_figure(run, "curve", figure, "Damage per household by distance.")],
        )
    if "site" in run.results.done:
        yield Part(
            "Maps",
            [
                "Circles are the best sites; dark specks on land are homes. Colours are cut at the 1st and 99th "
                "percentiles."
            ],
            drawn,
        )
        figure = charts.draw_trade_off(
            load_maps(run.results, ("lcoe", "view_damage", "eligible")), tables.read_result(run, "best_sites.csv")
        )
        yield Part(
            "Trade-off",
            figures=[
                _figure(run, "trade_off", figure, "No site is both cheaper and less damaging than one on the front.")
            ],
        )
        yield Part("Shortlist", tables=list(tables.of_stage(run, "site")))
        caption = (
            f"Present value of view damage over all sites ({run.results.facts('site')['units']['view_damage_pv']})"
        )
        yield Part(
            "Sensitivity",
            tables=[
                (
                    caption,
                    tables.as_text(tables.read_result(run, "sensitivity.csv").drop(columns="warning", errors="ignore")),
                )
            ],
        )
    for stage in ("welfare", "assess", "compare", "finance", "portfolio", "storage", "design", "power"):
        if stage in run.results.done:
            figures = [(_embedded(run, name), caption) for name, caption in run.results.facts(stage).get("figures", ())]
            yield Part(
                _HEADINGS[stage], run.results.facts(stage)["headline"], figures, list(tables.of_stage(run, stage))
            )


def _maps(run: Run) -> list[tuple[str, str]]:
    units = run.results.facts("site")["units"] | {"view_share": "percent"}
    land, homes = (maps.read_picture(run, f"layers/{name}.tif") for name in ("land", "households"))
    sites, drawn = tables.read_result(run, "best_sites.csv"), []
    for name, title in maps.TITLES.items():
        if name == "view_share":
            view, whole = (maps.read_picture(run, f"maps/{part}.tif") for part in ("lcoe_view", "lcoe_social"))
            picture = maps.Picture(100 * view.values / whole.values, view.extent)
        elif name in units:
            picture = maps.read_picture(run, f"maps/{name}.tif")
        else:
            continue
        drawn.append(
            _figure(
                run, name, maps.draw_map(picture, land, homes, name, units[name], sites), f"{title} ({units[name]})."
            )
        )
    return drawn


def _figure(run: Run, name: str, figure: Figure, caption: str) -> tuple[str, str]:
    return _embedded(run, run.results.write_figure(name, figure)), caption


def _embedded(run: Run, name: str) -> str:
    return f"data:image/png;base64,{base64.b64encode(run.results.path(name).read_bytes()).decode()}"
