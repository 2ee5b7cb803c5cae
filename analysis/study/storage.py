"""The `[storage]` table and its stage."""

from analysis.study.results import Facts, Run
from choice.config import Section


class Storage(Section):
    """The `[storage]` table."""

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return True


def run_storage(run: Run) -> Facts:
    """Write `storage.csv`."""
    raise NotImplementedError
