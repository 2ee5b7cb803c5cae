"""The panel mixed logit's simulated likelihood (Revelt and Train 1998, Review of Economics and Statistics 80)."""

import copy
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from choice.models.estimation.base import Expansion, Likelihood
from choice.models.estimation.draws import standard_draws
from choice.models.estimation.mixed import arrays
from choice.models.estimation.mixed.adapted import NO_PROPOSALS, adapted_draws, random_rotations
from choice.models.estimation.mixed.arrays import Draws, Layout, Panel, Simulated
from choice.models.estimation.mixed.modes import find_modes
from choice.models.estimation.mixed.simulation import simulate_units
from choice.models.estimation.mixed.steps import place_draws
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample
from choice.threads import in_threads, over_range

_FORMS = {
    "lognormal": arrays.EXPONENTIAL,
    "negative_lognormal": arrays.NEGATIVE_EXPONENTIAL,
    "zero_bounded_triangular": arrays.PROPORTIONAL,
}
_SHAPES = {"uniform": arrays.UNIFORM, "triangular": arrays.TRIANGULAR, "zero_bounded_triangular": arrays.TRIANGULAR}
_BLOCK = 512  # draws at a time, so that a respondent's work stays in cache
_MOST_WORKING_VALUES = 4_000_000
_MOST_POSTERIOR_DRAWS = 1024


