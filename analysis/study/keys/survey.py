"""The `[survey]`, `[simulate]` and `[power]` tables."""

from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from choice.config import Positive, RelativePath, Section, Seed
from choice.tastes import Taste


class Survey(Section):
    """`store` is a SQLite file or a PostgreSQL URL. `respondents` is by default the real ones, once there are any."""

    file: RelativePath
    store: str = Field("answers.sqlite", validate_default=True)
    respondents: Literal["real", "simulated"] | None = None

    def wants_simulated(self, flag: bool) -> bool | None:
        """What the command's flag and the study ask for; None leaves it to the store."""
        return True if flag else None if self.respondents is None else self.respondents == "simulated"

    @field_validator("store")
    @classmethod
    def _beside_study(cls, store: str, info: ValidationInfo) -> str:
        return store if "://" in store or not info.context else str(info.context["folder"] / Path(store).expanduser())


class Simulate(Section):
    """Simulated respondents. With no `truth`, their tastes are the survey's priors."""

    respondents: int = Field(500, ge=1, le=100_000)
    seed: Seed = 0
    truth: dict[str, Taste] = Field(default_factory=dict)


class Power(Section):
    """The precision wanted: a 95% interval of plus or minus `margin`, in money, for the WTA of `term`."""

    term: str | None = None
    margin: Positive | None = None
    studies: int = Field(20, ge=5, le=1000)
