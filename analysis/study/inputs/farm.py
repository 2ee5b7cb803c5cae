"""The `[farm]` table: the turbine, the layout and the losses."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from analysis.energy.layout import Layout
from analysis.energy.turbines import Turbine, generic_turbine, turbine_by_name, turbine_from_curve
from analysis.energy.units import SEA_LEVEL_AIR_KG_M3
from analysis.energy.wakes import waked_turbine
from analysis.geo.grid import Grid
from analysis.geo.sources import Features, Layer
from analysis.siting.economics import FarmDesign
from analysis.siting.economics_warnings import wake_warnings
from analysis.siting.farm import FarmGeometry
from analysis.study.keys.farm import Farm
from choice.data.tables.options import TABLE_SUFFIXES
from choice.data.tables.reader import read_table
from choice.data.tables.units import require_unit
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, listing, located

_HEADINGS = {"speed": r"speed|velocity|m/s|^(v|ws|wind)$", "power": r"power|output|^p$|(^|[^a-z])[km]?w($|[^a-z])"}
_NOT_POWER = r"coef|thrust|sound|noise|^c[pt]\b"
_NOT_METRIC = r"mph|km/?h|kph|knot|(^|[^a-z])kts?($|[^a-z])|ft/s"
_MOST_TURBINES, _WIDEST_FARM_KM = 2000, 100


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
        size = (turbine.rating_mw, diameter_m, farm.hub_height_m)
        if farm.layout:
            return turbine, _layout_from_file(farm.layout, *size, farm.bearing_deg)
    along_m, across_m = (diameter_m * gap for gap in farm.spacing_diameters)
    return turbine, Layout(*size, farm.rows, farm.columns, along_m, across_m, farm.bearing_deg)


def _layout_from_file(
    layer: Features, rating_mw: float, diameter_m: float, hub_height_m: float, bearing_deg: float
) -> Layout:
    points = _points_m(layer)
    with located(layer.name):
        if len(points) > _MOST_TURBINES:
            raise InputError(
                f"it has {len(points):,} points, and a layout may have {_MOST_TURBINES:,}. Check the file."
            )
        if (width_km := np.ptp(points.to_numpy(), axis=0).max() / 1000) > _WIDEST_FARM_KM:
            farthest = (points - points.median()).abs().max(axis=1).idxmax()
            raise InputError(
                f"its turbines spread over {width_km:,.0f} km, which is no single farm. Check row {farthest}, "
                "the farthest from the rest, and the coordinates' order and crs."
            )
        layout = Layout.from_points(rating_mw, diameter_m, hub_height_m, points["x"], points["y"], bearing_deg)
        if (touching := layout.neighbour_gaps_m < 0.999 * diameter_m).any():
            raise InputError(
                f"the turbines in rows {listing(points.index[touching])} stand closer to a neighbour than their "
                f"rotors' diameter of {diameter_m:g} m. Remove repeated rows, and check the coordinates' unit."
            )
    return layout


def _offsets_table(layer: Features) -> pd.DataFrame | None:
    """The layer as a table, if it holds `east_m` and `north_m` in place of coordinates."""
    path = layer.file[0]
    if len(layer.file) > 1 or path.suffix.lower() not in TABLE_SUFFIXES or layer.x or layer.y:
        return None
    table = read_table(path, **layer.table_options)
    plain = {name: "_".join(re.findall(r"[^\W_]+", name.casefold())) for name in table.columns}
    offsets = [name for name in plain if plain[name] in ("east_m", "north_m")]
    if len(offsets) != 2:
        return None
    with located(path):
        require_unit(table.attrs.get("units", {}), offsets, r"m|met(er|re)s?", "metres")
    return table.rename(columns=plain)


def refuse_swapped_layout(layer: Features, grid: Grid) -> None:
    """A layout may be drawn anywhere. But one that would lie in the study's region if swapped has a false shape."""
    from analysis.geo.vectors import read_features

    if _offsets_table(layer) is not None:
        return
    shapes = read_features(layer).geometry
    as_given = shapes.to_crs(grid.crs).intersects(grid.outline)
    swapped = shapes.affine_transform([0, 1, 1, 0, 0, 0]).to_crs(grid.crs).intersects(grid.outline)
    if swapped.any() and not as_given.any():
        raise InputError(
            f"{layer.name}: rows {listing(shapes.index)} would lie in the study's region if their coordinates were "
            "swapped. Put longitude, or easting, first."
        )


def layout_understood(layout: Layout) -> str:
    """The farm's extent and spacing, by which a person can judge that it was read rightly."""
    if layout.turbines == 1:
        return "The farm is one turbine."
    east_km, north_km = (np.ptp(offsets) / 1000 for offsets in layout.offsets)
    closest_m = layout.neighbour_gaps_m.min()
    return (
        f"The farm's {layout.turbines} turbines span {east_km:.1f} km from west to east and {north_km:.1f} km from "
        f"south to north. The closest stand {closest_m:,.0f} m apart, or "
        f"{closest_m / layout.rotor_diameter_m:.1f} rotor diameters."
    )


