"""A study's choices, from a file or from its survey's store."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from analysis.study.keys.schema import Study
from analysis.study.keys.survey import Survey
from choice.data import ChoiceData
from choice.data.source import load_choices
from choice.errors import InputError, located
from survey_app.exclusions import Exclusions


@dataclass(frozen=True, eq=False)
class Stored:
    """What the survey's store holds, as the tables that `export` writes.

    Attributes:
        choices: A row for each alternative shown to someone who is not excluded.
        respondents: A row for each person who consented.
        times: A row for each page answered.
        traits: The columns of `respondents` that a model may use.
        none: The number of the none option, if the tasks have one.
        excluded: How many respondents each rule left out.
    """

    choices: pd.DataFrame
    respondents: pd.DataFrame
    times: pd.DataFrame
    traits: list[str]
    none: int | None
    excluded: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Answers:
    """Choices from a file (`file_data`) or from the store (`tables`). `origin` names either."""

    origin: str
    simulated: bool
    file_data: ChoiceData | None = None
    tables: Stored | None = None

    @cached_property
    def data(self) -> ChoiceData:
        """The choices to estimate from, with respondents' answers as traits."""
        if self.file_data is not None:
            return self.file_data
        assert self.tables is not None
        if self.tables.choices.empty:
            raise InputError(
                f"{self.origin} holds no answered task that [exclude] lets through. Collect more, or relax it."
            )
        traits = self.tables.respondents[["respondent", *self.tables.traits]]
        frame = self.tables.choices.merge(traits, on="respondent")
        with located(self.origin):
            data = ChoiceData.from_frame(frame.set_axis(frame.index + 2))  # the rows of choices.csv
        return replace(data, none=None if self.tables.none is None else str(self.tables.none))

    @property
    def excluded(self) -> dict[str, int]:
        """Respondents left out, by reason."""
        return dict(self.tables.excluded) if self.tables else {}

    @cached_property
    def digest(self) -> str:
        """A digest of the content."""
        frames = [self.tables.choices, self.tables.respondents] if self.tables else [self.data.frame]
        text = "".join(f"{frame.columns.tolist()}{pd.util.hash_pandas_object(frame).sum()}" for frame in frames)
        return hashlib.sha256(text.encode()).hexdigest()


def read_answers(study: Study, simulated: bool = False, everyone: bool = False, identifying: bool = False) -> Answers:
    """The answers as they stand: those of `[data]`, or else those in the store of `[survey]`.

    Args:
        study: The study's keys.
        simulated: Read the store's simulated respondents even if it has real ones.
        everyone: Disregard `[exclude]`.
        identifying: Include identifying answers and link parameters.
    """
    if study.data:
        if study.exclude != Exclusions():
            raise InputError("[exclude] applies to the survey's own store, not to [data]. Remove one from the study.")
        data = load_choices(study.data)
        return Answers(str(study.data.file), data.simulated, file_data=data)
    if study.survey is None:
        raise InputError(
            "the study has no [data] or [survey] table, which this command needs. Add it; docs/study-keys.md "
            "lists its keys, and `windchoice init DIR` writes a study to copy from."
        )
    return _from_store(study.survey, Exclusions() if everyone else study.exclude, simulated, identifying)


def fill_empty_store(study: Study) -> None:
    """Simulate respondents as `[simulate]` says, if the study reads a store that holds nobody."""
    if study.data is None and study.survey and study.simulate and study.survey.respondents != "real":
        from analysis.study.inputs import store

        if store.is_empty(study.survey):
            store.store_simulated(study.survey, study.simulate)


def describe_exclusions(answers: Answers) -> list[str]:
    """A sentence on who was left out of the survey's own answers."""
    if answers.tables is None:
        return []
    counts = ", ".join(f"{count:,} {reason}" for reason, count in answers.excluded.items())
    return [f"Left out of {len(answers.tables.respondents):,} respondents: {counts or 'nobody'}."]


def _from_store(survey: Survey, rules: Exclusions, asks_simulated: bool, identifying: bool) -> Answers:
    # SQLAlchemy and the survey's code take a second to load, which a study of a file need not wait for.
    from analysis.study.inputs.store import existing_store
    from survey_app.export import tabulate
    from survey_app.store.records import read_responses, uses_simulated

    with existing_store(survey) as database:
        simulated = uses_simulated(database, survey.wants_simulated(asks_simulated))
        responses = read_responses(database, simulated)
    if not responses:
        kind, command = ("simulated", "simulate") if simulated else ("real", "serve")
        raise InputError(f"{database.name} holds no {kind} respondent yet. Run `windchoice {command}` first.")
    tables = tabulate(responses, rules, simulated, identifying)
    none = tables.questionnaire.design.none_alternative
    stored = Stored(tables.choices, tables.respondents, tables.times, tables.traits, none, tables.excluded)
    return Answers(database.name, simulated, tables=stored)
