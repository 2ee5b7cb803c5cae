"""A fitted model."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from choice.errors import InputError, suggestion
from choice.models import storage
from choice.models.estimation.draws import standard_draws
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import Covariance, ModelSpec

SIMULATED = "SIMULATED respondents: these figures say nothing about real people."
_ERRORS = {"cluster": "clustered by respondent", "robust": "robust", "hessian": "from the Hessian"}


class Population(NamedTuple):
    """The distinct rows of traits in the sample, and the share of respondents in each."""

    traits: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, traits: np.ndarray, weights: np.ndarray) -> "Population":
        """Pool respondents who have the same traits."""
        if traits.shape[1] == 0:
            return cls(np.empty((1, 0)), np.ones(1))
        distinct, which = np.unique(traits, axis=0, return_inverse=True)
        return cls(distinct, np.bincount(which.ravel(), weights) / weights.sum())


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """An estimated model. `verdict` says why it did or did not converge; `notes` are its warnings."""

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

    def __post_init__(self) -> None:
        for array in (self.estimates, *self.covariances.values(), *self.population):
            array.setflags(write=False)
        object.__setattr__(self, "covariances", MappingProxyType(dict(self.covariances)))

    def __reduce__(self) -> tuple[type["Fit"], tuple[object, ...]]:
        return Fit, tuple((vars(self) | {"covariances": dict(self.covariances)}).values())

    @property
    def spec(self) -> ModelSpec:
        """The specification that was estimated."""
        return self.parameters.spec

    @property
    def coefficients(self) -> pd.Series:
        """The estimates by name."""
        return pd.Series(self.estimates, index=pd.Index(self.parameters.names, name="name"), name="estimate")

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self.estimates) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, counting each task as an observation."""
        return float(np.log(self.n_tasks)) * len(self.estimates) - 2 * self.log_likelihood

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
        """The estimates' covariance: "cluster", "robust" or "hessian"; by default the specification's."""
        kind = kind or self.spec.covariance
        if kind not in self.covariances:
            raise InputError(f"there is no '{kind}' covariance. {suggestion(kind, self.covariances)}")
        names = self.coefficients.index
        return pd.DataFrame(self.covariances[kind], index=names, columns=names, copy=True)

    def table(self, covariance: Covariance | None = None) -> pd.DataFrame:
        """Estimate, standard error, z, p-value and 95% interval of each parameter."""
        error = np.sqrt(np.diag(self.covariance(covariance)))
        z, margin = self.estimates / error, stats.norm.ppf(0.975) * error
        return self.coefficients.to_frame().assign(
            std_error=error,
            z=z,
            p_value=2 * stats.norm.sf(np.abs(z)),
            low=self.estimates - margin,
            high=self.estimates + margin,
        )

    def sample_estimates(self, count: int, seed: int = 0) -> np.ndarray:
        """Quasi-random draws from the estimates' sampling distribution (Krinsky and Robb 1986), one per row."""
        covariance = self.covariance().to_numpy()
        if not np.isfinite(covariance).all():
            return np.full((count, len(self.estimates)), np.nan)
        errors = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(errors, errors)
        values, vectors = np.linalg.eigh(correlation)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        return self.estimates + errors * (standard_draws(["normal"] * len(errors), 1, count, "sobol", seed)[0].T @ root)

    def headline(self) -> list[str]:
        """What was fitted to what, and how well, a sentence a line."""
        spec = self.spec
        draws = f", {spec.draws:,} {spec.sequence} draws" if spec.is_mixed else ""
        lines = [
            f"{spec.kind[0].upper()}{spec.kind[1:]}: {self.n_respondents:,} respondents, {self.n_tasks:,} "
            f"tasks{draws}.",
            f"Log-likelihood {self.log_likelihood:,.3f}, AIC {self.aic:,.1f}, BIC {self.bic:,.1f}, "
            f"pseudo R2 {self.pseudo_r2:.3f}.",
            f"{self.verdict} Standard errors are {_ERRORS[spec.covariance]}.",
        ]
        if spec.classes > 1:
            lines.append(f"Class shares: {', '.join(f'{share:.1%}' for share in self.class_shares)}.")
        if (self.estimates[self.parameters.spread_positions] < 0).any() and not spec.correlated:
            lines.append("The sign of a spread (sd.) means nothing: read its size.")
        if self.parameters.is_log.any():
            lines.append("The parameters of a lognormal coefficient describe the logarithm of its size.")
        return [SIMULATED, *lines] if self.simulated else lines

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
        storage.save(self, Path(path))

    @classmethod
    def load(cls, path: str | Path) -> "Fit":
        """Read a `model.json`."""
        fields = storage.load(Path(path))
        fields["population"] = Population(*fields["population"])
        return cls(**fields)


class LikelihoodRatio(NamedTuple):
    """A likelihood-ratio test."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


def likelihood_ratio_test(restricted: Fit, full: Fit) -> LikelihoodRatio:
    """Test a model against one that nests it. Conservative where the restriction sets spreads to zero."""
    samples = [(f.n_respondents, f.n_tasks, round(f.null_log_likelihood, 6)) for f in (restricted, full)]
    if samples[0] != samples[1]:
        raise InputError("the two models were fitted to different data. Fit both to the same tasks.")
    if restricted.spec.classes != full.spec.classes:
        raise InputError("the ratio is not chi-squared between numbers of classes. Compare their BIC instead.")
    freedom = len(full.estimates) - len(restricted.estimates)
    statistic = 2 * (full.log_likelihood - restricted.log_likelihood)
    if freedom <= 0 or statistic < -1e-6:
        raise InputError("the second model must nest the first: more parameters, and no lower a likelihood.")
    return LikelihoodRatio(statistic, freedom, float(stats.chi2.sf(statistic, freedom)))
