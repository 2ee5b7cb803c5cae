"""What goes wrong in the field, and the ways in and out."""

import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from survey_app.store.database import Database
from survey_app.store.records import erase, read_responses
from tests.browser import serving
from tests.survey_app.surveys import DESIGN, PAGES, PLAIN, quota, write_study

NOTES = "".join(f'[[pages]]\nid = "note_{n}"\nkind = "info"\ntext = "Note {n}"\n' for n in (1, 2, 3))
both_widths = pytest.mark.parametrize("phone", [False, True], ids=["desktop", "phone"])


def stored(store):
    with closing(Database(store)) as database:
        return read_responses(database, False)


def finish(someone):
    return someone.answer("Option A").answer("Option B").next().type("Nothing").next()


@pytest.fixture(scope="module")
def anonymous(tmp_path_factory, browser):
    study = write_study(tmp_path_factory.mktemp("anonymous"), DESIGN + NOTES + PAGES)
    with serving("serve", study) as server:
        yield server.url, study.with_name("answers.sqlite")


@pytest.fixture(scope="module")
def mock_panel():
    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<p>The panel</p>")

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def paid(tmp_path_factory, browser, mock_panel):
    fielding = f"""
    [fielding]
    panel = "prolific"
    complete = {{ url = "{mock_panel}/done?cc=C1&who={{PROLIFIC_PID}}&study={{STUDY_ID}}" }}
    screened_out = {{ url = "{mock_panel}/screened" }}
    quota_full = {{ code = "FULL-3" }}
    """
    study = write_study(tmp_path_factory.mktemp("paid"), PLAIN + quota(1) + fielding)
    with serving("serve", study) as server:
        yield server.url, study.with_name("answers.sqlite")


@both_widths
def test_a_double_click_moves_one_page(person, anonymous, phone):
    url, store = anonymous
    someone = person(phone).open(url).tick("I agree to take part")
    assert someone.moving(someone.button("Next").dblclick).stop == "note_1"
    assert someone.moving(someone.button("Next").dblclick).stop == "note_2"
    # A slow double click, whose second half lands on the next page's button.
    someone.next()
    someone.page.mouse.down(click_count=2)
    someone.page.mouse.up(click_count=2)
    assert someone.refresh().stop == "note_3"
    someone.next().answer("South").tick("Option B")
    # Two clicks that both reach the server.
    assert someone.moving(lambda: someone.button("Next").evaluate("b => { b.click(); b.click(); }")).stop == "task.2"
    assert someone.refresh().stop == "task.2"
    state = stored(store)[-1].state
    assert (state.step, state.answers["task.1"]) == (6, 2)


@both_widths
def test_refresh_and_both_backs_keep_the_place_and_the_answers(person, anonymous, phone):
    (url, store), someone = anonymous, person(phone)
    before = len(stored(store))
    someone.open(url).consent().await_token().next()
    someone.page.go_back()
    assert someone.await_token().refresh().stop == "note_2"
    cards = someone.next().next().answer("South").cards
    expect(someone.press("Back").page.get_by_role("radio").nth(1)).to_be_disabled()
    assert "cannot be changed" in someone.text and someone.press("Back").stop == "note_3"
    someone.next().next()
    someone.button("Next").click()
    someone.is_told("Please answer")
    someone.answer("Option B").refresh().press("Back")
    assert someone.cards == cards
    expect(someone.page.get_by_role("radio").nth(1)).to_be_checked()
    someone.answer("Option A").answer("Option B").type("ada@example.org").next().press("Back")
    expect(someone.page.get_by_role("textbox")).to_have_value("")
    assert someone.next().type("Done").next().refresh().stop == "complete"
    (response,) = stored(store)[before:]
    answers = [response.state.answers[stop] for stop in ("task.1", "task.2", "email", "remark")]
    assert answers == [1, 2, "ada@example.org", "Done"]


def test_declining_and_a_wrong_token_store_nothing(person, anonymous):
    (url, store), someone = anonymous, person()
    before = len(stored(store))
    assert "Nothing has been saved" in someone.open(url).answer("I do not want to take part").text
    someone.page.goto(f"{url}/?resume=mistyped")
    someone.is_told("does not lead to a survey")
    assert len(stored(store)) == before


def test_a_panel_member_has_one_response_and_is_sent_back(person, paid, mock_panel):
    url, store = paid
    link, done = (f"{url}/?PROLIFIC_PID=a%26b&STUDY_ID=s", f"{mock_panel}/done?cc=C1&who=a%26b&study=s")
    person().open(link).consent().answer("South").answer("Option B")
    someone = person(phone=True).open(link)
    assert someone.stop == "task.2"
    someone.answer("Option A").next().type("Nothing").button("Next").click()
    someone.page.wait_for_url(done)
    someone.page.goto(link, wait_until="commit")
    someone.page.wait_for_url(done)
    (response,) = [r for r in stored(store) if r.parameters["PROLIFIC_PID"] == "a&b"]
    assert [response.state.status, *map(response.state.answers.get, ("task.1", "task.2"))] == ["complete", 2, 1]


