"""The energy that turbines take from each other's wind."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from analysis.checks import between, finite
from analysis.energy.layout import Layout
from analysis.energy.turbines import Turbine
from analysis.energy.units import SEA_LEVEL_AIR_KG_M3
from choice.errors import InputError

MOST_TURBINES = 400
_STEP_DEG = 5
_RATED_MULTIPLES = (0.7, 0.9, 1, 1.07, 1.15, 1.3, 1.6)
"""Where wakes are simulated. Well under the rated speed they hardly change, and well over it they cost nothing."""
_BEST_INDUCTION = 0.276
"""The share by which a rotor at its best slows the wind. It gives the usual thrust coefficient of 0.8."""
_ROUGH_LOSS, _ROUGH_DECAY = 0.127, 1.62


def waked_turbine(
    turbine: Turbine, layout: Layout, wind_rose: Sequence[float] = (1,), turbulence: float = 0.06
) -> Turbine:
    """The farm's power curve, per turbine: its mean output by the speed of the free wind, after wakes.

    FLORIS (NREL, version 4) gives the wind at each hub, every 5 degrees, by its default model, the
    Gauss-curl hybrid. The result takes the turbine's place in `weibull_energy_mwh`,
    so one table serves a whole map. Thrust follows from the power curve by momentum theory. The ground is flat,
    and speed is independent of direction.

    Args:
        turbine: The turbine on its own.
        layout: Where the turbines stand.
        wind_rose: How often the wind comes from each of some equal sectors, clockwise from the one centred on
            north, in any unit.
        turbulence: The free wind's turbulence intensity: about 0.06 at sea and 0.1 on land.

    Returns:
        A turbine with the mean power curve of the farm's.

    Example:
        >>> from analysis.energy import turbine_by_name
        >>> pair = Layout(15, 240, 150, rows=1, columns=2, along_m=1200)
        >>> alone = turbine_by_name("IEA-15MW")
        >>> bool(waked_turbine(alone, pair).output_mw(8) < alone.output_mw(8))
        True
    """
    between(turbulence, "turbulence", 0.02, 0.3)
    directions_deg, weights = _directions(layout, wind_rose)
    if layout.turbines == 1:
        return turbine
    require_floris(layout)
    rated_ms = turbine.speeds_ms[np.argmax(turbine.power_mw >= 0.97 * turbine.power_mw.max())]
    cut_in_ms = turbine.speeds_ms[np.argmax(turbine.power_mw > 0)]
    simulated_ms = np.unique([cut_in_ms + 0.5, cut_in_ms + 2, *(rated_ms * np.array(_RATED_MULTIPLES))])
    simulated_ms = simulated_ms[simulated_ms < turbine.speeds_ms[-1]]
    free_ms = np.union1d(turbine.speeds_ms, np.arange(turbine.speeds_ms[0], turbine.speeds_ms[-1], 0.25))

    model = _floris(turbine, layout)
    model.set(
        wind_speeds=np.tile(simulated_ms, len(directions_deg)),
        wind_directions=np.repeat(directions_deg, len(simulated_ms)).astype(float),
        turbulence_intensities=np.full(len(simulated_ms) * len(directions_deg), turbulence),
    )
    model.run()
    at_hubs_ms = model.turbine_average_velocities.reshape(len(directions_deg), len(simulated_ms), layout.turbines)
    power_mw = np.zeros(len(free_ms))
    for by_speed_ms, weight in zip(at_hubs_ms, weights, strict=True):
        for slowing in by_speed_ms.T / simulated_ms:
            waked_ms = free_ms * np.interp(free_ms, simulated_ms, slowing.round(12))
            power_mw += weight * turbine.output_mw(waked_ms) / layout.turbines
    return replace(turbine, speeds_ms=free_ms, power_mw=power_mw)


def require_floris(layout: Layout) -> None:
    """Refuse wakes that cannot be simulated."""
    if find_spec("floris") is None:
        raise InputError(
            'wakes from the layout need FLORIS. Install it with pip install "windchoice[wakes]", or give the wake '
            "loss as a share."
        )
    if layout.turbines > MOST_TURBINES:
        raise InputError(
            f"wakes are simulated for up to {MOST_TURBINES} turbines, and this farm has {layout.turbines:,}. "
            "Give the wake loss as a share."
        )


def _directions(layout: Layout, wind_rose: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """The directions to simulate on the farm before it is turned, and the share of time that each stands for."""
    rose = finite(wind_rose, "wind_rose", least=0)
    if not rose.any():
        raise InputError("wind_rose is zero in every sector. Give how often the wind comes from each.")
    directions = np.arange(0, 360, _STEP_DEG)
    from_deg = np.arange(0.05, 360, 0.1)
    sectors = np.round(from_deg * len(rose) / 360).astype(int) % len(rose)
    steps = np.round((from_deg - layout.bearing_deg) / _STEP_DEG).astype(int) % len(directions)
    weights = np.bincount(steps, rose[sectors], len(directions))
    if layout.points_m is None:  # rows look the same in either mirror, and a square also across its diagonal
        directions = 90 - np.abs(90 - directions % 180)
        if (layout.rows, layout.along_m) == (layout.columns, layout.across_m):
            directions = np.minimum(directions, 90 - directions)
    weights = np.bincount(directions, weights)
    return np.flatnonzero(weights), weights[weights > 0] / weights.sum()


def _thrust_coefficients(turbine: Turbine) -> np.ndarray:
    """Thrust at each speed of the power curve, by momentum theory: C_P is in proportion to a (1 - a)^2.

    C_T = 4 a (1 - a), where the induction a has its best value up to the speed of the rotor's best efficiency.
    """
    efficiency = turbine.power_mw / np.maximum(turbine.speeds_ms, 1) ** 3
    best = np.argmax(efficiency * (turbine.power_mw > 0.1 * turbine.rating_mw))
    inductions = np.linspace(0, _BEST_INDUCTION, 200)
    captured = inductions * (1 - inductions) ** 2
    induction = np.interp(efficiency / efficiency[best], captured / captured[-1], inductions)
    induction[:best] = _BEST_INDUCTION * (turbine.power_mw[:best] > 0)
    return 4 * induction * (1 - induction)


def _floris(turbine: Turbine, layout: Layout) -> Any:
    from floris import FlorisModel

    # FLORIS interpolates thrust between a curve's points, so it needs them close above the rated speed too.
    speeds_ms = np.union1d(turbine.speeds_ms, np.arange(turbine.speeds_ms[0], turbine.speeds_ms[-1], 0.25))
    fine = replace(turbine, speeds_ms=speeds_ms, power_mw=turbine.output_mw(speeds_ms))
    table = {
        "ref_air_density": SEA_LEVEL_AIR_KG_M3,
        "ref_tilt": 0.0,
        "wind_speed": speeds_ms.tolist(),
        "power": (1000 * fine.power_mw).tolist(),
        "thrust_coefficient": _thrust_coefficients(fine).tolist(),
    }
    design = {
        "turbine_type": "own",
        "hub_height": float(layout.hub_height_m),
        "rotor_diameter": float(turbine.rotor_diameter_m),
        "TSR": 8.0,
        "operation_model": "simple",
        "power_thrust_table": table,
    }
    east_m, north_m = replace(layout, bearing_deg=0).offsets
    settings = FlorisModel.get_defaults()
    settings["logging"]["console"]["enable"] = False
    settings["farm"] = {"layout_x": east_m.tolist(), "layout_y": north_m.tolist(), "turbine_type": [design]}
    settings["flow_field"]["wind_shear"] = 0.0
    settings["solver"]["turbine_grid_points"] = 1
    return FlorisModel(settings)


def rough_wake_loss(layout: Layout) -> float:
    """A rough share of energy lost to wakes in a mean wind of 9 m/s, for judging a loss that is given.

    Each neighbour at d diameters adds in proportion to d^-1.62, which follows FLORIS on square farms of 100
    turbines at 5 to 10 diameters.
    """
    east, north = layout.offsets
    sample = np.linspace(0, layout.turbines - 1, min(layout.turbines, 101)).astype(int)
    diameters = np.hypot(east[sample, None] - east, north[sample, None] - north) / layout.rotor_diameter_m
    return min(_ROUGH_LOSS * float((diameters[diameters > 0] ** -_ROUGH_DECAY).sum()) / len(sample), 0.6)
