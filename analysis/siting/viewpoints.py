"""A farm as it appears from one place: which turbines show, in what direction, and how high."""

import numpy as np
import pandas as pd

from analysis.siting.landscape import Landscape, PlacedTurbines
from analysis.view.visibility.exact import visible_heights
from analysis.view.visibility.scene import EARTH_RADIUS_M


def turbines_from(landscape: Landscape, farm: PlacedTurbines, hub_share: float, x: float, y: float) -> pd.DataFrame:
    """Each turbine as seen from the cell that holds a point.

    A point at the height z and the distance d appears at the angle atan((z - eye) / d - d (1 - k) / 2R) above the
    level, where R is the Earth's radius and k the refraction.

    Args:
        landscape: The ground, and the eye's height above it.
        farm: The turbines.
        hub_share: A hub's height over its blade tip's.
        x: The point's metres east.
        y: Its metres north.

    Returns:
        A row for each turbine: `distance_km`; `bearing_deg`, clockwise from the grid's north; `visible_m`, from the
        tip down; `hub_seen`; and the angles of its `lowest` point in view, its `hub` and its `tip`, in degrees.
    """
    scene = landscape.scene
    height, width = scene.ground.shape
    row = min(int((landscape.north - y) // scene.cell_m), height - 1)
    column = min(int((x - landscape.west) // scene.cell_m), width - 1)
    turbines = landscape.in_cells(farm)
    visible_m = visible_heights(scene, row * width + column, turbines)
    distance_m = np.maximum(np.hypot(farm.x - x, farm.y - y), 1)
    drop_m = (1 - scene.refraction) * distance_m**2 / (2 * EARTH_RADIUS_M)
    tip_above_eye_m = turbines.tips(scene)[:, 2] - drop_m - scene.ground[row, column] - scene.eye_height_m
    blade_m = (1 - hub_share) * farm.tip_height_m

    def angle_deg(below_tip_m: np.ndarray | float) -> np.ndarray:
        return np.degrees(np.arctan2(tip_above_eye_m - below_tip_m, distance_m))

    return pd.DataFrame(
        {
            "distance_km": distance_m / 1000,
            "bearing_deg": np.degrees(np.arctan2(farm.x - x, farm.y - y)) % 360,
            "visible_m": visible_m,
            "hub_seen": (visible_m > 0) & (visible_m >= blade_m),
            "lowest_angle_deg": angle_deg(visible_m),
            "hub_angle_deg": angle_deg(blade_m),
            "tip_angle_deg": angle_deg(0.0),
        }
    )


def view_summary(turbines: pd.DataFrame) -> dict[str, float]:
    """How many turbines and hubs show; the nearest of them; and the middle and width of the arc that holds them."""
    seen = turbines[turbines["visible_m"] > 0]
    summary = {
        "turbines_seen": len(seen),
        "hubs_seen": int(seen["hub_seen"].sum()),
        "nearest_km": turbines["distance_km"].min(),
        "nearest_seen_km": seen["distance_km"].min(),
        "bearing_deg": np.nan,
        "width_deg": 0.0,
    }
    if len(seen):
        bearings = np.sort(seen["bearing_deg"].to_numpy())
        gaps = np.diff(bearings, prepend=bearings[-1] - 360)
        summary["width_deg"] = 360 - gaps.max()
        summary["bearing_deg"] = (bearings[gaps.argmax()] + summary["width_deg"] / 2) % 360
    return summary
