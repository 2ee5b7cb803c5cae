"""The `[[pages]]` of a questionnaire, and the questions on them."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from choice.config import Positive, RelativePath, Section, as_list
from choice.design.attributes import RESERVED, Level, Levels
from choice.errors import suggestion
from survey_app.questionnaire.conditions import Condition
from survey_app.questionnaire.home import MapFrame, Point, Projection, to_nearest

Kind = Literal[
    "info",
    "questions",
    "choices",
    "practice",
    "single",
    "multiple",
    "likert",
    "ranking",
    "number",
    "text",
    "check",
    "slider",
    "payment_card",
    "map",
]
WITH_OPTIONS = ("single", "multiple", "likert", "ranking", "check")
WHOLE_PAGES = ("questions", "choices", "practice")
_QUESTIONS = (*WITH_OPTIONS, "number", "text", "slider", "payment_card", "map")
_COLUMNS = {"status", "edition", "page", "minutes", "started", "excluded", "failed_checks", "straight_liner"}
TAKEN = RESERVED | _COLUMNS | {"consent"}
_ONLY_FOR = {
    "options": WITH_OPTIONS,
    "shuffle": WITH_OPTIONS,
    "other": ("single", "multiple"),
    "exclusive": ("multiple",),
    "dropdown": ("single",),
    "statements": ("likert",),
    **dict.fromkeys(("correct", "feedback"), ("check",)),
    **dict.fromkeys(("min", "max"), ("number", "multiple", "slider")),
    "whole": ("number",),
    **dict.fromkeys(("max_length", "pattern", "example"), ("text",)),
    **dict.fromkeys(("step", "ends"), ("slider",)),
    "amounts": ("payment_card",),
    "format": ("slider", "payment_card"),
    **dict.fromkeys(("bounds", "projection", "places", "round_km"), ("map",)),
    **dict.fromkeys(("required", "identifying"), _QUESTIONS),
    "questions": ("questions",),
    "alternatives": ("practice",),
}
_FARTHEST_PLACE_KM = 1500


class Picture(Section):
    """One of a page's pictures. `alt` describes it to screen readers."""

    file: RelativePath
    alt: str
    caption: str = ""
    show_if: Condition = Field(default_factory=dict)


