"""The `model.json` format. A change that older files cannot meet needs a new version and a migration.

Version 2 adds keys to version 1. Each has a default, which is what a file of version 1 means.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from choice.errors import InputError
from choice.files import read_text, write_text
from choice.models.posterior import Posterior
from choice.models.records import Population, SimulationError
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import ModelSpec
from choice.models.specification.terms import Coding

FORMAT, VERSION = "windchoice-model", 2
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
_ADDED_IN_VERSION_2 = {"mean_weight": 1.0, "unequal_weights": False}
_POSTERIOR_ARRAYS = ("draws", "individual_means", "r_hat", "effective_sizes")


def save(fields: Mapping[str, Any], derived: Mapping[str, Any], path: Path) -> None:
    """Write a fit's `fields`, and the figures `derived` from them. A number that does not exist is null."""
    parameters = fields["parameters"]
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        **{name: fields[name] for name in (*_PLAIN_FIELDS, *_ADDED_IN_VERSION_2, "notes")},
        **derived,
        "spec": parameters.spec.model_dump(mode="json"),
        "terms": asdict(parameters.terms),
        "traits": asdict(parameters.traits),
        "covariances": dict(fields["covariances"]),
        "population": fields["population"]._asdict(),
        "simulation_error": fields["simulation_error"] and vars(fields["simulation_error"]),
        "sketch": fields["sketch"],
        "posterior": fields["posterior"] and vars(fields["posterior"]),
    }
    strict = json.loads(json.dumps(document, default=lambda array: array.tolist()), parse_constant=lambda _: None)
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
    parameters = Parameters(spec, Coding.from_stored(document["terms"]), Coding.from_stored(document["traits"]))
    estimates = {row["name"]: row["estimate"] for row in document["coefficients"]}
    fields = {
        **{name: document[name] for name in _PLAIN_FIELDS},
        **{name: document.get(name, default) for name, default in _ADDED_IN_VERSION_2.items()},
        "notes": tuple(document["notes"]),
        "parameters": parameters,
        "estimates": _array([estimates[name] for name in parameters.names]),
        "covariances": {kind: _array(rows) for kind, rows in document["covariances"].items()},
        "population": Population(*(_array(document["population"][name]) for name in Population._fields)),
    }
    if error := document.get("simulation_error"):
        fields["simulation_error"] = SimulationError(error["log_likelihood"], _array(error["estimates"]))
    if sketch := document.get("sketch"):
        fields["sketch"] = _array(sketch)
    if posterior := document.get("posterior"):
        fields["posterior"] = Posterior(
            **{name: _array(posterior[name]) for name in _POSTERIOR_ARRAYS},
            notes=tuple(posterior["notes"]),
            respondents=tuple(posterior["respondents"]),
        )
    return fields


def _array(stored: list[Any]) -> np.ndarray:
    return np.array(stored, dtype=float)
