"""What `check` says of a study's survey."""

from dataclasses import dataclass, field

from analysis.study.keys.survey import Survey
from choice.errors import InputError
from survey_app.exclusions import Exclusions
from survey_app.questionnaire.edition import build_edition


@dataclass
class SurveyFindings:
    """How the survey was read, what may be a mistake, and what must be mended before it is served."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def check_survey(survey: Survey, rules: Exclusions) -> SurveyFindings:
    """Read the questionnaire and all that it names. Nothing is raised, and the store is not changed."""
    try:
        edition = build_edition(survey.file)
    except InputError as error:
        return SurveyFindings(problems=[str(error)])
    pages = len(edition.questionnaire.pages)
    return SurveyFindings([f"Survey: {pages} pages, {len(edition.versions):,} versions of the tasks."])
