"""What the explorer shows: a study's maps priced again from stored exposure, and its sites priced exactly."""

import shutil
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from analysis.decide.shortlist import spaced_best
from analysis.geo.maps import Maps
from analysis.report.pictures import Backdrop, Picture, read_picture
from analysis.report.reading import read_result
from analysis.siting.constraints import Constraint, allowed_centres
from analysis.siting.exact_sites import ExactSites
from analysis.siting.social import ViewDiscounting, social_maps
from analysis.study.inputs.farm import farm_geometry
from analysis.study.inputs.siting import prices_the_centre, read_exact_sites
from analysis.study.results.folder import Results
from analysis.study.results.maps import load_maps
from analysis.study.results.record import read_stages
from analysis.study.run import Run
from analysis.study.stages.curve import curves_of
from analysis.view import pricing
from analysis.view.stored import Exposure
from choice.errors import InputError

_MOST_PIXELS = 900
_SHARE_OF_THE_BUDGET = 0.2  # a slider should answer in about a second
_LOADED = (
    *("households_in_view", "view_damage", "investment", "energy", "lcoe", "eligible"),
    *("depth", "depth_mean", "shore_distance"),
)


@dataclass(frozen=True)
class Settings:
    """The sliders: the curve's multiple and reach, the investor's discount rate, and the deepest water."""

    multiple: float
    reach_km: float
    discount_rate: float
    max_depth_m: float


