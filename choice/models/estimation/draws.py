"""Seeded quasi-random draws, as an array of respondents x dimensions x draws."""

from collections.abc import Sequence
from itertools import count, islice

import numpy as np

from choice.compiling import compiled
from choice.errors import InputError
from choice.models.estimation.normal_quantile import to_normal
from choice.models.specification.spec import GAUSSIANS
from choice.threads import over_range

_HALTON_SKIP = 100
_MOST_VALUES = 2**30


def standard_draws(distributions: Sequence[str], respondents: int, draws: int, sequence: str, seed: int) -> np.ndarray:
    """Standard normal draws, or uniform or triangular ones on (-1, 1), a dimension per distribution."""
    shape = (respondents, len(distributions), draws)
    if (size := int(np.prod(shape))) > _MOST_VALUES:
        raise InputError(
            f"{draws:,} draws of {shape[1]} coefficients for {respondents:,} respondents need "
            f"{size * 8 / 2**30:.0f} GB. Use at most {_MOST_VALUES // (size // draws):,} draws."
        )
    values = np.empty(shape)
    if not distributions:
        return values
    if sequence == "sobol":
        _fill_sobol(values, seed)
    elif sequence == "mlhs":
        _fill_mlhs(values, seed)
    primes = np.array(list(islice((n for n in count(2) if all(n % d for d in range(2, n))), shape[1])))
    is_normal = np.array([distribution in GAUSSIANS for distribution in distributions])

    def finish(first: int, stop: int) -> None:
        if sequence == "halton":
            _fill_halton(values, primes, first, stop)
        _make_normal(values[first:stop], is_normal)
        for dimension in np.flatnonzero(~is_normal).tolist():
            _make_bounded(values[first:stop, dimension], distributions[dimension])

    over_range(finish, respondents, grain=50_000 // draws)
    return values


@compiled(nogil=True)
def _make_normal(uniform: np.ndarray, is_normal: np.ndarray) -> None:
    for respondent in range(len(uniform)):
        for dimension in range(len(is_normal)):
            if is_normal[dimension]:
                to_normal(uniform[respondent, dimension])


def _make_bounded(uniform: np.ndarray, distribution: str) -> None:
    if distribution == "uniform":
        uniform[:] = 2 * uniform - 1
    else:
        uniform[:] = np.where(uniform < 0.5, np.sqrt(2 * uniform) - 1, 1 - np.sqrt(2 * (1 - uniform)))


def _fill_sobol(values: np.ndarray, seed: int) -> None:
    """Each respondent starts a new block of a power of two points, which keeps the block balanced."""
    from scipy.stats import qmc

    respondents, dimensions, draws = values.shape
    block = 1 << (draws - 1).bit_length()
    engine = qmc.Sobol(dimensions, bits=32, rng=seed)
    step = max(1, 2**16 // block)
    for first in range(0, respondents, step):
        points = engine.random(step * block).reshape(step, block, dimensions)
        # Half a grid step keeps every point off 0, where the normal quantile is infinite.
        values[first : first + step] = points[: respondents - first, :draws].transpose(0, 2, 1) + 2.0**-33


def _fill_mlhs(values: np.ndarray, seed: int) -> None:
    """Modified Latin hypercube sampling (Hess, Train and Polak 2006)."""
    rng = np.random.default_rng(seed)
    draws = values.shape[2]
    np.add(np.arange(draws), rng.uniform(1e-9, 1 - 1e-9, (*values.shape[:2], 1)), out=values)
    values /= draws
    rng.permuted(values, axis=2, out=values)


@compiled(nogil=True, error_model="numpy")
def _fill_halton(values: np.ndarray, primes: np.ndarray, first: int, stop: int) -> None:
    """Radical inverses of 100 + n * draws + r. Successive integers differ mostly in their last digit."""
    draws = values.shape[2]
    for n in range(first, stop):
        for dimension in range(len(primes)):
            base = primes[dimension]
            higher, digit = divmod(_HALTON_SKIP + n * draws, base)
            tail = _radical_inverse(higher, base)
            for r in range(draws):
                if digit == base:
                    higher, digit = higher + 1, 0
                    tail = _radical_inverse(higher, base)
                values[n, dimension, r] = (digit + tail) / base
                digit += 1


@compiled(nogil=True)
def _radical_inverse(index: int, base: int) -> float:
    reversed_digits, size = 0, 1
    while index:
        index, digit = divmod(index, base)
        reversed_digits = reversed_digits * base + digit
        size *= base
    return reversed_digits / size