class Question(Section):
    """A question, or (kind "info") a passage of text and pictures."""

    id: str = Field(max_length=60)
    kind: Kind
    text: str = ""
    image: RelativePath | None = None
    image_alt: str = ""
    pictures: tuple[Picture, ...] = Field(default=(), max_length=20)
    options: tuple[str, ...] = Field(default=(), max_length=100)
    shuffle: bool = False
    other: str | None = None
    exclusive: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    dropdown: bool = False
    statements: dict[str, str] = Field(default_factory=dict)
    correct: str | None = None
    feedback: str = ""
    min: float | None = Field(default=None, ge=-1e12, le=1e12)
    max: float | None = Field(default=None, ge=-1e12, le=1e12)
    whole: bool = False
    max_length: int = Field(default=2000, ge=1, le=20_000)
    pattern: str | None = None
    example: str | None = None
    step: Positive = 1
    ends: tuple[str, str] | None = None
    amounts: Levels = Field(default=(), max_length=50)
    format: str = "{}"
    bounds: tuple[float, float, float, float] | None = None
    projection: Projection = "degrees"
    places: dict[str, Point] = Field(default_factory=dict)
    round_km: Positive = 0.5
    required: bool = True
    identifying: bool = False
    show_if: Condition = Field(default_factory=dict)

    @property
    def asks(self) -> bool:
        """Whether it is a question."""
        return self.kind in _QUESTIONS

    @property
    def other_name(self) -> str:
        """The name of what is typed beside the `other` option."""
        return f"{self.id}.other"

    @property
    def names(self) -> list[str]:
        """The names under which its answers are kept."""
        return [self.id, self.other_name] if self.other else [self.id]

    @property
    def frame(self) -> MapFrame:
        """A map's edges."""
        assert self.bounds is not None
        return MapFrame(*self.bounds, self.projection)

    def distances(self, home: Point | None) -> dict[str, float | None]:
        """The traits `km_to_PLACE` of a map's answer, rounded so that they do not give the home away."""
        return {
            f"km_to_{name}": None if home is None else to_nearest(self.frame.distance_km(home, place), self.round_km)
            for name, place in self.places.items()
        }

    @model_validator(mode="before")
    @classmethod
    def _with_implied_keys(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.get("kind") == "map":
            return {"identifying": True, **table}
        if isinstance(table, dict) and table.get("questions"):
            return {"kind": "questions", **table}
        return table

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.id in TAKEN or not self.id.isidentifier():
            raise ValueError(f"a page cannot have the id '{self.id}'. Use another word of letters, digits and _.")
        for key, field in type(self).model_fields.items():
            applies = self.kind in _ONLY_FOR.get(key, (self.kind,))
            if not applies and getattr(self, key) != field.get_default(call_default_factory=True):
                raise ValueError(f"'{key}' does not apply to a page of kind '{self.kind}'. Remove it.")
        if self.kind not in WHOLE_PAGES and not self.text.strip() and (self.asks or not self.pictures):
            raise ValueError(f"page '{self.id}' has no text. Add it.")
        for mistakes in (_in_options, _in_limits, _in_pattern, _in_amounts, _in_map):
            for mistake in mistakes(self):
                raise ValueError(mistake)
        return self


class Page(Question):
    """One screen: information, a question or several, a practice task, or the place where the tasks come."""

    heading: str = ""
    screen_out_if: Condition = Field(default_factory=dict)
    questions: tuple[Question, ...] = Field(default=(), max_length=50)
    alternatives: tuple[dict[str, Level], ...] = ()

    @property
    def parts(self) -> tuple[Question, ...]:
        """The questions and passages on the page, in order."""
        return self.questions if self.kind in WHOLE_PAGES else (self,)

    @model_validator(mode="after")
    def _has_its_parts(self) -> Self:
        if self.kind == "questions" and not self.questions:
            raise ValueError(f"page '{self.id}' has no questions. Add them as [[pages.questions]].")
        for question in self.questions:
            if question.kind in WHOLE_PAGES:
                raise ValueError(f"'{question.id}', of kind '{question.kind}', needs a page of its own. Give it one.")
        return self


def _in_options(question: Question) -> Iterator[str]:
    options = question.options
    if question.kind in WITH_OPTIONS and len({option.strip() for option in options} - {""}) < max(2, len(options)):
        yield f"page '{question.id}' needs two or more options, none empty and no two alike."
    named = [("exclusive", option) for option in question.exclusive]
    named += [("correct", question.correct or "")] if question.kind == "check" else []
    named += [] if question.other is None else [("other", question.other)]
    for key, option in named:
        if option not in options:
            yield f"{key} must be one of the options. {suggestion(option, options)}"
    if not all(text.strip() for text in question.statements.values()):
        yield f"page '{question.id}' has an empty statement. Fill it in."


def _in_limits(question: Question) -> Iterator[str]:
    limits = [limit for limit in (question.min, question.max) if limit is not None]
    if limits != sorted(limits):
        yield "min is above max. Swap them."
    if (question.whole or question.options) and not all(limit.is_integer() for limit in limits):
        yield "min and max must be whole numbers here."
    if any(round(limit, 12) != limit for limit in limits):
        yield "min and max can have at most 12 decimals. Round them."
    if question.options and (question.min or 0) > len(question.options) - len(question.exclusive):
        yield "min is more than the number of options. Lower it."
    if question.options and question.max is not None and question.max < 1:
        yield "max would let no option be ticked. Raise it."
    if question.kind == "slider":
        steps = (limits[-1] - limits[0]) / question.step if limits else 0
        if not 1 <= round(steps) <= 1000 or abs(steps - round(steps)) > 1e-9:
            yield "a slider needs min and max, from 1 to 1,000 whole steps apart. Give them, or change step."


def _in_pattern(question: Question) -> Iterator[str]:
    if question.pattern is None:
        return
    try:
        pattern = re.compile(question.pattern, re.IGNORECASE)
    except re.error as error:
        yield f"pattern is no regular expression ({error.msg}). Write it in single quotes, such as '\\d{{5}}'."
        return
    if question.example is None or not pattern.fullmatch(question.example) or not question.example.strip():
        yield "pattern needs an example that fits it, to show to respondents. Add it, or correct either."
    elif len(question.example) > question.max_length:
        yield "example is longer than max_length. Raise it."


def _in_amounts(question: Question) -> Iterator[str]:
    amounts = [amount for amount in question.amounts if not isinstance(amount, str)]
    is_rising = len(amounts) > 1 and sorted(set(amounts)) == list(question.amounts)
    if question.kind == "payment_card" and not is_rising:
        yield 'amounts needs two or more numbers, in rising order. Give their unit in format, such as "${}".'
    if "{}" not in question.format:
        yield "format needs {} where the number goes."


def _in_map(question: Question) -> Iterator[str]:
    if question.kind != "map":
        return
    if question.image is None or question.bounds is None:
        yield "a map needs an image, and its bounds = [west, south, east, north]. Add them."
        return
    frame = question.frame
    if not question.identifying:
        yield "a place on a map is always identifying. Remove that key."
    if frame.west >= frame.east or frame.south >= frame.north:
        yield "bounds must be [west, south, east, north], with west below east and south below north."
    if frame.projection != "metres" and (max(-frame.south, frame.north) >= 90 or max(-frame.west, frame.east) > 360):
        yield 'bounds are not longitudes and latitudes. If they are metres, add projection = "metres".'
    if frame.projection == "metres" and frame.east - frame.west < 100:
        yield 'bounds are under 100 m apart. If they are degrees, remove projection = "metres".'
    centre = frame.point_at(0.5, 0.5)
    reach_km = _FARTHEST_PLACE_KM + frame.distance_km(centre, frame.point_at(0, 0))
    for name, place in question.places.items():
        if not f"km_to_{name}".isidentifier():
            yield f"a place cannot be called '{name}'. Use letters, digits and _."
        if (km := frame.distance_km(centre, place)) > reach_km:
            yield f"the place '{name}' lies {km:,.0f} km from the map. Give it as [east, north], in the bounds' units."
