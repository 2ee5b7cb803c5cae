"""The Weibull distribution of wind speed, and a turbine's energy in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, gammaincc

from analysis.checks import between
from analysis.energy.turbines import Turbine
from analysis.energy.units import HOURS_PER_YEAR, SHAPES
from choice.errors import InputError

FASTEST_HOUR_MS = 75
_FEWEST_HOURS = 100
_TABLE_SPEEDS, _TABLE_SHAPE_STEP = 512, 0.02


@dataclass(frozen=True)
class Weibull:
    """The share of time above a speed v is exp(-(v / scale_ms) ** shape)."""

    scale_ms: float
    shape: float

    @property
    def mean_ms(self) -> float:
        """The mean speed (Tsai 2013, section 2-3-3)."""
        return float(self.scale_ms * gamma(1 + 1 / self.shape))


def measured(speeds_ms: ArrayLike) -> np.ndarray:
    """A series of speeds without its gaps, which are NaN."""
    speeds = np.asarray(speeds_ms, dtype=float).ravel()
    speeds = between(speeds[~np.isnan(speeds)], "a measured speed in m/s", 0, FASTEST_HOUR_MS)
    if len(speeds) < _FEWEST_HOURS:
        raise InputError(f"{len(speeds)} speeds are too few to stand for a year. Give {_FEWEST_HOURS} or more.")
    return speeds


def fit_weibull(speeds_ms: ArrayLike) -> Weibull:
    """The Weibull with a series' mean cube and its share of time above its mean.

    This is the method of Troen and Petersen (1989), *European Wind Atlas*. It follows the speeds that make energy
    more closely than maximum likelihood does, and calms count.

    Args:
        speeds_ms: 100 or more hourly speeds, with NaN in gaps.

    Returns:
        The scale in m/s and the shape.

    Example:
        >>> round(fit_weibull(9 * np.random.default_rng(0).weibull(2, 8760)).shape, 1)
        2.0
    """
    from scipy.optimize import brentq

    speeds = measured(speeds_ms)
    mean, cube, above = speeds.mean(), np.mean(speeds**3), np.mean(speeds > speeds.mean())

    def scale(shape: float) -> float:
        return float(np.cbrt(cube / gamma(1 + 3 / shape)))

    def surplus(shape: float) -> float:
        return np.exp(-((mean / scale(shape)) ** shape)) - above

    if speeds.std() <= 0.1 * mean or not surplus(SHAPES[0]) <= 0 <= surplus(SHAPES[1]):
        raise InputError("the speeds are not spread as a wind's are. Give hourly speeds, with gaps left blank.")
    shape = brentq(surplus, *SHAPES)
    return Weibull(scale(shape), shape)


def series_energy_mwh(turbine: Turbine, speeds_ms: ArrayLike) -> float:
    """One turbine's gross energy a year, hour by hour. The measured hours stand for the whole year."""
    return float(HOURS_PER_YEAR * turbine.output_mw(measured(speeds_ms)).mean())


def weibull_energy_mwh(
    turbine: Turbine, mean_speed_ms: ArrayLike, shape: ArrayLike = 2, *, mean_as_scale: bool = False
) -> np.ndarray:
    """One turbine's gross energy a year: 8,760 hours times its mean power in a Weibull wind.

    The scale is the mean over gamma(1 + 1 / shape). The integral is exact, and large arrays are read from a table
    of exact values.

    Args:
        turbine: The power curve.
        mean_speed_ms: The mean wind at the hub.
        shape: The Weibull shape.
        mean_as_scale: Take the mean itself as the scale, which understates the energy. It repeats Table 2-9 of
            L. Tsai (2013), *An Integrated Assessment of Offshore Wind Farm Siting*.

    Returns:
        MWh a year, before any loss.

    Example:
        >>> from analysis.energy import turbine_by_name
        >>> round(float(weibull_energy_mwh(turbine_by_name("V112/3000"), 8.5)), -2)
        13400.0
    """
    means, shapes = between(mean_speed_ms, "mean_speed_ms", 0.01, 50), between(shape, "shape", *SHAPES)
    scales = means if mean_as_scale else means / gamma(1 + 1 / shapes)
    if np.broadcast(scales, shapes).size <= _TABLE_SPEEDS:
        return _exact(turbine, scales, shapes)
    log_scales, shapes = np.broadcast_arrays(np.log(scales), shapes)
    scale_knots, rows = _knots(log_scales, _TABLE_SPEEDS)
    shape_knots, columns = _knots(shapes, int(np.ptp(shapes) / _TABLE_SHAPE_STEP) + 2)
    table = np.log(np.maximum(_exact(turbine, np.exp(scale_knots)[:, None], shape_knots), 1e-300))
    if len(shape_knots) == 1:
        return np.exp(np.interp(log_scales, scale_knots, table[:, 0]))

    from scipy.ndimage import map_coordinates

    return np.exp(map_coordinates(table, [rows(), columns()], order=1, mode="nearest"))


def _knots(values: np.ndarray, count: int) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
    """Even knots over the values, and a function that gives each value's position among them."""
    low, high = values.min(), values.max()
    knots = np.linspace(low, high, count if high > low else 1)
    return knots, lambda: (values - low) * ((len(knots) - 1) / (high - low or 1))


def _exact(turbine: Turbine, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Power is a + b v on each piece of the curve, so only its probability and mean speed matter."""
    speeds, scale, shape = turbine.speeds_ms, scale[..., None], shape[..., None]
    slopes = np.diff(turbine.power_mw) / np.diff(speeds)
    reduced = (speeds / scale) ** shape
    shares = -np.diff(np.exp(-reduced))
    moments = -np.diff(gammaincc(1 + 1 / shape, reduced)) * scale * gamma(1 + 1 / shape)
    power = turbine.power_mw[:-1] * shares + slopes * (moments - speeds[:-1] * shares)
    return HOURS_PER_YEAR * np.maximum(power.sum(axis=-1), 0)


def return_per_risk(
    turbine: Turbine,
    mean_speed_ms: np.ndarray,
    shape: np.ndarray,
    speed_error_ms: np.ndarray,
    shape_error: np.ndarray,
    *,
    mean_as_scale: bool = False,
) -> np.ndarray:
    """Energy over its range as speed and shape move by a standard error (Tsai 2013, section 2-3-3).

    The study moves both the same way. Here the range is over all four pairs, since in a light wind a higher
    shape lowers the energy and the two moves would cancel. With no error at all the ratio is a million.
    """
    central, *corners = (
        weibull_energy_mwh(
            turbine,
            np.maximum(mean_speed_ms + up * speed_error_ms, 0.01),
            np.clip(shape + peaked * shape_error, *SHAPES),
            mean_as_scale=mean_as_scale,
        )
        for up, peaked in ((0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))
    )
    return central / np.maximum(np.ptp([central, *corners], axis=0), 1e-6 * central + 1e-300)
