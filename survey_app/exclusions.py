"""The rules that leave respondents out of an analysis. Every study imports this, so it imports nothing heavy."""

from choice.config import NonNegative, Section


class Exclusions(Section):
    """The `[exclude]` table of a study. People screened out, or over a quota, are always left out."""

    faster_than_minutes: NonNegative = 0
    unfinished: bool = False
    failed_checks: bool = False
    straight_liners: bool = False
