"""Numba kernels that fill and improve designs: arrays of versions x tasks x alternatives x attributes."""

import numpy as np

from choice.compiling import compiled
from choice.design.space import Space

_POOL = 96  # profiles tried for one place
_RIDGE = 1e-7
_kernel = compiled(nogil=True)


@_kernel
def _same(first: np.ndarray, second: np.ndarray) -> bool:
    for a in range(len(first)):  # noqa: SIM110 (numba has no generator expressions)
        if first[a] != second[a]:
            return False
    return True


@_kernel
def _clash(space: Space, first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two profiles are the same, or, where that is forbidden, one is better in every way that they differ."""
    better = worse = False
    for a in range(len(first)):
        if first[a] != second[a]:
            gain = space.worth[a, first[a]] - space.worth[a, second[a]]
            better |= gain >= 0 or not space.remove_dominated
            worse |= gain <= 0 or not space.remove_dominated
    return not (better and worse)


@_kernel
def _fits(space: Space, version: np.ndarray, task: int, place: int, profile: np.ndarray, whole: bool) -> bool:
    """Whether `profile` may stand at `place`. Unless the version is `whole`, later places are still empty."""
    tasks, places = version.shape[:2]
    for other in range(places if whole else place):
        if other != place and _clash(space, profile, version[task, other]):
            return False
    if whole or place == places - 1:
        for other_task in range(tasks if whole else task):
            shared = 0
            for own in range(places):
                for other in range(places):
                    shared += _same(profile if own == place else version[task, own], version[other_task, other])
                if shared <= own:
                    break
            if shared == places and other_task != task:
                return False
    return True


@_kernel
def fill(space: Space, design: np.ndarray, balanced: bool, seed: int) -> bool:
    """Fill `design` within the rules: at random, or with balanced overlap. False if no way is found.

    Balanced overlap takes, for each place, the profile whose levels and pairs of levels have been shown
    least, and repeats a level within a task half as often as chance would.
    """
    np.random.seed(seed)
    attributes, most = space.coded.shape[:2]
    pairs = np.zeros((attributes, most, attributes, most))
    for version in design:
        singles = np.zeros((attributes, most))
        for task in range(len(version)):
            attempts = 0
            while not _fill_task(space, version, task, balanced and attempts < 20, singles, pairs):
                attempts += 1
                if attempts == 2000:
                    return False
            for profile in version[task]:
                for a in range(attributes):
                    singles[a, profile[a]] += 1
                    for b in range(attributes):
                        pairs[a, profile[a], b, profile[b]] += 1
    return True


@_kernel
def _fill_task(
    space: Space, version: np.ndarray, task: int, balanced: bool, singles: np.ndarray, pairs: np.ndarray
) -> bool:
    sizes, allowed = space.sizes, len(space.profiles)
    for place in range(version.shape[1]):
        costs = singles.copy()
        for a in range(len(sizes)):
            shown = np.zeros(sizes[a])
            for other in range(place):
                shown[version[task, other, a]] += 1
            repeat = np.random.random() < 0.5 * np.count_nonzero(shown) / sizes[a]
            for level in range(sizes[a]):
                costs[a, level] += 3 * (-min(shown[level], 1) if repeat else shown[level])
        best, lowest = -1, np.inf
        for _ in range(4 * _POOL):
            pick = np.random.randint(allowed)
            profile, cost = space.profiles[pick], 0.0
            for a in range(len(sizes)):
                cost += costs[a, profile[a]] + 0.05 * pairs[a, profile[a], a, profile[a]]
                for b in range(a):
                    cost += _pair_excess(pairs, a, profile[a], b, profile[b], sizes) / len(sizes)
            if cost < lowest and _fits(space, version, task, place, profile, False):
                best, lowest = pick, cost
                if not balanced:
                    break
        if best < 0:
            return False
        for a in range(len(sizes)):
            version[task, place, a] = space.profiles[best, a]
    return True


@_kernel
def _pair_excess(pairs: np.ndarray, a: int, level: int, b: int, other: int, sizes: np.ndarray) -> float:
    """How over-shown a pair of levels is, capped so that a prohibited pair's deficit cannot skew the rest."""
    even = (pairs[a, level, a, level] / sizes[b] + pairs[b, other, b, other] / sizes[a]) / 2
    return min(max(pairs[a, level, b, other] - even, -2.0), 2.0)


@_kernel
def _code(space: Space, profile: np.ndarray, row: np.ndarray) -> None:
    row[:] = 0
    for a in range(len(profile)):
        for k in range(len(row)):
            row[k] += space.coded[a, profile[a], k]


@_kernel
def _shares(rows: np.ndarray, prior: np.ndarray, shares: np.ndarray) -> None:
    for j in range(len(rows)):
        shares[j] = 0
        for k in range(len(prior)):
            shares[j] += rows[j, k] * prior[k]
    top, total = shares.max(), 0.0
    for j in range(len(rows)):
        shares[j] = np.exp(shares[j] - top)
        total += shares[j]
    for j in range(len(rows)):
        shares[j] /= total


@_kernel
def _add_information(space: Space, task: np.ndarray, rows: np.ndarray, sign: float, information: np.ndarray) -> None:
    """Code `task` into `rows`, and add its information under each draw of the priors."""
    for j in range(len(task)):
        _code(space, task[j], rows[j])
    terms, shares, mean = rows.shape[1], np.empty(len(rows)), np.empty(rows.shape[1])
    for draw in range(len(space.priors)):
        _shares(rows, space.priors[draw], shares)
        mean[:] = 0
        for j in range(len(rows)):
            for k in range(terms):
                mean[k] += shares[j] * rows[j, k]
        for j in range(len(rows)):
            for k in range(terms):
                for m in range(terms):
                    information[draw, k, m] += sign * shares[j] * (rows[j, k] - mean[k]) * (rows[j, m] - mean[m])


@_kernel
def _error_with(
    rows: np.ndarray, priors: np.ndarray, inverses: np.ndarray, errors: np.ndarray, scratch: np.ndarray
) -> float:
    """The mean D-error once a task is added, by the matrix determinant lemma.

    With D the rows less the last and W = diag(p) - p p', the determinant grows by det(I + W D M^-1 D').
    """
    size, terms = len(rows) - 1, rows.shape[1]
    shares, solved, gram = scratch[0, : size + 1], scratch[1], scratch[2:]
    total = 0.0
    for draw in range(len(priors)):
        _shares(rows, priors[draw], shares)
        for i in range(size):
            solved[:terms] = 0
            for m in range(terms):
                difference = rows[i, m] - rows[size, m]
                if difference != 0:
                    for k in range(terms):
                        solved[k] += inverses[draw, m, k] * difference
            mean = 0.0
            for j in range(size):
                product = 0.0
                for k in range(terms):
                    product += solved[k] * (rows[j, k] - rows[size, k])
                gram[j, i] = product
                mean += shares[j] * product
            for j in range(size):
                gram[j, i] = shares[j] * (gram[j, i] - mean) + (i == j)
        growth = 1.0
        for i in range(size):
            growth *= gram[i, i]
            if not growth > 0:
                return np.inf
            for j in range(i + 1, size):
                for k in range(i + 1, size):
                    gram[j, k] -= gram[j, i] * gram[i, k] / gram[i, i]
        total += errors[draw] * growth ** (-1 / terms)
    return total / len(priors)


@_kernel
def _candidate(space: Space, current: np.ndarray, number: int, profile: np.ndarray) -> bool:
    """Write a trial profile: each allowed one if they are few, else each one-level change and some at random."""
    allowed = len(space.profiles)
    for a in range(len(current)):
        profile[a] = current[a]
    for a in range(len(current) if allowed > _POOL else 0):
        if number < space.sizes[a]:
            profile[a] = number
            for rule in space.rules:
                covered = True
                for b in range(len(profile)):
                    covered &= rule[b, profile[b]]
                if covered:
                    return False
            return True
        number -= space.sizes[a]
    pick = number if allowed <= _POOL else np.random.randint(allowed)
    for a in range(len(current)):
        profile[a] = space.profiles[pick, a]
    return True


@_kernel
def exchange(space: Space, design: np.ndarray, sweeps: int, seed: int) -> float:
    """Lower the D-error in place by exchanging one alternative at a time, and return it."""
    np.random.seed(seed)
    places, draws, terms = design.shape[2], len(space.priors), space.priors.shape[1]
    rows = np.empty((places + len(space.opt_out), terms))
    information, inverses = np.zeros((draws, terms, terms)), np.empty((draws, terms, terms))
    for k in range(terms):
        information[:, k, k] = _RIDGE
        rows[places:, k] = space.opt_out[:, k].sum()
    for version in design:
        for task in version:
            _add_information(space, task, rows, 1.0, information)
    errors, scratch = np.empty(draws), np.empty((len(rows) + 2, terms + len(rows)))
    profile = np.empty(design.shape[3], np.int64)
    trials = len(space.profiles) if len(space.profiles) <= _POOL else space.sizes.sum() + 8
    lowest = np.inf
    for _ in range(sweeps):
        changed = False
        for version in design:
            for task in range(len(version)):
                _add_information(space, version[task], rows, -1.0, information)
                for draw in range(draws):
                    inverses[draw] = np.linalg.inv(information[draw])
                    errors[draw] = np.exp(-np.linalg.slogdet(information[draw])[1] / terms)
                lowest = _error_with(rows, space.priors, inverses, errors, scratch)
                for place in range(places):
                    current = version[task, place]
                    for number in range(trials):
                        if _candidate(space, current, number, profile):
                            _code(space, profile, rows[place])
                            error = _error_with(rows, space.priors, inverses, errors, scratch)
                            if error < lowest * (1 - 1e-9) and _fits(space, version, task, place, profile, True):
                                lowest, changed = error, True
                                for a in range(len(profile)):
                                    current[a] = profile[a]
                    _code(space, current, rows[place])
                _add_information(space, version[task], rows, 1.0, information)
        if not changed:
            break
    return lowest
