"""The public surface of the installed product, as plain data.

`python -m tests.released.surface > FILE` records a release's, for `test_surface.py` to hold later code to.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
from typing import get_args

import typer.main
from pydantic import BaseModel

PACKAGES = ("choice", "survey_app", "analysis")
READERS = ("choice.data.tables.read_table", "choice.data.designs.read_design", "choice.data.series.read_hourly")


def find(name):
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def public_modules():
    for package in map(importlib.import_module, PACKAGES):
        yield package
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "migrations" not in found.name:
                yield importlib.import_module(found.name)


def public_names():
    return [f"{module.__name__}.{name}" for module in public_modules() for name in getattr(module, "__all__", ())]


def arguments(function):
    """A line for each argument: its name, how it is passed, and "required" or "optional"."""
    return [
        f"{each.name} {each.kind.name.lower()} {'required' if is_required(each) else 'optional'}"
        for each in inspect.signature(function).parameters.values()
    ]


def is_required(parameter):
    gathers = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and not gathers


def members(cls):
    """The arguments of each public method, and None for each field or property."""
    found = {}
    for owner in cls.__mro__:
        if owner.__module__.split(".")[0] in PACKAGES:
            for name in vars(owner):
                if not name.startswith(("_", "model_")):
                    member = getattr(cls, name, None)
                    found[name] = arguments(member) if callable(member) else None
    if dataclasses.is_dataclass(cls):
        found |= {field.name: None for field in dataclasses.fields(cls) if not field.name.startswith("_")}
    return found | dict.fromkeys(getattr(cls, "model_fields", ()))


def describe(value):
    if not inspect.isclass(value):
        return {"arguments": arguments(value)}
    return {"arguments": [] if issubclass(value, Exception) else arguments(value), "members": members(value)}


def commands():
    """Each command's arguments and flags."""
    from analysis.cli.commands import app

    group = typer.main.get_command(app)
    every = {"": group, **group.commands}
    return {name: [flag for each in command.params for flag in each.opts] for name, command in every.items()}


def keys(schema, prefix="", above=()):
    """Every key of a TOML file as a dotted path, and each word that it may be set to."""
    for name, field in schema.model_fields.items():
        yield prefix + name
        for part in _parts(field.annotation):
            if isinstance(part, str):
                yield f"{prefix}{name}={part}"
            elif inspect.isclass(part) and issubclass(part, BaseModel) and part not in above:
                yield from keys(part, f"{prefix}{name}.", (*above, schema))


def _parts(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def record(study, questionnaire):
    return {
        "names": {name: describe(find(name)) for name in sorted({*public_names(), *READERS})},
        "commands": commands(),
        "study.toml": sorted(set(keys(study))),
        "survey.toml": sorted(set(keys(questionnaire))),
    }


if __name__ == "__main__":
    schemas = find("analysis.study.keys.schema.Study"), find("survey_app.questionnaire.schema.Questionnaire")
    print(json.dumps(record(*schemas), indent=1))
