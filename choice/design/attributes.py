"""What an experiment varies, and the rules that its design must keep."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from choice.config import NonNegative, RelativePath, Section, Seed, as_list
from choice.errors import suggestion
from choice.tastes import Taste

if TYPE_CHECKING:
    import pandas as pd

RESERVED = frozenset(
    {"respondent", "version", "task", "alternative", "choice", "holdout", "none", "status_quo", "simulated", "seconds"}
)
_MOST_ROWS = 200_000


def _level(value: object) -> int | float | str:
    if isinstance(value, str) or (
        isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    ):
        return value
    raise ValueError(f"{value!r} should be a number, or text in quotes.")


Level = Annotated[int | float | str, PlainValidator(_level)]
Levels = Annotated[tuple[Level, ...], BeforeValidator(as_list)]


class Attribute(Section):
    """One thing that varies between alternatives.

    Numbers enter utility linearly, or as their `log`. Text is dummy-coded against the first level. A word that
    follows numbers, such as "out of sight" after distances, stands at the largest number, and a coefficient of its
    own measures the step from there.

    Example:
        >>> distance = Attribute(levels=[5, 10, "out of sight"])
        >>> distance.coded([5, "out of sight"]).tolist()
        [[5.0, 0.0], [10.0, 1.0]]
    """

    levels: Levels = Field(min_length=2, max_length=50)
    coding: Literal["linear", "log", "dummy"] | None = None
    prior: Annotated[tuple[float, ...], BeforeValidator(as_list)] = ()
    prior_sd: Annotated[tuple[NonNegative, ...], BeforeValidator(as_list)] = ()

    @property
    def numbers(self) -> list[int | float]:
        """The levels that are numbers."""
        return [level for level in self.levels if not isinstance(level, str)]

    @property
    def words(self) -> list[str]:
        """The levels that are text."""
        return [level for level in self.levels if isinstance(level, str)]

    @property
    def is_text(self) -> bool:
        """Whether all the levels are words."""
        return not self.numbers

    @property
    def is_dummy(self) -> bool:
        """Whether each level but the first has a coefficient of its own."""
        return self.is_text or self.coding == "dummy"

    @property
    def width(self) -> int:
        """The number of coefficients."""
        return len(self.levels) - 1 if self.is_dummy else 1 + len(self.words)

    def coded(self, levels: Sequence[Level]) -> np.ndarray:
        """A row of `width` numbers for each of `levels`.

        A word that only the status quo has gets no coefficient: the status quo's constant stands for it.
        """
        if self.is_dummy:
            return np.array([[level == other for other in self.levels[1:]] for level in levels], dtype=float)
        scale = math.log if self.coding == "log" else float
        amounts = [scale(max(self.numbers) if isinstance(level, str) else level) for level in levels]
        dummies = [[level == word for level in levels] for word in self.words]
        return np.array([amounts, *dummies], dtype=float).T

    def term(self, name: str) -> str:
        """The model term that matches this coding."""
        return {"log": f"log({name})", "dummy": f"C({name})"}.get("" if self.is_text else self.coding or "", name)

    def coefficients(self, name: str) -> list[str]:
        """The names of the `width` coefficients."""
        term = self.term(name)
        if self.is_dummy:
            return [f"{term}[T.{level}]" for level in self.levels[1:]]
        return self.terms(name)

    def terms(self, name: str) -> list[str]:
        """The model's terms: that of the coding, and one for each word among numbers."""
        words = [] if self.is_dummy else self.words
        return [self.term(name), *(f"I({name} == {json.dumps(word, ensure_ascii=False)})" for word in words)]

    def typed(self, column: "pd.Series", own: Level | None = None) -> "pd.Series":
        """A column of levels in the type that models read. `own` is the status quo's level.

        Words become categories in this attribute's order, so that the first is the reference.
        """
        import pandas as pd

        if self.is_text:
            categories = list(dict.fromkeys([*self.levels, *([] if own is None else [own])]))
            return column.astype(pd.CategoricalDtype(categories))
        return column.astype(object) if self.words or isinstance(own, str) else pd.to_numeric(column)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.numbers and self.words:
            if len(self.numbers) < 2 or any(re.match(r"\W?\d", word) for word in self.words):
                raise ValueError("levels mixes numbers and text. Put quotes around all of them, or none.")
            if list(self.levels) != [*self.numbers, *self.words]:
                raise ValueError("levels has a word before a number. List the numbers first.")
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("levels lists a level twice. Remove the copy.")
        if any(not word or word != word.strip() for word in self.words):
            raise ValueError("a level is empty, or starts or ends with a space. Trim it.")
        if self.is_text and self.coding in ("linear", "log"):
            raise ValueError(f"text levels cannot be {self.coding}. Give numbers, and show words with labels.")
        if self.coding == "log" and min(self.numbers) <= 0:
            raise ValueError('coding = "log" needs levels above zero.')
        each = ", one for the numbers and one for each word" if self.words else ""
        each = ", one for each level after the first" if self.is_dummy else each
        for key, values in (("prior", self.prior), ("prior_sd", self.prior_sd)):
            if len(values) not in (0, self.width):
                raise ValueError(f"{key} needs {self.width} number(s){each}, not {len(values)}.")
        return self


class Holdout(Section):
    """A task that everyone sees, as task number `position`, and that estimation leaves out."""

    alternatives: tuple[dict[str, Level], ...]
    position: int | None = Field(None, ge=1)


