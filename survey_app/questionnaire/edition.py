"""An edition: a questionnaire frozen with its design, pictures and lookup tables.

The store keeps every edition that was fielded, and a respondent finishes the one that they began.
"""

import base64
import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image, ImageOps

from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, label
from choice.design.imported import load_design
from choice.errors import InputError, listing, located, suggestion
from choice.files import require_file
from survey_app.questionnaire.schema import Questionnaire, read_questionnaire

_VERSION = 1
_LARGEST_PICTURE = 300_000


@dataclass(frozen=True, eq=False)
class Edition:
    """`pictures` are data URLs, by page id or "attribute=level". `lookups` are derived attributes' rows."""

    questionnaire: Questionnaire
    design: list[dict[str, Any]]
    pictures: dict[str, str]
    lookups: dict[str, list[dict[str, Any]]]

    @cached_property
    def document(self) -> str:
        """The edition as JSON. Defaults are written out, so that a later release cannot change them."""
        questionnaire = self.questionnaire.model_dump(mode="python")
        parts = {
            "questionnaire": questionnaire,
            "design": self.design,
            "pictures": self.pictures,
            "lookups": self.lookups,
        }
        return json.dumps({"format_version": _VERSION, **parts}, default=lambda path: Path(path).name)

    @cached_property
    def id(self) -> str:
        """A digest of the whole content."""
        return hashlib.sha256(self.document.encode()).hexdigest()

    @classmethod
    def from_document(cls, document: str) -> "Edition":
        """The edition that the store kept."""
        parts = json.loads(document)
        if parts.pop("format_version") > _VERSION:
            raise InputError("the store holds a questionnaire from a later release. Upgrade windchoice.")
        return cls(Questionnaire.model_validate(parts.pop("questionnaire")), **parts)

    @cached_property
    def tasks(self) -> dict[tuple[int, int], list[dict[str, Any]]]:
        """The design's rows by version and task."""
        tasks: dict[tuple[int, int], list[dict[str, Any]]] = {}
        for row in self.design:
            tasks.setdefault((row["version"], row["task"]), []).append(row)
        return tasks

    @cached_property
    def versions(self) -> list[int]:
        """The design's versions."""
        return sorted({version for version, _ in self.tasks})

    def alternatives(self, version: int, task: int, answers: Mapping[str, Any]) -> list[dict[str, Any]]:
        """One respondent's task, with the attributes that derive from their answers."""
        derived = self.questionnaire.derived
        return [row | {name: self._derive(name, row, answers) for name in derived} for row in self.tasks[version, task]]

    @cached_property
    def _indexed_lookups(self) -> dict[str, dict[str, list[dict[str, Any]]]]:
        index: dict[str, dict[str, list[dict[str, Any]]]] = {name: {} for name in self.lookups}
        for name, rows in self.lookups.items():
            for row in rows:
                index[name].setdefault(row["answer"], []).append(row)
        return index

    def _derive(self, name: str, alternative: Mapping[str, Any], answers: Mapping[str, Any]) -> Any:
        derived = self.questionnaire.derived[name]
        if alternative.get("none"):
            return None
        for row in self._indexed_lookups[name].get(_key(answers.get(derived.question)), ()):
            if all(label(alternative[attribute]) == level for attribute, level in row["levels"].items()):
                return row["value"]
        return derived.default


def build_edition(path: Path) -> Edition:
    """Read a `survey.toml` and every file that it names, and make its design."""
    questionnaire = read_questionnaire(path)
    with located(path):
        pictures = {page.id: _picture(page.image) for page in questionnaire.pages if page.image}
        for name, attribute in questionnaire.attributes.items():
            pictures |= {
                f"{name}={label(level)}": _picture(image)
                for level, image in zip(attribute.levels, attribute.images, strict=False)
            }
        design = load_design(questionnaire)
        if horizon := questionnaire.horizon:
            distances = [float(level) for level in design[horizon.attribute].dropna().unique() if level > 0]
            for distance in sorted(distances):
                drawing = horizon.svg(distance, min(distances)).encode()
                pictures[f"{horizon.attribute}={label(distance)}"] = _data_url("svg+xml", drawing)
        lookups = {name: _lookup(name, questionnaire) for name in questionnaire.derived}
    rows: list[Any] = design.astype(object).where(design.notna(), None).to_dict("records")
    return Edition(questionnaire, rows, pictures, lookups)


