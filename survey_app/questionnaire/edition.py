"""An edition: a questionnaire frozen with its design, pictures and lookup tables.

The store keeps every edition that was fielded, and a respondent finishes the one that they began.
"""

import hashlib
import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from choice.data.tables.values import label
from choice.design.imported import load_design
from choice.errors import InputError, located, suggestion
from survey_app.questionnaire.home import to_nearest
from survey_app.questionnaire.lookups import lookup_key, read_lookup
from survey_app.questionnaire.pictures import gather_pictures
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.references import References, check_references, references_of
from survey_app.questionnaire.schema import Questionnaire, read_questionnaire
from survey_app.questionnaire.tasks import Derived, names_in, with_levels

Row = dict[str, Any]
"""An alternative: its number, its levels, and marks such as `none`."""

_VERSION = 2  # version 1 lacks only keys whose defaults keep its behaviour
_KM_PER = {"km": 1.0, "mile": 1.609344}


@dataclass(frozen=True, eq=False)
class Edition:
    """All that respondents are shown.

    Attributes:
        questionnaire: The keys of `survey.toml`.
        design: A row for each version, task and alternative.
        pictures: Data URLs, keyed as `pictures.py` says.
        lookups: The rows of each derived attribute's table.
        stored_as: The document that it was read from, which keeps its id the same in later releases.
    """

    questionnaire: Questionnaire
    design: list[Row]
    pictures: dict[str, str]
    lookups: dict[str, list[dict[str, Any]]]
    stored_as: str | None = None

    @cached_property
    def document(self) -> str:
        """The edition as JSON. Defaults are written out, so that a later release cannot change them."""
        if self.stored_as is not None:
            return self.stored_as
        parts = {
            "format_version": _VERSION,
            "questionnaire": self.questionnaire.model_dump(mode="python"),
            "design": self.design,
            "pictures": self.pictures,
            "lookups": self.lookups,
        }
        return json.dumps(parts, default=lambda path: Path(path).name)

    @cached_property
    def id(self) -> str:
        """A digest of the whole content."""
        return hashlib.sha256(self.document.encode()).hexdigest()

    @cached_property
    def short_id(self) -> str:
        """What exports call the edition.

        Version 1 digested its document once more after reading it, when a default such as 0 had become 0.0.
        Users' programs may select on that name, so editions of that version keep it.
        """
        parts = json.loads(self.document)
        if parts["format_version"] > 1:
            return self.id[:8]
        as_read = json.loads(replace(self, stored_as=None).document)["questionnaire"]
        parts["questionnaire"] = _with_keys_of(parts["questionnaire"], as_read)
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:8]

    @classmethod
    def from_document(cls, document: str) -> "Edition":
        """The edition that the store kept."""
        parts = json.loads(document)
        if parts.pop("format_version") > _VERSION:
            raise InputError("the store holds a questionnaire from a later release. Upgrade windchoice.")
        return cls(Questionnaire.model_validate(parts.pop("questionnaire")), **parts, stored_as=document)

    @cached_property
    def references(self) -> References:
        """What its conditions and texts can read."""
        return references_of(self.questionnaire)

    @cached_property
    def names_read(self) -> set[str]:
        """What they do read."""
        return self.references.names_read

    @cached_property
    def tasks(self) -> dict[tuple[int, int], list[Row]]:
        """The design's rows by version and task."""
        tasks: dict[tuple[int, int], list[Row]] = {}
        for row in self.design:
            tasks.setdefault((row["version"], row["task"]), []).append(row)
        return tasks

    @cached_property
    def versions(self) -> list[int]:
        """The design's versions."""
        return sorted({version for version, _ in self.tasks})

    @cached_property
    def holdouts(self) -> set[int]:
        """The numbers of the fixed tasks."""
        return {row["task"] for row in self.design if row.get("holdout")}

    def alternatives(self, version: int, task: int, known: Mapping[str, Any]) -> list[Row]:
        """One respondent's task, with the attributes that derive from their answers and arms."""
        return [self._completed(row, known) for row in self.tasks[version, task]]

    def practice(self, page: Page, known: Mapping[str, Any]) -> list[Row]:
        """The alternatives of a practice task, with the design's opt-out."""
        design = self.questionnaire.design
        rows: list[Row] = [dict(profile) for profile in page.alternatives]
        if design.opt_out:
            rows.append({**(design.status_quo or dict.fromkeys(self.questionnaire.attributes)), design.opt_out: 1})
        return [self._completed({"alternative": number, **row}, known) for number, row in enumerate(rows, 1)]

    def _completed(self, row: Row, known: Mapping[str, Any]) -> Row:
        survey = self.questionnaire
        if survey.tasks.labels:
            row = row | {"label": survey.tasks.label_of(row)}
        return row | {name: self._derive(name, row, known) for name in survey.derived}

    @cached_property
    def _indexed_lookups(self) -> dict[str, dict[str, list[dict[str, Any]]]]:
        index: dict[str, dict[str, list[dict[str, Any]]]] = {name: {} for name in self.lookups}
        for name, rows in self.lookups.items():
            for row in rows:
                index[name].setdefault(row["answer"], []).append(row)
        return index

    def _derive(self, name: str, alternative: Row, known: Mapping[str, Any]) -> Any:
        derived = self.questionnaire.derived[name]
        if alternative.get("none"):
            return None
        if derived.place is not None:
            return self._distance(derived, with_levels(derived.place, {**known, **alternative}), known)
        for row in self._indexed_lookups[name].get(lookup_key(known.get(derived.question)), ()):
            if all(label(alternative[attribute]) == level for attribute, level in row["levels"].items()):
                return row["value"]
        return derived.default

    def _distance(self, derived: Derived, place: str, known: Mapping[str, Any]) -> Any:
        """From home to a place; the default for someone who gave no home, and for a status quo that has no place."""
        question = self.questionnaire.questions[derived.question]
        home = known.get(question.id)
        if home is None or place not in question.places:
            return derived.default
        distance = question.frame.distance_km(home, question.places[place]) / _KM_PER[derived.unit]
        if derived.within:
            return int(distance <= derived.within)
        return max(to_nearest(distance, question.round_km), question.round_km)  # never 0, which has no logarithm