class Explorer:
    """One study's results, held in memory so that later commands on its folder cannot change them."""

    def __init__(self, run: Run) -> None:
        results, self.study = run.results, run.study
        self.results = results
        self.facts = results.facts("site")
        self.maps = load_maps(results, [name for name in _LOADED if name in self.facts["units"]])
        self.exposure = _read_exposure(results)
        self.farm = farm_geometry(self.study.farm)
        self.costs = self.study.costs.model
        curves = curves_of(run)
        self.discounting = ViewDiscounting(self.costs.social_discount_rate, self.costs.years, curves.years)
        self.is_centre = prices_the_centre(self.study)
        exact = read_exact_sites(self.study, curves)
        self._exact = exact.at_centre() if self.is_centre else exact
        listed = read_result(results, "best_sites.csv")
        self._listed = np.searchsorted(self.maps.cells, self.maps.grid.cells(*listed[["x", "y"]].to_numpy().T))

        self._step = -(-max(self.maps.grid.shape) // _MOST_PIXELS)
        rows, columns = np.divmod(self.maps.cells, self.maps.grid.shape[1])
        self._drawn = np.flatnonzero((rows % self._step == 0) & (columns % self._step == 0))
        self._pixels = rows[self._drawn] // self._step, columns[self._drawn] // self._step
        whole = read_picture(results, "maps/lcoe.tif")
        self.backdrop = Backdrop.read(results, Picture(self.picture(self.maps, "lcoe"), whole.extent, whole.crs))

        deepest = float(np.ceil(self.maps.values["depth"].max())) if "depth" in self.maps.values else 0.0
        self.defaults = Settings(1.0, self.study.view.radius_km, self.costs.discount_rate, deepest)
        self._exact_within = lru_cache(8)(self._exact_within_uncached)
        self._damage_within = lru_cache(4)(self._damage_within_uncached)
        self._eligible_to = lru_cache(4)(self._eligible_to_uncached)
        self._best: dict[Settings, np.ndarray] = {}

    @property
    def is_outdated(self) -> bool:
        """Whether `site` has since run on other inputs in the same folder."""
        latest = read_stages(self.results.out).get("site", {})
        return latest.get("fingerprint") != self.results.stages["site"]["fingerprint"]

    def priced(self, settings: Settings) -> Maps:
        """The maps under these settings."""
        values = dict(self.maps.values)
        values["view_damage"] = np.float32(settings.multiple) * self._damage_within(settings.reach_km)
        if not np.isclose(settings.discount_rate, self.defaults.discount_rate):
            costs = self.costs.changed({"discount_rate": settings.discount_rate})
            values["lcoe"] = costs.lcoe(values["investment"], self.farm.capacity_mw, values["energy"])
        values |= dict(social_maps(values, self.discounting))
        values["eligible"] = self._eligible_to(settings.max_depth_m).astype(np.float32)
        return replace(self.maps, values=values, units=self.facts["units"])

    def best(self, maps: Maps, settings: Settings) -> np.ndarray:
        """The positions of the best sites: the study's own, until a slider is moved."""
        if np.allclose(list(vars(settings).values()), list(vars(self.defaults).values())):
            return self._listed
        if settings not in self._best:
            self._best[settings] = self._search(maps, settings)
        return self._best[settings]

    def sites(self, maps: Maps, positions: np.ndarray, settings: Settings) -> pd.DataFrame:
        """A row for each site. Its view is priced as in `best_sites.csv`."""
        table = maps.table(positions)
        if self.is_centre:
            return table
        exact = self._exact_within(settings.reach_km)
        table["view_damage"] = [settings.multiple * exact.damage(position) for position in positions]
        given = {name: column.to_numpy() for name, column in table.items()}
        return table.assign(**dict(social_maps(given, self.discounting))).drop(columns="households_in_view")

    def audience(self, position: int, settings: Settings) -> pd.DataFrame:
        """Who sees a site: households and their damage a year, by the distance of the nearest turbine in view."""
        table = self._exact_within(settings.reach_km).view(position).by_distance()
        return table.assign(damage=settings.multiple * table["damage"]).drop(columns="mean_turbines_seen")

    def picture(self, maps: Maps, name: str) -> np.ndarray:
        """One map, thinned for the screen."""
        raster = np.full([-(-size // self._step) for size in maps.grid.shape], np.nan, dtype=np.float32)
        raster[self._pixels] = maps.values[name][self._drawn]
        return raster

    def position_at(self, right: float, down: float) -> int | None:
        """The site at these fractions of the map's width and height."""
        (height, width), cells = self.maps.grid.shape, self.maps.cells
        cell = min(int(down * height), height - 1) * width + min(int(right * width), width - 1)
        position = min(int(np.searchsorted(cells, np.int32(cell))), len(cells) - 1)
        return position if cells[position] == cell else None

    def fractions(self, positions: np.ndarray) -> np.ndarray:
        """Where sites lie, as fractions of the map's width and height."""
        rows, columns = np.divmod(self.maps.cells[positions], self.maps.grid.shape[1])
        return (np.column_stack([columns, rows]) + 0.5) / self.maps.grid.shape[::-1]

    def _search(self, maps: Maps, settings: Settings) -> np.ndarray:
        values, count, spacing_m = maps.values, self.study.shortlist.count, self.facts["spacing_m"]
        eligible = values["eligible"] > 0
        scores = np.where(eligible, values["lcoe_social"], np.float32(np.inf))
        if self.is_centre or not settings.multiple or not eligible.any():
            return spaced_best(maps.grid, maps.cells, scores, count, spacing_m)
        exact = self._exact_within(settings.reach_km)
        search = exact.search(
            values["lcoe"], values["lcoe_view"], values["energy"], self.discounting, settings.multiple
        )
        search.ranked(self._listed)
        sight_lines = _SHARE_OF_THE_BUDGET * 1e6 * self.study.view.exact_million_lines
        return search.best(eligible, count, spacing_m / maps.grid.cell_m, sight_lines)

    def _exact_within_uncached(self, reach_km: float) -> ExactSites:
        if reach_km >= self.defaults.reach_km:
            return self._exact
        cut = {
            group: replace(curve, zero_at_km=min(curve.end_km, reach_km + 5e-4))
            for group, curve in self._exact.curves.items()
        }
        return replace(self._exact, curves=cut)

    def _damage_within_uncached(self, reach_km: float) -> np.ndarray:
        if reach_km >= self.defaults.reach_km:
            return self.maps.values["view_damage"]
        return pricing.damage(self.exposure, self._exact_within(reach_km).curves)

    def _eligible_to_uncached(self, max_depth_m: float) -> np.ndarray:
        eligible = self.maps.values["eligible"] > 0
        if max_depth_m >= self.defaults.max_depth_m:
            return eligible
        shallow = [Constraint("depth", self.maps.values["depth"] <= max_depth_m)]
        try:
            return (
                eligible
                & allowed_centres(self.maps.grid, self.maps.cells, shallow, self.farm, self.facts["footprint"]).mask
            )
        except InputError:  # no site is left, which the page says
            return np.zeros_like(eligible)


def _read_exposure(results: Results) -> Exposure:
    """An index names its pieces from where it lies, and that of a new run is still staged."""
    beside_the_pieces = results.out / "exposure" / ".explored.npz"
    beside_the_pieces.parent.mkdir(exist_ok=True)
    try:
        return Exposure.from_index(shutil.copyfile(results.path("exposure/index.npz"), beside_the_pieces))
    finally:
        beside_the_pieces.unlink(missing_ok=True)
