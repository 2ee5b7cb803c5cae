"""Where a cost preset or a wake loss does not suit the farm."""

import numpy as np

from analysis.costs.presets import PRESETS, Preset
from analysis.energy.layout import Layout
from analysis.energy.wakes import rough_wake_loss
from analysis.siting.economics import FarmDesign
from analysis.siting.farm_means import Spread
from choice.errors import listing

_WAKES_OF_ALL_LOSSES = 2 / 3
"""The part of one lumped loss that is taken to stand for wakes."""
_WAKE_MARGIN, _CLOSEST_DIAMETERS = 0.03, 2.5
_OTHER_SIZE, _OTHER_ROTOR, _OTHER_DEPTH_M = 1.5, 1.15, 200
_LAND_REFERENCE_W_M2 = 192


def check_range(
    preset: Preset, layout: Layout, offshore: bool, depth_m: Spread, cable_km: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Which farms lie outside the preset's range, and the warnings. One turbine outside it puts its farm there."""
    warnings = []
    if preset.offshore != offshore:
        suited = listing(name for name, other in PRESETS.items() if other.offshore == offshore)
        built, here = ("offshore", "on land") if preset.offshore else ("on land", "offshore")
        warnings.append(
            f"The sites are {here}, but the cost preset {preset.name} prices a farm {built}, so investment and "
            f"LCOE are far too {'high' if preset.offshore else 'low'}. Under [costs], set preset to {suited}."
        )
    elif preset.farm_outside(layout):
        warnings.append(
            f"The cost preset {preset.name} holds for {preset.farms_in_range}; this farm has {layout.capacity_mw:g} "
            f"MW in turbines of {layout.rating_mw:g} MW. Its costs are extrapolated at every site (outside_range)."
        )
    outside = np.full(len(cable_km), bool(warnings))
    if offshore and preset.offshore:
        beyond = preset.site_outside(depth_m.least, cable_km) | preset.site_outside(depth_m.most, cable_km)
        outside |= beyond
        if beyond.any():
            where = f"At {np.count_nonzero(beyond):,} of {len(beyond):,} sites" if len(beyond) > 1 else "Here"
            warnings.append(
                f"The cost preset {preset.name} holds {preset.sites_in_range}. {where} its costs are "
                "extrapolated for some or all of the turbines (outside_range)."
            )
    if preset.offshore == offshore:
        warnings += _ignored(preset, layout, depth_m)
    return outside, warnings


def _ignored(preset: Preset, layout: Layout, depth_m: Spread) -> list[str]:
    """A warning if this farm differs from the preset's own in a way that the preset does not price."""
    differences = []
    own_mw = preset.sized_for_mw
    if own_mw and not 1 / _OTHER_SIZE <= layout.capacity_mw / own_mw <= _OTHER_SIZE:
        error = "low" if layout.capacity_mw < own_mw else "high"
        differences.append(
            f"the farm's size: it is for {own_mw:g} MW, so its cost per kW is too {error} for {layout.capacity_mw:g} MW"
        )
    numbers = preset.numbers()
    if preset.offshore and numbers.get("capex_per_kw_m") == 0:
        own_m = numbers["reference_depth_m"]
        if max(depth_m.mean.max() - own_m, own_m - depth_m.mean.min()) > _OTHER_DEPTH_M:
            differences.append(f"depth: it prices every site as if in {own_m:,g} m of water")
    if not preset.offshore and "rotor_cost" not in numbers:
        w_m2 = 4e6 * layout.rating_mw / (np.pi * layout.rotor_diameter_m**2)
        if not 1 / _OTHER_ROTOR <= w_m2 / _LAND_REFERENCE_W_M2 <= _OTHER_ROTOR:
            differences.append(
                f"the rotor's size: it is for {_LAND_REFERENCE_W_M2} W per m2 of rotor, and this turbine has {w_m2:.0f}"
            )
    if not differences:
        return []
    return [
        f"The cost preset {preset.name} ignores {'; and '.join(differences)}. For today's turbines, the preset "
        f"{preset.successor} follows that."
    ]


def wake_warnings(design: FarmDesign) -> list[str]:
    """Turbines that stand too close, or closer than a flat loss allows for."""
    layout, losses, warnings = design.layout, design.losses, []
    closest = layout.neighbour_gaps_m.min() / layout.rotor_diameter_m
    if closest < _CLOSEST_DIAMETERS:
        warnings.append(
            f"Some turbines stand {closest:.2g} rotor diameters apart. Farms are seldom built closer than 3, and "
            "no wake loss is reliable there."
        )
    given = losses.wake or losses.other
    allowed = losses.wake or _WAKES_OF_ALL_LOSSES * losses.other
    if not design.waked and (likely := rough_wake_loss(layout)) > allowed + _WAKE_MARGIN:
        warnings.append(
            f"At this spacing wakes take roughly {likely:.0%} of the energy, but the flat loss is {given:.0%} "
            f"{'for wakes' if losses.wake else 'in all'}, so the energy is likely too high. Under [farm], widen "
            'the spacing, raise the loss, or set losses = { wake = "floris", other = ... }.'
        )
    return warnings
