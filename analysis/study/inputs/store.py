"""A study's store of answers, and the simulated respondents that can fill it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from analysis.study.keys.survey import Simulate, Survey
from choice.errors import InputError, located
from choice.simulate import Taste
from survey_app.questionnaire.edition import build_edition
from survey_app.questionnaire.schema import Questionnaire
from survey_app.store.database import Database, is_url
from survey_app.store.records import kinds_held


@contextmanager
def existing_store(survey: Survey) -> Iterator[Database]:
    """The study's store, which must have been made already."""
    if not is_url(survey.store) and not Path(survey.store).exists():
        raise InputError(
            f"there are no answers yet in {survey.store}. Collect some with `windchoice serve`, make some with "
            "`windchoice simulate`, or name a file under [data]."
        )
    with closing(Database(survey.store)) as database:
        yield database


def true_tastes(simulate: Simulate | None, questionnaire: Questionnaire) -> dict[str, Taste]:
    """The tastes of simulated respondents: `[simulate.truth]`, or else the survey's priors."""
    truth = (simulate.truth if simulate else None) or questionnaire.prior_tastes()
    if not any(taste.mean or taste.sd for taste in truth.values()):
        raise InputError(
            "simulated respondents need tastes. Give [simulate.truth] in the study, or a prior to each attribute."
        )
    return truth


def is_empty(survey: Survey) -> bool:
    """Whether the store holds nobody, real or simulated."""
    with closing(Database(survey.store)) as database:
        return not kinds_held(database)


def store_simulated(
    survey: Survey, settings: Simulate | None, respondents: int | None = None, seed: int | None = None
) -> int:
    """Store simulated respondents in place of any earlier ones, and return their number.

    Args:
        survey: The study's `[survey]`.
        settings: Its `[simulate]`, if it has one.
        respondents: How many, in place of the settings' number.
        seed: In place of the settings' seed.
    """
    from survey_app.simulation import simulate_respondents

    settings = settings or Simulate()
    edition = build_edition(survey.file)
    count = respondents or settings.respondents
    with closing(Database(survey.store)) as database, located("[simulate]"):
        truth = true_tastes(settings, edition.questionnaire)
        simulate_respondents(database, edition, count, truth, settings.seed if seed is None else seed)
    return count
