import math
import re
from xml.etree import ElementTree

import pytest

from survey_app.questionnaire.horizon import PIXELS_PER_RADIAN, Horizon

EARTH_M = 6_371_000


def drawn(distance, **keys):
    """In pixels, one turbine's hub above the sea line and its blade; and whether the sea covers its foot."""
    picture = ElementTree.fromstring(Horizon(attribute="d", rows=1, columns=1, **keys).svg(distance, distance))
    shapes = list(picture[-1])
    (sea,) = [shape for shape in shapes if shape.tag.endswith("rect")]
    tower, blades = (shape.get("d") for shape in shapes if shape is not sea)
    blade = math.hypot(*map(float, re.search(r"l(\S+) ([^M]+)", blades).groups()))
    return float(sea.get("y")) - float(tower.partition("V")[2]), blade, shapes[-1] is sea


def test_the_scale_is_the_css_reference_pixel():
    assert math.degrees(1 / PIXELS_PER_RADIAN) == pytest.approx(0.0213, abs=5e-5)


@pytest.mark.parametrize("km", [2, 5, 15, 40])
@pytest.mark.parametrize("refraction", [0, 0.13])
def test_a_turbine_is_drawn_as_on_a_sphere(km, refraction):
    radius, eye, hub = EARTH_M / (1 - refraction), 1.7, 100
    arc = 1000 * km / radius
    elevation = math.atan2((radius + hub) * math.cos(arc) - radius - eye, (radius + hub) * math.sin(arc))
    dip = math.acos(radius / (radius + eye))
    height, blade, is_beyond = drawn(km, refraction=refraction)
    assert height == pytest.approx(PIXELS_PER_RADIAN * (elevation + dip), rel=2e-3, abs=0.01)
    assert blade == pytest.approx(PIXELS_PER_RADIAN * math.atan(55 / (1000 * km)), rel=2e-3, abs=0.01)
    assert is_beyond == (arc > dip)


def test_the_tip_sinks_at_the_sum_of_both_horizon_distances():
    radius = EARTH_M / 0.87
    limit_m = math.sqrt(2 * radius * 1.7) + math.sqrt(2 * radius * 155)
    above = Horizon(attribute="d").pixels_above_horizon
    assert above(155, limit_m) == pytest.approx(0, abs=1e-9)
    assert above(155, 0.99 * limit_m) > 0 > above(155, 1.01 * limit_m)


def test_units_agree():
    assert drawn(10, unit="mile") == drawn(16.09344) == drawn(16093.44, unit="m")
