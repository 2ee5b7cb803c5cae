"""A study's farm as the survey would draw it from a beach."""

import math

import numpy as np

from analysis.siting.farm import FarmGeometry
from analysis.study.keys.view import View
from survey_app.questionnaire.horizon import Horizon

_MOST_A_SIDE = 50


def view_from_shore(farm: FarmGeometry, view: View, centre_km: float) -> str:
    """An SVG of a square block of as many turbines, as wide as the farm, at its true angular size."""
    abreast = min(math.ceil(math.sqrt(farm.turbines)), _MOST_A_SIDE)
    deep = min(max(round(farm.turbines / abreast), 1), _MOST_A_SIDE)
    width_m = (np.ptp(farm.east_m) + np.ptp(farm.north_m)) / 2
    spacing_m = width_m / (abreast - 1) if abreast > 1 else 500
    horizon = Horizon(
        attribute="distance",
        rows=deep,
        columns=abreast,
        spacing_m=spacing_m,
        hub_height_m=farm.hub_height_m,
        tip_height_m=max(farm.tip_height_m, farm.hub_height_m + 1),
        eye_height_m=max(view.eye_height_m, 0.1),
        refraction=min(view.refraction, 0.99),
    )
    front_km = max(centre_km - (deep - 1) * spacing_m / 2000, 0.5)
    return horizon.svg(front_km, front_km)
