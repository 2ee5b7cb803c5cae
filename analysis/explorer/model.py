"""What the explorer shows: a study's maps, priced again from stored exposure."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from analysis.decide.shortlist import apply_constraints, spaced_best
from analysis.geo.maps import Maps
from analysis.report.maps import Picture, read_picture
from analysis.study.inputs.costs import financial_terms
from analysis.study.inputs.curves import load_curves
from analysis.study.inputs.farm import farm_geometry
from analysis.study.results.maps import load_maps
from analysis.study.run import Run
from analysis.study.stages.site.viewing import social_maps
from analysis.view import pricing
from analysis.view.exposure import Exposure
from choice.errors import InputError

_MOST_PIXELS = 900
_BANDS_KM = (0, 2, 5, 10, 20, 30, 50, 300)


@dataclass(frozen=True)
class Settings:
    """The sliders: the curve's multiple and reach, the investor's discount rate, and the deepest water."""

    multiple: float
    reach_km: float
    discount_rate: float
    max_depth_m: float


class Explorer:
    """One study's results, held in memory."""

    def __init__(self, run: Run) -> None:
        self.run, self.maps = run, load_maps(run.results)
        self.curves, self.terms = load_curves(run), financial_terms(run.study.costs)
        self.plant, self.exposure = (
            farm_geometry(run.study.farm),
            Exposure.from_index(run.results.path("exposure/index.npz")),
        )
        self.land, self.homes = (read_picture(run, f"layers/{name}.tif") for name in ("land", "households"))
        self.step = -(-max(self.maps.grid.shape) // _MOST_PIXELS)
        rows, columns = np.divmod(self.maps.cells, self.maps.grid.shape[1])
        self._drawn = np.flatnonzero((rows % self.step == 0) & (columns % self.step == 0))
        self._pixels = rows[self._drawn] // self.step, columns[self._drawn] // self.step
        deepest = float(np.ceil(self.maps.values["depth"].max())) if "depth" in self.maps.values else 0.0
        self.defaults = Settings(1.0, run.study.view.radius_km, run.study.costs.model.discount_rate, deepest)
        self._damage, self._eligible = lru_cache(4)(self._damage_within), lru_cache(4)(self._eligible_to)

    def priced(self, settings: Settings) -> Maps:
        """The maps under these settings."""
        values = {name: own for name, own in self.maps.values.items() if not name.endswith(("_low", "_high"))}
        values["view_damage"] = np.float32(settings.multiple) * self._damage(settings.reach_km)
        if not np.isclose(settings.discount_rate, self.defaults.discount_rate):
            costs = self.run.study.costs.model.changed({"discount_rate": settings.discount_rate})
            values["lcoe"] = costs.lcoe(values["investment"], self.plant.capacity_mw, values["energy"])
        values |= social_maps(values["view_damage"], values["energy"], values["lcoe"], self.terms, self.curves.years)
        values["eligible"] = self._eligible(settings.max_depth_m).astype(np.float32)
        return replace(self.maps, values=values)

    def best(self, maps: Maps) -> np.ndarray:
        """The positions of the best sites."""
        scores = np.where(maps.values["eligible"] > 0, maps.values["lcoe_social"], np.float32(np.inf))
        return spaced_best(
            maps.grid, maps.cells, scores, self.run.study.shortlist.count, self.run.results.facts("site")["spacing_m"]
        )

    def picture(self, maps: Maps, name: str) -> Picture:
        """One map, thinned for the screen."""
        raster = np.full([-(-size // self.step) for size in maps.grid.shape], np.nan, dtype=np.float32)
        raster[self._pixels] = maps.values[name][self._drawn]
        return Picture(raster, self.land.extent)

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

    def audience(self, position: int, settings: Settings) -> pd.DataFrame:
        """Who sees a site: households and their damage a year, by the distance at which they are priced."""
        totals = np.zeros((2, len(_BANDS_KM) - 1))
        for piece in self.exposure.rows(np.array([position])):
            curve, km, households = (self.curves.for_maps[piece.group], piece.matrix.indices / 1000, piece.matrix.data)
            damage = settings.multiple * curve.periods_per_year * curve.damage(km) * (km <= settings.reach_km)
            totals += [np.histogram(km, _BANDS_KM, weights=households * each)[0] for each in (1.0, damage)]
        table = pd.DataFrame(
            {"from_km": _BANDS_KM[:-1], "to_km": _BANDS_KM[1:], "households": totals[0], "damage": totals[1]}
        )
        return table[table["households"] > 0]

    def _damage_within(self, reach_km: float) -> np.ndarray:
        if reach_km >= self.defaults.reach_km:
            return self.maps.values["view_damage"]
        cut = {
            group: replace(curve, zero_at_km=min(curve.end_km, reach_km + 5e-4))
            for group, curve in self.curves.for_maps.items()
        }
        return pricing.damage(self.exposure, cut)

    def _eligible_to(self, max_depth_m: float) -> np.ndarray:
        eligible, plant = self.maps.values["eligible"] > 0, self.plant
        if max_depth_m >= self.defaults.max_depth_m:
            return eligible
        is_whole = any("whole farm" in name for name, _ in self.run.results.facts("site")["eligible_after"])
        half_size_m = (plant.north_m.max(), plant.east_m.max()) if is_whole else (0.0, 0.0)
        shallow = [("depth", self.maps.values["depth"] <= max_depth_m)]
        try:
            return eligible & apply_constraints(self.maps.grid, self.maps.cells, shallow, half_size_m)[0]
        except InputError:  # no site is left, which the page says
            return np.zeros_like(eligible)
