"""What an experiment varies, and the rules that its design must keep."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from choice.config import NonNegative, RelativePath, Section, Seed, as_list
from choice.errors import suggestion
from choice.simulate import Taste

RESERVED = frozenset(
    {"respondent", "version", "task", "alternative", "choice", "holdout", "none", "status_quo", "simulated", "seconds"}
)
_MOST_ROWS = 200_000


def _level(value: object) -> int | float | str:
    if isinstance(value, str) or (
        isinstance(value, int | float) and not isinstance(value, bool) and np.isfinite(value)
    ):
        return value
    raise ValueError(f"{value!r} should be a number, or text in quotes.")


Level = Annotated[int | float | str, PlainValidator(_level)]
Levels = Annotated[tuple[Level, ...], BeforeValidator(as_list)]


class Attribute(Section):
    """Numbers enter utility linearly (or as their `log`); text is dummy-coded against the first level."""

    levels: Levels = Field(min_length=2, max_length=50)
    coding: Literal["linear", "log", "dummy"] | None = None
    prior: Annotated[tuple[float, ...], BeforeValidator(as_list)] = ()
    prior_sd: Annotated[tuple[NonNegative, ...], BeforeValidator(as_list)] = ()

    @property
    def is_text(self) -> bool:
        """Whether the levels are words."""
        return isinstance(self.levels[0], str)

    @property
    def is_dummy(self) -> bool:
        """Whether each level but the first has a coefficient of its own."""
        return self.is_text or self.coding == "dummy"

    @property
    def width(self) -> int:
        """The number of coefficients."""
        return len(self.levels) - 1 if self.is_dummy else 1

    def coded(self, levels: Sequence[Level]) -> np.ndarray:
        """A row of `width` numbers for each of `levels`."""
        if self.is_dummy:
            return np.eye(len(self.levels))[[self.levels.index(level) for level in levels], 1:]
        values = np.array(levels, dtype=float)[:, None]
        return np.log(values) if self.coding == "log" else values

    def term(self, name: str) -> str:
        """The model term that matches this coding."""
        return {"log": f"log({name})", "dummy": f"C({name})"}.get("" if self.is_text else self.coding or "", name)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({isinstance(level, str) for level in self.levels}) > 1:
            raise ValueError("levels mixes numbers and text. Put quotes around all of them, or none.")
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("levels lists a level twice. Remove the copy.")
        if self.is_text and any(not level or level != str(level).strip() for level in self.levels):
            raise ValueError("a level is empty, or starts or ends with a space. Trim it.")
        if self.is_text and self.coding in ("linear", "log"):
            raise ValueError(f"text levels cannot be {self.coding}. Give numbers, and show words with labels.")
        if self.coding == "log" and min(map(float, self.levels)) <= 0:
            raise ValueError('coding = "log" needs levels above zero.')
        for key, values in (("prior", self.prior), ("prior_sd", self.prior_sd)):
            if len(values) not in (0, self.width):
                each = ", one for each level after the first" if self.is_dummy else ""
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
        terms = [attribute.term(name) for name, attribute in self.attributes.items()]
        return [*terms, *([self.design.opt_out] if self.design.opt_out else [])]

    def prior_tastes(self) -> dict[str, Taste]:
        """The priors, as tastes for simulated respondents."""
        tastes: dict[str, Taste] = {}
        for name, attribute in self.attributes.items():
            term = attribute.term(name)
            names = [f"{term}[T.{level}]" for level in attribute.levels[1:]] if attribute.is_dummy else [term]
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
        free = not (listed_only or attribute.is_dummy or isinstance(level, str))
        if level not in attribute.levels and not (free and (attribute.coding != "log" or float(level) > 0)):
            raise ValueError(f"{key}: {level!r} is not a level of '{name}'. {suggestion(str(level), attribute.levels)}")
