"""What to estimate: the `[model]` table of a study."""

from keyword import iskeyword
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
USUAL_DRAWS = 1024
MOST_DRAWS = 100_000


class Money(Section):
    """The attribute that is money: a `cost` that respondents pay, or a `saving` that they receive.

    Attributes:
        column: The term, which must be a plain column of numbers.
        means: "cost" or "saving".
        per: How often it is due: "month", "year" or "once". Totals and maps need it.
    """

    column: str
    means: Literal["cost", "saving"]
    per: Period | None = None

    @property
    def sign(self) -> float:
        """What one more unit in the column adds to the respondent's pocket."""
        return -1.0 if self.means == "cost" else 1.0


class ModelSpec(Section):
    """A choice model: the `[model]` table of a study. docs/models.md gives the equations.

    Attributes:
        terms: Each formula term, such as "log(distance)", and the distribution of its coefficient across people.
        money: The term that WTA is measured in.
        space: "wtp" estimates willingness to pay itself, and a scale that multiplies it.
        outside_scale: In WTP space, the terms that the scale does not multiply.
        correlated: Whether normal and lognormal coefficients are correlated.
        shifters: For a term, the respondents' traits that shift its mean.
        classes: The number of latent classes.
        membership: The traits that explain a respondent's class.
        nests: For each nest of a nested logit, its alternatives' ids. The others stand alone.
        shared_lambda: Whether one lambda serves all nests.
        scale_by: A respondent's column. Each of its groups but the reference has a multiplier of utility.
        reference: For a categorical column, its reference level.
        effects_coded: The categorical columns whose coefficients sum to zero over their levels.
        none: The alternative that has no attributes.
        method: Maximum (simulated) likelihood, or hierarchical Bayes.
        draws: Draws for each respondent. From 1,024 up, adapted draws are added to if the fit needs more.
        sequence: "adapted" centres the draws on each respondent's own tastes. The others are fixed draws.
        seed: Seeds the draws, the starts and the chains.
        start: Starting values, by parameter.
        starts: The number of searches.
        covariance: The kind of standard error.
        engine: "xlogit" maximises the same likelihood with that package.
        chains: The number of Markov chains.
        iterations: The length of each chain, with its burn-in.
        burn_in: The iterations that are discarded at the start of each chain.

    Example:
        >>> ModelSpec(terms={"cost": "fixed", "log(km)": "normal"}, money={"column": "cost", "means": "cost"}).kind
        'mixed logit'
    """

    terms: dict[str, Distribution] = Field(min_length=1)
    money: Money | None = None
    space: Literal["preference", "wtp"] = "preference"
    outside_scale: tuple[str, ...] = ()
    correlated: bool = False
    shifters: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    classes: int = Field(1, ge=1, le=30)
    membership: tuple[str, ...] = ()
    nests: dict[str, tuple[str | int, ...]] = Field(default_factory=dict)
    shared_lambda: bool = False
    scale_by: str | None = Field(None, pattern=r"^[^`]+$")
    reference: dict[str, str | float] = Field(default_factory=dict)
    effects_coded: tuple[str, ...] = ()
    none: str | int | None = None
    method: Literal["likelihood", "bayes"] = "likelihood"
    draws: int = Field(USUAL_DRAWS, ge=2, le=MOST_DRAWS)
    sequence: Literal["adapted", "sobol", "halton", "mlhs"] = "adapted"
    seed: Seed = 0
    start: dict[str, float] = Field(default_factory=dict)
    starts: int | None = Field(None, ge=1, le=1000)
    covariance: Covariance = "cluster"
    engine: Literal["numba", "xlogit"] = "numba"
    chains: int | None = Field(None, ge=1, le=64)
    iterations: int | None = Field(None, ge=20, le=10_000_000)
    burn_in: int | None = Field(None, ge=0)

    @property
    def is_mixed(self) -> bool:
        """Whether any coefficient is random."""
        return any(distribution != "fixed" for distribution in self.terms.values())

    @property
    def traits(self) -> tuple[str, ...]:
        """The terms that describe respondents, each once."""
        shifters = [trait for group in self.shifters.values() for trait in group]
        return tuple(dict.fromkeys([*self.membership, *shifters, *([self.scale_term] if self.scale_by else [])]))

    @property
    def scale_term(self) -> str:
        """The trait that codes the groups of `scale_by`."""
        name = self.scale_by or ""
        return f"C({name})" if name.isidentifier() and not iskeyword(name) else f"C(`{name}`)"

    @property
    def kind(self) -> str:
        """The model's family, in words."""
        if self.classes > 1:
            return f"latent-class logit with {self.classes} classes"
        family = "mixed logit" if self.is_mixed else "nested logit" if self.nests else "multinomial logit"
        if self.method == "bayes":
            family = "hierarchical Bayes logit"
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
    def _nests_are_possible(self) -> Self:
        if not self.nests:
            if self.shared_lambda:
                raise ValueError("shared_lambda belongs to a nested logit. Add nests, or remove it.")
            return self
        if self.is_mixed or self.classes > 1:
            other = "random terms" if self.is_mixed else "latent classes"
            raise ValueError(
                f"nests cannot be combined with {other}. Remove one of the two. In a mixed logit, a normal term that "
                "is 1 for a nest's alternatives does the work of the nest."
            )
        members = [str(member) for nest in self.nests.values() for member in nest]
        if repeated := [member for member in members if members.count(member) > 1]:
            raise ValueError(f"nests lists the alternative '{repeated[0]}' twice. Put each in one nest at most.")
        if all(len(nest) < 2 for nest in self.nests.values()):
            raise ValueError("nests needs a nest of two or more alternatives. Add one, or remove nests.")
        return self

    @model_validator(mode="after")
    def _method_suits_the_model(self) -> Self:
        if self.method == "likelihood":
            if given := [key for key in ("chains", "iterations", "burn_in") if getattr(self, key) is not None]:
                raise ValueError(f'{given[0]} belongs to hierarchical Bayes. Add method = "bayes", or remove it.')
            return self
        beyond = {
            "latent classes": self.classes > 1,
            "nests": self.nests,
            "scale_by": self.scale_by,
            'engine = "xlogit"': self.engine == "xlogit",
        }
        for feature, present in beyond.items():
            if present:
                raise ValueError(f'method = "bayes" cannot be combined with {feature}. Remove one of the two.')
        if not self.is_mixed:
            raise ValueError('method = "bayes" estimates how tastes differ. Make some terms "normal", or remove it.')
        if self.iterations is not None and self.burn_in is not None and self.burn_in >= self.iterations:
            raise ValueError("burn_in is counted within iterations, so it must be the smaller. Raise iterations.")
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
