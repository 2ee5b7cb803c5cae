"""Exclusions and the dashboard's figures, on seven people whose doings are known."""

from contextlib import closing
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from analysis.examples.templates import write_template
from analysis.study.pipeline import run_study
from choice.errors import InputError
from choice.simulate import Taste
from survey_app.exclusions import Exclusions
from survey_app.export import tabulate
from survey_app.monitor import figures as monitoring
from survey_app.questionnaire.edition import build_edition
from survey_app.server import PASSWORD_VARIABLE, monitor_password
from survey_app.simulation import simulate_respondents
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from survey_app.store.records import read_responses
from tests.browser import free_port, serving
from tests.survey_app.respondent import windchoice
from tests.survey_app.surveys import DESIGN, PAGES, PLAIN, edition_of, quota, take, write_study

CHECK = '[[pages]]\nid = "quiz"\nkind = "check"\ntext = "?"\noptions = ["right", "wrong"]\ncorrect = "right"\n'
SURVEY = DESIGN.replace("tasks = 2", "tasks = 4") + PAGES + CHECK + quota(2)
STRICT = Exclusions(faster_than_minutes=5, unfinished=True, failed_checks=True, straight_liners=True)
MINUTES_AND_ENTRIES = [
    (5, ["North", 1, 2, 1, 2, "", "ok", "right", None]),
    (2, ["South", 1, 2, 1, 2, "", "ok", "right", None]),
    (9, ["South", 2, 2, 2, 2, "", "ok", "right", None]),
    (9, ["South", 1, 2, 2, 2, "", "ok", "wrong", None]),
    (6, ["North", 1]),
    (1, ["North"]),
    (1, ["Abroad"]),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("monitored")


@pytest.fixture(scope="module")
def responses(folder):
    with closing(Database(folder / "answers.sqlite")) as database:
        fieldwork = Fieldwork(database, edition_of(folder, SURVEY))
        for _, entries in MINUTES_AND_ENTRIES:
            take(fieldwork, *entries)
        found = read_responses(database, False)
    return [
        replace(response, seconds=dict.fromkeys(response.seconds, 0) | {"consent": 60 * minutes})
        for response, (minutes, _) in zip(found, MINUTES_AND_ENTRIES, strict=True)
    ]


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        (Exclusions(), [1, 2, 3, 4, 5]),
        (Exclusions(faster_than_minutes=5), [1, 3, 4, 5]),
        (Exclusions(straight_liners=True), [1, 2, 4, 5]),
        (Exclusions(failed_checks=True), [1, 2, 3, 5]),
        (Exclusions(unfinished=True), [1, 2, 3, 4]),
        (STRICT, [1]),
    ],
)
def test_each_rule_leaves_out_whom_it_should(responses, rules, kept):
    tables = tabulate(responses, rules, False)
    assert tables.choices["respondent"].unique().tolist() == kept
    assert len(tables.respondents) == sum(tables.excluded.values()) + len(kept) == 7


def test_the_dashboards_figures(responses):
    tables = tabulate(responses, STRICT, False)
    assert monitoring.headline(tables, STRICT) == {
        "Started": 7,
        "Complete": 4,
        "Screened out": 1,
        "Over quota": 1,
        "Speeders": 1,
        "Straight-liners": 1,
        "Failed a check": 1,
        "Likely bots": 4,  # those with five pages or more, all but one of which took no time
        "Duplicates": 0,
        "Excluded": 6,
    }
    assert monitoring.headline(tables, Exclusions())["Speeders"] == 1  # under half of 7 minutes
    pages = monitoring.drop_out(tables).set_index("page")
    assert pages["answered"].tolist() == [7, 7, 5, 4, 4, 4, 4, 4, 4, 4]
    assert pages["stopped_here"][lambda count: count > 0].to_dict() == {"task.2": 1}
    assert pages.loc["consent", "median_seconds"] == 300
    assert monitoring.quota_fill(responses, tables.questionnaire).values.tolist() == [["north", 2, 1, 1]]
    counts = monitoring.answer_counts(tables)
    assert ["town", "Abroad", 1] in counts.values.tolist() and "email" not in set(counts["question"])


