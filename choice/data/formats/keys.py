"""The keys of a study's `[data]` table."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from choice.config import RelativePath, Section, as_list
from choice.data.tables.options import TableOptions

Format = Literal["long", "wide", "sawtooth", "responses", "cho", "qualtrics", "cbctools", "yes-no"]


def _is_label(value: object) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool)


def _label(value: object) -> object:
    if not _is_label(value):
        raise ValueError(f"{value!r:.60} should be a number, or text in quotes.")
    return value


def _questions(value: object) -> object:
    if isinstance(value, list | tuple) and value and all(isinstance(item, str) for item in value):
        return tuple(value)
    if value is not None and not isinstance(value, str):
        raise ValueError("give a column's name in quotes, or a list of them with one for each task.")
    return value


def _alternatives(value: object) -> object:
    items = list(value.values()) if isinstance(value, dict) else value
    if value is None:
        return None
    if not (isinstance(items, list | tuple) and all(map(_is_label, items))) or len(set(items)) < max(len(items), 1):
        raise ValueError("give a list of different names, or each name with its answer: { name = ..., name = ... }.")
    return value if isinstance(value, dict) else tuple(items)


def _file_or_table(value: object) -> object:
    return {"file": value} if isinstance(value, str | Path) else value


Label = Annotated[int | float | str, PlainValidator(_label)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(as_list)]
Columns = Annotated[str | tuple[str, ...] | None, PlainValidator(_questions)]


class TableFile(TableOptions):
    """A second file, with reading keys of its own."""

    file: RelativePath


class DesignFile(TableFile):
    """A design. The three keys name its columns, where they are not those of a known program."""

    version: str | None = None
    task: str | None = None
    alternative: str | None = None


class Traits(TableFile):
    """A row per respondent. `respondent` names its id column, if that differs from the choices'."""

    respondent: str | None = None


class Repeat(Section):
    """A Qualtrics question that shows `task` again, perhaps with the profiles in reverse order."""

    question: str
    task: int = Field(ge=1)
    swapped: bool = False


class DataSource(TableFile):
    """A file of choices. The format is detected, and its usual column names are the defaults."""

    format: Format | None = None
    respondent: str | None = None
    task: str | None = None
    alternative: str | None = None
    choice: Columns = None
    rank: Columns = None
    next_choices: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    worst: Columns = None
    dual_response: Columns = None
    yes: Labels = ()
    available: str | None = None
    weight: str | None = None
    none: Label | None = None
    alternatives: Annotated[tuple[Label, ...] | dict[str, Label] | None, PlainValidator(_alternatives)] = None
    design: Annotated[DesignFile | None, BeforeValidator(_file_or_table)] = None
    version: str | None = None
    exercise: str | None = None
    repeats: tuple[Repeat, ...] = ()
    levels: dict[str, tuple[Label, ...]] = Field(default_factory=dict)
    missing: dict[str, Labels] = Field(default_factory=dict)
    traits: Annotated[Traits | None, BeforeValidator(_file_or_table)] = None

    @property
    def questions(self) -> tuple[str, ...]:
        """The columns that `choice` names."""
        return self.columns_of("choice")

    def columns_of(self, key: str) -> tuple[str, ...]:
        """The columns that a key names, whether it gives one or a list."""
        named = getattr(self, key)
        return (named,) if named and isinstance(named, str) else named or ()

    @model_validator(mode="after")
    def _levels_are_of_one_kind(self) -> Self:
        for name, levels in self.levels.items():
            if len({isinstance(level, str) for level in levels}) != 1 or len(set(levels)) < len(levels):
                raise ValueError(f"levels of '{name}' must be different numbers, or different words.")
        return self
