import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from survey_app.questionnaire import photomontage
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


def test_the_whole_farm_is_in_the_picture_at_every_distance():
    for whole_farm, towers in ((False, range(50, 99)), (True, [100])):
        picture = Horizon(attribute="d", whole_farm=whole_farm).svg(5, 5)
        assert len(re.findall(r'd="M[\d.]+ [\d.]+V', picture)) in towers
    assert "<path" not in Horizon(attribute="d").svg(None, 5)


def with_photo(size=(1200, 800), horizon_at=0.5, farm_at=0.5, skyline=(), **keys):
    photo = {"file": "a.jpg", "field_of_view_deg": 40, "horizon_at": horizon_at, "farm_at": farm_at, "skyline": skyline}
    return Image.new("RGB", size, "white"), Horizon(attribute="d", rows=1, photo=photo, **{"columns": 1} | keys)


def ink(picture):
    """The rows and columns that were drawn on."""
    return np.nonzero(np.asarray(picture.convert("L")) < 250)


@pytest.mark.parametrize(("horizon_at", "farm_at"), [(0.5, 0.5), (0.8, 0.15)])
def test_the_camera_agrees_with_a_rotation_on_a_sphere(horizon_at, farm_at):
    picture, horizon = with_photo(horizon_at=horizon_at, farm_at=farm_at, columns=3, eye_height_m=30, refraction=0)
    camera, focal = photomontage.Camera(horizon, horizon.photo, *picture.size), 600 / math.tan(math.radians(20))
    pitch = math.atan((horizon_at - 0.5) * 800 / focal) - math.acos(EARTH_M / (EARTH_M + 30))
    to_camera = np.array([[1, 0, 0], [0, math.cos(pitch), -math.sin(pitch)], [0, math.sin(pitch), math.cos(pitch)]])
    right, _, ahead = to_camera.T @ [1200 * (farm_at - 0.5), 800 * (0.5 - horizon_at), focal]
    for turbine in horizon.turbines(3):
        arc, bearing = turbine.range_m / EARTH_M, math.atan2(right, ahead) + math.atan2(turbine.across_m, 3000)
        out, up = (EARTH_M + 100) * math.sin(arc), (EARTH_M + 100) * math.cos(arc) - EARTH_M - 30
        x, y, z = to_camera @ [out * math.sin(bearing), up, out * math.cos(bearing)]
        assert camera.pixel(turbine, 100) == pytest.approx((600 + focal * x / z, 400 - focal * y / z), abs=0.5)


def test_a_turbine_on_a_photograph_has_its_angular_height_and_hides_behind_the_skyline():
    picture, horizon = with_photo(surface="land")
    rows, columns = ink(photomontage.whole_view(picture, horizon, 2))
    assert rows.min() == pytest.approx(400 - 600 / math.tan(math.radians(20)) * 153 / 2000, abs=1.5)
    assert (rows.max(), np.median(columns)) == pytest.approx((401, 600), abs=1.5)
    rows, _ = ink(photomontage.true_size(picture, horizon, 2, 2))
    assert np.ptp(rows) == pytest.approx(PIXELS_PER_RADIAN * 155 / 2000, abs=2)
    assert ink(photomontage.whole_view(*with_photo(skyline=[(0, 0.45), (1, 0.45)]), 2))[0].max() == 359
    assert ink(photomontage.whole_view(*with_photo(), 20))[0].max() == 399
    picture, horizon = with_photo(columns=2, farm_at=0.4)
    strip = photomontage.true_size(picture, horizon, 2, 2)
    assert np.isin(strip.width // 2 + photomontage.opening_offset_px(horizon, 2), ink(strip)[1])
    assert not ink(photomontage.whole_view(*with_photo(), None))[0].size
