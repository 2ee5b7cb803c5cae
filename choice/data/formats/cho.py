"""Sawtooth's .cho files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from choice.data.formats.reading import Reading, beside, respondent_ids, with_none_rows
from choice.data.tables.limits import check_size
from choice.errors import InputError

_NUMBERS = re.compile(r"(?:\s*-?[0-9]{1,15}(?:\.[0-9]*)?(?!\S))*\s*")
_DUAL_RESPONSE = 2


@dataclass
class _Lines:
    """The lines that are not blank, read in turn as numbers."""

    remaining: Iterator[tuple[int, str]]
    number: int = 0

    def read(self, what: str, counts: range | None = None, may_end: bool = False) -> list[str]:
        self.number, line = next(self.remaining, (self.number, ""))
        words = line.split()
        if not words and not may_end:
            raise InputError(f"it ends at line {self.number}, before {what}. Export it again.")
        self.expect(not words or bool(_NUMBERS.fullmatch(line) and len(words) in (counts or [len(words)])), what)
        return words

    def whole(self, words: list[str], what: str) -> list[int]:
        self.expect(all(map(str.isdigit, words)), what)
        return list(map(int, words))

    def expect(self, holds: bool, what: str) -> None:
        if not holds:
            raise InputError(f"line {self.number} should hold {what}. Export the file again.")


@dataclass
class _Records:
    """`rows` hold a line number, respondent, task, concept, answer (-1 for none), and then the levels."""

    rows: list[list[int]] = field(default_factory=list)
    ids: dict[int, str] = field(default_factory=dict)
    extras: list[list[float]] = field(default_factory=list)
    flags: list[int] = field(default_factory=list)
    second_answers: int = 0


def is_cho(start: bytes) -> bool:
    """Whether a file opens with five whole numbers on a line, and goes on with numbers."""
    return bool(re.match(rb"\s*[0-9]+([ \t]+[0-9]+){4}[ \t]*[\r\n][\s0-9.-]+$", start))


def read_cho(text: str, available: str | None = None) -> Reading:
    """Attributes are named att1, att2 and so on, and each respondent's extra variables extra1, extra2."""
    check_size(text.count("\n"), 1)
    lines = _Lines((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    records = _Records()
    while head := lines.read("a respondent's five numbers", range(5, 6), may_end=True):
        _respondent(head, lines, records)
    if not records.rows:
        raise InputError("it holds no task. Check that it is the right file.")
    rows = np.array(records.rows)
    line, person, task, concept, answer = rows[:, :5].T
    codes = tuple(f"att{k + 1}" for k in range(rows.shape[1] - 5))
    people = respondent_ids(pd.Series(records.ids, name="respondent"))
    frame = pd.DataFrame(
        {"respondent": people[person], "task": task, "alternative": concept, "choice": 1.0 * (concept == answer)}
        | dict(zip(codes, rows[:, 5:].T.astype(float), strict=True)),
        index=pd.Index(line, name="row"),
    )
    check_size(len(rows), max(map(len, records.extras)))
    extras = pd.DataFrame(records.extras).rename(columns=lambda k: f"extra{k + 1}")
    frame = beside(frame, extras, person)
    flags, notes = np.array(records.flags), []
    none = str(concept.max() + 1) if (flags == 1).any() or (answer < 0).any() else None
    if none:
        frame = with_none_rows(frame.assign(none_flag=flags[person] > 0), none, codes, answer < 0)
        offered = frame.pop("none_flag") | (frame["alternative"] != none)
        if not offered.all():
            frame["offered"] = offered.astype(int)
            notes.append(
                f"The none option was added to every task, but is flagged for only {(flags > 0).sum():,} of "
                f'{len(flags):,} respondents. If the others did not see it, add available = "offered".'
            )
    if records.second_answers:
        notes.append(
            f"{records.second_answers:,} tasks have a second answer (dual response or worst), which was not used."
        )
    return Reading("a Sawtooth .cho file", frame, tuple(notes), none, codes, available)


def _respondent(head: list[str], lines: _Lines, records: _Records) -> None:
    what = "an id, the numbers of extra variables, attributes and tasks, and 0, 1 or 2 for the none option"
    _, n_extras, n_attributes, n_tasks, flag = lines.whole(head, what)
    lines.expect(n_attributes > 0 and flag <= _DUAL_RESPONSE, what)
    lines.expect(not records.rows or len(records.rows[0]) == 5 + n_attributes, "as many attributes as before")
    person = len(records.ids)
    records.ids[lines.number] = head[0]
    records.flags.append(flag)
    extras: list[str] = []
    while len(extras) < n_extras:
        extras += lines.read(f"{n_extras} extra variables", range(1, n_extras - len(extras) + 1))
    records.extras.append(list(map(float, extras)))
    levels_wanted = f"{n_attributes} level codes"
    for task in range(1, n_tasks + 1):
        what = "a task's number of concepts, and a depth of 1 (ranks and allocations cannot be read)"
        n_concepts, depth = lines.whole(lines.read(what, range(2, 3)), what)
        lines.expect(n_concepts > 0 and depth == 1, what)
        shown = []
        for _ in range(n_concepts):
            levels = lines.whole(lines.read(levels_wanted, range(n_attributes, n_attributes + 1)), levels_wanted)
            shown.append((lines.number, levels))
        what = f"the chosen concept, from 0 to {n_concepts + bool(flag)}, and the seconds taken"
        given = lines.read(what, range(2, 7))
        (answer,) = lines.whole(given[:1], what)
        lines.expect(answer <= n_concepts + bool(flag), what)
        records.second_answers += len(given) > 2 or flag == _DUAL_RESPONSE
        answer = -1 if answer > n_concepts else answer
        records.rows += [[line, person, task, k, answer, *row] for k, (line, row) in enumerate(shown, 1)]
        check_size(len(records.rows), n_attributes)
