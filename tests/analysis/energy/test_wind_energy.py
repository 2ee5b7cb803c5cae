import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import gamma

from analysis.energy import fit_weibull, turbine_by_name, turbine_from_curve, weibull_energy_mwh
from analysis.energy.losses import Losses
from analysis.energy.turbines import Turbine, generic_turbine
from analysis.energy.weibull import return_per_risk, series_energy_mwh
from choice.errors import InputError
from tests.shared import shared

V112 = turbine_by_name("V112/3000")
SPEEDS, KW = [3, 6, 9, 12, 25], [0, 550, 1900, 3000, 3000]


def by_quadrature(turbine, mean, shape):
    speeds = np.linspace(turbine.speeds_ms[0], turbine.speeds_ms[-1], 40_001)
    density = stats.weibull_min.pdf(speeds, shape, scale=mean / gamma(1 + 1 / shape))
    return 8760 * integrate.simpson(np.interp(speeds, turbine.speeds_ms, turbine.power_mw) * density, x=speeds)


def test_a_flat_curve_earns_its_share_of_the_year():
    flat = Turbine("flat", 2, 100, np.array([4.0, 25.0]), np.array([2.0, 2.0]))
    share = np.exp(-np.pi / 4 * (4 / 8) ** 2) - np.exp(-np.pi / 4 * (25 / 8) ** 2)  # Rayleigh
    assert weibull_energy_mwh(flat, 8) == pytest.approx(2 * 8760 * share, rel=1e-12)


@pytest.mark.parametrize("varied", [False, True])
def test_large_arrays_match_quadrature(varied):
    rng = np.random.default_rng(0)
    means, shapes = rng.uniform(4, 12, 5000), rng.uniform(1.4, 3, 5000) if varied else np.full(5000, 2.2)
    energy = weibull_energy_mwh(V112, means, shapes)
    picks = [*range(15), means.argmin(), means.argmax(), shapes.argmax()]
    assert energy[picks] == pytest.approx([by_quadrature(V112, means[i], shapes[i]) for i in picks], rel=1e-4)


def test_tsai_energy_at_all_sites_takes_the_mean_as_the_scale():
    sites = pd.read_csv(shared("papers/tsai-2013-sites.csv"))
    energy = weibull_energy_mwh(V112, sites["wind_100m_ms"], mean_as_scale=True)
    assert energy == pytest.approx(sites["turbine_mwh_k2"].to_numpy(), rel=0.005)
    assert len(energy) == 20


def test_the_correct_scale_gives_more():
    assert weibull_energy_mwh(V112, 8.5) == pytest.approx(13_415, rel=0.001)


def test_tsai_losses_give_the_delivered_energy_at_all_sites():
    """Table 5-4 gives the energy lost in 360 idle hours a year, in 1e5 MWh, and so the gross."""
    sites = pd.read_csv(shared("papers/tsai-2013-sites.csv"))
    idle = [8.30, 8.87, 9.15, 9.35, 9.77, 9.24, 9.92, 10.29, 10.41, 10.59]
    idle += [9.24, 9.65, 10.17, 10.30, 10.54, 8.83, 9.18, 9.25, 9.39, 9.52]
    loss_per_km = 90e6 * 0.0446 / 132e3**2  # P R / V^2 at the farms' mean output
    losses = Losses(downtime=360 / 8760, wake=0.25, collection=0.0007, export_per_km=loss_per_km)
    net = losses.itemised(sites["offshore_km"] + sites["land_cable_km"])["net"]
    delivered = np.array(idle) * 1e5 * 8760 / 360 * net
    assert delivered == pytest.approx(sites["co2_avoided_kt"].to_numpy() / 983.94 * 1e6, rel=0.005)
    assert delivered == pytest.approx(sites["delivered_20y_mwh"].to_numpy(), rel=0.005)


def test_losses_compound():
    shares = Losses(downtime=0.1, wake=0.2, export=0.1, export_per_km=0.001).itemised(100)
    expected = {"downtime": 0.1, "wake": 0.18, "collection": 0, "export": 0.144, "other": 0, "net": 0.576}
    assert shares == pytest.approx(expected)
    with pytest.raises(InputError, match=r"'wake' is -0\.1"):
        Losses(wake=-0.1)


