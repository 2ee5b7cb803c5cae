"""The `[compare]` table."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from choice.config import NonNegative, RelativePath, Section, Seed, as_list
from choice.data.tables.options import TableOptions
from choice.errors import suggestion

_SHORTLIST_CRITERIA = {"lcoe": "min", "view_damage": "min"}
MAIN_WEIGHTS, IDEAL_POINT = "weights", "ideal_point"
_OWN_COLUMNS = ("score", "rank", "pareto", "win_share", "warning", "method", MAIN_WEIGHTS, IDEAL_POINT)


class NetValue(Section):
    """Money per unit of each column, positive for a gain: today, every year, or spread over the years."""

    once: dict[str, float] = Field(default_factory=dict)
    yearly: dict[str, float] = Field(default_factory=dict)
    spread: dict[str, float] = Field(default_factory=dict)
    discount_rate: float = Field(0.07, ge=0, lt=1)
    years: int = Field(20, ge=1, le=200)

    @model_validator(mode="after")
    def _prices_something(self) -> Self:
        if not (self.once or self.yearly or self.spread):
            raise ValueError("give once, yearly or spread, such as once = { investment = -1 }.")
        return self


class Compare(TableOptions):
    """The `[compare]` table. With no `sites` it ranks the shortlist."""

    sites: RelativePath | None = None
    id: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    criteria: dict[str, Literal["max", "min"]] | None = Field(None, min_length=1)
    weights: dict[str, NonNegative] | None = None
    weight_sets: dict[str, dict[str, NonNegative]] = Field(default_factory=dict)
    net_values: dict[str, NetValue] = Field(default_factory=dict)
    rank_by: str = MAIN_WEIGHTS
    draws: int = Field(10_000, ge=100, le=1_000_000)
    seed: Seed = 0

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return self.sites is None

    @property
    def directions(self) -> dict[str, str]:
        """The criteria, given or default."""
        return dict(self.criteria or _SHORTLIST_CRITERIA)

    @property
    def stated_weights(self) -> dict[str, dict[str, float]]:
        """Every set of weights by name, `weights` (equal by default) first."""
        return {
            MAIN_WEIGHTS: dict.fromkeys(self.directions, 1.0) if self.weights is None else self.weights
        } | self.weight_sets

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if self.uses_maps and (stray := sorted(self.model_fields_set & set(TableOptions.model_fields))):
            raise ValueError(f"'{stray[0]}' applies only to your own table. Give sites, or remove it.")
        if self.sites and not self.criteria:
            raise ValueError('name the columns to compare, such as criteria = { energy = "max", cost = "min" }.')
        if len({name.casefold() for name in self.directions}) < len(self.directions):
            raise ValueError("two criteria name the same column. Remove one.")
        if taken := [name for name in self.directions if name in ("method", "warning")]:
            raise ValueError(f"a criterion cannot be named '{taken[0]}'. Rename that column.")
        names = [*self.weight_sets, *self.net_values]
        if taken := [name for name in names if name in _OWN_COLUMNS or names.count(name) > 1]:
            raise ValueError(f"the name '{taken[0]}' is taken. Give that weight set or net value another.")
        for name, weights in self.stated_weights.items():
            if unknown := [key for key in weights if key not in self.directions]:
                raise ValueError(
                    f"'{unknown[0]}' in {name} is not among the criteria. {suggestion(unknown[0], self.directions)}"
                )
            if not any(weights.values()):
                raise ValueError(f"no criterion has any weight in {name}. Give one a weight above zero.")
        if self.rank_by not in (known := [MAIN_WEIGHTS, IDEAL_POINT, *names]):
            raise ValueError(f"rank_by = '{self.rank_by}' is no method here. {suggestion(self.rank_by, known)}")
        return self
