"""View damage on the map, its check against exact sight lines, and exact views of single sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.costs.discounting import annuity_factor
from analysis.geo.vectors import Zoning
from analysis.study.inputs.costs import Terms
from analysis.study.inputs.curves import Curves
from analysis.study.inputs.farm import FarmGeometry
from analysis.study.keys.farm import Farm
from analysis.study.keys.view import View
from analysis.view import pricing
from analysis.view.exposure import Exposure, Layer
from analysis.view.visibility.exact import homes_near, viewers
from analysis.view.visibility.scene import Scene
from survey_app.questionnaire.horizon import Horizon

_CHECK_LINES, _CHECK_SITES = 3e6, (30, 200)
TOLERANCE = (0.02, 0.05)
"""The median and 95th percentile of the map's error that call for finer tracing, and then a warning."""


@dataclass(frozen=True, eq=False)
class Views:
    """Everything that pricing a view needs."""

    sites: np.ndarray
    zones: Zoning | None
    scene: Scene
    layers: list[Layer]
    exposure: Exposure
    curves: Curves

    def exact(self, position: int, plant: FarmGeometry | None = None) -> pd.DataFrame:
        """A row per inhabited cell that sees the site's centre or, given the `plant`, any of its turbines."""
        cell = self.sites[position]
        row, column = divmod(int(cell), self.scene.ground.shape[1])
        north_m, east_m = (plant.north_m, plant.east_m) if plant else np.zeros((2, 1))
        curves, parts = self.curves.for_maps, []
        for layer in self._layers_of(cell):
            seen = viewers(
                self.scene, layer.homes, row - north_m / self.scene.cell_m, column + east_m / self.scene.cell_m
            )
            shore_km = self.exposure.shore_km
            priced_km = seen.distance_km if shore_km is None else np.full(len(seen.turbines), shore_km[position])
            curve, counts = curves[layer.group], seen.homes.counts.astype(float)
            damage = counts * curve.periods_per_year * curve.damage(priced_km)
            parts.append(
                {
                    "cell": seen.homes.cells,
                    "households": counts,
                    "turbines": seen.turbines,
                    "distance_km": seen.distance_km,
                    "damage": damage,
                }
            )
        return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def _layers_of(self, cell: np.integer) -> Iterator[Layer]:
        for layer in self.layers:
            if layer.cells[min(np.searchsorted(layer.cells, cell), len(layer.cells) - 1)] == cell:
                yield layer

    def check(self) -> tuple[int, float, float]:
        """At random sites, against exact sight lines: their number, and the error's median and 95th percentile.

        Small values are counted against 1% of the map's largest.
        """
        sites, damage = self.sites, pricing.damage(self.exposure, self.curves.for_maps)
        sample = np.random.default_rng(0).choice(len(sites), min(_CHECK_SITES[1], len(sites)), replace=False)
        exact, lines = [], 0
        for position in sample:
            row, column = divmod(int(sites[position]), self.scene.ground.shape[1])
            for layer in self._layers_of(sites[position]):
                lines += len(
                    homes_near(
                        layer.homes, self.scene.ground.shape, (row, row, column, column), self.scene.radius
                    ).cells
                )
            exact.append(self.exact(position)["damage"].sum())
            if lines > _CHECK_LINES and len(exact) >= _CHECK_SITES[0]:
                break
        scale = np.maximum(np.abs(exact), max(0.01 * float(np.abs(damage).max()), 1e-9))
        median, high = np.quantile(np.abs(damage[sample[: len(exact)]] - exact) / scale, [0.5, 0.95])
        return len(exact), float(median), float(high)


def present_value_factor(terms: Terms, curve_years: int | None, rate: float | None = None) -> float:
    """From damage a year to its present value, over the farm's life or the curve's shorter term."""
    return annuity_factor(
        terms.social_discount_rate if rate is None else rate, min(curve_years or terms.years, terms.years)
    )


def levelling_factor(terms: Terms, curve_years: int | None) -> float:
    """From damage a year to the level amount, over the farm's whole life, with the same present value."""
    return present_value_factor(terms, curve_years) / present_value_factor(terms, None)


def view_maps(views: Views, terms: Terms, energy: np.ndarray, lcoe: np.ndarray) -> tuple[dict[str, np.ndarray], float]:
    """The maps that count views, and the share of damage that comes from beyond the surveyed distances."""
    curves = views.curves.for_maps
    damage, households, extrapolated = pricing.damage_and_viewers(views.exposure, curves)
    share = float(extrapolated.sum(dtype=float)) / total if (total := float(damage.sum(dtype=float))) else 0.0
    del extrapolated
    maps = {"households_in_view": households, "view_damage": damage}
    if all(curve.has_band for curve in curves.values()):
        maps["view_damage_low"], maps["view_damage_high"] = pricing.damage_band(views.exposure, curves)
    return maps | social_maps(damage, energy, lcoe, terms, views.curves.years), share


def social_maps(
    damage: np.ndarray, energy: np.ndarray, lcoe: np.ndarray, terms: Terms, curve_years: int | None
) -> dict[str, np.ndarray]:
    """The maps that follow from damage a year (Chiang 2015, Eq. 3 and 4)."""
    lcoe_view = damage * np.float32(levelling_factor(terms, curve_years)) / energy
    present_value = damage * np.float32(present_value_factor(terms, curve_years))
    return {"view_damage_pv": present_value, "lcoe_view": lcoe_view, "lcoe_social": lcoe + lcoe_view}


def view_from_shore(farm: Farm, plant: FarmGeometry, view: View, centre_km: float) -> str:
    """An SVG of the farm at its true angular size, seen square-on from a beach `centre_km` from its centre."""
    spacing_m = 2 * float(plant.north_m.max()) / (farm.rows - 1) if farm.rows > 1 else 500
    horizon = Horizon(
        attribute="distance",
        rows=min(farm.columns, 50),
        columns=min(farm.rows, 50),
        spacing_m=spacing_m,
        hub_height_m=plant.hub_height_m,
        tip_height_m=plant.tip_height_m,
        eye_height_m=max(view.eye_height_m, 0.1),
        refraction=min(view.refraction, 0.99),
    )
    front_km = max(centre_km - (horizon.rows - 1) * spacing_m / 2000, 0.5)
    return horizon.svg(front_km, front_km)
