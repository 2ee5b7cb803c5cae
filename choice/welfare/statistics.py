"""The three ways to sum up WTA across people."""

from typing import Literal, get_args

Statistic = Literal["ratio_of_means", "mean", "median"]
STATISTICS: tuple[Statistic, ...] = get_args(Statistic)
STATISTIC_WORDS = {"ratio_of_means": "ratio of means", "mean": "mean", "median": "median"}
