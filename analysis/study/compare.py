"""The `[compare]` table and its stage."""

from analysis.study.results import Facts, Run
from choice.config import Section


class Compare(Section):
    """The `[compare]` table."""

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return True


def run_compare(run: Run) -> Facts:
    """Write `compare.csv`."""
    raise NotImplementedError
