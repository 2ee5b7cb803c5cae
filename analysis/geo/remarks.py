"""What the readers have to say about the layers."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Sentences for `check` and the report, gathered while layers are read.

    Attributes:
        understood: How each layer was read, in terms that a person can judge at a glance.
        warnings: What is implausible, missing or guessed.
    """

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def rounded(value: float) -> str:
    """A size or a count, to the unit if it is large and to two figures if it is small."""
    return f"{value:z,.0f}" if abs(value) >= 10 else f"{value:z.2g}"
