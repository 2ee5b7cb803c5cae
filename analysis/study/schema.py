"""The `study.toml` schema."""

from pathlib import Path
from typing import Literal

from analysis.study import sections
from analysis.study.compare import Compare
from analysis.study.economics import Costs, Farm
from analysis.study.finance import Finance
from analysis.study.portfolio_keys import Portfolio
from analysis.study.storage import Storage
from choice.config import Section, load_toml
from choice.data.keys import DataSource
from choice.models import ModelSpec
from survey_app.export import Exclusions


class Study(Section):
    """A whole study. Each command needs only the tables that it uses."""

    format_version: Literal[1] = 1
    title: str = "Wind farm study"
    generated: bool = False
    survey: sections.Survey | None = None
    simulate: sections.Simulate | None = None
    power: sections.Power = sections.Power()
    exclude: Exclusions = Exclusions()
    data: DataSource | None = None
    model: ModelSpec | None = None
    wta: sections.Wta = sections.Wta()
    curve: sections.CurveTable | None = None
    site: sections.Site | None = None
    view: sections.View = sections.View()
    farm: Farm = Farm()
    costs: Costs = Costs()
    shortlist: sections.Shortlist = sections.Shortlist()
    compare: Compare | None = None
    finance: Finance | None = None
    portfolio: Portfolio | None = None
    storage: Storage | None = None


def read_study(path: Path) -> Study:
    """Read and check a `study.toml`."""
    return load_toml(path, Study)