def test_a_screen_out_is_redirected(person, paid, mock_panel):
    url, store = paid
    someone = person(phone=True).open(f"{url}/?PROLIFIC_PID=abroad").consent()
    someone.tick("Abroad").button("Next").click()
    someone.page.wait_for_url(f"{mock_panel}/screened")
    assert stored(store)[-1].state.status == "screened_out"


def test_a_second_browser_is_shut_out_and_an_older_tab_is_told(person, paid):
    (url, store), owner, second = paid, person(), person()
    owner.open(f"{url}/?PROLIFIC_PID=V").consent().answer("South").await_token()
    second.open(f"{url}/?PROLIFIC_PID=V")
    owner.refresh().answer("Option B")
    second.tick("Option A").button("Next").click()
    second.is_told("opened in another window")
    expect(second.page.get_by_role("button")).to_have_count(0)

    second.open(owner.page.url).answer("Option B")
    assert owner.answer("Option A").stop == "email"
    owner.is_told("also open in another window")
    assert [stored(store)[-1].state.answers[task] for task in ("task.1", "task.2")] == [2, 2]


def test_a_script_that_fails_to_arrive_is_fetched_again(person, anonymous):
    someone, failed = person(), []
    someone.page.route("**/TextArea.*.js", lambda route: (failed.append(route), route.abort()), times=1)
    someone.open(anonymous[0]).consent().next().next().next().answer("South").answer("Option A").tick("Option A")
    someone.button("Next").click()
    expect(someone.page.locator("textarea")).to_be_visible()
    assert failed and someone.settle().stop == "email" and "TypeError" not in someone.text


def test_a_full_quota_gives_its_code_and_a_link_needs_an_id(person, paid):
    url, someone = paid[0], person()
    assert someone.open(f"{url}/?PROLIFIC_PID=first").consent().answer("North").stop == "task.1"
    someone.open(f"{url}/?PROLIFIC_PID=second").consent().answer("North")
    assert "enough answers" in someone.text and "Your code is FULL-3" in someone.text
    someone.page.goto(url)
    someone.is_told("lacks your participant id")


def test_a_killed_server_and_a_database_outage_lose_nothing(person, postgres, tmp_path):
    store = postgres.new_store()
    study, someone, other = write_study(tmp_path, PLAIN, f'store = "{store}"'), person(), person(phone=True)
    with serving("serve", study) as first:
        cards = someone.open(first.url).consent().answer("North").answer("Option B").tick("Option A").cards
        first.process.kill()
        someone.is_told("The connection is lost")
    with serving("serve", study, port=first.port):
        expect(someone.button("Next")).to_be_enabled(timeout=120_000)
        assert (someone.settle().stop, someone.cards) == ("task.2", cards)
        someone.next().next().type("A long and thoughtful remark")
        with postgres.down():
            someone.button("Next").click()
            someone.is_told("could not save this page")
            expect(someone.page.get_by_role("textbox")).to_have_value("A long and thoughtful remark")
            other.page.goto(someone.page.url)
            other.is_told("cannot be reached just now")
        other.button("Try again").click()
        assert other.settle().stop == "remark"
        assert someone.next().stop == "complete"
    (response,) = stored(store)
    assert list(response.state.answers.values()) == [True, "North", 2, 1, None, "A long and thoughtful remark"]


def test_a_kiosk_starts_afresh_for_each_person(person, tmp_path, mock_panel):
    fielding = f'[fielding]\npanel = "prolific"\ncomplete = {{ url = "{mock_panel}", code = "C1" }}'
    study, store, someone = write_study(tmp_path, PLAIN + fielding), tmp_path / "answers.sqlite", person()
    someone.page.clock.install()
    with serving("serve", study, "--kiosk") as server:
        pages_behind = someone.open(server.url).page.evaluate("history.length")
        finish(someone.consent().answer("North"))
        assert someone.stop == "complete" and "C1" not in someone.text
        someone.press("Start again for the next person")
        assert (someone.stop, someone.page.locator("input:checked").count()) == ("consent", 0)
        assert someone.page.evaluate("history.length") == pages_behind
        someone.consent().answer("South").await_token()
        with someone.page.expect_navigation():
            someone.page.clock.fast_forward("05:01")
        assert someone.settle().stop == "consent"
        assert [r.state.answers["town"] for r in stored(store)] == ["North", "South"]
        someone.consent()
        with closing(Database(store)) as database:
            erase(database, 3)
        assert someone.answer("North").stop == "consent"


def test_a_preview_stores_nothing_and_redirects_nowhere(person, tmp_path, mock_panel):
    fielding = f'[fielding]\npanel = "prolific"\ncomplete = {{ url = "{mock_panel}/done" }}'
    with serving("serve", write_study(tmp_path, PLAIN + fielding), "--preview") as server:
        someone = finish(person().open(server.url).consent().answer("North")).refresh()
        assert someone.stop == "complete" and "Preview: nothing is saved" in someone.text
        expect(someone.page.get_by_role("link", name="Continue")).to_have_attribute("href", f"{mock_panel}/done")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["study.toml", "survey.toml"]