def test_the_fit_recovers_a_known_weibull():
    speeds = stats.weibull_min.ppf((np.arange(20_000) + 0.5) / 20_000, 1.8, scale=9)
    fit = fit_weibull(np.append(speeds, [np.nan] * 50))
    assert (fit.scale_ms, fit.shape) == pytest.approx((9, 1.8), rel=1e-3)


def test_calms_count():
    speeds = np.append(8 * np.random.default_rng(0).weibull(2, 900), np.zeros(100))
    fit = fit_weibull(speeds)
    fitted = stats.weibull_min(fit.shape, scale=fit.scale_ms)
    assert fitted.moment(3) == pytest.approx(np.mean(speeds**3))
    assert fitted.sf(speeds.mean()) == pytest.approx(np.mean(speeds > speeds.mean()))


@pytest.mark.parametrize("year", [2012, 2013])
def test_the_buoy_fit_is_within_3_percent_of_the_hourly_sum(year):
    path = shared(f"reference/lake-michigan/wind_lidar_buoy_{year}_hourly.csv")
    speeds = pd.read_csv(path)["wind_speed_ms"]
    hourly = 8760 * np.interp(speeds.dropna(), V112.speeds_ms, V112.power_mw, left=0, right=0).mean()
    fit = fit_weibull(speeds)
    assert series_energy_mwh(V112, speeds) == pytest.approx(hourly)
    assert weibull_energy_mwh(V112, fit.mean_ms, fit.shape) == pytest.approx(hourly, rel=0.03)


@pytest.mark.parametrize(
    ("speeds", "message"),
    [
        ([8.0] * 200, "not spread as a wind"),
        ([0.0] * 200, "not spread as a wind"),
        ([5, 9], "too few"),
        ([999] * 200, "999"),
    ],
)
def test_what_is_no_wind_is_refused(speeds, message):
    with pytest.raises(InputError, match=message):
        fit_weibull(speeds)


def test_return_per_risk_is_tsais_ratio_in_a_strong_wind():
    spread = by_quadrature(V112, 9.4, 1.9) - by_quadrature(V112, 8.6, 1.7)
    ratio = return_per_risk(V112, *np.array([9, 1.8, 0.4, 0.1]))
    assert ratio == pytest.approx(by_quadrature(V112, 9, 1.8) / spread, rel=1e-5)


def test_named_curves_are_capped_and_whole():
    assert (V112.rating_mw, V112.power_mw.max(), V112.rotor_diameter_m) == (3, 3, 112)
    with pytest.raises(InputError, match="Did you mean 'V112/3000'"):
        turbine_by_name("V112-3000")
    with pytest.raises(InputError, match=r"stops at 16\.5 m/s.*cut_out_ms"):
        turbine_by_name("V90/2000")
    assert turbine_by_name("V90/2000", 25).output_mw([24.9, 25.1]) == pytest.approx([2, 0])
    assert turbine_by_name("V112/3000", 20).output_mw([19.9, 20.1]) == pytest.approx([3, 0])


@pytest.mark.parametrize("name", ["V112/3000", "V164/9500", "SWT130/3600"])
def test_a_generic_turbine_is_near_a_real_one(name):
    real = turbine_by_name(name)
    generic = generic_turbine(real.rating_mw, real.rotor_diameter_m)
    assert weibull_energy_mwh(generic, 9) == pytest.approx(by_quadrature(real, 9, 2), rel=0.03)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_curve_is_read_in_any_unit_and_order(unit):
    turbine = turbine_from_curve(SPEEDS[::-1], unit * np.array(KW[::-1]), 3, 112)
    assert turbine.output_mw([2, 7.5, 20, 26]) == pytest.approx([0, 1.225, 3, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SPEEDS, KW, 3000, 112), "MW, not kW"),
        ((SPEEDS, KW, 2, 112), "peaks at 3000"),
        ((SPEEDS, KW, 3, 56), "not the radius"),
        ((SPEEDS, KW, 3, 80), "Betz"),
        (([3, 6, 6, 12, 25], KW, 3, 112), "6 m/s twice"),
        (([6, 12, 18, 24, 49], KW, 3, 112), "in m/s"),
        (([3, 6, 9, 12, 15], KW, 3, 112), "cut_out_ms"),
        (([*SPEEDS, 15], [*KW, 0], 3, 112), "rises again"),
    ],
)
def test_impossible_curves_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        turbine_from_curve(*arguments)