def _points_m(layer: Features) -> pd.DataFrame:
    """`x` and `y` in metres on the ground, by row of the file."""
    if (table := _offsets_table(layer)) is not None:
        with located(layer.name):
            return pd.DataFrame({"x": numbers(table["east_m"]), "y": numbers(table["north_m"])}, table.index)

    from analysis.geo.vectors import read_features

    shapes = read_features(layer).geometry.explode(index_parts=False)
    if not (is_point := shapes.geom_type == "Point").all():
        raise InputError(f"{layer.name}: feature {shapes.index[~is_point][0]} is no point. Give a point a turbine.")
    first = shapes.iloc[:1].to_crs(4326).iloc[0]
    local = shapes.to_crs(f"+proj=aeqd +lon_0={first.x} +lat_0={first.y} +datum=WGS84")
    return pd.DataFrame({"x": local.x, "y": local.y})


def farm_design(farm: Farm, layout: Layout | None = None) -> FarmDesign:
    """The turbine, the layout (by default the table's own) and the losses, with any simulated wakes."""
    turbine, own = load_farm(farm)
    layout = layout or own
    if not farm.simulates_wakes:
        return FarmDesign(turbine, layout, farm.all_losses)
    curve = (tuple(turbine.speeds_ms), tuple(turbine.power_mw))
    with located("[farm]"):
        return FarmDesign(turbine, layout, farm.all_losses, _waked(*curve, layout, farm.wind_rose, farm.turbulence))


@lru_cache(maxsize=8)
def _waked(
    speeds_ms: tuple[float, ...],
    power_mw: tuple[float, ...],
    layout: Layout,
    rose: tuple[float, ...],
    turbulence: float,
) -> Turbine:
    """Simulated once, however many stages ask."""
    turbine = Turbine("waked", layout.rating_mw, layout.rotor_diameter_m, np.array(speeds_ms), np.array(power_mw))
    return waked_turbine(turbine, layout, rose, turbulence)


def farm_warnings(farm: Farm, design: FarmDesign) -> list[str]:
    """What in `[farm]` may make the energy or the views wrong."""
    warnings = wake_warnings(design)
    if len(beyond := design.turbine.beyond_betz_ms):
        warnings.append(
            f"At {beyond[0]:g} m/s windpowerlib's curve for {design.turbine.name} takes more from the wind than any "
            "rotor can (Betz's limit), so the energy is too high, perhaps by a tenth or more. Under [farm] "
            "give the maker's power_curve, or turbine = 'generic'."
        )
    if farm.tip_height_m and abs(farm.tip_height_m / design.layout.tip_height_m - 1) > 0.05:
        warnings.append(
            f"Views are traced to tip_height_m = {farm.tip_height_m:g}, but this turbine's blades reach "
            f"{design.layout.tip_height_m:g} m. Leave tip_height_m out to use that."
        )
    return warnings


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
    if key == "speed":
        require_unit(table.attrs.get("units", {}), [name], r"m ?(/|per) ?s(ec)?|m ?s-1", "m/s")
    return numbers(table[name])


def farm_geometry(farm: Farm) -> FarmGeometry:
    """Where the turbines stand about the farm's centre, and how tall they are."""
    return FarmGeometry.of(load_farm(farm)[1], farm.tip_height_m, farm.priced_at)


def farm_assumption(farm: Farm, design: FarmDesign) -> str:
    """The turbines and their losses, in a sentence."""
    flat, turbine = design.losses, design.turbine
    items = {"wakes": flat.wake, "collection": flat.collection, "export": flat.export}
    losses = [f"{100 * share:.3g}% to {name}" for name, share in items.items() if share]
    if farm.simulates_wakes:
        rose = "equally from all sides" if len(set(farm.wind_rose)) == 1 else "as in wind_rose"
        losses.insert(0, f"the wakes that FLORIS finds (wind {rose}, turbulence {farm.turbulence:.0%})")
    if flat.export_per_km:
        losses.append(f"{100 * flat.export_per_km:.3g}% for each km of cable")
    if flat.other:
        losses.append(f"{100 * flat.other:.3g}% {'otherwise' if losses else 'in all'}")
    return (
        f"The farm has {design.layout.turbines} turbines ({turbine.name}, {turbine.rating_mw:g} MW, rotor "
        f"{turbine.rotor_diameter_m:g} m), with the power curve of {_air(farm)}. They are available "
        f"{farm.availability:.1%} of the time, and then lose {', '.join(losses) or 'nothing'}."
    )


def _air(farm: Farm) -> str:
    if isinstance(farm.air_density, Layer):
        return f"air as dense as {farm.air_density.file[0].name} has it"
    if farm.air_density == "elevation":
        return "the standard atmosphere at each hub's elevation"
    return "sea-level air" if farm.air_density == SEA_LEVEL_AIR_KG_M3 else f"air of {farm.air_density:g} kg per m3"
