"""How many respondents a wanted precision needs, by simulating whole studies."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from choice.design.generate import assign_versions
from choice.errors import InputError, suggestion
from choice.models import ModelSpec, fit
from choice.simulate import Taste, simulate_choices
from choice.wta import wta_table

_PILOT, _FEWEST, _MOST = 400, 50, 10_000
_ASSURANCE = 0.8


def power_analysis(
    design: pd.DataFrame,
    spec: ModelSpec,
    truth: Mapping[str, Taste | float],
    *,
    term: str | None = None,
    margin: float | None = None,
    studies: int = 20,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """The half-width of each WTA's 95% interval that four simulated studies in five stay within.

    A pilot of 400 respondents suggests a size by the square-root law, n = 400 (margin reached / margin wanted)^2.
    Studies of that size are then simulated too. Each respondent makes one choice a task.

    Args:
        design: The tasks of each version, as `make_design` gives them.
        spec: The model to fit to each study. It needs `money`.
        truth: The tastes of the simulated respondents, as for `simulate_choices`.
        term: The term whose WTA must be precise. By default, the hardest.
        margin: The half-width wanted, in money. By default, a fifth of each WTA.
        studies: How many studies to simulate at each size.
        seed: Seeds them.
        progress: Told how many of how many studies are done.

    Returns:
        A row for each size and term: `wta`, the `margin` reached, the `wanted_margin`, the `share_within` it, and
        the `needed_respondents`.
    """
    if "holdout" in design:
        design = design[design["holdout"] == 0]
    seeds = np.random.default_rng(seed).integers(2**31, size=(2, studies)).tolist()

    def simulate(respondents: int, stage: int) -> pd.DataFrame:
        tasks, tables = assign_versions(design, respondents), []
        for done, own_seed in enumerate(seeds[stage], start=stage * studies + 1):
            table = wta_table(fit(simulate_choices(tasks, truth, own_seed, spec.none), spec))
            tables.append(table[table["statistic"] == "ratio_of_means"].set_index("term"))
            if term is not None and term not in tables[0].index:
                raise InputError(f"'{term}' has no WTA. {suggestion(term, tables[0].index)}")
            if progress:
                progress(done, 2 * studies)
        wta = pd.concat([table["wta"] for table in tables], axis=1).median(axis=1)
        # A study that fails to converge has no interval, and so misses any margin.
        widths = pd.concat([table["high"] - table["wta"] for table in tables], axis=1).fillna(np.inf)
        reached = np.quantile(widths, _ASSURANCE, axis=1, method="higher")
        wanted = 0.2 * wta.abs() if margin is None else pd.Series(margin, wta.index)
        columns = {"respondents": respondents, "wta": wta, "margin": reached, "wanted_margin": wanted}
        columns["share_within"] = widths.le(wanted, axis=0).mean(axis=1)
        columns["needed_respondents"] = np.ceil(respondents * (reached / wanted) ** 2)
        return pd.DataFrame(columns).loc[[term] if term else wta.index]

    pilot = simulate(_PILOT, 0)
    suggested = int(np.clip(pilot["needed_respondents"].max(), _FEWEST, _MOST))
    return pd.concat([pilot, simulate(suggested, 1)]).reset_index().assign(simulated=True)
