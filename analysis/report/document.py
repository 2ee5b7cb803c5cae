"""`report.html`: one file that opens offline, with a part for each stage that ran."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd
from jinja2 import Environment, PackageLoader

from analysis.report import tables
from analysis.report.estimates import wta_figure
from analysis.report.reading import read_result
from analysis.report.tables import Shown
from analysis.report.text import as_text
from analysis.study.inputs.costs import discount_rates
from analysis.study.keys.schema import Study
from analysis.study.pipeline import versions
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned
from analysis.study.run import Run
from choice.files import write_text

_HEADINGS = {
    "assess": "The proposal",
    "site": "The best sites",
    "curve": "Damage curve",
    "estimate": "Sample and estimates",
    "export": "Sample",
    "welfare": "Welfare",
    "compare": "Sites compared",
    "finance": "Finance",
    "portfolio": "Portfolio",
    "storage": "Storage and transmission",
    "design": "Survey design",
    "power": "Sample size",
}
"""In the report's order: the findings first, and then what they rest on."""
_MOST_ROWS = 60


@dataclass(frozen=True)
class Part:
    """A section of the report: sentences, leading figures, tables, and further figures."""

    heading: str
    lines: Sequence[str] = ()
    leading: Sequence[Captioned] = ()
    tables: Sequence[Shown] = ()
    figures: Sequence[Captioned] = ()


def write_report(run: Run) -> None:
    """Write the report, and each of its figures as a PNG and a PDF."""
    results = run.results
    stages = [stage for stage in _HEADINGS if stage in results.done]
    if "estimate" in stages and "export" in stages:
        stages.remove("export")
    summaries = [results.summary(stage) for stage in results.done]
    parts = [part for stage in stages for part in _parts(run, stage, is_first=stage == stages[0])]
    template = Environment(loader=PackageLoader("analysis.report", "."), autoescape=True).get_template("report.html.j2")
    page = template.render(
        title=run.study.title,
        label=results.label,
        parts=[*parts, *_rates(run.study, stages)],
        embedded=lambda name: f"data:image/png;base64,{base64.b64encode(results.path(name).read_bytes()).decode()}",
        warnings=_distinct(summary.warnings for summary in summaries),
        assumptions=_distinct(summary.assumptions for summary in summaries),
        understood=_distinct(summary.understood for summary in summaries),
        credits=_distinct(summary.credits for summary in summaries),
        most_rows=_MOST_ROWS,
        date=date.today().isoformat(),
        version=versions()["windchoice"],
    )
    write_text(results.new("report.html"), page)


def _parts(run: Run, stage: str, is_first: bool) -> Iterator[Part]:
    results, summary = run.results, run.results.summary(stage)
    own_tables = list(tables.of_stage(run, stage))
    heading = "Finding" if is_first else _HEADINGS[stage]
    if stage == "site":
        yield from _site_parts(results, heading, own_tables)
    elif stage == "assess":
        from analysis.report import site_figures

        figures = [*site_figures.viewpoints(results), *site_figures.robustness(results, stage)]
        yield Part(heading, summary.headline, [site_figures.turbines_seen(results)], own_tables, figures)
    else:
        figures = [*_drawn_for_the_report(results, stage), *summary.figures]
        if is_first:
            yield Part(heading, summary.headline)
        if not is_first or own_tables or figures:
            yield Part(_HEADINGS[stage], () if is_first else summary.headline, (), own_tables, figures)


def _site_parts(results: Results, heading: str, own_tables: Sequence[Shown]) -> Iterator[Part]:
    from analysis.report import site_figures

    chief, *others = site_figures.site_maps(results)
    yield Part(heading, results.summary("site").headline, [chief, site_figures.close_up(results)])
    chart = site_figures.robustness(results, "site")
    cases = [] if chart else [tables.robustness(results)]
    yield Part("How sure it is", (), chart, [*cases, tables.sensitivity(results)])
    yield Part("Shortlist", tables=own_tables)
    key = (
        "Numbered circles are the listed sites, and dark specks on land are homes. Each cell shows the farm with its "
        "centre there. Colours are cut at the 1st and 99th percentiles. Quote a listed site from its table: the maps "
        "are for finding sites."
    )
    yield Part("Maps", [key], figures=others)
    yield Part("Trade-off", figures=[site_figures.trade_off(results)])


def _drawn_for_the_report(results: Results, stage: str) -> list[Captioned]:
    """Figures that `estimate` and `curve` leave to the report, so that alone they need no plotting library."""
    if stage == "curve":
        from analysis.view.curves.plot import draw_curve

        facts = results.facts("curve")
        figure = draw_curve(read_result(results, "curve.csv"), facts["surveyed_km"], facts.get("currency"))
        return [Captioned(results.write_figure("curve", figure), "Damage per household by distance.")]
    if stage == "estimate" and (wta := wta_figure(results)):
        caption = "Willingness to accept the changes that people saw: its sampling error, and how much people differ."
        return [Captioned(results.write_figure("wta", wta), caption)]
    return []


def _rates(study: Study, stages: Sequence[str]) -> list[Part]:
    if not {"site", "assess", "finance", "portfolio", "storage"} & set(stages):
        return []
    rows = [(rate.what, rate.rate, rate.years, rate.key) for rate in discount_rates(study)]
    table = pd.DataFrame(rows, columns=["What it discounts", "rate", "years", "Set by"])
    return [Part("Discount rates", tables=[("Every discount rate in this study", as_text(table))])]


def _distinct(lists: Iterable[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(line for lines in lists for line in lines))
