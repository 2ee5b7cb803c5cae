"""The `[data]` table of a study."""

from choice.config import RelativePath
from choice.data.choices import ChoiceData, read_choices
from choice.data.options import TableOptions

__all__ = ["DataSource", "load_choices"]


class DataSource(TableOptions):
    """A file of choices, and the names of its columns."""

    file: RelativePath
    respondent: str | None = None
    task: str | None = None
    alternative: str | None = None
    choice: str | None = None
    available: str | None = None
    weight: str | None = None


def load_choices(source: DataSource) -> ChoiceData:
    """Read and check the choices."""
    return read_choices(source.file, **source.model_dump(exclude={"file", *TableOptions.model_fields}))
