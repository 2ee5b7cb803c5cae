"""What the formats share: their result, the usual column names, and the meaning of answers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.rows import YES_NO
from choice.data.tables.limits import check_size
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing

ROLES = ("respondent", "task", "alternative", "choice")
_USUAL = {
    "respondent": "respondent respondentid respid sys_respnum responseid caseid personid panelid id",
    "task": "task taskid qid question choicetask choicesituation choiceset obsid chid set",
    "alternative": "alternative alt altid alternativeid concept option",
    "choice": "choice chosen response selected outcome best accept accepted vote",
}
_NONE_WORDS = re.compile(r"(none|neither|no[ _-]?choice|opt[ _-]?out)\b.*")
_LOST_ID = re.compile(r"n/?a|nan|null|\.|#[a-z/0]+[!?]?", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"[1-9][.,][0-9]{1,5}E\+(1[1-9]|[2-9][0-9])")
NO_ANSWER = ("", "-99", "na")
_YES = re.compile(r"(yes|ja|oui|s[ií]|sim)([,.!].*)?|accept(ed)?|for|in favou?r|support|agree")
_NO = re.compile(r"(no|nein|nee|nej|nei|non|n[aã]o)([,.!].*)?|reject(ed)?|declined?|against|oppose|disagree")


@dataclass(frozen=True, eq=False)
class Reading:
    """`frame` has the columns in ROLES, with `choice` as 0 or 1, and the source's row numbers as its index.

    `codes` are the columns that hold level codes; `available` is the column of availability, if any.
    `answers` are those of the columns `rank`, `worst` and `dual_response` that hold later answers.
    """

    layout: str
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    none: str | None = None
    codes: tuple[str, ...] = ()
    available: str | None = None
    answers: tuple[str, ...] = ()


def usual_column(table: pd.DataFrame, role: str) -> str | None:
    """The column with the most usual name for a role."""
    return next((found[0] for name in _USUAL[role].split() if (found := matching(table.columns, name))), None)


def optional_column(table: pd.DataFrame, role: str, given: str | None) -> str | None:
    """The column that is named for a role, or else the usual one, if any. "" says that there is none."""
    if given is None:
        return usual_column(table, role)
    return find_column(table, given, f"the {role}") if given else None


def role_column(table: pd.DataFrame, role: str, given: str | None) -> str:
    """The column that is named for a role, or else the usual one."""
    if found := optional_column(table, role, given or None):
        return found
    ranks = " If the answers are ranks, name them with rank." if role == "choice" else ""
    raise InputError(
        f"there is no column '{role}'. Name the column to use with {role} = \"...\".{ranks} "
        f"The columns are {listing(table.columns, 20)}."
    )


def labels(column: pd.Series) -> np.ndarray:
    """Each cell as text; empty cells as ""."""
    codes, distinct = pd.factorize(column)
    return np.array([*map(label, distinct), ""], dtype=object)[codes]


def ids(column: pd.Series) -> np.ndarray:
    """The labels of a column that must have no empty cell."""
    found = labels(column)
    if (empty := found == "").any():
        raise InputError(f"column '{column.name}' is empty in row {listing(column.index[empty])}. Fill it in.")
    codes, distinct = pd.factorize(found)
    plain = [_plain_id(name) for name in distinct]
    lost = [code for code, name in enumerate(plain) if _LOST_ID.fullmatch(name)]
    if lost and sum(map(str.isdigit, plain)) == len(plain) - len(lost) > 0:  # among words, NA may be a name
        raise InputError(
            f"column '{column.name}' holds '{distinct[lost[0]]}' in place of an id, in row "
            f"{listing(column.index[np.isin(codes, lost)])}. Fill it in, or remove those rows."
        )
    if rounded := [code for code, name in enumerate(plain) if _ROUNDED_ID.fullmatch(name)]:
        raise InputError(
            f"column '{column.name}' holds '{distinct[rounded[0]]}' in row "
            f"{listing(column.index[np.isin(codes, rounded)])}: a spreadsheet has rounded long ids, so different "
            "people may share one. Export the file again, with that column as text."
        )
    return np.array(plain, dtype=object)[codes]


def _plain_id(name: str) -> str:
    """A whole number that was saved as a float, or typed in wide digits, as plain digits."""
    whole = re.fullmatch(r"(\d+)(?:\.0)?", name)
    return unicodedata.normalize("NFKC", whole[1]) if whole else name


def respondents_and_tasks(
    table: pd.DataFrame, respondent: str | None, task: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """The ids of a table that has a row per task. Without their columns, rows and tasks are counted."""
    people = ids(table[respondent]) if respondent else np.arange(1, len(table) + 1)
    return people, ids(table[task]) if task else pd.Series(people).groupby(people).cumcount().to_numpy() + 1


def task_numbers(frame: pd.DataFrame) -> np.ndarray:
    """For each row of a long table, the number of its task, from 0."""
    return frame.groupby(["respondent", "task"], sort=False).ngroup().to_numpy()


def respondent_ids(column: pd.Series) -> np.ndarray:
    """The ids of a table that has a row per respondent."""
    found = ids(column)
    if (repeated := pd.Index(found).duplicated(keep=False)).any():
        raise InputError(
            f"respondent {found[repeated][0]} has more than one row (row {listing(column.index[repeated])}). "
            "Keep one row for each."
        )
    return found


def answer_key(answer: object) -> str:
    """An answer without case or spacing, and with 2.0 and 02 written as 2."""
    text = " ".join(label(answer).casefold().split())
    return whole[1] if (whole := re.fullmatch(r"0*([0-9]+?)(?:\.0*)?", text[:40])) else text


def answer_keys(column: pd.Series) -> np.ndarray:
    """The `answer_key` of each cell; "" for an empty one."""
    codes, distinct = pd.factorize(column)
    return np.array([*map(answer_key, distinct), ""], dtype=object)[codes]


def yes_or_no(key: str) -> float | None:
    """1 for an answer key that plainly says yes, 0 for one that says no, and else None."""
    return YES_NO.get(key, 1.0 if _YES.fullmatch(key) else 0.0 if _NO.fullmatch(key) else None)


def means_none(answer: str) -> bool:
    """Whether an answer declines every alternative in so many words."""
    return bool(_NONE_WORDS.fullmatch(answer_key(answer)))


def positions(column: pd.Series, count: int, source: DataSource, sawtooth: bool = False) -> np.ndarray:
    """The alternative that each answer picks: 1 to `count`, `count` + 1 for none, or 0 if unanswered."""
    named = source.alternatives
    given = named.items() if isinstance(named, dict) else enumerate(named or (), 1)
    known = {answer_key(answer): int(n) for n, answer in given if re.fullmatch("[0-9]{1,4}", str(n))}
    if named and sorted(known.values()) != list(range(1, count + 1)):
        raise InputError(
            f"alternatives must list the answers for the {count} profiles in order. Give a none option as none = ...."
        )
    fixed = dict.fromkeys(NO_ANSWER, 0) | ({"0": 0, str(count + 1): count + 1} if sawtooth else {})
    fixed |= known | ({} if source.none is None else {answer_key(source.none): count + 1})
    codes, distinct = pd.factorize(labels(column))
    picks: list[int] = []
    for code, answer in enumerate(map(answer_key, distinct)):
        pick = fixed.get(answer, count + 1 if means_none(answer) else None)
        if pick is None and count == 1:  # one profile, to accept or to reject
            accepts = answer in map(answer_key, source.yes) if source.yes else yes_or_no(answer)
            pick = None if accepts is None else 2 - int(accepts)
        if pick is None and not known and 1 <= (named_position := _position(answer)) <= count:
            same = [answer_key(distinct[i]) for i, earlier in enumerate(picks) if earlier == named_position]
            pick = named_position if set(same) <= {answer} else None
        if pick is None:
            raise InputError(
                f"column '{column.name}' holds '{distinct[code]:.60}' in row "
                f"{listing(column.index[codes == code])}, "
                f"which does not plainly name one of {count} alternatives. "
                "List the answers in the order of the "
                'profiles with alternatives = ["...", "..."], '
                'and give that for a none option as none = "...".'
            )
        picks.append(pick)
    return np.array(picks, dtype=int)[codes]


def _position(answer: str) -> int:
    """2 for "2", "b", "option 2" or "i prefer community b"; 0 if there is not just one such mark."""
    marks = re.findall(r"(?<![\w'])[a-z](?![\w'])|-?[0-9]+", answer.removeprefix("i "))
    if len(marks) != 1 or len(marks[0]) > 3:
        return 0
    return ord(marks[0]) - ord("a") + 1 if marks[0].isalpha() else int(marks[0])


def with_none_rows(frame: pd.DataFrame, none: str, attributes: Iterable[str], chosen: np.ndarray) -> pd.DataFrame:
    """Add a row with no attributes to each task. `chosen` is true on the rows of tasks that it won."""
    first = ~frame.duplicated(["respondent", "task"]).to_numpy()
    extra = frame[first].drop(columns=list(attributes)).assign(alternative=none, choice=chosen[first].astype(float))
    return pd.concat([frame, extra])


def beside(frame: pd.DataFrame, others: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """`frame` with the given `rows` of `others` as more columns. A name that is taken gains `_original`."""
    check_size(len(frame), frame.shape[1] + others.shape[1])
    names, taken = [], {*frame.columns, *others.columns}
    for name in others.columns:
        clashes = name in frame or name in ROLES
        while clashes and name in taken | set(ROLES):
            name += "_original"
        names.append(name)
        taken.add(name)
    return pd.concat([frame, others.iloc[rows].set_axis(names, axis=1).set_axis(frame.index)], axis=1)


def check_attribute_names(names: Sequence[str]) -> None:
    """Refuse names that a long table needs for itself."""
    for name in names:
        if folded(name) in (*ROLES, "holdout", "none", "simulated"):
            raise InputError(f"an attribute cannot be called '{name}'. Rename it in the file.")
