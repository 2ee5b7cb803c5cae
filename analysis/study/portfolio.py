"""The `[portfolio]` table and its stage."""

from analysis.study.results import Facts, Run
from choice.config import Section


class Portfolio(Section):
    """The `[portfolio]` table."""

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return True


def run_portfolio(run: Run) -> Facts:
    """Write `portfolio.csv`."""
    raise NotImplementedError
