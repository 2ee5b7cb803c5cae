"""Second opinions on a fit: from other draws, and from the other engine."""

from dataclasses import dataclass

import pandas as pd

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation import fitting
from choice.models.result import Fit


@dataclass(frozen=True, eq=False)
class Check:
    """Two fits of one model. `table` has both estimates and their difference in standard errors."""

    table: pd.DataFrame
    log_likelihoods: tuple[float, float]
    passed: bool
    verdict: str


def check_draws(fit: Fit, data: ChoiceData, factor: int = 4) -> Check:
    """Fit again with `factor` times as many fresh Sobol draws.

    The draws were enough if no estimate moves by half its standard error: simulation noise of that size
    widens an honest interval by about a tenth.
    """
    spec = fit.spec
    if not spec.is_mixed:
        raise InputError("this model has no random terms, so it uses no draws. Leave the check out.")
    more = spec.changed(
        draws=spec.draws * factor,
        sequence="sobol",
        seed=(spec.seed + 1) % 2**32,
        start=fit.coefficients.to_dict(),
        starts=1,
        engine="numba",
    )
    other = fitting.fit(data, more)
    return _compare(
        {f"{spec.draws} draws": fit, f"{more.draws} draws": other},
        limit=0.5,
        verdicts=(f"{spec.draws:,} draws were enough", f"Use more than {spec.draws:,} draws"),
    )


def compare_engines(fit: Fit, data: ChoiceData) -> Check:
    """Fit the same specification, on the same draws and from default starts, with the other engine."""
    engine = "xlogit" if fit.spec.engine == "numba" else "numba"
    other = fitting.fit(data, fit.spec.changed(engine=engine))
    return _compare(
        {fit.spec.engine: fit, engine: other},
        limit=0.05,
        verdicts=("The engines agree", "The engines stopped at different points; prefer the higher likelihood"),
    )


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
