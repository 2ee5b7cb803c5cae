"""The `[welfare]` table."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from choice.config import RelativePath, Section, as_list
from choice.design.attributes import Level


def _flag_as_number(value: object) -> object:
    return int(value) if isinstance(value, bool) else value


Levels = dict[str, Annotated[Level, BeforeValidator(_flag_as_number)]]
Alternatives = Annotated[tuple[Levels, ...], BeforeValidator(as_list), Field(min_length=1, max_length=30)]


class Change(Section):
    """A change to value: from the levels `before` to those `after`, or so many units of some coded `terms`."""

    name: str | None = None
    before: Levels | None = None
    after: Levels | None = None
    at: Levels | None = None
    terms: dict[str, float] | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        of_levels = self.before and self.after and not self.terms
        of_terms = self.terms and not (self.before or self.after or self.at)
        if not (of_levels or of_terms):
            raise ValueError("give before and after (and perhaps at), or else terms.")
        return self


class Scenario(Section):
    """One alternative that everyone gets, or several among which people choose."""

    name: str
    alternatives: Alternatives


class Welfare(Section):
    """The changes and scenarios to value, and the samples to compare. Intervals and totals follow `[wta]`."""

    changes: tuple[Change, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    status_quo: Alternatives | None = None
    elasticities: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    probabilities: bool = False
    compare_by: str | None = None
    compare_with: RelativePath | None = None

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        compares = self.compare_by or self.compare_with
        if not (self.changes or self.scenarios or self.elasticities or self.probabilities or compares):
            raise ValueError("give changes, scenarios, elasticities, probabilities, compare_by or compare_with.")
        if len({scenario.name for scenario in self.scenarios}) < len(self.scenarios):
            raise ValueError("two scenarios have the same name. Rename one.")
        if self.status_quo and not self.scenarios:
            raise ValueError("status_quo is what scenarios are set against. Add a scenario, or remove it.")
        return self
