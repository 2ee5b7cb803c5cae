from contextlib import ExitStack, closing

import pytest

from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from tests.browser import DESKTOP, PHONE
from tests.survey_app.postgres import PROGRAMS, running_postgres
from tests.survey_app.respondent import Person
from tests.survey_app.surveys import PLAIN, edition_of


@pytest.fixture(scope="session")
def postgres(lacking):
    if PROGRAMS is None:
        lacking("no PostgreSQL server under /usr/lib/postgresql (Debian: apt-get install postgresql)")
    with running_postgres(fsync=False) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """An empty store of each kind."""
    if request.param == "sqlite":
        return str(tmp_path / "answers.sqlite")
    return request.getfixturevalue("postgres").new_store()


@pytest.fixture
def field(location, tmp_path):
    """Call it to field a survey in the store, as a newly started server would."""
    with ExitStack() as stack:

        def start(survey=PLAIN):
            return Fieldwork(stack.enter_context(closing(Database(location))), edition_of(tmp_path, survey))

        yield start


@pytest.fixture
def person(browser):
    """Call it for someone at a browser of their own."""
    with ExitStack() as stack:

        def arrive(phone=False):
            context = browser.new_context(viewport=PHONE if phone else DESKTOP, is_mobile=phone, has_touch=phone)
            stack.callback(context.close)
            context.set_default_timeout(60_000)
            return Person(context.new_page())

        yield arrive
