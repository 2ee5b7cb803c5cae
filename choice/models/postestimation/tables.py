"""Tables for a paper."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from choice.models.result import Fit

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}


def side_by_side(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A column per model: estimate (standard error), with * p < 0.05, ** p < 0.01, *** p < 0.001."""
    estimates = {title: _cells(fit) for title, fit in fits.items()}
    names = list(dict.fromkeys(name for column in estimates.values() for name in column))
    footers = {
        title: {
            "Respondents": f"{fit.n_respondents:,}" + (" (simulated)" if fit.simulated else ""),
            "Tasks": f"{fit.n_tasks:,}",
            "Log-likelihood": f"{fit.log_likelihood:,.2f}",
            "AIC": f"{fit.aic:,.1f}",
            "BIC": f"{fit.bic:,.1f}",
            "Pseudo R2": f"{fit.pseudo_r2:.3f}",
            "Converged": "yes" if fit.converged else "NO",
        }
        for title, fit in fits.items()
    }
    return pd.concat([pd.DataFrame(estimates, index=names).fillna(""), pd.DataFrame(footers)])


def to_markdown(table: Fit | pd.DataFrame) -> str:
    """A fit, or any of its tables, as a Markdown table."""
    header, *body = ([re.sub(r"([\\`*_\[\]<>|$])", r"\\\1", cell) for cell in row] for row in _rows(table))
    rule = [":--", *["--:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))


def to_latex(table: Fit | pd.DataFrame) -> str:
    """A fit, or any of its tables, as a LaTeX `tabular` for the booktabs package."""
    rows = _rows(table)
    header, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in rows)
    opening = r"\begin{tabular}{l" + "r" * (len(rows[0]) - 1) + "}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])


def _cells(fit: Fit) -> dict[str, str]:
    return {
        name: f"{row.estimate:.4g}{'*' * sum(row.p_value < p for p in (0.05, 0.01, 0.001))} ({row.std_error:.3g})"
        for name, row in fit.table().iterrows()
    }


def _rows(table: Fit | pd.DataFrame) -> list[list[str]]:
    frame = side_by_side({"Estimate (s.e.)": table}) if isinstance(table, Fit) else table
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    return [[_text(cell) for cell in row] for row in (frame.columns, *frame.itertuples(index=False))]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:,.0f}" if abs(cell) >= 1e4 else f"{cell:.4g}"
    return "" if cell is None else " ".join(str(cell).split())


def _latex_text(text: str) -> str:
    return re.sub(r"[\\~^<>|\[\]&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)
