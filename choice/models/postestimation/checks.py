"""Second opinions on a fit: from other draws, and from the other engine."""

from dataclasses import dataclass

import pandas as pd

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation import fitting, xlogit_engine
from choice.models.result import Fit
from choice.models.specification.spec import MOST_DRAWS, USUAL_DRAWS


@dataclass(frozen=True, eq=False)
class Check:
    """Two fits of one model.

    Attributes:
        table: Both sets of estimates, and their difference in standard errors.
        log_likelihoods: The first fit's and the second's.
        passed: Whether they agree.
        verdict: A sentence that says how closely.
    """

    table: pd.DataFrame
    log_likelihoods: tuple[float, float]
    passed: bool
    verdict: str


def check_draws(fit: Fit, data: ChoiceData, factor: int = 4) -> Check:
    """Fit again with more and fresh draws: adapted ones if the fit's were, and else Sobol's.

    The draws were enough if no estimate moves by half its standard error: simulation noise of that size
    widens an honest interval by about a tenth.

    Args:
        fit: A mixed logit.
        data: The choices that it was fitted to.
        factor: How many times as many draws to use.

    Returns:
        Both sets of estimates, their differences in standard errors, and a verdict.
    """
    spec = fit.spec
    if not spec.is_mixed:
        raise InputError("this model has no random terms, so it uses no draws. Leave the check out.")
    _refuse_bayes(fit)
    more = spec.changed(
        draws=min(spec.draws * factor, MOST_DRAWS),
        sequence="adapted" if spec.sequence == "adapted" else "sobol",
        seed=(spec.seed + 1) % 2**32,
        start=fit.coefficients.to_dict(),
        starts=1,
        engine="numba",
    )
    other = fitting.fit(data, more)
    title = f"{other.spec.draws} {'other ' if other.spec.draws == spec.draws else ''}draws"
    return _compare(
        {f"{spec.draws} draws": fit, title: other},
        limit=0.5,
        verdicts=(f"{spec.draws:,} draws were enough", f"Use more than {spec.draws:,} draws"),
    )


def compare_engines(fit: Fit, data: ChoiceData) -> Check:
    """Fit the same specification, on the same draws and from default starts, with the other engine.

    xlogit cannot weight adapted draws, so for such a fit both engines are run on at most 1,024 Sobol draws.

    Args:
        fit: A model that xlogit can fit.
        data: The choices that it was fitted to.

    Returns:
        Both sets of estimates, their differences in standard errors, and a verdict.
    """
    _refuse_bayes(fit)
    xlogit_engine.check_supported(fit.parameters)
    if fit.spec.is_mixed and fit.spec.sequence == "adapted":
        fit = fitting.fit(data, fit.spec.changed(sequence="sobol", draws=min(fit.spec.draws, USUAL_DRAWS)))
    engine = "xlogit" if fit.spec.engine == "numba" else "numba"
    other = fitting.fit(data, fit.spec.changed(engine=engine))
    return _compare(
        {fit.spec.engine: fit, engine: other},
        limit=0.05,
        verdicts=("The engines agree", "The engines stopped at different points; prefer the higher likelihood"),
    )


def _refuse_bayes(fit: Fit) -> None:
    if fit.posterior:
        raise InputError('method = "bayes" is checked by its R-hat and effective draws. Leave this check out.')


def _compare(fits: dict[str, Fit], limit: float, verdicts: tuple[str, str]) -> Check:
    first, second = fits.values()
    estimates = {title: fit.parameters.with_positive_spreads(fit.estimates) for title, fit in fits.items()}
    table = pd.DataFrame(estimates, first.coefficients.index)
    shift = (table.iloc[:, 1] - table.iloc[:, 0]) / first.table()["std_error"]
    if not (first.converged and second.converged and shift.notna().all()):
        passed, verdict = (False, "No comparison is possible: a fit did not converge or has no standard errors.")
    else:
        passed = bool(shift.abs().max() < limit)
        verdict = (
            f"{verdicts[not passed]}: the largest difference is {shift.abs().max():.2g} standard errors, "
            f"in {shift.abs().idxmax()}; log-likelihoods {first.log_likelihood:,.3f} and {second.log_likelihood:,.3f}."
        )
    values = (first.log_likelihood, second.log_likelihood)
    return Check(table.assign(difference_in_se=shift), values, passed, verdict)
