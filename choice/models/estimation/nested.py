"""The nested logit's likelihood. `choice.models.specification.nests` gives its equations."""

import numpy as np

from choice.models.estimation.base import Likelihood
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample


class Nested(Likelihood):
    """Rows, the chosen ones included, are sorted into groups: the members of one nest in one task."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        super().__init__(sample, parameters, panel=False)
        assert sample.nests is not None
        tasks = np.arange(len(self.weights))
        task = np.concatenate([tasks, np.repeat(tasks, np.diff(sample.task_starts))])
        nest = np.concatenate([sample.nests.chosen, sample.nests.passed_over])
        order = np.lexsort([nest, task])
        task, nest = task[order], nest[order]
        is_first = np.concatenate([[True], (np.diff(task) != 0) | (np.diff(nest) != 0)])
        self._rows = np.vstack([np.zeros((len(tasks), len(parameters.columns))), sample.differences])[order]
        self._task_of_row = task
        self._group_of_row = np.cumsum(is_first) - 1
        self._first_rows = np.flatnonzero(is_first)
        self._task_of_group = task[is_first]
        self._nest_of_group = nest[is_first]
        self._first_groups = np.searchsorted(self._task_of_group, tasks)
        self._is_chosen = self._nest_of_group == sample.nests.chosen[self._task_of_group]

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parameters = self.parameters
        dissimilarities = np.append(parameters.dissimilarities(theta), 1.0)
        if (dissimilarities <= 0).any():
            return np.full(len(self.weights), -np.inf), np.zeros((len(self.weights), len(theta)))
        tastes, scales = parameters.means(theta, self.traits), parameters.scales(theta, self.traits)
        coefficients = parameters.coefficients(tastes)
        values, by_scaled, by_nest = self._log_probabilities(coefficients * scales[:, None], dissimilarities)

        by_scale = (by_scaled * coefficients).sum(axis=1)
        by_taste = by_scaled * scales[:, None]
        if parameters.spec.space == "wtp" and parameters.spec.money:
            money, scaled = parameters.money, parameters.scaled
            by_taste[:, money] *= parameters.spec.money.sign
            by_taste[:, money] += (by_taste * tastes)[:, scaled].sum(axis=1)
            by_taste[:, scaled] *= tastes[:, money, None]
        shifted, traits = parameters.shifts.T
        return values, np.hstack(
            [
                by_taste,
                by_taste[:, shifted] * self.traits[:, traits],
                by_nest[:, :-1] @ parameters.lambda_of_nests,
                by_scale[:, None] * parameters.scale_groups(self.traits),
            ]
        )

    def _log_probabilities(
        self, coefficients: np.ndarray, dissimilarities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each task's log-probability, and its gradients by the task's coefficients and by each nest's lambda.

        The chosen alternative's utility is 0, so log P = (lambda - 1) I - logsum, with its own nest's lambda and I.
        """
        group, task, is_chosen = self._group_of_row, self._task_of_group, self._is_chosen
        lambdas = dissimilarities[self._nest_of_group]
        within = np.einsum("ij,ij->i", self._rows, coefficients[self._task_of_row]) / lambdas[group]
        inclusive = np.logaddexp.reduceat(within, self._first_rows)
        logsums = np.logaddexp.reduceat(lambdas * inclusive, self._first_groups)
        share_in_nest = np.exp(within - inclusive[group])
        share_of_nest = np.exp(lambdas * inclusive - logsums[task])

        by_inclusive = is_chosen * (lambdas - 1) - share_of_nest * lambdas
        by_utility = share_in_nest * (by_inclusive / lambdas)[group]
        by_coefficient = np.add.reduceat(self._rows * by_utility[:, None], self._first_rows[self._first_groups])
        mean_within = np.add.reduceat(share_in_nest * within, self._first_rows)
        by_nest = np.zeros((len(logsums), len(dissimilarities)))
        by_nest[task, self._nest_of_group] = (
            is_chosen - share_of_nest
        ) * inclusive - by_inclusive * mean_within / lambdas
        return ((lambdas - 1) * inclusive)[is_chosen] - logsums, by_coefficient, by_nest
