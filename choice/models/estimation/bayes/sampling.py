"""Running several chains in threads, for as long as they need to agree."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from choice.errors import listing
from choice.models.estimation.bayes.chain import Chain
from choice.models.estimation.bayes.diagnostics import effective_size, r_hat
from choice.models.estimation.bayes.hierarchy import Hierarchy
from choice.models.posterior import Posterior
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample
from choice.threads import in_threads

_CHAINS = 4
_BURN_IN = 500
_FEWEST_ITERATIONS = 4  # two for each half of a chain
_FIRST_ITERATIONS = 1000
_MOST_ITERATIONS = 16_000
_KEPT_DRAWS = 4000
_ITERATIONS_BETWEEN_REPORTS = 250
_WANTED_R_HAT = 1.02
_WANTED_EFFECTIVE_SIZE = 300
_NOTABLE_PUSH = 1 / 3  # posterior standard deviations


@dataclass
class _Trace:
    """A chain, and what it has visited since its burn-in."""

    chain: Chain
    effects: list[np.ndarray] = field(default_factory=list)
    covariances: list[np.ndarray] = field(default_factory=list)
    taste_sums: np.ndarray | float = 0.0
    tastes_summed: int = 0
    iterations: int = 0

    def extend(self, iterations: int, thinning: int) -> None:
        """Run on, and keep every `thinning`-th draw."""
        chain = self.chain
        for _ in range(iterations):
            chain.iterate()
            self.iterations += 1
            if self.iterations % thinning == 0:
                self.effects.append(chain.effects.copy())
                self.covariances.append(chain.covariance.copy())
                self.taste_sums += chain.hierarchy.tastes(chain.latent)
                self.tastes_summed += 1

    def halve(self) -> None:
        """Drop every other draw, to make room for as many again."""
        self.effects = self.effects[1::2]
        self.covariances = self.covariances[1::2]

    def draws(self) -> np.ndarray:
        """Draws x parameters, in the user's units."""
        factors = np.linalg.cholesky(np.array(self.covariances))
        return self.chain.hierarchy.in_users_units(np.array(self.effects), factors)


def sample_posterior(
    sample: Sample, parameters: Parameters, start: np.ndarray, progress: Callable[[int, int], None] | None
) -> Posterior:
    """Draws from the posterior of a mixed logit, with chains that start around `start`.

    Unless the specification gives `iterations`, the chains are doubled in length until they agree.
    `progress` is told how many of a chain's iterations are done.
    """
    spec, hierarchy = parameters.spec, Hierarchy.of(sample, parameters)
    generators = np.random.default_rng(spec.seed).spawn(spec.chains or _CHAINS)
    traces = [_Trace(Chain(hierarchy, start, generator)) for generator in generators]
    burn_in = spec.burn_in
    if burn_in is None:
        burn_in = max(min(_BURN_IN, spec.iterations // 2), spec.iterations // 10) if spec.iterations else _BURN_IN
    list(in_threads(lambda trace: trace.chain.burn_in(burn_in), traces))

    length = max(spec.iterations - burn_in, _FEWEST_ITERATIONS) if spec.iterations else _FIRST_ITERATIONS
    thinning = -(-length * len(traces) // _KEPT_DRAWS)
    while True:
        while remaining := length - traces[0].iterations:
            iterations = min(remaining, _ITERATIONS_BETWEEN_REPORTS)
            list(in_threads(partial(_Trace.extend, iterations=iterations, thinning=thinning), traces))
            if progress:
                progress(traces[0].iterations, length)
        draws = np.array([trace.draws() for trace in traces])
        r_hats, sizes = r_hat(draws), effective_size(draws)
        has_mixed = r_hats.max() <= _WANTED_R_HAT and sizes.min() >= _WANTED_EFFECTIVE_SIZE
        if has_mixed or spec.iterations or length >= _MOST_ITERATIONS:
            break
        length *= 2
        thinning *= 2
        for trace in traces:
            trace.halve()
    return Posterior(
        draws=draws,
        individual_means=np.mean([trace.taste_sums / trace.tastes_summed for trace in traces], axis=0),
        r_hat=r_hats,
        effective_sizes=sizes,
        notes=tuple(_prior_notes(hierarchy, traces)),
    )


def _prior_notes(hierarchy: Hierarchy, traces: list[_Trace]) -> list[str]:
    """A warning where the inverse Wishart prior, which keeps spreads away from zero, has moved one.

    A prior moves a posterior mean by about the posterior's variance times the slope of the prior's log density.
    Here each variance's own prior is an inverse gamma, and the slope is taken in the variance's logarithm.
    """
    if not hierarchy.parameters.spec.correlated:
        return []
    variances = np.concatenate([np.diagonal(trace.covariances, axis1=1, axis2=2) for trace in traces])
    prior = traces[0].chain.spreads
    shape = (prior.freedom - len(hierarchy.random) + 1) / 2
    slopes = (prior.scales / (2 * variances) - shape).mean(axis=0)
    pushes = slopes * np.log(variances).std(axis=0)
    swayed = [hierarchy.parameters.columns[k] for k in hierarchy.random[pushes > _NOTABLE_PUSH]]
    if not swayed:
        return []
    return [
        f"The prior, which is bayesm's, keeps spreads away from zero, and probably widens that of {listing(swayed)}. "
        'Compare correlated = false or method = "likelihood".'
    ]
