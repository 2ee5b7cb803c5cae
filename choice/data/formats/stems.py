"""The names of a wide table's columns, split into an attribute and an alternative."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from choice.data.formats.reading import answer_key, means_none
from choice.data.tables.values import folded
from choice.errors import InputError, listing
from choice.notes import note

Stems = dict[str, dict[str, str]]
"""For each attribute, the column of each alternative."""

_NUMBERED = r"(?:alt(?:ernative)?|opt(?:ion)?|concept|profile|plan|a)[_. ]?(?P<alt>[0-9]+)"
_STATUS_QUO = r"sq|status[_. ]?quo|opt[_. ]?out|none"
_PREFIX = re.compile(rf"{_NUMBERED}[_. ](?P<stem>[^\W\d].*)", re.IGNORECASE)
"""Tried first: in alt1_size2, the last digit belongs to the attribute."""
_FORMS = (
    re.compile(r"(?P<stem>.+?)[_. ]?(?P<alt>[0-9]+)"),
    re.compile(rf"(?P<stem>.+?)[_. ]?(?P<alt>{_STATUS_QUO})", re.IGNORECASE),
    re.compile(rf"(?P<alt>{_STATUS_QUO})[_. ](?P<stem>.+)", re.IGNORECASE),
    re.compile(r"(?P<stem>.+)[_. ](?P<alt>[^_. ]+)"),
    re.compile(r"(?P<alt>[^_. ]+)[_. ](?P<stem>.+)"),
)


class Split(NamedTuple):
    """One way to read a column's name."""

    stem: str
    alternative: str
    column: str


def splits(name: str, named: Iterable[re.Pattern[str]] = ()) -> Iterator[Split]:
    """Each way to read a name, the likeliest first. `named` are forms made of the known alternatives."""
    for form in (_PREFIX, *named, *_FORMS):
        if parts := form.fullmatch(name):
            yield Split(parts["stem"], parts["alt"], name)


def alternatives_with(names: Iterable[str], stems: Collection[str]) -> dict[str, str]:
    """The alternatives that have a column of one of the folded `stems`, by their answer keys."""
    found = (split for name in names for split in splits(name) if folded(split.stem) in stems)
    return {answer_key(split.alternative): split.alternative for split in found}


def has_columns_by_alternative(names: Iterable[str], answers: Collection[str]) -> bool:
    """Whether some attribute plainly has a column for each of several alternatives, as cost1 and cost2 do."""
    families: dict[str, set[str]] = defaultdict(set)
    for name in names:
        for split in splits(name):
            families[folded(split.stem)].add(answer_key(split.alternative))
    several = [frozenset(family) for family in families.values() if len(family) > 1]
    usual = [{"1", "2"}, {"0", "1"}, {"a", "b"}, set(answers)]
    return len(set(several)) < len(several) or any(pair <= family for family in several for pair in usual)


def find_stems(names: Iterable[str], alternatives: list[str], exhaustive: bool, none: str | None = None) -> Stems:
    """The attributes of the alternatives.

    Args:
        names: The columns that have no other role.
        alternatives: Their labels.
        exhaustive: Whether the labels come from the answers, so that columns of any other alternative are an error.
        none: The alternative that the user says has no attributes.
    """
    by_key = {answer_key(name): name for name in alternatives}
    words = "|".join(re.escape(key).replace(r"\ ", "[_ ]") for key in sorted(by_key, key=len, reverse=True))
    forms = (f"(?P<stem>.+?)[_. ](?P<alt>{words})", f"(?P<alt>{words})[_. ](?P<stem>.+)")
    named = [re.compile(form, re.IGNORECASE) for form in forms]
    stems: Stems = {}
    spelling: dict[str, str] = {}
    strays: list[Split] = []
    for name in names:
        ways = list(splits(name, named))
        if _PREFIX.fullmatch(name) and all(map(str.isdigit, by_key)):
            ways = ways[:1]
        known = next((way for way in ways if _key(way, by_key) in by_key), None)
        if known is None:
            strays += ways
            continue
        columns = stems.setdefault(spelling.setdefault(folded(known.stem), known.stem), {})
        if (other := columns.setdefault(by_key[_key(known, by_key)], name)) != name:
            raise InputError(f"columns '{other}' and '{name}' give the same attribute. Remove or rename one.")
    if exhaustive and all(map(str.isdigit, by_key)):  # a lone q1 is a trait
        stems = {stem: columns for stem, columns in stems.items() if len(columns) > 1}
    shared = {folded(stem): stem for stem, columns in stems.items() if len(columns) > 1}
    strays = [stray._replace(stem=shared[folded(stray.stem)]) for stray in strays if folded(stray.stem) in shared]
    return _with_strays(stems, strays, alternatives, exhaustive, none)


def _key(split: Split, known: Collection[str]) -> str:
    key = answer_key(split.alternative)
    return key if key in known else key.replace("_", " ")


def _with_strays(
    stems: Stems, strays: list[Split], alternatives: list[str], exhaustive: bool, none: str | None
) -> Stems:
    """Strays are an attribute's columns under a label that no answer uses. Dropping them would bias the fit."""
    bare = [name for name in alternatives if not any(name in columns for columns in stems.values())]
    status_quo = {stray.column: stray for stray in strays if re.fullmatch(_STATUS_QUO, stray.alternative, re.I)}
    one_label = len({folded(stray.alternative) for stray in status_quo.values()}) == 1
    if one_label and bare == [none]:
        note(f"Columns {listing(status_quo)} are no attributes, since none says that {none} has none.")
        return stems
    if one_label and len(bare) == 1 and (bare[0].isdigit() or means_none(bare[0])):
        note(
            f"Columns {listing(status_quo)} were taken as those of alternative {bare[0]}, which has no others. "
            f"For its constant, add the term I(alternative=='{bare[0]}')."
        )
        for stray in status_quo.values():
            stems[stray.stem][bare[0]] = stray.column
        strays, bare = [stray for stray in strays if stray.column not in status_quo], []
    numbered = all(map(str.isdigit, alternatives))
    unclaimed = bool(bare) and bare != [none] and (exhaustive or numbered)
    doubtful = dict.fromkeys(
        stray.column
        for stray in strays
        if unclaimed or (exhaustive and (stray.alternative.isdigit() == numbered or _has_all(stray, strays, stems)))
    )
    if doubtful:
        whose = (
            f"alternative {listing(bare)}, which has no columns" if unclaimed else "an alternative that nobody chose"
        )
        raise InputError(
            f"column {listing(doubtful)} may belong to {whose}. The answers are {listing(alternatives)}. "
            "List all alternatives, as the column names spell them, with alternatives = [...], or each with the "
            "answer that picks it: { name = ..., name = ... }. An opt-out that has no columns goes under none."
        )
    return stems


def _has_all(stray: Split, strays: list[Split], stems: Stems) -> bool:
    """Whether the stray's label has a column for every attribute, of two or more."""
    own = {other.stem for other in strays if other.alternative == stray.alternative}
    return len(own) > 1 and own >= {stem for stem, columns in stems.items() if len(columns) > 1}
