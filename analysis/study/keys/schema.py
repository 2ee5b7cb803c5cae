"""The `study.toml` schema."""

from pathlib import Path
from typing import Literal

from analysis.study.keys.assess import Assess
from analysis.study.keys.compare import Compare
from analysis.study.keys.costs import Costs
from analysis.study.keys.curve import CurveTable
from analysis.study.keys.farm import Farm
from analysis.study.keys.finance import Finance
from analysis.study.keys.portfolio import Portfolio
from analysis.study.keys.shortlist import Shortlist
from analysis.study.keys.site import Site
from analysis.study.keys.storage import Storage
from analysis.study.keys.survey import Power, Simulate, Survey
from analysis.study.keys.view import View
from analysis.study.keys.welfare import Welfare
from analysis.study.keys.wta import Wta
from choice.config import Section, load_toml
from choice.data.formats.keys import DataSource
from choice.models import ModelSpec
from survey_app.exclusions import Exclusions


class Study(Section):
    """A whole study. Each command needs only the tables that it uses."""

    format_version: Literal[1] = 1
    title: str = "Wind farm study"
    generated: bool = False
    survey: Survey | None = None
    simulate: Simulate | None = None
    power: Power = Power()
    exclude: Exclusions = Exclusions()
    data: DataSource | None = None
    model: ModelSpec | None = None
    wta: Wta = Wta()
    welfare: Welfare | None = None
    curve: CurveTable | None = None
    site: Site | None = None
    view: View = View()
    farm: Farm = Farm()
    costs: Costs = Costs()
    shortlist: Shortlist = Shortlist()
    assess: Assess | None = None
    compare: Compare | None = None
    finance: Finance | None = None
    portfolio: Portfolio | None = None
    storage: Storage | None = None


def read_study(path: Path) -> Study:
    """Read and check a `study.toml`."""
    return load_toml(path, Study)
