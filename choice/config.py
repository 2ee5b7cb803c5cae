"""TOML files checked against pydantic models, with mistakes told in the file's own terms."""

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, ValidationInfo

from choice.errors import InputError, suggestion
from choice.files import read_text


class Section(BaseModel):
    """A table of a TOML file: immutable, with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    return info.context["folder"] / path.expanduser() if info.context else path


RelativePath = Annotated[Path, AfterValidator(_beside_file)]
"""A path relative to the file that names it."""
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]

_S = TypeVar("_S", bound=Section)


def load_toml(path: Path, schema: type[_S]) -> _S:
    """Read `path` as a `schema`, or raise one InputError that lists every mistake."""
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and paths take forward slashes."
        ) from None
    try:
        return schema.model_validate(table, context={"folder": path.parent})
    except ValidationError as error:
        problems = dict.fromkeys(_explain(detail, schema) for detail in _causes(error))
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def _causes(error: ValidationError) -> list[Any]:
    """The errors, less each missing key in a table that has an unknown (so, probably misspelt) one."""
    details = error.errors()
    misspelt = {d["loc"][:-1] for d in details if d["type"] == "extra_forbidden"}
    return [d for d in details if d["type"] != "missing" or d["loc"][:-1] not in misspelt]


def _explain(detail: Any, schema: type[Section]) -> str:
    location, kind = detail["loc"], detail["type"]
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if kind == "extra_forbidden":
        return f"unknown key '{place}'. {suggestion(location[-1], _keys_at(schema, location[:-1]))}"
    if kind == "missing":
        return f"'{place}' is missing. Add it."
    if kind == "value_error":
        return f"{place}: {detail['ctx']['error']}" if place else str(detail["ctx"]["error"])
    expected = {
        "model_type": "should be a table of keys",
        "dict_type": "should be a table of keys",
        "tuple_type": "should be a list",
        "path_type": "should be a file name in quotes",
    }.get(kind, detail["msg"].removeprefix("Input "))
    return f"{place} = {detail['input']!r:.80}: {expected[0].lower()}{expected[1:]}."


def _keys_at(schema: type[Section], location: Sequence[str | int]) -> list[str]:
    """The keys of the table at `location`, passing over list positions and the user's own names."""
    for part in location:
        if isinstance(part, str) and part in schema.model_fields:
            schema = next(_sections_in(schema.model_fields[part].annotation), schema)
    return list(schema.model_fields)


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def as_list(value: object) -> object:
    """For keys that take one value or a list of them."""
    return value if isinstance(value, list | tuple) else [value]


def files_in(value: object) -> Iterator[Path]:
    """Every path that a table names."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from files_in(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from files_in(item)
