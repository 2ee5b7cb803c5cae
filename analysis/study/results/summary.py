"""What a stage reports to the terminal, the report and `run.json`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Facts = dict[str, Any]
"""A summary as `run.json` holds it."""

_SENTENCES = ("headline", "assumptions", "understood", "credits")


class Captioned(NamedTuple):
    """A file in the results folder, and its caption."""

    file: str
    caption: str


@dataclass(frozen=True)
class Summary:
    """What a stage found.

    Attributes:
        headline: The findings, a sentence each.
        tables: CSV files to show.
        figures: PNG files to show.
        assumptions: What the findings rest on.
        understood: How each input was read, in terms that a person can judge at a glance.
        credits: The credits that the inputs' providers require.
        warnings: What may make the findings wrong.
        simulated: Whether the findings rest on simulated respondents.
        details: The stage's own keys in `run.json`, for later stages and for users' programs.
    """

    headline: Sequence[str]
    tables: Sequence[Captioned] = ()
    figures: Sequence[Captioned] = ()
    assumptions: Sequence[str] = ()
    understood: Sequence[str] = ()
    credits: Sequence[str] = ()
    warnings: Sequence[str] = ()
    simulated: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)

    def as_facts(self) -> Facts:
        """All but the warnings, which `run.json` keeps beside the facts as `notes`."""
        return {
            "simulated": self.simulated,
            **self.details,
            **{name: list(getattr(self, name)) for name in _SENTENCES},
            "tables": [list(table) for table in self.tables],
            "figures": [list(figure) for figure in self.figures],
        }

    @classmethod
    def from_facts(cls, facts: Facts, warnings: Sequence[str] = ()) -> "Summary":
        """The summary that `run.json` holds."""
        details = dict(facts)
        sentences = {name: details.pop(name, ()) for name in _SENTENCES}
        tables = [Captioned(*table) for table in details.pop("tables", ())]
        figures = [Captioned(*figure) for figure in details.pop("figures", ())]
        simulated = bool(details.pop("simulated", False))
        return cls(**sentences, tables=tables, figures=figures, warnings=warnings, simulated=simulated, details=details)
