"""The `model.json` format. A change that older files cannot meet needs a new version and a migration."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from choice.errors import InputError
from choice.files import read_text, write_text
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import ModelSpec
from choice.models.specification.terms import Coding

if TYPE_CHECKING:
    from choice.models.result import Fit

FORMAT, VERSION = "windchoice-model", 1
_PLAIN_FIELDS = (
    "simulated",
    "converged",
    "verdict",
    "log_likelihood",
    "null_log_likelihood",
    "n_respondents",
    "n_tasks",
    "unanswered_tasks",
)


def save(fit: "Fit", path: Path) -> None:
    """Write the fit. A number that does not exist is null."""
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        **{name: getattr(fit, name) for name in (*_PLAIN_FIELDS, "aic", "bic", "pseudo_r2", "notes")},
        "coefficients": fit.table().reset_index().to_dict("records"),
        "class_shares": fit.class_shares.tolist(),
        "spec": fit.spec.model_dump(mode="json"),
        "terms": asdict(fit.parameters.terms),
        "traits": asdict(fit.parameters.traits),
        "covariances": {kind: matrix.tolist() for kind, matrix in fit.covariances.items()},
        "population": {name: array.tolist() for name, array in fit.population._asdict().items()},
    }
    strict = json.loads(json.dumps(document), parse_constant=lambda _: None)
    write_text(path, json.dumps(strict, indent=1, ensure_ascii=False) + "\n")


def load(path: Path) -> dict[str, Any]:
    """The fields of the stored fit."""
    text = read_text(path)
    try:
        document = json.loads(text)
        if document["format"] == FORMAT and document["format_version"] <= VERSION:
            return _fields(document)
        problem = f"is in format {document['format']} {document['format_version']}. Upgrade windchoice to read it."
    except (ValueError, KeyError, TypeError, AttributeError):
        problem = "is not a whole model.json. Write it again with `windchoice estimate`."
    raise InputError(f"{path} {problem}")


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    spec = ModelSpec.model_validate(document["spec"])
    parameters = Parameters(spec, _coding(document["terms"]), _coding(document["traits"]))
    estimates = {row["name"]: row["estimate"] for row in document["coefficients"]}
    return {
        **{name: document[name] for name in _PLAIN_FIELDS},
        "notes": tuple(document["notes"]),
        "parameters": parameters,
        "estimates": np.array([estimates[name] for name in parameters.names], dtype=float),
        "covariances": {kind: np.array(rows, dtype=float) for kind, rows in document["covariances"].items()},
        "population": [np.array(document["population"][name], dtype=float) for name in ("traits", "shares")],
    }


def _coding(stored: dict[str, Any]) -> Coding:
    return Coding(
        reads={term: tuple(names) for term, names in stored["reads"].items()},
        levels={name: tuple(levels) for name, levels in stored["levels"].items()},
        text=tuple(stored["text"]),
        absorbed=tuple(stored["absorbed"]),
        none=stored["none"],
        columns=stored["columns"],
        ranges={name: (low, high) for name, (low, high) in stored["ranges"].items()},
    )
