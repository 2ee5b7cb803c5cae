"""Conditions on what is known of a respondent. A study's keys import this, so it imports nothing heavy."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from choice.config import Section
from choice.design.attributes import Levels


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


def _with_dotted_names(table: Any) -> Any:
    """TOML reads `link.source = "x"` as a table within a table. Make it one name again."""
    if not isinstance(table, dict):
        return table
    tests: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict) and value and value.keys().isdisjoint(Test.model_fields):
            tests |= {f"{name}.{rest}": test for rest, test in _with_dotted_names(value).items()}
        else:
            tests[name] = value
    return tests


Condition = Annotated[dict[str, Test], BeforeValidator(_with_dotted_names)]
"""Tests by the name of a question, an arm, a link parameter or a fact about the choices. All must hold."""


def holds(condition: Mapping[str, Test], known: Mapping[str, Any]) -> bool:
    """Whether every test of a condition is met.

    Example:
        >>> holds({"age": Test(min=18)}, {"age": 44})
        True
    """
    return all(test.holds(known.get(name)) for name, test in condition.items())
