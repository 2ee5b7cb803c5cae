"""Tables for a paper."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from choice.models.result import Fit

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}


def side_by_side(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Models in columns, as a paper prints them.

    A cell is an estimate and its standard error, with one, two or three stars for p < 0.05, 0.01 or 0.001.
    A Bayesian fit gives
    the posterior mean and standard deviation, with no stars. Spreads are shown as positive.

    Args:
        fits: Each column's title, and its fit.

    Returns:
        Text cells: a row for each parameter, then the size of the sample and the measures of fit.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> model = fit(example_choices(), ModelSpec(terms={"cost": "fixed"}))
        >>> side_by_side({"Logit": model}).loc["Tasks", "Logit"]
        '1,200'
    """
    estimates = {title: _cells(fit) for title, fit in fits.items()}
    footers = {title: _footer(fit) for title, fit in fits.items()}
    return pd.concat([_in_columns(estimates), _in_columns(footers)])


def _in_columns(columns: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    names = list(dict.fromkeys(name for column in columns.values() for name in column))
    return pd.DataFrame(columns, index=names).fillna("")


def _footer(fit: Fit) -> dict[str, str]:
    footer = {
        "Respondents": f"{fit.n_respondents:,}" + (" (simulated)" if fit.simulated else ""),
        "Tasks": f"{fit.n_tasks:,}",
        "Log-likelihood": f"{fit.log_likelihood:,.2f}",
    }
    if fit.posterior:
        footer["Largest R-hat"] = f"{fit.posterior.r_hat.max():.3f}"
        footer["Fewest effective draws"] = f"{fit.posterior.effective_sizes.min():,.0f}"
    else:
        footer["AIC"] = f"{fit.aic:,.1f}"
        footer["BIC"] = f"{fit.bic:,.1f}"
    return footer | {"Pseudo R2": f"{fit.pseudo_r2:.3f}", "Converged": "yes" if fit.converged else "NO"}


def to_markdown(table: Fit | pd.DataFrame) -> str:
    """A table for a Markdown document.

    Args:
        table: A fit, or any table such as `side_by_side` or `wta_table` gives.

    Returns:
        The text, with figures to four digits and Markdown's own characters escaped.

    Example:
        >>> print(to_markdown(pd.DataFrame({"term": ["km"], "wta": [1.23456]})), end="")
        | term | wta |
        | :-- | --: |
        | km | 1.235 |
    """
    header, *body = ([re.sub(r"([\\`*_\[\]<>|$])", r"\\\1", cell) for cell in row] for row in _rows(table))
    rule = [":--", *["--:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))


def to_latex(table: Fit | pd.DataFrame) -> str:
    """A table for a LaTeX document.

    Args:
        table: A fit, or any table such as `side_by_side` or `wta_table` gives.

    Returns:
        A `tabular` for the booktabs package, with LaTeX's own characters escaped.
    """
    rows = _rows(table)
    header, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in rows)
    opening = r"\begin{tabular}{l" + "r" * (len(rows[0]) - 1) + "}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])


def _cells(fit: Fit) -> dict[str, str]:
    table = fit.table().assign(estimate=fit.parameters.with_positive_spreads(fit.estimates))
    cells = {}
    for name, row in table.iterrows():
        stars = 0 if fit.posterior else sum(row.p_value < level for level in (0.05, 0.01, 0.001))
        cells[str(name)] = f"{row.estimate:.4g}{'*' * stars} ({row.std_error:.3g})"
    return cells


def _rows(table: Fit | pd.DataFrame) -> list[list[str]]:
    if isinstance(table, Fit):
        frame = side_by_side({"Posterior mean (s.d.)" if table.posterior else "Estimate (s.e.)": table})
    else:
        frame = table
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    return [[_text(cell) for cell in row] for row in (frame.columns, *frame.itertuples(index=False))]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:,.0f}" if abs(cell) >= 1e4 else f"{cell:.4g}"
    return "" if cell is None else " ".join(str(cell).split())


def _latex_text(text: str) -> str:
    return re.sub(r"[\\~^<>|\[\]&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)
