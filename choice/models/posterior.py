"""What a Bayesian fit holds: draws from the posterior, and the evidence that the chains have mixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

HIGHEST_R_HAT = 1.05
FEWEST_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True, eq=False)
class Posterior:
    """The output of a sampler.

    Attributes:
        draws: Chains x kept draws x parameters, in the order of the fit's coefficients.
        individual_means: Respondents x coded terms: the posterior mean of each person's tastes.
        r_hat: For each parameter, the spread of all chains over that within one. It is near 1 once they have mixed.
        effective_sizes: For each parameter, the number of independent draws that the chains are worth.
        notes: The sampler's warnings.
        respondents: The id of each row of `individual_means`.
    """

    draws: np.ndarray
    individual_means: np.ndarray
    r_hat: np.ndarray
    effective_sizes: np.ndarray
    notes: tuple[str, ...] = ()
    respondents: tuple[str, ...] = ()

    @property
    def pooled(self) -> np.ndarray:
        """The draws of all chains, a row each."""
        return self.draws.reshape(-1, self.draws.shape[2])

    def sample(self, count: int, seed: int = 0) -> np.ndarray:
        """`count` of the draws, in random order. None is used twice until all have been used."""
        pooled = self.pooled
        order = np.random.default_rng(seed).permutation(len(pooled))
        return pooled[np.resize(order, count)]

    def verdict(self, names: Sequence[str]) -> tuple[bool, str]:
        """Whether the chains can be trusted, and a sentence that says why."""
        r_hat = np.nan_to_num(self.r_hat, nan=np.inf)
        sizes = np.nan_to_num(self.effective_sizes, nan=0.0)
        if r_hat.max() > HIGHEST_R_HAT:
            return False, (
                f"Not converged: the chains disagree on {names[r_hat.argmax()]} (R-hat {r_hat.max():.3f}, "
                f"above {HIGHEST_R_HAT}). Raise iterations and burn_in, or simplify the model."
            )
        if sizes.min() < FEWEST_EFFECTIVE_DRAWS:
            return False, (
                f"Not converged: the chains are worth only {sizes.min():.0f} independent draws of "
                f"{names[sizes.argmin()]}, and {FEWEST_EFFECTIVE_DRAWS} are needed. Raise iterations."
            )
        return True, (
            f"Converged: R-hat is at most {r_hat.max():.3f}, and every parameter has at least "
            f"{sizes.min():,.0f} effective draws."
        )
