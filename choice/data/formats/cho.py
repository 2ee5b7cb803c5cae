"""Sawtooth's .cho files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.later import accepted
from choice.data.formats.reading import Reading, beside, respondent_ids, with_none_rows
from choice.data.tables.limits import check_size
from choice.errors import InputError
from choice.notes import note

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
    """`rows` hold a line number, respondent, task, concept, answer (-1 for none), and then the levels.

    `worst` and `second` have, for each row, its task's worst concept and dual response, or 0.
    """

    rows: list[list[int]] = field(default_factory=list)
    ids: dict[int, str] = field(default_factory=dict)
    extras: list[list[float]] = field(default_factory=list)
    flags: list[int] = field(default_factory=list)
    worst: list[int] = field(default_factory=list)
    second: list[str] = field(default_factory=list)
    unread: int = 0


def is_cho(start: bytes) -> bool:
    """Whether a file opens with five whole numbers on a line, and goes on with numbers."""
    return bool(re.match(rb"\s*[0-9]+([ \t]+[0-9]+){4}[ \t]*[\r\n][\s0-9.-]+$", start))


def read_cho(text: str, source: DataSource) -> Reading:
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
    later = _later_answers(records, frame, source)
    frame = frame.assign(**later)
    check_size(len(rows), max(map(len, records.extras)))
    extras = pd.DataFrame(records.extras).rename(columns=lambda k: f"extra{k + 1}")
    frame = beside(frame, extras, person)
    flags, notes = np.array(records.flags), []
    none = str(concept.max() + 1) if (flags == 1).any() or (answer < 0).any() else None
    if none:
        frame = with_none_rows(frame.assign(none_flag=flags[person] > 0), none, [*codes, *later], answer < 0)
        offered = frame.pop("none_flag") | (frame["alternative"] != none)
        if not offered.all():
            frame["offered"] = offered.astype(int)
            notes.append(
                f"The none option was added to every task, but is flagged for only {(flags > 0).sum():,} of "
                f'{len(flags):,} respondents. If the others did not see it, set available to the column "offered".'
            )
    if records.unread:
        notes.append(f"{records.unread:,} tasks have further numbers after the choice, which were not understood.")
    return Reading("a Sawtooth .cho file", frame, tuple(notes), none, codes, source.available or None, tuple(later))


def _later_answers(records: _Records, frame: pd.DataFrame, source: DataSource) -> dict[str, np.ndarray]:
    if source.worst or source.dual_response:
        raise InputError("a .cho file has no columns for worst or dual_response to name. Remove the key.")
    later = {}
    if any(records.worst) and source.worst is None:
        later["worst"] = 1.0 * (np.array(records.worst) == frame["alternative"].to_numpy())
    if any(records.second) and source.dual_response is None:
        later["dual_response"] = accepted(pd.Series(records.second, frame.index, name="dual response"), source, True)
    if later:
        note(
            "After each choice and its seconds, the next answer was taken as the worst concept, or under a none flag "
            "of 2 the last as the dual response (1 accepts). This layout is inferred: check the counts."
        )
    return later


def _further_answers(given: list[str], flag: int, n_concepts: int) -> tuple[int, str] | None:
    """The worst concept (or 0) and the dual response (or "") on a line of answers; None if it holds something else."""
    further = given[2::2]
    second = further.pop() if further and flag == _DUAL_RESPONSE else ""
    worst = further.pop() if further else "0"
    is_concept = worst.isdigit() and int(worst) <= n_concepts and (worst == "0" or worst != given[0])
    return (int(worst), second) if is_concept and not further and second in ("", "0", "1", "2") else None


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
        further = _further_answers(given, flag, n_concepts)
        records.unread += further is None
        worst, second = further or (0, "")
        records.worst += [worst] * n_concepts
        records.second += [second] * n_concepts
        answer = -1 if answer > n_concepts else answer
        records.rows += [[line, person, task, k, answer, *row] for k, (line, row) in enumerate(shown, 1)]
        check_size(len(records.rows), n_attributes)
