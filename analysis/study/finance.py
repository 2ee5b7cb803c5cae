"""The `[finance]` table and its stage."""

from analysis.study.results import Facts, Run
from choice.config import Section


class Finance(Section):
    """The `[finance]` table."""

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return True


def run_finance(run: Run) -> Facts:
    """Write `finance.csv`."""
    raise NotImplementedError