class DesignSpec(Section):
    """The `[design]` table. `tasks` and `alternatives` count neither holdouts nor the opt-out."""

    method: Literal["balanced_overlap", "random", "d_efficient", "bayesian"] = "balanced_overlap"
    tasks: int = Field(8, ge=1, le=100)
    alternatives: int = Field(2, ge=1, le=12)
    versions: int = Field(100, ge=1, le=10_000)
    seed: Seed = 0
    file: RelativePath | None = None
    prohibit: tuple[dict[str, Levels], ...] = ()
    remove_dominated: bool = False
    holdouts: tuple[Holdout, ...] = ()
    status_quo: dict[str, Level] | None = None
    none: bool = False
    opt_out_prior: float = 0.0

    @property
    def opt_out(self) -> str | None:
        """The column that marks the last alternative, if that is a status quo or a none option."""
        return "none" if self.none else "status_quo" if self.status_quo is not None else None

    @property
    def none_alternative(self) -> int | None:
        """The number of the none option."""
        return self.alternatives + 1 if self.none else None

    @property
    def all_tasks(self) -> int:
        """The tasks that a respondent answers."""
        return self.tasks + len(self.holdouts)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.none and self.status_quo is not None:
            raise ValueError("give status_quo or none, not both.")
        if self.alternatives == 1 and not self.opt_out:
            raise ValueError("one alternative is no choice. Add another, a status_quo, or none = true.")
        if (rows := self.versions * self.tasks * self.alternatives) > _MOST_ROWS:
            raise ValueError(f"the design would have {rows:,} rows; the limit is {_MOST_ROWS:,}. Use fewer versions.")
        positions = [holdout.position for holdout in self.holdouts if holdout.position]
        if len(set(positions)) < len(positions) or max(positions, default=0) > self.all_tasks:
            raise ValueError(f"each holdout needs a position of its own, from 1 to {self.all_tasks}.")
        if any(len(holdout.alternatives) != self.alternatives for holdout in self.holdouts):
            raise ValueError(f"each holdout needs {self.alternatives} alternatives, like the other tasks.")
        return self


class Experiment(Section):
    """Attributes and design rules: all of a `survey.toml` that a design needs."""

    attributes: Mapping[str, Attribute] = Field(min_length=1, max_length=40)
    design: DesignSpec = DesignSpec()

    def terms(self) -> list[str]:
        """The model terms that the design is made for."""
        terms = [term for name, attribute in self.attributes.items() for term in attribute.terms(name)]
        return [*terms, *([self.design.opt_out] if self.design.opt_out else [])]

    def prior_tastes(self) -> dict[str, Taste]:
        """The priors, as tastes for simulated respondents."""
        tastes: dict[str, Taste] = {}
        for name, attribute in self.attributes.items():
            names = attribute.coefficients(name)
            tastes |= {key: Taste(mean=mean) for key, mean in zip(names, attribute.prior, strict=False)}
        if self.design.opt_out:
            tastes[self.design.opt_out] = Taste(mean=self.design.opt_out_prior)
        return tastes

    @model_validator(mode="after")
    def _rules_name_real_levels(self) -> Self:
        for name in self.attributes:
            if name in RESERVED or not name.isidentifier():
                raise ValueError(
                    f"an attribute cannot be called '{name}'. Use letters, digits and _, and none of: "
                    f"{', '.join(sorted(RESERVED))}."
                )
        for rule in self.design.prohibit:
            if not rule or not all(rule.values()):
                raise ValueError("design.prohibit holds an empty rule. Name the levels that must not meet.")
            for name, levels in rule.items():
                for level in levels:
                    self._check_level("design.prohibit", name, level, listed_only=True)
        fixed = [("design.holdouts", profile) for task in self.design.holdouts for profile in task.alternatives]
        for key, profile in [*fixed, ("design.status_quo", self.design.status_quo)]:
            if profile is not None:
                for name, level in profile.items():
                    self._check_level(key, name, level, listed_only=key == "design.holdouts")
                if missing := [name for name in self.attributes if name not in profile]:
                    raise ValueError(f"{key} gives no level for '{missing[0]}'. Give one for every attribute.")
        for _, profile in fixed:
            if any(all(profile[name] in levels for name, levels in rule.items()) for rule in self.design.prohibit):
                raise ValueError(f"design.holdouts shows {profile}, which design.prohibit forbids. Change one.")
        return self

    def _check_level(self, key: str, name: str, level: Level, listed_only: bool) -> None:
        if name not in self.attributes:
            raise ValueError(f"{key} names '{name}', which is not an attribute. {suggestion(name, self.attributes)}")
        attribute = self.attributes[name]
        if level not in attribute.levels and (listed_only or not _may_be_own(level, attribute)):
            hint = suggestion(str(level), attribute.levels)
            if not listed_only and not isinstance(level, str):
                hint += ' A status quo that has none can say so in words, such as "no farm".'
            raise ValueError(f"{key}: {level!r} is not a level of '{name}'. {hint}")


def _may_be_own(level: Level, attribute: Attribute) -> bool:
    """Whether a status quo may have a level that no other alternative has. A near miss is taken for a slip."""
    if not isinstance(level, str):
        return not attribute.is_dummy and (attribute.coding != "log" or level > 0)
    listed = [str(other).casefold() for other in attribute.levels]
    is_slip = bool(get_close_matches(level.strip().casefold(), listed, cutoff=0.75))
    is_number = not attribute.is_text and re.match(r"\W?\d", level)
    return bool(level.strip()) and not is_slip and not is_number
