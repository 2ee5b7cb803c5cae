"""What `check` says of a study's survey."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from analysis.study.keys.survey import Survey
from choice.errors import InputError
from survey_app.exclusions import Exclusions
from survey_app.export import check_rules
from survey_app.questionnaire import review
from survey_app.questionnaire.edition import Edition, build_edition
from survey_app.questionnaire.edits import check_edit
from survey_app.questionnaire.references import Use
from survey_app.store.database import Database, Unavailable, is_url
from survey_app.store.fieldwork import fielded_editions


@dataclass
class SurveyFindings:
    """How the survey was read, what may be a mistake, and what must be mended before it is served."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def check_survey(survey: Survey, rules: Exclusions) -> SurveyFindings:
    """Read the questionnaire and all that it names. Nothing is raised, and the store is not changed.

    Args:
        survey: The study's `[survey]`.
        rules: Its `[exclude]`, whose conditions must suit the questionnaire.
    """
    try:
        edition = build_edition(survey.file)
    except InputError as error:
        return SurveyFindings(problems=[str(error)])
    found = SurveyFindings(list(review.description(edition)), list(review.doubts(edition)))
    found.problems += [f"{survey.file}: {problem}" for problem in review.impossible_conditions(edition)]
    fielded = []
    try:
        fielded = _fielded(survey.store)
        for earlier in fielded:
            check_edit(earlier.questionnaire, edition.questionnaire)
    except Unavailable as error:
        found.warnings.append(f"The survey was not compared with what has been fielded: {error}")
    except InputError as error:
        found.problems.append(f"`serve` would refuse {survey.file}: {error}")
    try:
        check_rules(rules, [*fielded, edition])
    except InputError as error:
        found.problems.append(str(error))
        return found
    for name, condition in rules.when.items():
        is_current = condition.keys() <= edition.references.variables.keys()
        if is_current and (reason := review.why_never(Use(name, 0, 0, condition), edition)):
            found.problems.append(f"exclude.when.{name} can never hold: {reason}. Change it, or remove it.")
    return found


def _fielded(store: str) -> list[Edition]:
    if not is_url(store) and not Path(store).exists():
        return []
    with closing(Database(store, migrate=False)) as database, database.transaction("read") as connection:
        return fielded_editions(database, connection) if sa.inspect(connection).has_table("editions") else []
