"""Every test here runs on SQLite and on PostgreSQL."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from choice.errors import InputError
from choice.simulate import Taste
from survey_app.exclusions import Exclusions
from survey_app.export import tabulate
from survey_app.questionnaire.answers import Refused
from survey_app.simulation import simulate_respondents
from survey_app.store import schema
from survey_app.store.database import Database, Unavailable, is_url
from survey_app.store.fieldwork import Browser, Erased, Fieldwork, Replaced, new_token
from survey_app.store.records import erase, read_responses, uses_simulated
from tests.survey_app.surveys import ANSWERS, PLAIN, edition_of, go_on, page, quota, take

PANEL = PLAIN + '[fielding]\npanel = "prolific"\n'


def rows(fieldwork, table):
    with fieldwork.database.transaction("read") as connection:
        return connection.execute(sa.select(table).order_by(*table.primary_key)).all()


def tables(fieldwork, **options):
    return tabulate(read_responses(fieldwork.database, False), Exclusions(), False, **options)


def simulate(fieldwork, count):
    simulate_respondents(fieldwork.database, fieldwork.edition, count, {"price": Taste(mean=-1)}, seed=0)


def an_hour_passes(fieldwork):
    with fieldwork.database.transaction("write") as connection:
        connection.execute(schema.respondents.update().values(updated=schema.respondents.c.updated - 3601))


def test_a_new_server_resumes_by_token_alone(field):
    before = take(field(), "North", 2)
    fieldwork = field()
    after = fieldwork.resume(before.token)
    assert (after.id, after.state.stop, after.state.answers) == (before.id, "task.2", before.state.answers)
    assert after.state.alternatives == before.state.alternatives
    assert fieldwork.resume(new_token()) is None
    assert before.token not in str(rows(fieldwork, schema.respondents))


def test_a_repeated_move_changes_nothing(field):
    fieldwork = field()
    stale = take(fieldwork, "North")
    moved = fieldwork.submit(stale, 1)
    repeats = [fieldwork.submit(stale, 1), fieldwork.submit(stale, 2), fieldwork.begin(stale.token, {}, 1)]
    assert [(r.id, r.state.step, r.state.answers["task.1"]) for r in repeats] == [(stale.id, 3, 1)] * 3
    assert [repeat.overtaken for repeat in repeats] == [False, True, False]
    assert fieldwork.back(moved).state.step == fieldwork.back(moved).state.step == 4
    assert [row.stop for row in rows(fieldwork, schema.pages)] == ["consent", "town", "task.1"]


def test_a_refused_entry_stores_nothing(field):
    fieldwork = field()
    with pytest.raises(Refused):
        take(fieldwork, "Atlantis")
    assert [row.stop for row in rows(fieldwork, schema.pages)] == ["consent"]


def test_the_last_answer_counts_and_the_first_is_kept(field):
    fieldwork = field()
    go_on(fieldwork, fieldwork.back(take(fieldwork, "North", 1)), 2)
    assert [row.answer for row in rows(fieldwork, schema.pages) if row.stop == "task.1"] == ["1", "2"]
    assert tables(fieldwork).choices["choice"].tolist() == [0, 1]


def test_any_text_comes_back_as_it_went_in(field):
    fieldwork, text = field(), '\'); DROP TABLE pages; -- %s :x \\ "é" 風 🌬\nsecond line'
    take(fieldwork, "North", 1, 1, text, text)
    assert tables(fieldwork, identifying=True).respondents[["email", "remark"]].values.tolist() == [[text] * 2]


def test_a_panel_id_has_one_response_and_reveals_no_earlier_page(field):
    fieldwork = field(PANEL)
    first = take(fieldwork, "North", 1, PROLIFIC_PID="p1")
    again = take(fieldwork, PROLIFIC_PID="p1")
    assert (again.id, again.state.stop) == (first.id, "task.2")
    assert fieldwork.back(again).state.stop == "task.2"
    assert fieldwork.resume(first.token) is None
    assert take(fieldwork, PROLIFIC_PID="p2").id != first.id


def test_a_replaced_visit_can_neither_read_nor_write_and_returns_are_counted(field):
    fieldwork, link = field(PANEL), {"PROLIFIC_PID": "p1"}
    take(fieldwork, "North", **link)
    second = fieldwork.submit(fieldwork.rejoin(new_token(), link), 1)
    owner = go_on(fieldwork, fieldwork.rejoin(new_token(), link), 2, "ada@example.org")
    for move in (lambda: fieldwork.submit(second, 1), lambda: fieldwork.back(second)):
        with pytest.raises(Replaced):
            move()
    assert fieldwork.resume(owner.token).state.answers["task.2"] == 2
    assert tables(fieldwork).respondents["panel_returns"].tolist() == [2]


def test_a_return_by_panel_id_reveals_no_answer_that_lies_ahead(field):
    fieldwork, link = field(PANEL), {"PROLIFIC_PID": "p1"}
    fieldwork.back(fieldwork.back(take(fieldwork, "North", 1, 2, **link)))
    again = fieldwork.rejoin(new_token(), link)
    assert again.state.stop == "task.1" and again.state.hides("task.1") and again.state.hides("task.2")
    again = fieldwork.resume(fieldwork.back(fieldwork.submit(again, None)).token)
    assert again.state.answers["task.1"] == 1 and again.state.hides("task.1")


ADDRESS = PLAIN.replace(
    '[[pages]]\nid = "tasks"',
    page("single", 'options = ["Yes", "No"]', name="share")
    + page("text", "identifying = true", 'show_if = { share = "Yes" }', name="street")
    + '[[pages]]\nid = "tasks"',
)


def on_disk(location):
    return b"".join(path.read_bytes() for path in Path(location).parent.glob("answers.sqlite*"))


def test_an_identifying_answer_is_deleted_once_it_leaves_the_route(field, location):
    fieldwork = field(ADDRESS)
    take(fieldwork, "North", "Yes", "1 Kept Lane")
    someone = fieldwork.submit(fieldwork.back(fieldwork.back(take(fieldwork, "North", "Yes", "9 Elm Road"))), "No")
    assert [row.value for row in rows(fieldwork, schema.identities)] == ['"1 Kept Lane"']
    assert is_url(location) or b"Elm" not in on_disk(location)
    with pytest.raises(Refused):
        go_on(fieldwork, fieldwork.back(someone), "Yes", "")

    # As the first release left it.
    with fieldwork.database.transaction("write") as connection:
        connection.execute(schema.pages.update().filter_by(respondent=someone.id, stop="share").values(answer='"No"'))
        connection.execute(schema.identities.insert(), {"respondent": someone.id, "name": "street", "value": '"Elm"'})
    assert [row.value for row in rows(field(ADDRESS), schema.identities)] == ['"1 Kept Lane"']


def test_erasing_says_so_while_a_reader_keeps_the_person_and_its_remedy_works(tmp_path, monkeypatch):
    monkeypatch.setattr("survey_app.store.database._PATIENCE_SECONDS", 0)
    store = tmp_path / "answers.sqlite"
    with closing(Database(store)) as database:
        take(Fieldwork(database, edition_of(tmp_path, PANEL)), *ANSWERS, PROLIFIC_PID="panelist-7")
        with closing(sqlite3.connect(store)) as reader:
            reader.execute("BEGIN").execute("SELECT * FROM pages").fetchone()
            with pytest.raises(InputError, match="not wholly erased yet"):
                erase(database, panel_id="panelist-7")
        with pytest.raises(InputError, match="no respondent other"):
            erase(database, panel_id="other")
        assert erase(database, panel_id="panelist-7") == 1
        assert b"ada@" not in on_disk(store) and b"panelist-7" not in on_disk(store)


def test_sqlite_before_3_35_is_sent_no_returning(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 31, 1))
    statements = []

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        with closing(Database(tmp_path / "answers.sqlite")) as database:
            fieldwork = Fieldwork(database, edition_of(tmp_path, PANEL + quota(1)))
            simulate(fieldwork, 2)
            assert take(fieldwork, *ANSWERS, PROLIFIC_PID="p").state.status == "complete"
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    assert statements and not [statement for statement in statements if "RETURNING" in statement]


def test_bots_and_duplicates_are_flagged_and_can_be_left_out(field):
    fieldwork = field()
    visits = [
        (Browser("ordinary", 375, "m1"), "ada@example.org"),
        (Browser("ordinary", 1280, "m1"), ""),
        (Browser("ordinary"), " ADA@example.org"),
        (Browser("automated"), ""),
        (Browser("none"), ""),
        (Browser("ordinary", 800, "m2"), "bo@example.org"),
    ]
    for browser, email in visits:
        go_on(fieldwork, fieldwork.begin(new_token(), {}, 9, browser), "North", 1, 2, email, "Nothing")
    with fieldwork.database.transaction("write") as connection:
        connection.execute(schema.pages.update().where(schema.pages.c.respondent < 6).values(seconds=9))
        connection.execute(schema.pages.update().where(schema.pages.c.respondent == 6).values(seconds=0.5))
    found = tabulate(read_responses(fieldwork.database, False), Exclusions(likely_bots=True, duplicates=True), False)
    people = found.respondents.astype(object).fillna("")
    assert people["likely_bot"].tolist() == ["", "", "", "automated browser", "no browser", "under a second a page"]
    assert people["duplicate_by"].tolist() == ["", "same browser", "same email address", "", "", ""]
    assert people["duplicate_of"].tolist()[:3] == ["", 1, 1]
    assert people["screen_width_px"].tolist()[:3] == [375, 1280, ""]
    assert found.excluded == {"likely a bot": 3, "a duplicate": 2} and "m1" not in people.to_csv()


@pytest.mark.parametrize(
    ("panel", "query", "kept"),
    [
        ("prolific", {"PROLIFIC_PID": " a ", "STUDY_ID": "{{%STUDY_ID%}}", "x": "1"}, {"PROLIFIC_PID": "a"}),
        ("mturk", {"workerId": "w", "hitId": "h\0", "PROLIFIC_PID": "a"}, {"workerId": "w", "hitId": "h"}),
    ],
)
def test_only_the_panels_own_parameters_are_kept(field, panel, query, kept):
    assert field(f'{PLAIN}[fielding]\npanel = "{panel}"').link_parameters(query) == kept


def test_identifying_answers_lie_apart_and_stay_out_of_exports(field):
    fieldwork = field(PANEL)
    take(fieldwork, *ANSWERS, PROLIFIC_PID="panelist-7")
    shared = f"{rows(fieldwork, schema.pages)}{rows(fieldwork, schema.respondents)}"
    shared += tables(fieldwork).respondents.to_csv() + tables(fieldwork).choices.to_csv()
    assert "Nothing" in shared and "ada@" not in shared and "panelist-7" not in shared
    asked = tables(fieldwork, identifying=True).respondents.iloc[0]
    assert (asked["email"], asked["link.PROLIFIC_PID"]) == ("ada@example.org", "panelist-7")


@pytest.mark.parametrize(("entry", "stored"), [("", "ada@example.org"), ("bo@example.org", "bo@example.org")])
def test_passing_a_hidden_answer_again_keeps_it(field, entry, stored):
    fieldwork = field()
    token = fieldwork.back(take(fieldwork, *ANSWERS[:4])).token
    fieldwork.submit(fieldwork.resume(token), entry)
    assert tables(fieldwork, identifying=True).respondents["email"].tolist() == [stored]


def test_erasing_removes_one_person_wholly(field, location):
    fieldwork = field(PANEL + quota(2))
    kept = take(fieldwork, "North", 1, PROLIFIC_PID="stays")
    gone = take(fieldwork, *ANSWERS[:4], PROLIFIC_PID="panelist-7")
    assert erase(field(PANEL + quota(2)).database, panel_id="panelist-7") == gone.id
    for table in (schema.pages, schema.identities, schema.panelists, schema.places):
        assert {row.respondent for row in rows(fieldwork, table)} == {kept.id}
    if not is_url(location):
        files = on_disk(location)
        assert b"stays" in files and b"ada@" not in files and b"panelist-7" not in files
    with pytest.raises(Erased):
        fieldwork.submit(gone, "More")
    with pytest.raises(InputError, match=f"no respondent {gone.id}"):
        erase(fieldwork.database, gone.id)
    successor = take(fieldwork, "North", PROLIFIC_PID="new")
    assert successor.id > gone.id and successor.state.status == "started"


def test_a_quota_place_lapses_while_its_holder_is_away(field):
    fieldwork = field(PLAIN + quota(1))
    away = take(fieldwork, "North")
    assert take(fieldwork, "North").state.status == "quota_full"
    assert take(fieldwork, "South").state.status == "started"
    an_hour_passes(fieldwork)
    assert take(fieldwork, *ANSWERS).state.status == "complete"
    an_hour_passes(fieldwork)
    assert fieldwork.submit(away, 1).state.status == "quota_full"


def test_a_lapsed_place_is_taken_up_again_if_it_is_still_free(field):
    fieldwork = field(PLAIN + quota(1))
    away = take(fieldwork, "North")
    an_hour_passes(fieldwork)
    assert fieldwork.submit(away, 1).state.status == "started"
    assert take(fieldwork, "North").state.status == "quota_full"


def test_an_abandoned_version_is_handed_out_again(field):
    fieldwork = field()
    people = [take(fieldwork, *ANSWERS[:length]) for length in (5, 5, 1, 5)]
    assert [person.state.version for person in people] == [1, 2, 3, 4]
    an_hour_passes(fieldwork)
    assert take(fieldwork, "Abroad").state.version is None
    assert take(fieldwork, "North").state.version == 3


def test_after_a_safe_edit_each_person_finishes_what_they_began(field):
    early = take(field(PLAIN + quota(1)), "North", 1)
    edited = PLAIN.replace("versions = 4", "versions = 4\nseed = 9").replace("Anything else?", "More?")
    fieldwork = field(edited + '[[pages]]\nid = "age"\nkind = "number"\ntext = "Age?"\n' + quota(2))
    resumed = fieldwork.resume(early.token)
    assert resumed.state.alternatives == early.state.alternatives
    assert go_on(fieldwork, resumed, *ANSWERS[2:]).state.status == "complete"
    assert take(fieldwork, *ANSWERS, "40").state.status == "complete"
    found = tables(fieldwork)
    assert found.respondents["age"].fillna(0).tolist() == [0, 40]
    assert found.respondents["edition"].nunique() == 2
    second_task = found.choices.query("respondent == @early.id and task == 2")[["price", "site"]]
    assert second_task.values.tolist() == [[row["price"], row["site"]] for row in early.state.alternatives]


def test_an_edit_that_changes_meaning_is_refused_once_a_real_person_has_begun(field):
    old_server = field()
    simulate(old_server, 3)
    edited = PLAIN.replace("[1, 2, 3]", "[1, 2, 4]")
    take(field(edited))
    for attempt in (field, lambda: take(old_server)):
        with pytest.raises(InputError, match="changes the attributes or their levels"):
            attempt()
    assert len(read_responses(field(edited).database, False)) == 1


def test_simulated_respondents_never_mix_with_real_ones(field):
    fieldwork = field(PLAIN + quota(1))
    simulate(fieldwork, 9)
    assert uses_simulated(fieldwork.database, None)
    real = take(fieldwork, *ANSWERS)
    assert (real.state.status, real.state.version) == ("complete", 1)
    simulate(fieldwork, 5)
    assert not uses_simulated(fieldwork.database, None)
    assert [r.state.answers for r in read_responses(fieldwork.database, False)] == [real.state.answers]
    simulated = tabulate(read_responses(fieldwork.database, True), Exclusions(), True)
    assert len(simulated.respondents) == 5 and real.id not in simulated.choices["respondent"].tolist()
    assert simulated.choices["simulated"].all() and "simulated" not in tables(fieldwork).choices


def test_the_migrations_make_the_schema(field):
    with field().database.transaction("read") as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == "2"
        for table in schema.metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_a_store_from_a_later_release_is_refused(field, location):
    with field().database.transaction("write") as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match="later release"):
        Database(location)


def test_an_outage_loses_nothing_and_a_retry_works(field, location, request):
    fieldwork = field()
    respondent = take(fieldwork, "North")
    if is_url(location):
        with request.getfixturevalue("postgres").down(), pytest.raises(Unavailable, match="cannot be used"):
            fieldwork.submit(respondent, 2)
    else:
        moved = Path(location).rename(f"{location}.moved")
        with pytest.raises(Unavailable, match="moved or replaced"):
            fieldwork.submit(respondent, 2)
        moved.rename(location)
    assert fieldwork.submit(respondent, 2).state.stop == "task.2"
    assert [row.stop for row in rows(fieldwork, schema.pages)] == ["consent", "town", "task.1"]


def test_a_bad_store_is_named_without_its_password(postgres, tmp_path):
    with pytest.raises(Unavailable, match=r"survey:\*\*\*@127") as refusal:
        Database(f"postgresql://survey:hunter2@127.0.0.1:{postgres.port}/absent")
    assert "hunter2" not in str(refusal.value)
    (tmp_path / "notes.txt").write_text("These are notes, and no database. " * 10)
    with pytest.raises(Unavailable, match="not a database"):
        Database(tmp_path / "notes.txt")
    with pytest.raises(InputError, match="postgresql:// URL"):
        Database("mysql://127.0.0.1/survey")