def check_edit(fielded: Questionnaire, edited: Questionnaire) -> None:
    """Refuse an edit after which old and new answers would not mean the same thing."""

    def meaning(survey: Questionnaire) -> dict[str, object]:
        design = survey.design
        return {
            "the attributes or their levels": {name: a.levels for name, a in survey.attributes.items()},
            "the derived attributes": {n: isinstance(d.default, str) for n, d in survey.derived.items()},
            "the number of alternatives or the opt-out": (design.alternatives, design.none, design.status_quo),
            "which respondents a quota counts": {name: quota.when for name, quota in survey.quotas.items()},
            **{
                f"the kind, options or privacy of question '{name}'": (
                    page.kind,
                    set(page.options),
                    set(page.statements),
                    page.correct,
                    page.identifying,
                )
                for name, page in survey.questions.items()
            },
        }

    before, after = meaning(fielded), meaning(edited)
    if changed := [what for what in before if what in after and before[what] != after[what]]:
        raise InputError(
            f"people have already answered this survey, and the edit changes {listing(changed)}. "
            "Undo that, give a changed question a new id, or start afresh with another store under [survey]."
        )


def _key(answer: object) -> str:
    return "" if answer is None else "".join(str(answer).split()).casefold()


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _picture(path: Path) -> str:
    """The picture, made smaller if it would be slow on a phone."""
    require_file(path)
    content = path.read_bytes()
    if path.suffix.lower() == ".svg" and b"<svg" in content:
        return _data_url("svg+xml", content)
    try:
        with Image.open(io.BytesIO(content)) as image:
            image.load()
            if len(content) <= _LARGEST_PICTURE and image.format in ("PNG", "JPEG", "GIF", "WEBP"):
                return _data_url(image.format.lower(), content)
            smaller, buffer = ImageOps.exif_transpose(image).convert("RGBA"), io.BytesIO()
    except (OSError, Image.DecompressionBombError):
        raise InputError(f"{path} is not a picture that can be shown. Use PNG, JPEG, WebP or SVG.") from None
    smaller.thumbnail((1600, 1600))
    smaller.save(buffer, "WEBP", quality=85)
    return _data_url("webp", buffer.getvalue())


def _lookup(name: str, questionnaire: Questionnaire) -> list[dict[str, Any]]:
    """A derived attribute's table. An empty attribute cell matches every level; the first match wins."""
    derived, attributes = questionnaire.derived[name], questionnaire.attributes
    text = [derived.question, *(n for n, a in attributes.items() if a.is_text)]
    table = read_table(derived.table, text, **derived.table_options)
    with located(derived.table):
        answers = table[find_column(table, derived.question, "the respondent's answer")]
        values = table[find_column(table, name, "the derived value")]
        if (blank := answers.isna() | values.isna()).any():
            raise InputError(f"row {listing(table.index[blank])} lacks '{answers.name}' or '{name}'. Fill it in.")
        if isinstance(derived.default, str) == pd.api.types.is_numeric_dtype(values):
            raise InputError(f"column '{name}' and derived.{name}.default must both be numbers, or both text.")
        options = questionnaire.questions[derived.question].options
        if options and (odd := answers[~answers.map(_key).isin(list(map(_key, options)))]).size:
            raise InputError(f"'{odd.iloc[0]}' in row {odd.index[0]} is no option. {suggestion(odd.iloc[0], options)}")
        levels = table.drop(columns=[answers.name, values.name]).astype(object).map(label, na_action="ignore")
        for column in map(str, levels):
            if column not in attributes:
                raise InputError(f"column '{column}' is not an attribute. {suggestion(column, attributes)}")
            known = list(map(label, attributes[column].levels))
            if (odd := levels[column].dropna()[lambda cells, known=known: ~cells.isin(known)]).size:
                raise InputError(f"'{odd.iloc[0]}' in row {odd.index[0]} is no level. {suggestion(odd.iloc[0], known)}")
    return [
        {"answer": _key(answer), "levels": {k: v for k, v in row.items() if pd.notna(v)}, "value": value}
        for answer, row, value in zip(answers, levels.to_dict("index").values(), values.tolist(), strict=True)
    ]
