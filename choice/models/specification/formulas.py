"""Parsing one formula term. A term can call only the listed functions, so a study file runs no code."""

import ast
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from formulaic.errors import FormulaicError
from formulaic.parser.algos import tokenize
from formulaic.parser.types import Token

from choice.data.tables.values import matching
from choice.errors import InputError, listing, suggestion

FUNCTIONS = {
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "I": lambda values: values * 1.0,
}
_ARGUMENTS = {"minimum": 2, "maximum": 2}
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_LONGEST = 300
# We check a term and formulaic evaluates it, so the two must never disagree on where a name or text ends.
_PLAINLY_QUOTED = re.compile(r"""(`[^`'"\\\r\n]+`|'[^`'\\\r\n]*'|"[^`"\\\r\n]*"|[^`'"\\#\r\n])*""")
_FORMS = "Write a column, a function such as log(x), C(x) or I(x + 1), or a product such as a:b."


@dataclass(frozen=True)
class Factor:
    """One side of a product `a:b`, and the columns that it reads, by how it reads them."""

    text: str
    bare: str | None = None
    numeric: frozenset[str] = frozenset()
    categorical: frozenset[str] = frozenset()
    compared_with_text: frozenset[tuple[str, str]] = frozenset()

    @property
    def columns(self) -> frozenset[str]:
        """Every column that the factor reads."""
        compared = {column for column, _ in self.compared_with_text}
        return self.numeric | self.categorical | compared | ({self.bare} if self.bare else set())


def parse_term(term: str, columns: Collection[str]) -> tuple[Factor, ...]:
    """The factors of `term`, checked against the data's `columns`."""
    if term in columns and "`" not in term and "\\" not in term:
        return (Factor(f"`{term}`", bare=term),)
    factors = _factors(term, columns)
    for name in sorted(name for factor in factors for name in factor.columns):
        if name not in columns:
            raise InputError(f"there is no column '{name}' for the term '{term}'. {suggestion(name, columns)}")
    return factors


def spellings(terms: Iterable[str], columns: Collection[str]) -> dict[str, str]:
    """New names for the columns that `terms` spell with another letter case, spacing or underscores."""
    names: set[str] = set()
    for term in terms:
        is_column = matching(columns, term)
        names |= {term} if is_column else {name for f in _factors(term, columns) for name in f.columns}
    found = {name: matching(columns, name) for name in sorted(names)}
    return {own[0]: name for name, own in found.items() if len(own) == 1 and own[0] not in names}


def _factors(term: str, columns: Collection[str]) -> tuple[Factor, ...]:
    try:
        tokens = list(tokenize(term)) if len(term) <= _LONGEST else []
    except FormulaicError:
        tokens = []
    operands, operators = tokens[::2], tokens[1::2]
    if (
        len(operands) != len(operators) + 1
        or any(token.token != ":" for token in operators)
        or any(token.kind not in (Token.Kind.NAME, Token.Kind.PYTHON) for token in operands)
    ):
        raise InputError(f"'{term:.80}' is neither a column nor one term. {_FORMS} {suggestion(term, columns)}")
    return tuple(
        Factor(f"`{token.token}`", bare=token.token) if token.kind is Token.Kind.NAME else _call(token.token, term)
        for token in operands
    )


def _call(text: str, term: str) -> Factor:
    if not _PLAINLY_QUOTED.fullmatch(text):
        raise InputError(
            f"the term {term!r} has a quote, backtick, # or backslash out of place. Inside a function, "
            "a name in backticks can hold no quote, and text in quotes no backtick."
        )
    quoted: dict[str, str] = {}
    masked = re.sub(r"`([^`]+)`", lambda match: _mask(match[1], quoted), text)
    try:
        tree = ast.parse(masked, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"the term '{term}' cannot be read. {_FORMS}") from None
    numeric: set[str] = set()
    compared: set[tuple[str, str]] = set()

    def reads_data(node: ast.expr) -> bool:
        """Check the node, and say whether any column lies below it."""
        match node:
            case ast.Name(name):
                numeric.add(quoted.get(name, name))
                return True
            case ast.Constant(int() | float() as value) if abs(value) < 1e300:
                return False
            case ast.Compare(ast.Name(name), [ast.Eq() | ast.NotEq()], [ast.Constant(str() as level)]):
                compared.add((quoted.get(name, name), level))
                return True
            case ast.Compare(left, [operator], [right]) if isinstance(operator, _COMPARISONS):
                return reads_data(left) | reads_data(right)
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                return reads_data(operand)
            case ast.BinOp(left, operator, right) if isinstance(operator, _ARITHMETIC):
                found = reads_data(left) | reads_data(right)
                if found or not isinstance(operator, ast.Pow):  # 9**9**9 would never finish
                    return found
            case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
                if len(arguments) == _ARGUMENTS.get(name, 1):
                    return sum(map(reads_data, arguments)) > 0
        raise InputError(
            f"the term '{term}' holds '{ast.unparse(node)}', which is not allowed. "
            f"A term can use arithmetic, comparisons and {listing([*FUNCTIONS, 'C'], 20)}; "
            "put backticks around an unusual column name."
        )

    match tree:
        case ast.Call(ast.Name("C"), [ast.Name(name)], []):
            return Factor(text, categorical=frozenset({quoted.get(name, name)}))
    if not reads_data(tree) or not isinstance(tree, ast.Call):
        raise InputError(f"the term '{term}' is not a function of a column. {_FORMS}")
    return Factor(text, numeric=frozenset(numeric), compared_with_text=frozenset(compared))


def _mask(name: str, quoted: dict[str, str]) -> str:
    placeholder = f"_quoted_{len(quoted)}_"
    quoted[placeholder] = name
    return placeholder
