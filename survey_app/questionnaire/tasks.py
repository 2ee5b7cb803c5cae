"""How the choice tasks are shown and answered: `[attributes]`, `[derived]` and `[tasks]`."""

import re
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from choice.config import Positive, RelativePath, Section
from choice.data.tables.options import TableOptions
from choice.data.tables.values import label
from choice.design.attributes import Attribute, Level
from survey_app.questionnaire.numbers import written
from survey_app.questionnaire.wording import filled

_STATUS_QUO = "status quo"


class ShownAttribute(Attribute):
    """An attribute, and how respondents see it. `format` holds {} where the level goes."""

    label: str | None = None
    format: str = "{}"
    grouping: bool = True
    labels: tuple[str, ...] = ()
    status_quo_label: str | None = None
    images: tuple[RelativePath, ...] = ()

    def shown(self, level: Level, language: str = "en") -> str:
        """A level in the respondent's words. A word among numbers stands alone, without their unit."""
        if self.labels and level in self.levels:
            return self.labels[self.levels.index(level)]
        if not isinstance(level, str):
            return self.format.replace("{}", written(level, language, self.grouping))
        return self.format.replace("{}", level) if self.is_text and level in self.levels else level

    @model_validator(mode="after")
    def _shows_each_level(self) -> Self:
        for key, values in (("labels", self.labels), ("images", self.images)):
            if len(values) not in (0, len(self.levels)):
                raise ValueError(f"{key} needs one entry for each of the {len(self.levels)} levels.")
        if len(set(map(self.shown, self.levels))) < len(self.levels):
            raise ValueError("two levels would look the same. Give different labels, or put {} in format.")
        return self


class Derived(TableOptions):
    """An attribute that comes from an answer and the alternative's levels.

    It is looked up in `table`, or is the distance from a home on a map to the alternative's `place`.
    """

    question: str
    table: RelativePath | None = None
    place: str | None = None
    unit: Literal["km", "mile"] = "km"
    within: Positive | None = None
    default: Level
    label: str | None = None
    format: str = "{}"
    labels: dict[str, str] = Field(default_factory=dict)

    def shown(self, value: Level, language: str) -> str:
        """A value in the respondent's words."""
        text = value if isinstance(value, str) else written(value, language, grouping=False)
        return self.labels.get(label(value), self.format.replace("{}", text))

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.table is None) == (self.place is None):
            raise ValueError("give either table, or (for a home on a map) place.")
        if self.place is None and (self.within or self.unit != "km"):
            raise ValueError("within and unit apply to a place, not to a table. Remove them.")
        if self.place is not None and isinstance(self.default, str):
            raise ValueError("default must be a number, as distances are.")
        return self


class TaskPicture(Section):
    """A picture for each alternative. `file` and `alt` hold attributes or arms in braces: "maps/{town}-{site}.png"."""

    file: str
    alt: str
    label: str = ""


class Tasks(Section):
    """The `[tasks]` table."""

    answer: Literal["choice", "yes_no", "rank", "best_worst"] = "choice"
    dual_response: bool = False
    certainty: tuple[str, ...] = Field(default=(), max_length=11)
    layout: Literal["cards", "table"] = "cards"
    labels: tuple[str, ...] = ()
    shuffle: bool = False
    shuffle_attributes: bool = False
    picture: TaskPicture | None = None
    footnote: str = ""
    status_quo_text: str = ""
    status_quo_image: RelativePath | None = None

    @property
    def columns(self) -> list[str]:
        """The columns that these keys add to `choices.csv`."""
        used = {
            "rank": self.dual_response or self.answer == "rank",
            "worst": self.answer == "best_worst",
            "certainty": self.certainty,
            "label": self.labels,
            "position": self.shuffle,
        }
        return [name for name, is_used in used.items() if is_used]

    def label_of(self, row: Mapping[str, Any]) -> str | None:
        """The `label` of an alternative, where the alternatives have labels."""
        if row.get("none") or row.get("status_quo"):
            return _STATUS_QUO if row.get("status_quo") else None
        return self.labels[row["alternative"] - 1]

    @property
    def label_order(self) -> list[str]:
        """All that `label` can hold, with a model's reference first."""
        return list(dict.fromkeys([*self.labels, _STATUS_QUO]))

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.dual_response and self.answer != "choice":
            raise ValueError(f'dual_response does not go with answer = "{self.answer}". Remove one.')
        for key, texts in (("certainty", self.certainty), ("labels", self.labels)):
            if len({text.strip() for text in texts} - {""}) < len(texts):
                raise ValueError(f"{key} has an empty text, or two alike. Correct it.")
        if len(self.certainty) == 1:
            raise ValueError("certainty needs two or more points, from the least sure to the most.")
        return self


def names_in(pattern: str) -> list[str]:
    """The names in single braces."""
    return re.findall(r"(?<!\{)\{(\w+)\}", pattern)


def with_levels(pattern: str, levels: Mapping[str, Any]) -> str:
    """`pattern` with each {name} replaced by its level, as `design.csv` writes it."""
    return filled(pattern, {name: label(levels.get(name)) for name in names_in(pattern)})
