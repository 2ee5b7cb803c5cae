"""How the findings depend on the curve, the discount rate, and on counting views at all."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.decide.shortlist import break_even, distance_km, pareto_front
from analysis.geo.grid import chunks
from analysis.geo.maps import Maps
from analysis.study.inputs.costs import Terms
from analysis.study.inputs.curves import load_curves
from analysis.study.run import Run
from analysis.study.stages.site.viewing import Views, present_value_factor
from analysis.view import pricing
from choice.errors import InputError


def sensitivity_table(run: Run, maps: Maps, views: Views, terms: Terms) -> pd.DataFrame:
    """The present value of view damage over all sites, by form of curve and discount rate (Chiang 2015, Table 3)."""

    def cases() -> Iterator[tuple[str, np.ndarray, list[float]]]:
        own = maps.values["view_damage"]
        yield ("as in the study", own, sorted({terms.social_discount_rate, 0.03, 0.05, 0.07}))
        for form in ("log", "linear"):
            try:
                curves = load_curves(run, form)
            except InputError:  # not every source can take every form
                continue
            damage = pricing.damage(views.exposure, curves.for_maps)
            if not all(np.allclose(damage[part], own[part], rtol=1e-4, atol=1e-3) for part in chunks(len(own))):
                yield form, damage, [terms.social_discount_rate]

    rows = []
    for name, damage, rates in cases():
        mean = damage.mean(dtype=float)
        variance = sum(np.square(damage[part] - mean).sum() for part in chunks(len(damage))) / len(damage)
        figures = np.array([mean, np.sqrt(variance), damage.min(), damage.max()])
        rows += [(name, rate, *figures * present_value_factor(terms, views.curves.years, rate)) for rate in rates]
    return pd.DataFrame(rows, columns=["curve", "discount_rate", "mean", "std", "min", "max"])


def effect_of_views(maps: Maps, eligible: np.ndarray, spacing_m: float) -> dict[str, float | None]:
    """Where the best site goes once views count, what that costs, and at what multiples of the damage it moves."""
    front = pareto_front(maps.values["lcoe"], maps.values["lcoe_view"], eligible)
    cells = maps.cells[front]
    cost, view, damage, investment = (maps.values[n][front] for n in ("lcoe", "lcoe_view", "view_damage", "investment"))
    cheapest, best = 0, int(maps.values["lcoe_social"][front].argmin())
    lon, lat = maps.grid.lon_lat(cells[[cheapest]])
    moves = {
        name: break_even(maps.grid, cells, cost, view, start, step, spacing_m)
        for name, start, step in (("leaves_cheapest_at", 0, 1), ("moves_above", 1, 1), ("moves_below", 1, -1))
    }
    return {
        "cheapest_lon": float(lon[0]),
        "cheapest_lat": float(lat[0]),
        "moved_km": distance_km(maps.grid, cells[cheapest], cells[best]),
        "extra_lcoe": float(cost[best] - cost[cheapest]),
        "extra_investment": float(investment[best] - investment[cheapest]),
        "damage_avoided": float(damage[cheapest] - damage[best]),
        **{name: move.multiple if move else None for name, move in moves.items()},
    }
