"""A fitted model."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from choice.errors import InputError, suggestion
from choice.models import storage
from choice.models.estimation.draws import standard_draws
from choice.models.posterior import Posterior
from choice.models.records import Population, SimulationError
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import Covariance, ModelSpec

SIMULATED = "SIMULATED respondents: these figures say nothing about real people."
_ERRORS = {"cluster": "clustered by respondent", "robust": "robust", "hessian": "from the Hessian"}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """An estimated model. It prints as a table, shows itself in a notebook, and can be saved or pickled.

    Attributes:
        parameters: The specification, and how its terms were coded.
        estimates: The maximum of the likelihood; in a Bayesian fit, the posterior mean.
        covariances: The estimates' covariance by each method; in a Bayesian fit, the posterior's alone.
        population: The traits of the sample, over which WTA and shares are averaged.
        log_likelihood: At the estimates, with the weights as they were given.
        null_log_likelihood: That of choosing at random.
        converged: Whether the estimates can be trusted.
        verdict: Why, or why not.
        n_respondents: Those with a fitted task.
        n_tasks: The tasks fitted. A ranking counts as one, and holdouts do not count.
        unanswered_tasks: The tasks that were dropped for want of an answer.
        simulated: Whether the respondents were simulated.
        notes: Warnings.
        simulation_error: How much another seed would change a mixed logit.
        posterior: The draws of a Bayesian fit, and each respondent's mean tastes.
        mean_weight: The mean weight of a task. Tests and criteria divide the log-likelihood by it.
        unequal_weights: Whether some tasks weigh more than others.
        sketch: A few random sums of the coded data, which tell whether one model is nested in another.
    """

    parameters: Parameters
    estimates: np.ndarray
    covariances: Mapping[str, np.ndarray]
    population: Population
    log_likelihood: float
    null_log_likelihood: float
    converged: bool
    verdict: str
    n_respondents: int
    n_tasks: int
    unanswered_tasks: int
    simulated: bool
    notes: tuple[str, ...]
    simulation_error: SimulationError | None = None
    posterior: Posterior | None = None
    mean_weight: float = 1.0
    unequal_weights: bool = False
    sketch: np.ndarray | None = None

    def __post_init__(self) -> None:
        for array in (self.estimates, *self.covariances.values(), *self.population):
            array.setflags(write=False)
        object.__setattr__(self, "covariances", MappingProxyType(dict(self.covariances)))

    def __reduce__(self) -> tuple[type["Fit"], tuple[object, ...]]:
        return Fit, tuple((vars(self) | {"covariances": dict(self.covariances)}).values())

    @property
    def spec(self) -> ModelSpec:
        """The specification that was estimated, with the number of draws that were used."""
        return self.parameters.spec

    @property
    def coefficients(self) -> pd.Series:
        """The estimates by name."""
        return pd.Series(self.estimates, index=pd.Index(self.parameters.names, name="name"), name="estimate")

    @property
    def aic(self) -> float:
        """Akaike's information criterion, 2 K - 2 LL, with weights that average 1."""
        return 2 * len(self.estimates) - 2 * self.log_likelihood / self.mean_weight

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, K log(tasks) - 2 LL, with weights that average 1."""
        return float(np.log(self.n_tasks)) * len(self.estimates) - 2 * self.log_likelihood / self.mean_weight

    @property
    def pseudo_r2(self) -> float:
        """McFadden's, against choosing at random."""
        return 1 - self.log_likelihood / self.null_log_likelihood

    @property
    def class_shares(self) -> np.ndarray:
        """The share of the sample in each latent class."""
        if self.spec.classes == 1:
            return np.ones(1)
        return self.population.shares @ self.parameters.class_shares(self.estimates, self.population.traits)

    def covariance(self, kind: Covariance | None = None) -> pd.DataFrame:
        """The estimates' covariance, labelled by name.

        Args:
            kind: "cluster", "robust" or "hessian". By default the specification's, or the posterior's.
        """
        chosen = kind or ("posterior" if self.posterior else self.spec.covariance)
        if chosen not in self.covariances:
            raise InputError(f"there is no '{chosen}' covariance. {suggestion(chosen, self.covariances)}")
        names = self.coefficients.index
        return pd.DataFrame(self.covariances[chosen], index=names, columns=names, copy=True)

    def table(self, covariance: Covariance | None = None) -> pd.DataFrame:
        """A row for each parameter.

        Args:
            covariance: The kind of standard error, as for `covariance`.

        Returns:
            `estimate`, `std_error`, `z`, `p_value`, and the 95% interval from `low` to `high`. A nest's lambda and
            a group's scale are tested against 1, and all else against 0. A Bayesian fit gives the posterior's
            mean, standard deviation and central 95%, with `r_hat` and `effective_size` in place of the test.
        """
        error = np.sqrt(np.diag(self.covariance(covariance)))
        table = self.coefficients.to_frame().assign(std_error=error)
        if self.posterior:
            low, high = np.quantile(self.posterior.pooled, [0.025, 0.975], axis=0)
            return table.assign(
                low=low, high=high, r_hat=self.posterior.r_hat, effective_size=self.posterior.effective_sizes
            )
        z = (self.estimates - self.parameters.neutral_values) / error
        margin = ndtri(0.975) * error
        return table.assign(
            z=z, p_value=2 * ndtr(-np.abs(z)), low=self.estimates - margin, high=self.estimates + margin
        )

    def sample_estimates(self, count: int, seed: int = 0) -> np.ndarray:
        """Draws of the parameters that carry their uncertainty into WTA, shares and curves.

        They are quasi-random draws from the estimates' normal sampling distribution (Krinsky and Robb 1986,
        Review of Economics and Statistics 68, 715-719). A Bayesian fit gives its posterior draws.

        Returns:
            `count` x parameters; NaN if the fit has no standard errors.
        """
        if self.posterior:
            return self.posterior.sample(count, seed)
        covariance = self.covariance().to_numpy()
        if not np.isfinite(covariance).all():
            return np.full((count, len(self.estimates)), np.nan)
        errors = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(errors, errors)
        values, vectors = np.linalg.eigh(correlation)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        normals = standard_draws(["normal"] * len(errors), 1, count, "sobol", seed)[0].T
        return self.estimates + errors * (normals @ root)

    def headline(self) -> list[str]:
        """What was fitted to what, and how well, a sentence a line."""
        lines = [SIMULATED] if self.simulated else []
        lines += self._describe_posterior(self.posterior) if self.posterior else self._describe_maximum()
        return [*lines, *self._reading_aids(), *self.parameters.terms.notes]

    def _describe_sample(self) -> str:
        kind = self.spec.kind
        return f"{kind[0].upper()}{kind[1:]}: {self.n_respondents:,} respondents, {self.n_tasks:,} tasks"

    def _describe_maximum(self) -> list[str]:
        spec = self.spec
        draws = f", {spec.draws:,} {spec.sequence} draws" if spec.is_mixed else ""
        lines = [
            f"{self._describe_sample()}{draws}.",
            f"Log-likelihood {self.log_likelihood:,.3f}, AIC {self.aic:,.1f}, BIC {self.bic:,.1f}, "
            f"pseudo R2 {self.pseudo_r2:.3f}.",
            f"{self.verdict} Standard errors are {_ERRORS[spec.covariance]}.",
        ]
        if error := self.simulation_error:
            lines.append(
                f"Simulation error: other draws would typically move the log-likelihood by {error.log_likelihood:.2f}"
                f", and the least stable estimate by {error.estimates.max():.2f} standard errors."
            )
        return lines

    def _describe_posterior(self, posterior: Posterior) -> list[str]:
        chains, kept, _ = posterior.draws.shape
        return [
            f"{self._describe_sample()}, {chains} chain{'s' if chains > 1 else ''} of {kept:,} kept draws.",
            f"Log-likelihood at the posterior mean {self.log_likelihood:,.1f}, pseudo R2 {self.pseudo_r2:.3f}.",
            f"{self.verdict} Estimates are posterior means, errors are posterior standard deviations, and "
            "intervals hold 95% of the posterior.",
        ]

    def _reading_aids(self) -> list[str]:
        spec, parameters = self.spec, self.parameters
        lines = []
        if abs(self.mean_weight - 1) > 1e-3 and not self.posterior:
            lines.append(
                f"The weights average {self.mean_weight:,.4g}. The log-likelihood uses them as given; "
                "AIC, BIC and likelihood-ratio tests rescale them to average 1."
            )
        if spec.classes > 1:
            lines.append(f"Class shares: {', '.join(f'{share:.1%}' for share in self.class_shares)}.")
        if (self.estimates[parameters.spread_positions] < 0).any() and not spec.correlated:
            lines.append("The sign of a spread (sd.) means nothing: read its size.")
        if parameters.is_log.any():
            lines.append("The parameters of a lognormal coefficient describe the logarithm of its size.")
        if spec.nests:
            lines.append(
                "A lambda below 1 means that a nest's alternatives are close substitutes. Tests are against 1."
            )
        if spec.scale_by:
            base = parameters.traits.levels[spec.scale_by][0]
            lines.append(
                f"A scale multiplies a group's utilities; {spec.scale_by} = {base} has 1. Tests are against 1."
            )
        if spec.effects_coded:
            lines.append("An effects-coded level (S.) is measured against the mean of all levels, not the reference.")
        return lines

    def summary(self) -> str:
        """The fit as text."""
        table = self.table().rename_axis(None).to_string(float_format="{:.4g}".format, na_rep="-")
        return "\n".join([*self.headline(), "", table, *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(html.escape, [*self.headline(), *self.notes]))
        return f"<p>{lines}</p>{self.table().to_html(float_format='{:.4g}'.format, na_rep='-')}"

    def save(self, path: str | Path) -> None:
        """Write `model.json`."""
        derived = {
            "aic": self.aic,
            "bic": self.bic,
            "pseudo_r2": self.pseudo_r2,
            "coefficients": self.table().reset_index().to_dict("records"),
            "class_shares": self.class_shares,
        }
        storage.save(vars(self), derived, Path(path))

    @classmethod
    def load(cls, path: str | Path) -> "Fit":
        """Read a `model.json` of any version."""
        return cls(**storage.load(Path(path)))
