"""The `[farm]` table: the turbine, the layout and the losses."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.costs.investment import Layout
from analysis.energy.turbines import Turbine, generic_turbine, turbine_by_name, turbine_from_curve
from analysis.study.keys.farm import Farm
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, listing, located

_HEADINGS = {"speed": r"speed|velocity|m/s|^(v|ws|wind)$", "power": r"power|output|^p$|(^|[^a-z])[km]?w($|[^a-z])"}
_NOT_POWER = r"coef|thrust|sound|noise|^c[pt]\b"
_NOT_METRIC = r"mph|km/?h|kph|knot|(^|[^a-z])kts?($|[^a-z])|ft/s"


def load_farm(farm: Farm) -> tuple[Turbine, Layout]:
    """The turbine, and where each one stands."""
    with located("[farm]"):
        turbine = _turbine(farm)
        diameter_m = turbine.rotor_diameter_m
        if farm.hub_height_m <= diameter_m / 2:
            raise InputError(
                f"a rotor of {diameter_m:g} m would strike the surface at hub_height_m = "
                f"{farm.hub_height_m:g}. Raise the hub."
            )
    along_m, across_m = (diameter_m * gap for gap in farm.spacing_diameters)
    return turbine, Layout(turbine.rating_mw, diameter_m, farm.hub_height_m, farm.rows, farm.columns, along_m, across_m)


def curve_warnings(turbine: Turbine) -> list[str]:
    """A few of windpowerlib's curves are impossible."""
    if not len(beyond := turbine.beyond_betz_ms):
        return []
    return [
        f"At {beyond[0]:g} m/s windpowerlib's curve for {turbine.name} takes more from the wind than any "
        "rotor can (Betz's limit), so the energy is too high, perhaps by a tenth or more. Under [farm] "
        "give the maker's power_curve, or turbine = 'generic'."
    ]


def _turbine(farm: Farm) -> Turbine:
    if farm.rating_mw is None or farm.rotor_diameter_m is None:
        return turbine_by_name(farm.turbine, farm.cut_out_ms)
    if (curve := farm.power_curve) is None:
        return generic_turbine(farm.rating_mw, farm.rotor_diameter_m, farm.cut_out_ms)
    name = farm.turbine if "turbine" in farm.model_fields_set else curve.file.name
    table = read_table(curve.file, **curve.table_options)
    with located(curve.file):
        speeds, power = _column(table, "speed", curve.speed), _column(table, "power", curve.power)
        return turbine_from_curve(speeds, power, farm.rating_mw, farm.rotor_diameter_m, farm.cut_out_ms, name)


def _column(table: pd.DataFrame, key: str, name: str | None) -> np.ndarray:
    if name is None:
        likely = [
            column
            for column in table.columns
            if re.search(_HEADINGS[key], column, re.IGNORECASE) and not re.search(_NOT_POWER, column, re.IGNORECASE)
        ]
        if len(likely) != 1:
            raise InputError(
                f"it is not plain which of the columns {listing(table.columns)} holds the {key}. "
                f'Name it: power_curve = {{ file = "...", {key} = "..." }}.'
            )
        name = likely[0]
    name = find_column(table, name, f"the {key}")
    if key == "speed" and re.search(_NOT_METRIC, name, re.IGNORECASE):
        raise InputError(f"column '{name}' is not in m/s. Convert it.")
    return numbers(table[name])


@dataclass(frozen=True, eq=False)
class FarmGeometry:
    """The farm as the view engine and the shortlist see it. Turbines' offsets are from its centre."""

    capacity_mw: float
    hub_height_m: float
    tip_height_m: float
    east_m: np.ndarray
    north_m: np.ndarray


def farm_geometry(farm: Farm) -> FarmGeometry:
    """Rows run from west to east."""
    layout = load_farm(farm)[1]
    north, east = (np.arange(count) - (count - 1) / 2 for count in (farm.rows, farm.columns))
    tip_height_m = farm.tip_height_m or farm.hub_height_m + layout.rotor_diameter_m / 2
    east_m, north_m = (grid.ravel() for grid in np.meshgrid(layout.along_m * east, layout.across_m * north))
    return FarmGeometry(layout.capacity_mw, farm.hub_height_m, tip_height_m, east_m, north_m)


def farm_assumption(farm: Farm, turbine: Turbine, layout: Layout) -> str:
    """The turbines and their losses, in a sentence."""
    items = {"wakes": farm.losses.wake, "collection": farm.losses.collection, "export": farm.losses.export}
    losses = [f"{100 * share:.3g}% to {name}" for name, share in items.items() if share]
    if per_km := farm.losses.export_per_km:
        losses.append(f"{100 * per_km:.3g}% for each km of cable")
    if other := farm.losses.other:
        losses.append(f"{100 * other:.3g}% {'otherwise' if losses else 'in all'}")
    return (
        f"The farm has {layout.turbines} turbines ({turbine.name}, {turbine.rating_mw:g} MW, rotor "
        f"{turbine.rotor_diameter_m:g} m), with the power curve of sea-level air. They are available "
        f"{farm.availability:.1%} of the time, and then lose {', '.join(losses) or 'nothing'}."
    )