def _with_keys_of(stored: Any, read: Any) -> Any:
    """What was `read`, less the keys that later versions added."""
    if isinstance(stored, dict) and isinstance(read, dict):
        return {key: _with_keys_of(value, read.get(key, value)) for key, value in stored.items()}
    if isinstance(stored, list) and isinstance(read, list) and len(stored) == len(read):
        return list(map(_with_keys_of, stored, read))
    return read


def build_edition(path: Path) -> Edition:
    """Read a `survey.toml` and every file that it names, and make its design."""
    survey = read_questionnaire(path)
    with located(path):
        check_references(survey)
        design = load_design(survey)
        lookups = {name: read_lookup(name, survey) for name, derived in survey.derived.items() if derived.table}
        rows: list[Any] = design.astype(object).where(design.notna(), None).to_dict("records")
        edition = Edition(survey, rows, {}, lookups)
        alternatives = _every_alternative(edition)
        _check_places(survey, alternatives)
        return replace(edition, pictures=gather_pictures(survey, alternatives, path.parent))


def _every_alternative(edition: Edition) -> list[Row]:
    """One of each alternative that a task or a practice task shows."""
    rows = [row for version, task in edition.tasks for row in edition.alternatives(version, task, {})]
    for page in edition.questionnaire.pages:
        rows += edition.practice(page, {}) if page.kind == "practice" else []
    names = [*edition.questionnaire.attributes, "label", "none", "status_quo"]
    return list({tuple(map(row.get, names)): row for row in rows}.values())


def _check_places(survey: Questionnaire, alternatives: list[Row]) -> None:
    for name, derived in survey.derived.items():
        if derived.place is None:
            continue
        places = survey.questions[derived.question].places
        arms = {key: arm.levels for key, arm in survey.arms.items() if key in names_in(derived.place)}
        for row, cell in itertools.product(alternatives, itertools.product(*arms.values())):
            place = with_levels(derived.place, row | dict(zip(arms, cell, strict=True)))
            if place not in places and not row.get("none") and not row.get("status_quo"):
                raise InputError(
                    f"derived.{name}.place needs '{place}' among the places of '{derived.question}'. "
                    f"Add it there. {suggestion(place, places) if places else ''}"
                )
