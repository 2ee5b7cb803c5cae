"""Tables as text: labelled, rounded, and laid out for a terminal."""

import textwrap

import numpy as np
import pandas as pd

from analysis.report.labels import heading, label_of

_OF_MIXED_SIZES = ("estimate", "std_error", "low", "high", "wta", "wtp")
_NUMBERED = ("site", "id", "respondent")
_NARROWEST = 9


def as_text(table: pd.DataFrame, money: str | None = None, own_names: bool = False) -> pd.DataFrame:
    """Every cell as text under its column's label.

    Args:
        table: A table with the column names of the CSV files.
        money: The currency, if the headings are to name it.
        own_names: Whether the user named the columns.
    """
    headings, columns = [], []
    for name in table:
        label = label_of(str(name), own_names)
        cells = table[name]
        millions = False
        if label.style == "yes" and cells.dropna().isin([0, 1]).all():
            columns.append(["" if pd.isna(cell) else "yes" if cell else "no" for cell in cells])
        elif pd.api.types.is_bool_dtype(cells) or not pd.api.types.is_numeric_dtype(cells):
            columns.append(["" if pd.isna(cell) else str(cell) for cell in cells])
        else:
            values = cells.to_numpy(dtype=float, na_value=np.nan)
            sizes = _sizes(values)
            millions = label.style is None and name not in _NUMBERED and len(sizes) > 0 and sizes.min() >= 1e7
            columns.append(_numbers(str(name), values / 1e6 if millions else values, label.style))
        headings.append(heading(label, money, millions))
    return pd.DataFrame(dict(enumerate(columns))).set_axis(headings, axis=1)


def for_terminal(table: pd.DataFrame) -> str:
    """A table of text in columns, each heading wrapped to about the width of its cells."""
    columns = []
    for position, name in enumerate(map(str, table.columns)):
        cells = [str(cell) for cell in table.iloc[:, position]]
        width = max([_NARROWEST, len(name) // 4 + 3, *map(len, cells)])
        columns.append((textwrap.wrap(name, width, break_long_words=False, break_on_hyphens=False), cells))
    height = max((len(lines) for lines, _ in columns), default=0)
    aligned = []
    for lines, cells in columns:
        width = max(map(len, [*lines, *cells]), default=0)
        texts = [*[""] * (height - len(lines)), *lines, "-" * width, *cells]
        aligned.append([text.rjust(width) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True))


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.abs(values[np.isfinite(values) & (values != 0)])


def _numbers(name: str, values: np.ndarray, style: str | int | None) -> list[str]:
    """One number of decimals down the column, enough for its largest value to show the significant digits."""
    if isinstance(style, str) and style != "yes":
        style = f"+z{style[1:]}" if style.startswith("+") else f"z{style}"
        return ["" if np.isnan(value) else format(value, style) for value in values]
    digits = style if isinstance(style, int) else 4
    sizes = _sizes(values)
    decimals = int(np.clip(digits - 1 - np.floor(np.log10(sizes.max())), 0, 8)) if (sizes % 1).any() else 0
    if name in _OF_MIXED_SIZES and len(sizes) and sizes.min() < 10 ** (2 - decimals):
        return [
            "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}" for value in values
        ]
    if isinstance(style, int):
        values = np.where(np.abs(values) < 1e-5 * sizes.max(initial=0), 0, values)
    if isinstance(style, int) or ((sizes % 1).any() and sizes.max() >= 1e5):
        values = np.array([float(f"{value:.{digits}g}") for value in values])
    return ["" if np.isnan(value) else f"{value:z,.{decimals}f}" for value in values]