def test_level_balance_counts_what_was_shown(responses):
    balance = monitoring.level_balance(tabulate(responses, STRICT, False)).set_index("level")
    first = responses[0]
    shown = [(task, row) for task, rows in first.shown.items() for row in rows if row["site"] == "sea"]
    chosen = sum(first.state.answers[task] == row["alternative"] for task, row in shown)
    assert balance.loc["sea", ["shown", "percent_chosen"]].tolist() == pytest.approx(
        [len(shown), 100 * chosen / len(shown)]
    )


def test_pages_keep_the_questionnaires_order_and_fixed_tasks_do_not_tilt_the_balance(tmp_path):
    write_template("community", tmp_path)
    with closing(Database(None)) as database:
        simulate_respondents(database, build_edition(tmp_path / "survey.toml"), 20, {"savings": Taste(mean=1)}, 0)
        found = read_responses(database, True)
    tables = tabulate(sorted(found, key=lambda r: "address" in r.state.answers), Exclusions(), True)
    pages = monitoring.drop_out(tables)["page"].tolist()
    assert pages[:5] == [
        "consent",
        "district",
        "shares_home",
        "address",
        "introduction",
    ]
    assert set(monitoring.level_balance(tables).groupby("attribute")["shown"].sum()) == {20 * 5 * 3}


def test_running_estimates_find_the_truth(tmp_path):
    truth = {"price": Taste(mean=-0.5), "site[T.sea]": Taste(mean=0.8)}
    with closing(Database(None)) as database:
        simulate_respondents(database, edition_of(tmp_path, SURVEY), 600, truth, seed=1)
        table = monitoring.running_estimates(tabulate(read_responses(database, True), Exclusions(), True)).table()
    for name, taste in truth.items():
        assert abs(table.loc[name, "estimate"] - taste.mean) < 3 * table.loc[name, "std_error"] < 0.25


def test_export_reports_who_was_left_out(responses, folder):
    study = write_study(folder, SURVEY, "[exclude]\nunfinished = true\nfailed_checks = true")
    sentence = run_study(study, "export")["export"]["headline"][-1]
    for part in ("of 7 respondents", "1 unfinished", "1 failed a check", "1 screened out", "1 quota full"):
        assert part in sentence


def test_the_dashboard_follows_a_survey_from_nobody_to_estimates(person, tmp_path):
    study, page = write_template("community", tmp_path), person().page
    edition = build_edition(tmp_path / "survey.toml")
    with serving("monitor", study) as server, closing(Database(tmp_path / "answers.sqlite")) as database:
        page.goto(server.url)
        expect(page.get_by_role("alert")).to_contain_text("Nobody has started")
        simulate_respondents(database, edition, 60, {"savings": Taste(mean=0.1)}, seed=0)
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("SIMULATED")
        expect(page.get_by_role("cell", name="site[T.new]")).to_be_visible(timeout=300_000)
        expect(page.get_by_test_id("stVegaLiteChart")).to_have_count(3)
        take(Fieldwork(database, edition))
        page.reload()
        expect(page.get_by_test_id("stMetricValue").first).to_have_text("1")
        expect(page.get_by_text("Not yet")).to_be_visible()
        expect(page.get_by_role("heading", name="Commonest answers")).to_be_visible()
        assert "SIMULATED" not in page.content() and "Traceback" not in server.log


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", "192.0.2.1", "survey.example.org"])
def test_any_address_but_loopback_needs_a_password(monkeypatch, address):
    monkeypatch.setenv(PASSWORD_VARIABLE, "")
    with pytest.raises(InputError, match=PASSWORD_VARIABLE):
        monitor_password(address)
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    assert monitor_password(address) == "secret"


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_no_password_but_honours_one(monkeypatch, address):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    assert monitor_password(address) is None
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    assert monitor_password(address) == "secret"


def test_serve_refuses_an_unsafe_edit_in_one_message(tmp_path):
    with closing(Database(tmp_path / "answers.sqlite")) as database:
        take(Fieldwork(database, edition_of(tmp_path, PLAIN)))
    done = windchoice("serve", write_study(tmp_path, PLAIN.replace("South", "West")), "--port", free_port())
    assert done.returncode == 2 and "question 'town'" in done.stderr and "Traceback" not in done.stderr
