"""A study's choices, from its store or from a file, and the `export` stage."""

import hashlib
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from analysis.study.inputs.store import existing_store, simulate
from analysis.study.run import Run
from choice.data import ChoiceData
from choice.data.source import load_choices
from choice.errors import InputError, located
from survey_app.export import Exclusions, Tables, tabulate
from survey_app.store.database import Database
from survey_app.store.records import kinds_held, read_responses, uses_simulated


@dataclass(frozen=True, eq=False)
class Answers:
    """`data` comes from a file; `tables` come from the store. `origin` names either."""

    origin: str
    simulated: bool
    file_data: ChoiceData | None = None
    tables: Tables | None = None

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
        frame = self.tables.choices_with_answers()
        with located(self.origin):
            data = ChoiceData.from_frame(frame.set_axis(frame.index + 2))  # the rows of choices.csv
        none = self.tables.questionnaire.design.none_alternative
        return replace(data, none=None if none is None else str(none))

    @property
    def excluded(self) -> dict[str, int]:
        """Respondents left out, by reason."""
        return self.tables.excluded if self.tables else {}

    @cached_property
    def digest(self) -> str:
        """A digest of the content."""
        frames = [self.tables.choices, self.tables.respondents] if self.tables else [self.data.frame]
        text = "".join(f"{frame.columns.tolist()}{pd.util.hash_pandas_object(frame).sum()}" for frame in frames)
        return hashlib.sha256(text.encode()).hexdigest()


def load(run: Run) -> Answers:
    """The answers to analyse. An empty store is first filled as `[simulate]` says, if the study has one."""
    study = run.study
    if study.data is None and study.survey and study.simulate and study.survey.respondents != "real":
        with closing(Database(study.survey.store)) as database:
            is_empty = not kinds_held(database)
        if is_empty:
            simulate(run)
    return run.once(load_for_export)


def load_for_export(run: Run) -> Answers:
    """The answers as they stand."""
    study, options = run.study, run.options
    run.progress("Reading the answers")
    if study.data:
        if study.exclude != Exclusions():
            raise InputError(
                f"{run.study_path}: [exclude] applies to the survey's own store, not to [data]. Remove one."
            )
        data = load_choices(study.data)
        return Answers(str(study.data.file), data.simulated, file_data=data)
    survey = run.need(study.survey, "data] or [survey")
    with existing_store(survey) as database:
        simulated = uses_simulated(database, survey.wants_simulated(bool(options.get("simulated"))))
        responses = read_responses(database, simulated)
    if not responses:
        kind, command = ("simulated", "simulate") if simulated else ("real", "serve")
        raise InputError(f"{database.name} holds no {kind} respondent yet. Run `windchoice {command}` first.")
    rules = Exclusions() if options.get("everyone") else study.exclude
    return Answers(
        database.name, simulated, tables=tabulate(responses, rules, simulated, bool(options.get("identifying")))
    )


def describe_exclusions(answers: Answers) -> list[str]:
    """A sentence on who was left out of the survey's own answers."""
    if answers.tables is None:
        return []
    counts = ", ".join(f"{count:,} {reason}" for reason, count in answers.excluded.items())
    return [f"Left out of {len(answers.tables.respondents):,} respondents: {counts or 'nobody'}."]
