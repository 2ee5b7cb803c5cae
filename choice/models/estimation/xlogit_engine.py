"""The same likelihood, maximised by xlogit.

xlogit gets data in the one form that it reads reliably: sorted, numbered, padded to one size of choice set,
scaled, and in preference space. It uses our draws. Its standard errors, which treat a panel's tasks as
independent, are never computed.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from choice.errors import InputError
from choice.models.estimation.base import Likelihood
from choice.models.estimation.mixed.likelihood import Mixed
from choice.models.specification.parameters import SIGN_OF, Parameters

_CODES = {"normal": "n", "lognormal": "ln", "negative_lognormal": "ln", "uniform": "u", "triangular": "t"}
_RESTARTS = 30
_BYTES_PER_BATCH = 2**27


def check_supported(parameters: Parameters) -> None:
    """Refuse what xlogit cannot fit."""
    spec, shifted = parameters.spec, parameters.shifts[:, 0]
    in_wtp_space = spec.space == "wtp"
    beyond = {
        "latent classes": spec.classes > 1,
        "nests": bool(spec.nests),
        "a scale by group": spec.scale_by is not None,
        "correlated coefficients": spec.correlated,
        "a zero-bounded triangular coefficient": "zero_bounded_triangular" in parameters.distributions,
        "a random scale": in_wtp_space and (parameters.money in parameters.random or parameters.money in shifted),
        "traits that shift a lognormal coefficient": parameters.is_log[shifted].any(),
    }
    for feature, present in beyond.items():
        if present:
            raise InputError(f'xlogit cannot fit {feature}. Use engine = "numba", without the check.')


def maximise(likelihood: Likelihood, start: np.ndarray) -> np.ndarray:
    """The parameters at xlogit's maximum."""
    import xlogit

    sample, parameters = likelihood.sample, likelihood.parameters
    counts = np.diff(sample.task_starts)
    tasks, width = len(counts), counts.max() + 1
    owner = np.repeat(np.arange(len(sample.traits)), np.diff(sample.respondent_starts))
    shifted, traits = parameters.shifts.T
    signs = [SIGN_OF.get(distribution, 1.0) for distribution in parameters.distributions]
    products = sample.differences[:, shifted] * sample.traits[np.repeat(owner, counts)][:, traits]
    rows = np.hstack([sample.differences * signs, products])
    units = 1 / np.sqrt((rows**2).mean(axis=0))

    # The chosen alternative comes first, as zeros, and the differences stand in for the others.
    available = np.arange(width) <= counts[:, None]
    values = np.zeros((tasks, width, rows.shape[1]))
    values[:, 1:][available[:, 1:]] = rows * units
    names = [f"x{k}" for k in range(rows.shape[1])]
    alternatives = np.tile(np.arange(width), tasks)

    # xlogit's vector is every column's mean, then the spreads.
    columns, spreads = len(parameters.columns), parameters.spread_positions
    order = np.r_[:columns, spreads.stop : len(start), spreads]
    per_unit = np.concatenate([units[:columns], units[parameters.joins[:, 0]], units[columns:]])
    arguments: dict[str, Any] = {
        "X": values.reshape(tasks * width, -1),
        "y": (alternatives == 0).astype(int),
        "varnames": names,
        "alts": alternatives,
        "ids": np.repeat(np.arange(tasks), width),
        "avail": available.ravel().astype(int),
        "weights": np.repeat(sample.weights / sample.weights.mean(), width),
        "init_coeff": _rescaled(_change_space(start, parameters, 1), 1 / per_unit, parameters)[order],
        "skip_std_errs": True,
        "verbose": 0,
    }
    model = xlogit.MultinomialLogit()
    if isinstance(likelihood, Mixed) and parameters.random:
        draws = likelihood.draws
        model = xlogit.MixedLogit()
        model._generate_draws = lambda *_, **__: draws
        arguments |= {
            "panels": np.repeat(owner, width),
            "randvars": {names[k]: _CODES[parameters.distributions[k]] for k in parameters.random},
            "n_draws": draws.shape[2],
            "batch_size": min(draws.shape[2], max(8, _BYTES_PER_BATCH // (8 * tasks * len(names)))),
        }
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model._loglik_gradient = _in_short_steps(model._loglik_gradient)
        try:
            reached = -np.inf
            for _ in range(
                _RESTARTS
            ):  # where the likelihood is not concave, xlogit's search stalls and calls that success
                model.fit(**arguments, tol_opts={"ftol": 1e-12, "gtol": 1e-8})
                if model.loglikelihood < reached + 1e-6:
                    break
                reached, arguments["init_coeff"] = model.loglikelihood, model.coeff_
        except np.linalg.LinAlgError:
            raise InputError('xlogit overflowed on this model. Use engine = "numba", without the check.') from None
    found = np.empty(len(start))
    found[order] = model.coeff_
    return _change_space(_rescaled(found, per_unit, parameters), parameters, -1)


def _in_short_steps(objective: Callable[..., Any]) -> Callable[..., Any]:
    """xlogit's line search accepts any gain, even so far out that its gradient overflows. Turn long steps down."""
    accepted: list[np.ndarray] = []

    def guarded(betas: np.ndarray, *data: Any, return_gradient: bool = True) -> Any:
        if return_gradient:
            accepted[:] = [betas.copy()]
        elif np.abs(betas - accepted[0]).max() > 0.5:
            return np.inf
        return objective(betas, *data, return_gradient=return_gradient)

    return guarded


def _column_of(parameters: Parameters) -> np.ndarray:
    """The column that each parameter describes."""
    return np.concatenate([np.arange(len(parameters.columns)), parameters.joins[:, 0], parameters.shifts[:, 0]])


def _rescaled(theta: np.ndarray, factors: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The parameters of tastes multiplied by `factors`: a lognormal's mean moves, and its spread stays."""
    is_log = parameters.is_log[_column_of(parameters)]
    is_mean = np.arange(len(theta)) < len(parameters.columns)
    return np.where(is_log, theta + is_mean * np.log(np.abs(factors)), theta * factors)


def _change_space(theta: np.ndarray, parameters: Parameters, direction: int) -> np.ndarray:
    """From WTP space to preference space (1) or back (-1). With a fixed scale they are one model."""
    money, spec = parameters.money, parameters.spec
    if spec.space == "preference" or money is None or spec.money is None:
        return theta
    scale = theta[money] if direction == 1 else theta[money] * spec.money.sign
    factors = np.where(parameters.scaled[_column_of(parameters)], scale**direction, 1.0)
    factors[money] = spec.money.sign
    return _rescaled(theta, factors, parameters)
