"""The tables of the `estimate` stage."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.report.reading import read_result
from analysis.study.results.model import load_fit
from analysis.study.run import Run


def estimate_tables(run: Run, brief: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    fit = load_fit(run.results)
    yield "Estimates", fit.table().reset_index()
    if money := fit.spec.money:
        table = read_result(run, "wta.csv").drop(columns=["interval", "per", "simulated"], errors="ignore")
        if np.allclose(table["wta"], table.groupby("term")["wta"].transform("first"), rtol=1e-4):
            table = table[table["statistic"] == "ratio_of_means"].assign(statistic="mean = median")
        if (table["people_p05"] == table["people_p95"]).all():
            table = table.drop(columns=["statistic", "people_p05", "people_p95"])
        period = f" a {money.per}" if money.per in ("month", "year") else ""
        level = f"{run.study.wta.level:.0%} interval"
        yield (
            f"Willingness to accept (WTA) one more unit, in money{period}, with its {level}; WTP is its negative",
            table,
        )
