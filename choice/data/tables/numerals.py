"""Deciding which columns hold numbers, and reading those with the right decimal mark."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from choice.data.tables.values import folded, label, without_guard
from choice.errors import InputError

_MISSING_TEXT = frozenset({"", "NA", "#N/A"})
_MISSING_NUMBER = _MISSING_TEXT | {"N/A", "n/a", "na", "NaN", "nan", "NULL", "null", ".", "MM", "n/e", "n.a.", ".."}
_MISSING_NUMBER |= {"NAN", "-", "--", "\u2013", "\u2014"}
_CURRENCY = re.compile(r"(?:US|CA|AU|NZ|[CAR])?\$|[€£¥₹]|USD|EUR|GBP|CAD|AUD|CHF|DKK|NOK|SEK|kr\.?")
_GROUPS = r"[1-9][0-9]{0,2}(?:G[0-9]{3})+|[1-9][0-9]?(?:G[0-9]{2})+G[0-9]{3}"
_FORM = r"[+-]?(?:(?:[0-9]+|" + _GROUPS + r")(?:D[0-9]*)?|D[0-9]+)(?:[eE][+-]?[0-9]+)?"
_FORMS = {
    ".": re.compile(_FORM.replace("G", "[, ']").replace("D", r"\.")),
    ",": re.compile(_FORM.replace("G", "[. ']").replace("D", ",")),
}
_SPELLINGS = str.maketrans("\u2212\u2013\u2019", "--'")
_BARE = re.compile(r"-?[0-9.,]+")
_SURE_POINT = re.compile(r"-?[0-9]+\.([0-9]{1,2}|[0-9]{4,})")
_ID = re.compile(r"0[0-9]+|[0-9]{16,}")
_COUNT = re.compile(r"household|homes|dwelling|population|persons|inhabit|resident|^count$|einwohner|haushalt|husstand")
_TICKED = re.compile(r"([1-9]),(1?[0-9])")


def typed(
    cells: pd.DataFrame, text: Collection[str] = (), decimal: str | None = None, separator: str | None = None
) -> pd.DataFrame:
    """Floats where every filled cell of a column is a number, else text; `text` names columns that stay so.

    A column such as 1.234 takes its decimal mark from `decimal`, or from columns that leave no doubt.
    """
    if decimal not in (None, *_FORMS):
        raise InputError(f'decimal = {decimal!r} is no decimal mark. Give "." or ",".')
    kept = {folded(name) for name in text}
    plain = {name: _plain_decimals(column) for name, column in cells.items() if folded(name) not in kept}
    done = {name: column for name, column in plain.items() if column is not None}
    columns = {name: _Column(done.get(name, column), folded(name) in kept) for name, column in cells.items()}
    shown = {column.marks[0] for column in columns.values() if len(column.marks) == 1 and not column.is_list}
    shown |= {"."} if done else set()
    result = {name: column.read(column.mark(decimal, shown, separator)) for name, column in columns.items()}
    return pd.DataFrame(result, index=cells.index, copy=False)


def _plain_decimals(column: pd.Series) -> pd.Series | None:
    """A quick way for the commonest long column: text such as -86.25, whose point cannot group thousands."""
    values = column.to_numpy()
    if not any(isinstance(value, str) and _SURE_POINT.fullmatch(value) for value in values[:50]):
        return None
    try:
        if re.search(r"[^-+0-9.eE]", "".join(values)):
            return None
        return pd.Series(np.where(values == "", "nan", values).astype(float), index=column.index)
    except (TypeError, ValueError):
        return None


@dataclass(eq=False)
class _Column:
    """Each distinct cell is looked at once."""

    cells: pd.Series
    as_text: bool

    @cached_property
    def distinct(self) -> tuple[np.ndarray, list[str | float]]:
        codes, found = pd.factorize(self.cells)
        return codes.astype(np.int32), [v if isinstance(v, float) else label(v) for v in found.tolist()]

    @cached_property
    def numerals(self) -> dict[str, str]:
        """Text that may be numbers, and its bare form. Empty if the column is mostly words."""
        if self.as_text or self.cells.dtype == float:
            return {}
        filled = [value for value in self.distinct[1] if value not in _MISSING_NUMBER]
        bare = {v: v if _BARE.fullmatch(v) else _undressed(v) for v in filled if isinstance(v, str)}
        found = {value: numeral for value, numeral in bare.items() if numeral.strip("-.,")}
        signs = {sign[0] for value in found if value != found[value] and (sign := _CURRENCY.search(value))}
        return found if len(signs) < 2 and 2 * (len(bare) - len(found)) <= len(filled) else {}

    @cached_property
    def marks(self) -> list[str]:
        """The decimal marks under which every numeral can be read."""
        return [mark for mark, form in _FORMS.items() if all(map(form.fullmatch, self.numerals.values()))]

    @cached_property
    def is_list(self) -> bool:
        """Whether commas may join the options ticked in a question, as in 1,3."""
        pairs = [_TICKED.fullmatch(value) for value in self.numerals if "," in value]
        return bool(pairs) and all(pair and int(pair[1]) < int(pair[2]) for pair in pairs)

    def mark(self, decimal: str | None, shown: set[str], separator: str | None) -> str | None:
        """The decimal mark to read with, given those `shown` by other columns; None leaves the text."""
        marked = (value for value, numeral in self.numerals.items() if "." in numeral or "," in numeral)
        if (example := next(marked, None)) is None or not self.marks:
            return self.marks[0] if self.marks else None
        if len(self.marks) == 1:
            is_doubtful = self.is_list and separator == "," and "," not in (decimal, *shown)
            return None if is_doubtful else self.marks[0]
        if decimal:
            return decimal
        has_comma = any("," in value for value in self.numerals)
        if has_comma and "," in example and re.match(r"[-(]?[$£]", example):
            return "."
        suggested = _suggested_mark(has_comma, shown, separator)
        if suggested and not (suggested == ("," if has_comma else ".") and self._looks_grouped(separator)):
            return suggested
        row = self.cells.index[self.distinct[0] == self.distinct[1].index(example)][0]
        point, comma = (label(_number(self.numerals[example], mark)) for mark in ".,")
        raise InputError(
            f"column '{self.cells.name}' holds '{example}' in row {row}, which could be {point} or {comma}. "
            f'Add decimal = "." for {point}, or decimal = "," for {comma}.'
        )

    def _looks_grouped(self, separator: str | None) -> bool:
        """Whether numbers such as 1.250 are more likely thousands, whatever mark the other columns show.

        Nothing that writes decimals gives 1.250 beside a bare 340: it would be 1.25, or 340.000.
        """
        numerals = self.numerals.values()
        bare = [numeral for numeral in numerals if numeral.lstrip("-").isdigit() and numeral != "0"]
        padded = any(re.search("[.,][0-9]{2}0$", numeral) for numeral in numerals)
        if bare and (padded or any(len(numeral.lstrip("-")) == 3 for numeral in bare)):
            return True
        return bool(_COUNT.search(folded(self.cells.name))) and (separator != "," or padded)

    def read(self, mark: str | None) -> pd.Series:
        if self.cells.dtype == float and not self.as_text:
            return self.cells
        codes, values = self.distinct
        numerals = self.numerals if mark else {}
        is_id = any(map(_ID.fullmatch, numerals)) and all(map(str.isdigit, numerals))
        read = {} if is_id else {value: _number(numeral, mark) for value, numeral in numerals.items()}
        has_words = any(isinstance(v, str) and v not in read and v not in _MISSING_NUMBER for v in values)
        is_categorical = isinstance(self.cells.dtype, pd.CategoricalDtype)
        if not (self.as_text or has_words):
            parsed = [read.get(value, np.nan) if isinstance(value, str) else value for value in values]
            return pd.Series(np.array([*parsed, np.nan], dtype=float)[codes], index=self.cells.index)
        # Numbers among stray words are rewritten plainly, so that they can never be read with the other mark.
        missing = {""} if self.as_text else _MISSING_NUMBER if numerals else _MISSING_TEXT
        plain: dict[str | float, float] = {
            v: number for v, number in read.items() if mark == "," or "," in v or v != numerals[v]
        }
        labels = [None if v in missing else _text(v if is_categorical else plain.get(v, v)) for v in values]
        column = pd.Series(np.array([*labels, None], dtype=object)[codes], index=self.cells.index, dtype=object)
        if is_categorical and not self.as_text:
            order = dict.fromkeys(_text(level) for level in self.cells.cat.categories)
            return column.astype(pd.CategoricalDtype([level for level in order if level in labels]))
        return column


def _suggested_mark(has_comma: bool, shown: set[str], separator: str | None) -> str | None:
    """The decimal mark that the separator and the other columns point to, if they agree."""
    if separator == "," and not has_comma and "," not in shown:
        return "."
    if shown == {"."} and not (has_comma and separator == ";"):
        return "."
    if shown == {","} and (has_comma or separator != ","):
        return ","
    return None


def _text(value: object) -> str:
    return without_guard(unicodedata.normalize("NFC", label(value)))


def _undressed(value: str) -> str:
    """A numeral without its currency, brackets or unusual signs; empty if it is no numeral."""
    if len(value) > 60 or any(letter.isnumeric() and not letter.isdecimal() for letter in value):  # as in 10²
        return ""
    bare = _CURRENCY.sub("", unicodedata.normalize("NFKC", without_guard(value)).translate(_SPELLINGS), count=1).strip()
    if bare == "-" and _CURRENCY.search(value):  # the accounting format's zero
        return "0"
    if whole := re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{3})*|[0-9]+),--?", bare):  # a round price, as in 1.250,-
        return whole[1].replace(".", "")
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + bare[1:-1].strip()
    bare = "-" + bare[:-1] if re.search("[0-9]-$", bare) and re.search("[.,]", bare) else bare
    bare = bare.replace("- ", "-", 1) if bare.startswith("- ") else bare
    return bare if any(form.fullmatch(bare) for form in _FORMS.values()) else ""


def _number(numeral: str, mark: str | None) -> float:
    digits = numeral.replace(" ", "").replace("'", "")
    return float(digits.replace(".", "").replace(",", ".") if mark == "," else digits.replace(",", ""))
