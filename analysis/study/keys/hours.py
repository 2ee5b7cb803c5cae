"""The keys that name an hourly table."""

from typing import Annotated

from pydantic import BeforeValidator

from choice.config import RelativePath, as_list
from choice.data.tables.options import TableOptions


class HourlyFile(TableOptions):
    """An hourly table. The other keys are needed only where its times are ambiguous."""

    file: RelativePath
    time: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    timezone: str | None = None
    day_first: bool | None = None
