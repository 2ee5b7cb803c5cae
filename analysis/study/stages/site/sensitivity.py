"""How the findings depend on what was assumed: at the listed sites, and over the whole map."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.costs.presets import Preset
from analysis.geo.grid import chunks
from analysis.siting.farm import FarmGeometry
from analysis.siting.robustness import Case, Subject, other_rates, robustness_table, view_cases
from analysis.siting.views import Views
from analysis.study.inputs.curves import Curves
from analysis.study.stages.site.choosing import Siting
from analysis.study.stages.site.tables import Listed
from analysis.view import pricing
from choice.errors import InputError

_CHIANGS_RATES = (0.03, 0.05, 0.07)


def robustness(siting: Siting, listed: Listed, farm: FarmGeometry, costs: Preset, needs_sight: bool) -> pd.DataFrame:
    """`robustness.csv`: the best site's damage, and the best of the listed sites, as one assumption is changed."""
    exact, discounting = siting.as_priced, siting.discounting
    subjects = [
        Subject(exact.farm(position), exact.landscape_of(position), view)
        for position, view in zip(listed.positions, listed.views, strict=False)
    ]
    table = listed.table.head(len(subjects))
    damage, lcoe, energy, investment = (table[n].to_numpy() for n in ("view_damage", "lcoe", "energy", "investment"))
    hub_share = farm.hub_height_m / farm.tip_height_m if needs_sight else None
    cases = list(view_cases(subjects, discounting, hub_share))
    if siting.is_centre:
        map_error = damage - cases[0].damage  # the figures are the map's, so each change is counted from those
        cases = [replace(case, damage=case.damage + map_error) for case in cases]
        whole = table["exact_view_damage"].to_numpy()
        cases.append(Case("pricing the farm as one point", "every turbine counted, not the centre", whole, discounting))
    for rate in other_rates(costs.discount_rate):
        case = f"the investment discounted at {100 * rate:.3g}%, not {100 * costs.discount_rate:.3g}%"
        own_cost = costs.changed({"discount_rate": rate}).lcoe(investment, farm.capacity_mw, energy)
        cases.append(Case("the investor's discount rate", case, damage, discounting, own_cost))
    return robustness_table(cases, lcoe, energy)


def over_all_sites(siting: Siting, views: Views, curves_in_form: Callable[..., Curves]) -> pd.DataFrame:
    """The present value of view damage over all sites, by form of curve and discount rate (Chiang 2015, Table 3)."""
    discounting, own = siting.discounting, siting.maps.values["view_damage"]

    def cases() -> Iterator[tuple[str, np.ndarray, list[float]]]:
        yield "as in the study", own, sorted({discounting.rate, *_CHIANGS_RATES})
        for form in ("log", "linear"):
            try:
                curves = {**siting.whole.curves, **curves_in_form(form=form).for_maps}
            except InputError:  # not every source can take every form
                continue
            damage = pricing.damage(views.exposure, curves)
            if not all(np.allclose(damage[part], own[part], rtol=1e-4, atol=1e-3) for part in chunks(len(own))):
                yield form, damage, [discounting.rate]

    rows = []
    for name, damage, rates in cases():
        mean = damage.mean(dtype=float)
        variance = sum(np.square(damage[part] - mean).sum() for part in chunks(len(damage))) / len(damage)
        figures = np.array([mean, np.sqrt(variance), damage.min(), damage.max()])
        rows += [(name, rate, *figures * replace(discounting, rate=rate).present_value) for rate in rates]
    return pd.DataFrame(rows, columns=["curve", "discount_rate", "mean", "std", "min", "max"])
