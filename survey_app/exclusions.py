"""The rules that leave respondents out of an analysis. Every study imports this, so it imports nothing heavy."""

from pydantic import Field, field_validator

from choice.config import NonNegative, Section
from survey_app.questionnaire.conditions import Condition


class Exclusions(Section):
    """The `[exclude]` table of a study. People screened out, or over a quota, are always left out.

    `when` names conditions, such as `protest = { why_not = "Others should pay" }`: whoever meets one is left out.
    """

    faster_than_minutes: NonNegative = 0
    unfinished: bool = False
    failed_checks: bool = False
    straight_liners: bool = False
    likely_bots: bool = False
    duplicates: bool = False
    when: dict[str, Condition] = Field(default_factory=dict)

    @field_validator("when")
    @classmethod
    def _tests_something(cls, when: dict[str, Condition]) -> dict[str, Condition]:
        if empty := [name for name, condition in when.items() if not condition]:
            raise ValueError(f"'{empty[0]}' has no test, and would leave everyone out. Give it one.")
        return when
