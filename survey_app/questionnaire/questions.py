"""The `[[pages]]` of a questionnaire, and conditions on their answers."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from choice.config import RelativePath, Section
from choice.design.attributes import RESERVED, Levels
from choice.errors import suggestion

Kind = Literal["info", "choices", "single", "multiple", "likert", "ranking", "number", "text", "check"]
WITH_OPTIONS = ("single", "multiple", "likert", "ranking", "check")
_QUESTIONS = (*WITH_OPTIONS, "number", "text")
_TAKEN = RESERVED | {
    "consent",
    "status",
    "edition",
    "page",
    "minutes",
    "started",
    "excluded",
    "failed_checks",
    "straight_liner",
}
_ONLY_FOR = {
    "options": WITH_OPTIONS,
    "statements": ("likert",),
    "correct": ("check",),
    "feedback": ("check",),
    "min": ("number", "multiple"),
    "max": ("number", "multiple"),
    "whole": ("number",),
    "max_length": ("text",),
    "required": _QUESTIONS,
    "identifying": _QUESTIONS,
}


class Test(Section):
    """What one answer must be. A bare value or list stands for `any_of`. A skipped question meets no test."""

    any_of: Levels = ()
    none_of: Levels = ()
    min: float | None = None
    max: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, value: object) -> object:
        return value if isinstance(value, dict | Test) else {"any_of": value}

    def holds(self, answer: Any) -> bool:
        """Whether `answer` meets the test."""
        if answer is None:
            return False
        given = set(answer) if isinstance(answer, list) else {answer}
        return (
            (not self.any_of or not given.isdisjoint(self.any_of))
            and given.isdisjoint(self.none_of)
            and (self.min is None or answer >= self.min)
            and (self.max is None or answer <= self.max)
        )


Condition = dict[str, Test]


def holds(condition: Condition, answers: Mapping[str, Any]) -> bool:
    """Whether every test of a condition is met."""
    return all(test.holds(answers.get(name)) for name, test in condition.items())


class Page(Section):
    """Information, a question, or (kind "choices") the place where the choice tasks come."""

    id: str = Field(max_length=60)
    kind: Kind
    heading: str = ""
    text: str = ""
    image: RelativePath | None = None
    image_alt: str = ""
    options: tuple[str, ...] = Field(default=(), max_length=100)
    statements: dict[str, str] = Field(default_factory=dict)
    correct: str | None = None
    feedback: str = ""
    min: float | None = Field(default=None, ge=-1e12, le=1e12)
    max: float | None = Field(default=None, ge=-1e12, le=1e12)
    whole: bool = False
    max_length: int = Field(default=2000, ge=1, le=20_000)
    required: bool = True
    identifying: bool = False
    show_if: Condition = Field(default_factory=dict)
    screen_out_if: Condition = Field(default_factory=dict)

    @property
    def asks(self) -> bool:
        """Whether the page is a question."""
        return self.kind not in ("info", "choices")

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.id in _TAKEN or not self.id.isidentifier():
            raise ValueError(f"a page cannot have the id '{self.id}'. Use another word of letters, digits and _.")
        for key, kinds in _ONLY_FOR.items():
            if self.kind not in kinds and getattr(self, key) != type(self).model_fields[key].get_default(
                call_default_factory=True
            ):
                raise ValueError(f"'{key}' does not apply to a page of kind '{self.kind}'. Remove it.")
        if self.kind != "choices" and not self.text.strip():
            raise ValueError(f"page '{self.id}' has no text. Add it.")
        if self.kind in WITH_OPTIONS and len({o.strip() for o in self.options} - {""}) < max(2, len(self.options)):
            raise ValueError(f"page '{self.id}' needs two or more options, none empty and no two alike.")
        if self.kind == "check" and self.correct not in self.options:
            raise ValueError(f"correct must be one of the options. {suggestion(self.correct or '', self.options)}")
        if not all(text.strip() for text in self.statements.values()):
            raise ValueError(f"page '{self.id}' has an empty statement. Fill it in.")
        return self

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        limits = [limit for limit in (self.min, self.max) if limit is not None]
        if limits != sorted(limits):
            raise ValueError("min is above max. Swap them.")
        if (self.whole or self.options) and not all(limit.is_integer() for limit in limits):
            raise ValueError("min and max must be whole numbers here.")
        if any(round(limit, 12) != limit for limit in limits):
            raise ValueError("min and max can have at most 12 decimals. Round them.")
        if self.options and (self.min or 0) > len(self.options):
            raise ValueError("min is more than the number of options. Lower it.")
        if self.options and self.max is not None and self.max < 1:
            raise ValueError("max would let no option be ticked. Raise it.")
        return self

    def check_test(self, test: Test, place: str) -> None:
        """Refuse a test that this page's answer could never meet."""
        if not self.asks or self.kind == "ranking" or self.statements:
            raise ValueError(f"{place} tests '{self.id}', which has no single answer to test.")
        if test == Test():
            raise ValueError(f"{place} tests '{self.id}' for nothing. Give an answer, or min or max.")
        if test.min is not None and test.max is not None and test.min > test.max:
            raise ValueError(f"{place}: min is above max, so no answer to '{self.id}' meets it. Swap them.")
        if (test.min is not None or test.max is not None) and self.kind != "number":
            raise ValueError(f"{place} gives min or max for '{self.id}', which is not a number. List its options.")
        for value in (*test.any_of, *test.none_of):
            if self.options and value not in self.options:
                raise ValueError(
                    f"{place}: {value!r} is not an option of '{self.id}'. {suggestion(str(value), self.options)}"
                )
            if isinstance(value, str) == (self.kind == "number"):
                raise ValueError(
                    f"{place}: {value!r} cannot be an answer to the {self.kind} '{self.id}'. Check its quotes."
                )