class Mixed(Likelihood):
    """The simulated likelihood. With no random taste it is exact, with one "draw" a task.

    Adapted draws stay where `centred_at` put them, so the likelihood is a smooth function of the parameters. If it
    is evaluated before that, it centres itself there.

    A group's scale is one more term for the kernels: its data are zeros, and it multiplies all the others.
    """

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        spec = parameters.spec
        super().__init__(sample, parameters, panel=spec.is_mixed)
        self.is_adapted = spec.is_mixed and spec.sequence == "adapted"
        self.n_draws = spec.draws if spec.is_mixed else 1
        self._panel = Panel(_kernel_columns(sample, parameters), sample.task_starts, self.unit_starts)
        self._layout = _layout(parameters)
        self._draws: Draws | None = None
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None
        units, distributions = len(self.weights), [parameters.distributions[k] for k in parameters.random]
        if self.is_adapted:
            self._rotations = random_rotations(units, len(distributions), np.random.default_rng(spec.seed))
        else:
            points = standard_draws(distributions, units, self.n_draws, spec.sequence, spec.seed)
            self._draws = Draws(points, self.n_draws, NO_PROPOSALS)
        # Each parameter moves one of the kernel's means or spreads, by a multiple that may be a trait.
        terms, (shifted, traits) = len(self._layout.forms), parameters.shifts.T
        groups = parameters.scale_groups(self.traits)
        own = [*range(len(parameters.columns)), *range(terms, terms + len(parameters.joins))]
        self._moved = np.array([*own, *shifted, *[terms - 1] * groups.shape[1]], dtype=int)
        self._multiples = np.hstack([np.ones((units, len(own))), self.traits[:, traits], groups])

    @property
    def draws(self) -> np.ndarray:
        """The fixed draws: respondents x dimensions x draws."""
        assert self._draws is not None and not self.is_adapted
        return self._draws.points[:, :, : self.n_draws]

    def with_draws(self, count: int, seed: int | None = None) -> "Mixed":
        """The likelihood on the first `count` fixed draws; or on `count` adapted ones, which a `seed` makes fresh."""
        other = copy.copy(self)
        other.n_draws, other._last = count, None
        other._draws = None if self._draws is None or self.is_adapted else self._draws._replace(n_draws=count)
        if seed is not None and self.is_adapted:
            units, dimensions, _ = self._rotations.shape
            other._rotations = random_rotations(units, dimensions, np.random.default_rng(seed))
        return other

    def centred_at(self, theta: np.ndarray) -> "Mixed":
        """The likelihood with its draws adapted to `theta`. Fixed draws stay as they are."""
        if not self.is_adapted:
            return self
        other = copy.copy(self)
        other._draws, other._last = self._adapt(theta), None
        return other

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._last is None or self._last[0] != theta.tobytes():
            self._simulate(theta)
        assert self._last is not None
        return self._last[1:]

    def expansion(self, theta: np.ndarray, sizes: np.ndarray) -> Expansion:
        """In closed form, unless a respondent's pairs of alternatives and of terms are too many to hold."""
        passed_over, terms = np.diff(self.sample.task_starts), len(self._layout.forms)
        pairs = np.add.reduceat(passed_over * (passed_over + 1) // 2, self.unit_starts[:-1]).max()
        if not self.parameters.random or pairs * max(terms**2 // 2, _BLOCK) > _MOST_WORKING_VALUES:
            return super().expansion(theta, sizes)
        curvature = self._simulate(theta, with_curvature=True)[1]
        scores = self.units(theta)[1]
        return Expansion(*self(theta), curvature + (scores.T * self.weights) @ scores)

    def conditional_means(self, theta: np.ndarray) -> np.ndarray:
        """Each unit's mean tastes, given its choices."""
        return self._simulate(theta, with_tastes=True)[0][:, : len(self.parameters.columns)]

    def posterior(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each respondent's draws of tastes (people x columns x draws), and their weights given the choices made."""
        few = self.with_draws(min(self.n_draws, _MOST_POSTERIOR_DRAWS)) if self.is_adapted else self
        draws, parameters, starts = few._draws_at(theta), self.parameters, self.sample.task_starts
        units, shapes = len(self.weights), self._layout.shapes
        z, importance = np.empty((units, len(shapes) + 1, draws.n_draws)), np.empty((units, draws.n_draws))
        for unit in range(units):
            place_draws(draws, unit, 0, shapes, z[unit], importance[unit], np.empty((3, draws.n_draws)))
        tastes = parameters.tastes(theta, self.traits, z[:, :-1])
        coefficients = parameters.coefficients(tastes) * parameters.scales(theta, self.traits)[:, None, None]
        log_weights = np.log(importance)
        for unit, (first, stop) in enumerate(pairwise(self.unit_starts)):
            for row, end in pairwise(starts[first : stop + 1]):
                utilities = self.sample.differences[row:end] @ coefficients[unit]
                log_weights[unit] -= np.logaddexp.reduce(utilities, axis=0, initial=0.0)
        return tastes, softmax(log_weights, axis=1)

    def _draws_at(self, theta: np.ndarray) -> Draws:
        if self._draws is None:
            self._draws = self._adapt(theta)
        return self._draws

    def _adapt(self, theta: np.ndarray) -> Draws:
        units, dimensions, _ = self._rotations.shape
        modes = np.zeros((units, dimensions)) if self._draws is None else self._draws.proposals.centres.copy()
        precisions = np.tile(np.eye(dimensions), (units, 1, 1))
        search = partial(find_modes, self._panel, *self._means_and_spreads(theta), self._layout, modes, precisions)
        over_range(search, units, grain=units * 3_000 // (len(self.sample.differences) + 1))
        return adapted_draws(np.nan_to_num(modes), precisions, self._rotations, self.n_draws)

    def _means_and_spreads(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parameters = self.parameters
        means = parameters.means(theta, self.traits)
        if parameters.spec.scale_by:
            means = np.column_stack([means, parameters.scales(theta, self.traits)])
        return np.ascontiguousarray(means), theta[parameters.spread_positions].copy()

    def _simulate(
        self, theta: np.ndarray, with_tastes: bool = False, with_curvature: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Remember each unit's log-likelihood and score. Returns the mean tastes and the summed curvature."""
        draws, (means, spreads) = self._draws_at(theta), self._means_and_spreads(theta)
        units, terms = means.shape
        width = terms + len(spreads)
        values, scores = np.zeros(units), np.zeros((units, width))
        tastes = np.zeros((units if with_tastes else 0, terms))

        def simulate(part: slice) -> np.ndarray:
            curvatures = np.zeros((part.stop - part.start if with_curvature else 0, width, width))
            found = Simulated(values[part], scores[part], tastes[part], curvatures)
            simulate_units(self._panel, draws, means, spreads, self._layout, part.start, _BLOCK, found)
            return self._summed(curvatures, part) if with_curvature else np.zeros(0)

        parts = self._parts()
        curvatures: Iterable[np.ndarray] = in_threads(simulate, parts) if len(parts) > 1 else map(simulate, parts)
        curvature = np.sum(list(curvatures), axis=0)
        self._last = (theta.tobytes(), values, scores[:, self._moved] * self._multiples)
        return tastes, curvature

    def _parts(self) -> list[slice]:
        """Slices of the units. They depend only on the data, so the number of threads cannot change a sum."""
        units = len(self.weights)
        work = len(self.sample.differences) * (self.n_draws + 100)
        count = min(work // 400_000, 8 + work // 20_000_000)
        count = min(max(count, units * len(self._moved) ** 2 // _MOST_WORKING_VALUES, 1), units)
        return [slice(units * i // count, units * (i + 1) // count) for i in range(count)]

    def _summed(self, triangles: np.ndarray, part: slice) -> np.ndarray:
        """The units' curvatures with respect to the parameters, weighted and added up."""
        rows, columns = np.maximum.outer(self._moved, self._moved), np.minimum.outer(self._moved, self._moved)
        multiples = self._multiples[part]
        return np.einsum("np,nq,npq->pq", multiples * self.weights[part, None], multiples, triangles[:, rows, columns])


def _kernel_columns(sample: Sample, parameters: Parameters) -> np.ndarray:
    spec, differences = parameters.spec, sample.differences
    if spec.space == "wtp" and spec.money:
        differences = differences.copy()
        differences[:, parameters.money] *= spec.money.sign
    return np.column_stack([differences, np.zeros(len(differences))]) if spec.scale_by else differences


def _layout(parameters: Parameters) -> Layout:
    spec, columns = parameters.spec, len(parameters.columns)
    distributions = [*parameters.distributions, *(["fixed"] if spec.scale_by else [])]
    dimensions = np.zeros(len(distributions), dtype=np.int64)
    dimensions[parameters.random] = np.arange(len(parameters.random))
    scaled = {}
    if spec.space == "wtp":
        scaled[parameters.money] = np.flatnonzero(parameters.scaled)
    if spec.scale_by:
        scaled[columns] = np.arange(columns)
    masks = [np.isin(np.arange(len(distributions)), terms) for terms in scaled.values()]
    return Layout(
        forms=np.array([_FORMS.get(name, arrays.LINEAR) for name in distributions]),
        dimensions=dimensions,
        shapes=np.array([_SHAPES.get(distributions[k], arrays.NORMAL) for k in parameters.random], dtype=np.int64),
        joins=parameters.joins,
        scales=np.array(list(scaled), dtype=np.int64),
        scaled=np.array(masks, dtype=bool).reshape(len(scaled), len(distributions)),
    )
