"""The `survey.toml` schema."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from choice.config import Positive, RelativePath, Section, load_toml
from choice.data.tables.options import TableOptions
from choice.design.attributes import RESERVED, Attribute, Experiment, Level
from choice.errors import suggestion
from survey_app.questionnaire.horizon import Horizon
from survey_app.questionnaire.questions import Condition, Page
from survey_app.questionnaire.wording import Wording

TOKEN_PARAMETER = "resume"
_PANELS = {"prolific": ("PROLIFIC_PID", "STUDY_ID", "SESSION_ID"), "mturk": ("workerId", "assignmentId", "hitId")}


class ShownAttribute(Attribute):
    """An attribute, and how respondents see it. `format` holds {} where the level goes."""

    label: str | None = None
    format: str = "{}"
    labels: tuple[str, ...] = ()
    images: tuple[RelativePath, ...] = ()

    def shown(self, level: Level) -> str:
        """A level in the respondent's words."""
        if self.labels and level in self.levels:
            return self.labels[self.levels.index(level)]
        return self.format.replace("{}", level if isinstance(level, str) else f"{level:,.15g}")

    @model_validator(mode="after")
    def _shows_each_level(self) -> Self:
        for key, values in (("labels", self.labels), ("images", self.images)):
            if len(values) not in (0, len(self.levels)):
                raise ValueError(f"{key} needs one entry for each of the {len(self.levels)} levels.")
        if len(set(map(self.shown, self.levels))) < len(self.levels):
            raise ValueError("two levels would look the same. Give different labels, or put {} in format.")
        return self


class Derived(TableOptions):
    """An attribute looked up in `table` from the answer to `question` and the alternative's levels."""

    question: str
    table: RelativePath
    default: Level
    label: str | None = None
    labels: dict[str, str] = Field(default_factory=dict)


class Quota(Section):
    """At most `limit` respondents for whom `when` holds; with no condition, of everyone."""

    limit: int = Field(ge=0)
    when: Condition = Field(default_factory=dict)


def _web_address(url: str) -> str:
    if not url.startswith(("https://", "http://")):
        raise ValueError("a redirect must start with https:// or http://.")
    return url


class Exit(Section):
    """Where a respondent goes at the end. `url` may hold link parameters, such as {PROLIFIC_PID}."""

    url: Annotated[str, AfterValidator(_web_address)] | None = None
    code: str | None = None


class Fielding(Section):
    """The `[fielding]` table."""

    panel: Literal["prolific", "mturk"] | None = None
    id_parameter: str | None = Field(default=None, min_length=1, max_length=100)
    parameters: tuple[Annotated[str, Field(min_length=1, max_length=100)], ...] = ()
    back: bool = True
    progress: bool = True
    hold_minutes: Positive = 60
    kiosk_reset_minutes: Positive = 5
    complete: Exit = Exit()
    declined: Exit = Exit()
    screened_out: Exit = Exit()
    quota_full: Exit = Exit()

    @property
    def panel_id(self) -> str | None:
        """The link parameter that identifies a person."""
        return self.id_parameter or (_PANELS[self.panel][0] if self.panel else None)

    @property
    def kept_parameters(self) -> list[str]:
        """The link parameters to store."""
        return list(dict.fromkeys(filter(None, (self.panel_id, *_PANELS.get(self.panel or "", ()), *self.parameters))))

    @model_validator(mode="after")
    def _redirects_can_be_filled(self) -> Self:
        if TOKEN_PARAMETER in self.kept_parameters:
            raise ValueError(f"the link parameter '{TOKEN_PARAMETER}' is the survey's own. Use another name.")
        for key, way_out in self:
            for name in re.findall(r"\{([^{}]*)\}", way_out.url or "") if isinstance(way_out, Exit) else ():
                if name not in self.kept_parameters:
                    raise ValueError(
                        f"{key}.url holds {{{name}}}, which is not a link parameter that is kept. "
                        "Correct it, or list it under parameters."
                    )
        return self


class Questionnaire(Experiment):
    """A whole survey."""

    format_version: Literal[1] = 1
    title: str = "Survey"
    consent: str = (
        "This survey asks you to choose between options. Taking part is voluntary, and you can stop at any time."
    )
    attributes: Mapping[str, ShownAttribute] = Field(min_length=1, max_length=40)
    derived: dict[str, Derived] = Field(default_factory=dict)
    horizon: Horizon | None = None
    pages: tuple[Page, ...] = Field((), max_length=300)
    quotas: dict[Annotated[str, Field(max_length=60)], Quota] = Field(default_factory=dict)
    fielding: Fielding = Fielding()
    text: Wording = Wording()

    @property
    def outline(self) -> tuple[Page, ...]:
        """The pages, with the choice tasks last if no page places them."""
        placed = any(page.kind == "choices" for page in self.pages)
        return self.pages if placed else (*self.pages, Page(id="choices", kind="choices"))

    @property
    def questions(self) -> dict[str, Page]:
        """The pages that ask something, by id."""
        return {page.id: page for page in self.pages if page.asks}

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        names = [*self.attributes, *self.derived, *(page.id for page in self.outline)]
        for name in names:
            if names.count(name) > 1 or name in RESERVED:
                raise ValueError(f"the name '{name}' is taken. Give each attribute and page a name of its own.")
        if odd := [name for name in self.derived if not name.isidentifier()]:
            raise ValueError(f"a derived attribute cannot be called '{odd[0]}'. Use letters, digits and _.")
        if not self.consent.strip():
            raise ValueError("consent is empty. Say what people agree to.")
        if sum(page.kind == "choices" for page in self.pages) > 1:
            raise ValueError('more than one page has kind = "choices". Keep one.')
        if self.horizon:
            name = self.horizon.attribute
            if name not in self.attributes:
                raise ValueError(f"horizon.attribute '{name}' is not an attribute. {suggestion(name, self.attributes)}")
            if self.attributes[name].is_text or min(map(float, self.attributes[name].levels)) <= 0:
                raise ValueError(f"horizon.attribute '{name}' must have distances above zero as its levels.")
        return self

    @model_validator(mode="after")
    def _conditions_look_back(self) -> Self:
        earlier: dict[str, Page] = {}

        def find(name: str, place: str) -> Page:
            if name not in earlier:
                hint = suggestion(name, earlier) if earlier else "Move that question up."
                raise ValueError(f"{place} names '{name}', which is not an earlier question. {hint}")
            return earlier[name]

        def check(condition: Condition, place: str) -> None:
            for name, test in condition.items():
                find(name, place).check_test(test, place)

        for page in self.outline:
            check(page.show_if, f"show_if of page '{page.id}'")
            for name, derived in self.derived.items() if page.kind == "choices" else ():
                if find(derived.question, f"derived.{name}.question").kind not in ("single", "text"):
                    raise ValueError(f"derived.{name}.question must name a question of kind single or text.")
            earlier[page.id] = page
            check(page.screen_out_if, f"screen_out_if of page '{page.id}'")
        for name, quota in self.quotas.items():
            check(quota.when, f"quotas.{name}.when")
        return self


def read_questionnaire(path: Path) -> Questionnaire:
    """Read and check a `survey.toml`."""
    return load_toml(path, Questionnaire)
