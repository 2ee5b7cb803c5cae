"""A store as the first release wrote it carries on, in SQLite and in PostgreSQL."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

import survey_app.store
from analysis.study.inputs.survey import check_survey
from analysis.study.keys.survey import Survey
from survey_app.exclusions import Exclusions
from survey_app.export import tabulate
from survey_app.questionnaire.edition import build_edition
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from survey_app.store.records import read_responses
from tests.survey_app.surveys import go_on, take

RELEASE = Path(__file__).parents[1] / "released/1015ab0"
TABLES = ("editions", "respondents", "pages", "identities", "panelists", "places")


def fill_as_released(location, copy):
    """Version 1 of the schema, holding every row of the released store. Returns those rows."""
    config = Config()
    config.set_main_option("script_location", str(Path(survey_app.store.__file__).with_name("migrations")))
    with closing(Database(location, migrate=False)) as database, database.transaction("write") as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "1")
        tables = {name: sa.Table(name, sa.MetaData(), autoload_with=connection) for name in TABLES}
        with closing(sqlite3.connect(shutil.copy(RELEASE / "study/answers.db", copy))) as released:
            released.row_factory = sqlite3.Row
            for name, table in tables.items():
                if rows := [dict(row) for row in released.execute(f"SELECT * FROM {name}")]:
                    connection.execute(table.insert(), rows)
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("SELECT setval('respondents_id_seq', (SELECT max(id) FROM respondents))")
        return {table: rows_of(table, connection) for table in tables.values()}


def rows_of(table, connection):
    return connection.execute(sa.select(table).order_by(*table.primary_key)).all()


def version_of(location):
    with closing(Database(location, migrate=False)) as database, database.transaction("read") as connection:
        return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def test_every_row_survives_and_people_finish_and_begin(location, tmp_path):
    before, survey = fill_as_released(location, tmp_path / "released.db"), RELEASE / "study/survey.toml"
    assert check_survey(Survey(file=survey, store=location), Exclusions()).problems == []
    assert version_of(location) == "1"

    with closing(Database(location)) as database:
        with database.transaction("read") as connection:
            assert {table: rows_of(table, connection) for table in before} == before
        fieldwork = Fieldwork(database, build_edition(survey))
        halfway = fieldwork.resume("halfway-through-the-tasks-000000")
        assert go_on(fieldwork, halfway, 2, 1, "Done").state.status == "complete"
        assert take(fieldwork, "North", 1).state.stop == "task.2"
        found = tabulate(read_responses(database, False), Exclusions(), False)
    released = pd.read_csv(RELEASE / "real_choices.csv")
    assert found.choices.head(len(released))[released.columns].to_numpy().tolist() == released.to_numpy().tolist()
    as_exported = pd.read_csv(RELEASE / "study/results/respondents.csv")["edition"][0]
    assert found.respondents["edition"].tolist()[:2] == [as_exported] * 2 and version_of(location) == "2"
