"""What to estimate: the `[model]` table of a study."""

from typing import Literal, Self

from pydantic import Field, model_validator

from choice.config import Section, Seed
from choice.errors import suggestion

Distribution = Literal[
    "fixed", "normal", "lognormal", "negative_lognormal", "uniform", "triangular", "zero_bounded_triangular"
]
Covariance = Literal["cluster", "robust", "hessian"]
Period = Literal["month", "year", "once"]
LOGNORMALS = ("lognormal", "negative_lognormal")
GAUSSIANS = ("normal", *LOGNORMALS)


class Money(Section):
    """The attribute that is money: a `cost` that respondents pay, or a `saving` that they receive."""

    column: str
    means: Literal["cost", "saving"]
    per: Period | None = None

    @property
    def sign(self) -> float:
        """What one more unit in the column adds to the respondent's pocket."""
        return -1.0 if self.means == "cost" else 1.0


class ModelSpec(Section):
    """A choice model. `terms` maps each formula term to the distribution of its coefficient."""

    terms: dict[str, Distribution] = Field(min_length=1)
    money: Money | None = None
    space: Literal["preference", "wtp"] = "preference"
    outside_scale: tuple[str, ...] = ()
    correlated: bool = False
    shifters: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    classes: int = Field(1, ge=1, le=30)
    membership: tuple[str, ...] = ()
    reference: dict[str, str | float] = Field(default_factory=dict)
    none: str | int | None = None
    draws: int = Field(1024, ge=2, le=100_000)
    sequence: Literal["sobol", "halton", "mlhs"] = "sobol"
    seed: Seed = 0
    start: dict[str, float] = Field(default_factory=dict)
    starts: int | None = Field(None, ge=1, le=1000)
    covariance: Covariance = "cluster"
    engine: Literal["numba", "xlogit"] = "numba"

    @property
    def is_mixed(self) -> bool:
        """Whether any coefficient is random."""
        return any(distribution != "fixed" for distribution in self.terms.values())

    @property
    def traits(self) -> tuple[str, ...]:
        """The terms that describe respondents, each once."""
        return tuple(dict.fromkeys([*self.membership, *(t for group in self.shifters.values() for t in group)]))

    @property
    def kind(self) -> str:
        """The model's family, in words."""
        if self.classes > 1:
            return f"latent-class logit with {self.classes} classes"
        family = "mixed logit" if self.is_mixed else "multinomial logit"
        return ("correlated " if self.correlated else "") + family + (" in WTP space" if self.space == "wtp" else "")

    def changed(self, **keys: object) -> Self:
        """A checked copy with some keys replaced."""
        return self.model_validate({**dict(self), **keys})

    @model_validator(mode="after")
    def _names_are_terms(self) -> Self:
        named = {"money": [self.money.column] if self.money else [], "shifters": self.shifters}
        for key, names in (named | {"outside_scale": self.outside_scale}).items():
            for name in names:
                if name not in self.terms:
                    raise ValueError(
                        f"{key} names '{name}', which is not among the terms. {suggestion(name, self.terms)}"
                    )
        return self

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if self.classes > 1 and (self.is_mixed or self.shifters or self.space == "wtp"):
            raise ValueError(
                "latent classes take fixed terms in preference space, with no shifters. "
                'Set every term to "fixed", and list traits under membership.'
            )
        if self.membership and self.classes == 1:
            raise ValueError("membership explains latent classes. Add classes = 2 or more.")
        if self.correlated and sum(d in GAUSSIANS for d in self.terms.values()) == 0:
            raise ValueError("correlated = true needs normal or lognormal terms. Add some, or remove it.")
        if self.space == "preference":
            if self.outside_scale:
                raise ValueError('outside_scale belongs to WTP space. Add space = "wtp", or remove it.')
        elif self.money is None or self.money.column in self.outside_scale:
            raise ValueError('space = "wtp" needs money = { column = ..., means = ... }, inside the scale.')
        elif self.terms[self.money.column] == "negative_lognormal":
            raise ValueError(
                f"in WTP space the coefficient of '{self.money.column}' is the scale, which is positive. "
                'Make it "lognormal" or "fixed".'
            )
        return self

    @model_validator(mode="after")
    def _money_has_a_possible_sign(self) -> Self:
        if self.money and self.space == "preference":
            wrong, right = LOGNORMALS if self.money.means == "cost" else LOGNORMALS[::-1]
            if self.terms[self.money.column] == wrong:
                raise ValueError(
                    f"a {wrong} coefficient on the {self.money.means} '{self.money.column}' would make "
                    f'everyone prefer less money. Use "{right}".'
                )
        return self
