import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from analysis.energy import fit_shear, krige, log_law, power_law
from analysis.energy.shear import shear_exponent
from choice.errors import InputError
from tests.shared import shared


def test_shear_laws():
    assert power_law(5, 10, 160, 0.25) == pytest.approx(10)
    assert log_law(4, 10, 100, 0.001) == pytest.approx(5)
    assert shear_exponent(5, 10, 10, 160) == pytest.approx(0.25)
    with pytest.raises(InputError, match="roughness_m"):
        log_law(4, 10, 100, 10)


def stations(count=35):
    """Exponents from Tsai's fitted equation (section 2-4-2), with noise."""
    rng = np.random.default_rng(1)
    ranges = {"roughness": (2, 9), "ground_speed": (2.5, 5), "temperature": (6, 11)}
    traits = pd.DataFrame({name: rng.uniform(*ends, count) for name, ends in ranges.items()})
    exponents = 0.947 + traits.to_numpy() @ [0.013, -0.133, -0.023] + rng.normal(0, 0.02, count)
    return traits, exponents, rng.uniform(0, 3e5, (count, 2))


def test_the_regression_and_its_diagnostics_match_refitting():
    traits, y, xy = stations()
    fit, x = fit_shear(traits, y, xy), np.column_stack([np.ones(35), traits])
    table, full = fit.coefficients, np.linalg.lstsq(x, y)[0]
    assert (abs(table["estimate"] - [0.947, 0.013, -0.133, -0.023]) < 3 * table["std_error"]).all()
    assert fit.predict(traits) == pytest.approx(x @ full)
    without = np.array([np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i))[0] for i in range(35)])
    assert fit.press == pytest.approx(((y - (x * without).sum(axis=1)) ** 2).sum())
    variance = ((y - x @ full) ** 2).sum() / 31
    cooks = (((without - full) @ x.T) ** 2).sum(axis=1) / 4 / variance
    assert fit.stations["cooks_distance"].to_numpy() == pytest.approx(cooks)
    unexplained = np.linalg.lstsq(np.delete(x, 1, 1), x[:, 1])[1][0]
    assert table.loc["roughness", "vif"] == pytest.approx(35 * x[:, 1].var() / unexplained)


def test_morans_i_finds_a_trend_left_in_the_residuals():
    traits, y, xy = stations()
    assert fit_shear(traits, y, xy).moran_p > 0.05
    assert fit_shear(traits, y + xy[:, 0] / 1e6, xy).moran_p < 0.01


def test_collinear_traits_are_refused():
    traits, y, _ = stations()
    with pytest.raises(InputError, match="follows from the others"):
        fit_shear(traits.assign(twice=2 * traits["roughness"]), y)


def solved(model, known, values, place):
    """Ordinary kriging as generalised least squares: the estimate and its standard error."""

    def covariance(a, b):
        s = np.sqrt(3) * np.linalg.norm(a[:, None] - b, axis=2) / model.range_m
        return model.sill * (1 + s) * np.exp(-s)

    inverse = np.linalg.inv(covariance(known, known) + model.nugget * np.eye(len(known)))
    near, mean = covariance(place[None], known)[0], (inverse @ values).sum() / inverse.sum()
    variance = model.sill + model.nugget - near @ inverse @ near + (1 - (inverse @ near).sum()) ** 2 / inverse.sum()
    return mean + near @ inverse @ (values - mean), np.sqrt(variance)


def test_kriging_matches_least_squares_and_refitting():
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, 1e5, (40, 2))
    values = 2 + 0.2 * np.sin(xy[:, 0] / 2e4) + rng.normal(0, 0.02, 40)
    model, place = krige(xy, values), np.array([5e4, 5e4])
    assert np.ravel(model.predict(place[None])) == pytest.approx(solved(model, xy, values, place))
    refitted = np.array([solved(model, np.delete(xy, i, 0), np.delete(values, i), xy[i]) for i in range(40)])
    misses, errors = model.leave_one_out()
    assert misses == pytest.approx(values - refitted[:, 0], abs=1e-8)
    assert errors == pytest.approx(refitted[:, 1])
    assert np.sqrt(model.nugget) == pytest.approx(0.02, rel=0.35)


def test_kriging_cape_ann_beats_the_mean_with_honest_errors():
    points = pd.read_csv(shared("reference/terrain/cape-ann/wind_weibull_10m.csv"))
    xy = np.column_stack(Transformer.from_crs(4326, 32619, always_xy=True).transform(points.lon, points.lat))
    misses, errors = krige(xy, points["weibull_shape"]).leave_one_out()
    assert np.sqrt(np.mean(misses**2)) < 0.5 * points["weibull_shape"].std()
    assert 0.7 < np.sqrt(np.mean((misses / errors) ** 2)) < 1.3


def test_equal_values_and_too_few_places():
    xy = np.random.default_rng(0).uniform(0, 1e4, (6, 2))
    assert np.ravel(krige(xy, [2] * 6).predict(xy[:1])) == pytest.approx([2, 0])
    with pytest.raises(InputError, match="5 places"):
        krige(np.tile(xy[:3], (2, 1)), range(6))
