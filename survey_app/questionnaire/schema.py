"""The `survey.toml` schema."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from choice.config import Section, load_toml
from choice.design.attributes import RESERVED, Experiment
from choice.errors import suggestion
from survey_app.questionnaire.conditions import Condition
from survey_app.questionnaire.fielding import Arm, Fielding, Quota
from survey_app.questionnaire.horizon import Horizon
from survey_app.questionnaire.questions import TAKEN, Page, Question
from survey_app.questionnaire.tasks import Derived, ShownAttribute, Tasks, names_in
from survey_app.questionnaire.wording import Wording

_MOST_CELLS = 5000


class Variant(Section):
    """One wording of a `[[texts.NAME]]`. The first whose condition holds is shown."""

    text: str
    when: Condition = Field(default_factory=dict)


class Questionnaire(Experiment):
    """A whole survey. What its conditions and texts refer to is checked when an edition is built."""

    format_version: Literal[1] = 1
    title: str = "Survey"
    consent: str = (
        "This survey asks you to choose between options. Taking part is voluntary, and you can stop at any time."
    )
    consent_statements: tuple[str, ...] = ()
    rich_text: bool = False
    attributes: Mapping[str, ShownAttribute] = Field(min_length=1, max_length=40)
    derived: dict[str, Derived] = Field(default_factory=dict)
    tasks: Tasks = Tasks()
    horizon: Horizon | None = None
    arms: dict[str, Arm] = Field(default_factory=dict)
    texts: dict[str, tuple[Variant, ...]] = Field(default_factory=dict)
    pages: tuple[Page, ...] = Field((), max_length=300)
    quotas: dict[Annotated[str, Field(max_length=60)], Quota] = Field(default_factory=dict)
    fielding: Fielding = Fielding()
    text: Wording = Wording()

    @cached_property
    def outline(self) -> tuple[Page, ...]:
        """The pages, with the choice tasks last if no page places them."""
        placed = any(page.kind == "choices" for page in self.pages)
        return self.pages if placed else (*self.pages, Page(id="choices", kind="choices"))

    @cached_property
    def questions(self) -> dict[str, Question]:
        """All that is asked outside the tasks, by id."""
        return {part.id: part for page in self.pages for part in page.parts if part.asks}

    @model_validator(mode="before")
    @classmethod
    def _status_quo_keeps_its_own_levels(cls, table: Any) -> Any:
        """A level that is prohibited outright, and that the status quo has, is the status quo's own."""
        try:
            design = dict(table["design"])
            attributes = dict(table["attributes"])
            for name, level in design["status_quo"].items():
                if rules := [rule for rule in design["prohibit"] if rule in ({name: level}, {name: [level]})]:
                    attributes[name] = _without_level(attributes[name], level)
                    design["prohibit"] = [rule for rule in design["prohibit"] if rule not in rules]
        except (KeyError, TypeError, ValueError, AttributeError):  # no such level, or a mistake that the fields name
            return table
        return {**table, "attributes": attributes, "design": design}

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        names = [*self.attributes, *self.derived, *self.arms, *self.texts, *self.tasks.columns]
        for page in self.outline:
            names += [page.id, *(question.id for question in page.questions)]
        names += [trait for question in self.questions.values() for trait in question.distances(None)]
        for name in names:
            if names.count(name) > 1 or name in RESERVED or (name in self.arms and name in TAKEN):
                raise ValueError(f"the name '{name}' is taken. Give each attribute, arm and page a name of its own.")
        if odd := [name for name in (*self.derived, *self.arms, *self.texts) if not name.isidentifier()]:
            raise ValueError(f"nothing can be called '{odd[0]}'. Use letters, digits and _.")
        if not self.consent.strip():
            raise ValueError("consent is empty. Say what people agree to.")
        if sum(page.kind == "choices" for page in self.pages) > 1:
            raise ValueError('more than one page has kind = "choices". Keep one.')
        if math.prod(len(arm.levels) for arm in self.arms.values()) > _MOST_CELLS:
            raise ValueError(f"the arms make more than {_MOST_CELLS:,} combinations. Use fewer arms or levels.")
        return self

    @model_validator(mode="after")
    def _pictures_name_attributes(self) -> Self:
        if self.horizon:
            name = self.horizon.attribute
            if name not in self.attributes:
                raise ValueError(f"horizon.attribute '{name}' is not an attribute. {suggestion(name, self.attributes)}")
            if min(self.attributes[name].numbers, default=0) <= 0:
                raise ValueError(f"horizon.attribute '{name}' must have distances above zero as its levels.")
        patterns = {f"derived.{name}.place": derived.place or "" for name, derived in self.derived.items()}
        if picture := self.tasks.picture:
            patterns |= {"tasks.picture.file": picture.file, "tasks.picture.alt": picture.alt}
        known = [*self.attributes, *self.arms, *(["label"] if self.tasks.labels else [])]
        for key, pattern in patterns.items():
            if odd := [name for name in names_in(pattern) if name not in known]:
                raise ValueError(f"{key} holds {{{odd[0]}}}, which is no attribute or arm. {suggestion(odd[0], known)}")
        return self

    @model_validator(mode="after")
    def _tasks_suit_the_design(self) -> Self:
        tasks, design = self.tasks, self.design
        if tasks.answer == "yes_no" and design.alternatives != 1:
            raise ValueError('answer = "yes_no" needs alternatives = 1, and none or a status_quo, under [design].')
        if tasks.dual_response and (design.alternatives < 2 or not design.opt_out):
            raise ValueError("dual_response needs two or more alternatives, and none or a status_quo, under [design].")
        if tasks.answer in ("rank", "best_worst") and design.alternatives + bool(design.opt_out) < 3:
            raise ValueError(f'answer = "{tasks.answer}" needs three or more alternatives. Add one under [design].')
        if len(tasks.labels) not in (0, design.alternatives):
            raise ValueError(f"tasks.labels needs one for each of the {design.alternatives} alternatives.")
        own_words = any(attribute.status_quo_label for attribute in self.attributes.values())
        if design.status_quo is None and (own_words or tasks.status_quo_text or tasks.status_quo_image):
            raise ValueError("there are words or a picture for a status quo, but no status_quo under [design]. Add it.")
        for page in self.pages:
            if page.kind == "practice":
                self._check_practice(page)
        return self

    def _check_practice(self, page: Page) -> None:
        is_free = self.tasks.answer == "choice" and not self.tasks.labels
        fewest = min(2, self.design.alternatives)
        if len(page.alternatives) != self.design.alternatives and not (is_free and len(page.alternatives) >= fewest):
            raise ValueError(f"page '{page.id}' needs {self.design.alternatives} alternatives, like the tasks.")
        for profile in page.alternatives:
            for name, level in profile.items():
                self._check_level(f"page '{page.id}'", name, level, listed_only=True)
            if missing := [name for name in self.attributes if name not in profile]:
                raise ValueError(f"page '{page.id}' gives no level for '{missing[0]}'. Give one for every attribute.")


def _without_level(attribute: dict[str, Any], level: object) -> dict[str, Any]:
    place = attribute["levels"].index(level)
    trimmed = dict(attribute)
    for key in ("levels", "labels", "images"):
        if len(values := attribute.get(key, ())) > place:
            trimmed[key] = [*values[:place], *values[place + 1 :]]
    if len(labels := attribute.get("labels", ())) > place:
        trimmed.setdefault("status_quo_label", labels[place])
    return trimmed


def read_questionnaire(path: Path) -> Questionnaire:
    """Read and check a `survey.toml`."""
    return load_toml(path, Questionnaire)
