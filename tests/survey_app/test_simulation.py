"""`simulate` and `export` take any questionnaire that the schema lets through."""

import json
import tempfile
from contextlib import closing
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from choice.simulate import Taste
from survey_app.exclusions import Exclusions
from survey_app.export import tabulate
from survey_app.monitor import figures as monitoring
from survey_app.simulation import simulate_respondents
from survey_app.store.database import Database
from survey_app.store.records import read_responses
from tests.survey_app.surveys import DESIGN, PLAIN, edition_of

TRUTH = {"price": Taste(mean=-1)}
OPTIONS = ["a", "=b", "3"]
LIMITS = [(None, None), (0, 0), (-1e12, 1e12), (None, -5), (1.125, 1.125), (0.1234567, 0.1234568), (18, None)]
KINDS = [
    {"kind": "info"},
    {"kind": "text"},
    {"kind": "text", "max_length": 1},
    *({"kind": kind, "options": OPTIONS} for kind in ("single", "multiple", "ranking", "likert")),
    {"kind": "multiple", "options": OPTIONS, "min": 3},
    {"kind": "multiple", "options": OPTIONS, "min": -1, "max": 1},
    {"kind": "likert", "options": OPTIONS, "statements": {"x": "X", "y": "Y"}},
    {"kind": "multiple", "options": OPTIONS, "exclusive": "a", "other": "3", "shuffle": True},
    {"kind": "single", "options": OPTIONS, "other": "3", "shuffle": True},
    {"kind": "slider", "min": 0, "max": 60},
    {"kind": "check", "options": OPTIONS, "correct": "a"},
    *({"kind": "number", "min": low, "max": high} for low, high in LIMITS),
]
OPT_OUTS = ["", "none = true", 'status_quo = { price = 0, site = "land" }', "alternatives = 1\nnone = true"]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k} = {toml(v)}" for k, v in value.items() if v is not None) + "}"
    return json.dumps(value)


def conditions_on(page):
    if page["kind"] in ("info", "choices", "ranking") or "statements" in page:
        return []
    tests = [{"min": 1}, {"max": 50}, 0] if page["kind"] in ("number", "slider") else ["a", {"none_of": "a"}, OPTIONS]
    return [{page["id"]: test} for test in tests]


@st.composite
def surveys(draw):
    pages = draw(st.permutations([*draw(st.lists(st.sampled_from(KINDS), max_size=6)), {"kind": "choices"}]))
    conditions, lines, derived, is_early = [], [], "", True

    def perhaps_a_condition():
        return draw(st.sampled_from(conditions)) if conditions and draw(st.booleans()) else None

    for number, kind in enumerate(pages):
        page = kind | {"id": f"q{number}", "text": "?", "show_if": perhaps_a_condition()}
        conditions += conditions_on(page)
        page["screen_out_if"] = perhaps_a_condition()
        is_early &= page["kind"] != "choices"
        if page["kind"] not in ("info", "choices"):
            page |= {"required": draw(st.booleans()), "identifying": draw(st.booleans())}
        if is_early and page["kind"] in ("single", "text"):
            derived = f'[derived.near]\nquestion = "q{number}"\ntable = "q{number}.csv"\ndefault = "far"\n'
        lines.append(toml(page))
    quota = f"[quotas]\nsome = {toml({'limit': 1, 'when': perhaps_a_condition()})}\n"
    return f"pages = [{', '.join(lines)}]\n{DESIGN}{draw(st.sampled_from(OPT_OUTS))}\n{derived}{quota}"


@settings(max_examples=60, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(surveys(), st.sampled_from([1, 8]))
def test_any_valid_questionnaire_is_simulated_and_tabulated(survey, count):
    with tempfile.TemporaryDirectory() as folder:
        for number in range(7):
            Path(folder, f"q{number}.csv").write_text(f"q{number},site,near\na,land,close\n")
        edition = edition_of(Path(folder), survey)
    with closing(Database(None)) as database:
        simulate_respondents(database, edition, count, TRUTH, seed=0)
        responses = read_responses(database, True)
    tables = tabulate(responses, Exclusions(), True)
    complete = [r.state for r in responses if r.state.status == "complete"]
    assert len(responses) == count and {r.state.status for r in responses} <= {"complete", "screened_out"}
    for state in complete:
        pages = [name for name in state.route.answers if not name.endswith(".other")]
        assert ["consent", *pages] == list(state.route.stops)
    assert tables.choices["choice"].sum() == sum(2 for state in complete if state.version)
    assert monitoring.headline(tables, Exclusions())["Complete"] == len(complete)
    assert monitoring.level_balance(tables)["shown"].sum() >= tables.choices["choice"].sum()


def test_the_seed_fixes_the_answers_and_versions_go_in_turn(tmp_path):
    edition = edition_of(tmp_path, PLAIN)

    def states(seed):
        with closing(Database(None)) as database:
            simulate_respondents(database, edition, 8, TRUTH, seed)
            return [(r.state.version, r.state.answers) for r in read_responses(database, True)]

    assert states(1) == states(1) != states(2)
    assert [version for version, _ in states(1)] == [1, 2, 3, 4] * 2
