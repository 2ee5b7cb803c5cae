import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from survey_app.store.database import Database
from survey_app.store.records import read_responses
from tests.survey_app.surveys import ANSWERS, PLAIN, edition_of, quota, take

_SERVER = """
import sys
from concurrent.futures import ThreadPoolExecutor
from survey_app.questionnaire.edition import Edition
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from tests.survey_app.surveys import ANSWERS, go_on, take

def together():
    print("ready", flush=True)
    input()

edition = Edition.from_document(input())
together()
fieldwork = Fieldwork(Database(sys.argv[1]), edition)
people = [take(fieldwork) for _ in range(24)]
together()
with ThreadPoolExecutor(8) as pool:
    list(pool.map(lambda person: go_on(fieldwork, person, *ANSWERS), people))
"""


def at_once(count, action):
    barrier = threading.Barrier(count)

    def run(number):
        barrier.wait()
        return action(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def test_threads_overfill_no_quota_and_share_versions_evenly(field):
    servers = [field(PLAIN + quota(12)) for _ in range(2)]
    people = at_once(32, lambda n: take(servers[n % 2], *ANSWERS))
    assert Counter(person.state.status for person in people) == {"complete": 12, "quota_full": 20}
    assert Counter(person.state.version for person in people) == {1: 3, 2: 3, 3: 3, 4: 3, None: 20}


def test_versions_are_even_with_no_quota(field):
    servers = [field(), field()]
    people = at_once(24, lambda n: take(servers[n % 2], "South"))
    assert Counter(person.state.version for person in people) == dict.fromkeys([1, 2, 3, 4], 6)


def test_arms_are_balanced_and_each_has_every_version(field):
    arms = '[arms.script]\nlevels = ["plain", "reminder"]\n[arms.years]\nlevels = [5, 20]\nweights = [2, 1]\n'
    servers = [field(PLAIN + arms) for _ in range(2)]
    states = [person.state for person in at_once(24, lambda n: take(servers[n % 2], "South"))]
    assert Counter((*state.arms.values(), state.version) for state in states) == {
        (script, years, version): count
        for script in ("plain", "reminder")
        for years, count in ((5, 2), (20, 1))
        for version in (1, 2, 3, 4)
    }


def test_racing_submits_of_one_page_agree_on_one_answer(field):
    servers = [field(), field()]
    respondent = take(servers[0], "North")
    results = at_once(12, lambda n: servers[n % 2].submit(respondent, 1 + n % 2).state)
    (stored,) = read_responses(servers[0].database, False)
    assert {(state.step, state.answers["task.1"]) for state in results} == {(3, stored.state.answers["task.1"])}


def test_one_panel_id_in_many_tabs_is_one_respondent(field):
    servers = [field(PLAIN + '[fielding]\nid_parameter = "pid"') for _ in range(2)]
    assert len({person.id for person in at_once(12, lambda n: take(servers[n % 2], pid="p"))}) == 1


def test_two_processes_migrate_and_fill_one_postgresql(postgres, tmp_path):
    url, document = postgres.new_store(), edition_of(tmp_path, PLAIN + quota(20)).document
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": Path(__file__).parents[2]}
    command = [sys.executable, "-c", _SERVER, url]
    with subprocess.Popen(command, **options) as one, subprocess.Popen(command, **options) as two:
        for line, reply in ((document, "ready\n"), ("migrate", "ready\n"), ("answer", "")):
            for process in (one, two):
                print(line, file=process.stdin, flush=True)
            assert [one.stdout.readline(), two.stdout.readline()] == [reply] * 2
    assert (one.returncode, two.returncode) == (0, 0)
    with closing(Database(url)) as database:
        states = [response.state for response in read_responses(database, False)]
    assert Counter(state.status for state in states) == {"complete": 20, "quota_full": 28}
    assert Counter(state.version for state in states) == {1: 5, 2: 5, 3: 5, 4: 5, None: 28}
