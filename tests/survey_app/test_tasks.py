"""Each way of answering a task, shuffling, the status quo, homes on a map, and what is exported of them."""

import math
from collections import Counter
from contextlib import closing

import pytest
from pyproj import Geod, Transformer

from analysis.study.inputs.answers import read_answers
from analysis.study.keys.schema import read_study
from choice.models import ModelSpec, fit
from choice.tastes import Taste
from survey_app import flow
from survey_app.exclusions import Exclusions
from survey_app.export import tabulate
from survey_app.questionnaire.answers import Entries, Refused
from survey_app.questionnaire.home import MapFrame
from survey_app.questionnaire.texts import Texts
from survey_app.route import attribute_order, order_of, shuffled
from survey_app.screens.alternatives import alternatives_html
from survey_app.simulation import simulate_respondents
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from survey_app.store.records import read_responses
from tests.survey_app.surveys import DESIGN, edition_of, page, take, walk, write_study

DUAL = DESIGN + 'none = true\n[tasks]\ndual_response = true\ncertainty = ["Unsure", "Sure"]\n'
KINDS = {
    "dual": DUAL,
    "rank": DESIGN + 'alternatives = 3\n[tasks]\nanswer = "rank"\n',
    "best_worst": DESIGN + 'alternatives = 3\n[tasks]\nanswer = "best_worst"\n',
    "yes_no": DESIGN + 'alternatives = 1\nnone = true\n[tasks]\nanswer = "yes_no"\n',
    "labelled": DESIGN + 'status_quo = { price = 0, site = "no farm" }\n[tasks]\nlabels = ["Town", "Firm"]\n',
}


def task(number, first, **rest):
    return Entries({f"task.{number}": first} | {f"task.{number}.{name}": value for name, value in rest.items()})


def exported(tmp_path, survey, *people, rules=None, identifying=False):
    with closing(Database(None)) as database:
        fieldwork = Fieldwork(database, edition_of(tmp_path, survey))
        for entries in people:
            take(fieldwork, *entries)
        return tabulate(read_responses(database, False), rules or Exclusions(), False, identifying)


@pytest.mark.parametrize(
    ("kind", "entry", "columns"),
    [
        ("dual", task(1, 2, accept=True, certainty=2), {"choice": [0, 1, 0], "rank": [0, 1, 0], "certainty": [2] * 3}),
        ("dual", task(1, 2, accept=False, certainty=1), {"choice": [0, 0, 1], "rank": [0, 2, 1], "none": [0, 0, 1]}),
        ("rank", [3, 1, 2], {"choice": [0, 0, 1], "rank": [2, 3, 1]}),
        ("best_worst", task(1, 2, worst=3), {"choice": [0, 1, 0], "worst": [0, 0, 1]}),
        ("yes_no", 2, {"choice": [0, 1], "none": [0, 1]}),
        ("labelled", 1, {"choice": [1, 0, 0], "label": ["Town", "Firm", "status quo"]}),
    ],
)
def test_what_is_exported_of_each_kind_of_answer(tmp_path, kind, entry, columns):
    choices = exported(tmp_path, KINDS[kind], [entry]).choices
    assert choices[list(columns)].astype(object).fillna(0).to_dict("list") == columns


@pytest.mark.parametrize(
    ("kind", "entry", "at_fault"),
    [
        ("dual", task(1, 3, accept=True, certainty=1), ["task.1"]),
        ("dual", task(1, 1), ["task.1.accept", "task.1.certainty"]),
        ("rank", [1, 1, 2], ["task.1"]),
        ("best_worst", task(1, 2, worst=2), ["task.1.worst"]),
    ],
)
def test_a_task_that_is_not_wholly_answered_is_refused(tmp_path, kind, entry, at_fault):
    with pytest.raises(Refused) as refusal:
        walk(edition_of(tmp_path, KINDS[kind]), entry)
    assert list(refusal.value.faults) == at_fault


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_recovers_simulated_tastes_and_the_effect_of_an_arm(tmp_path, kind):
    survey = KINDS[kind].replace("tasks = 2", "tasks = 4") + '[arms.script]\nlevels = ["plain", "reminder"]\n'
    edition, study = edition_of(tmp_path, survey), write_study(tmp_path, survey)
    truth = {"price": -0.5, "site[T.sea]": 0.8, 'I(price * (script == "reminder"))': -0.4}
    truth |= {edition.questionnaire.design.opt_out: -1.0} if edition.questionnaire.design.opt_out else {}
    truth |= {"label[T.Firm]": -0.6} if kind == "labelled" else {}
    with closing(Database(tmp_path / "answers.sqlite")) as database:
        simulate_respondents(database, edition, 400, {name: Taste(mean=mean) for name, mean in truth.items()}, 0)
    spec = ModelSpec(terms={name.partition("[T.")[0]: "fixed" for name in truth})
    table = fit(read_answers(read_study(study)).data, spec).table()
    assert len(table) == len(truth)
    for name, mean in truth.items():
        (row,) = [row for key, row in table.iterrows() if key.replace("'", '"') == name]
        assert abs(row["estimate"] - mean) < 3 * row["std_error"] < 0.6, name


def test_only_those_who_always_declined_are_asked_why_and_protesters_are_left_out(tmp_path):
    why = page("single", 'options = ["Cost", "Unfair"]', 'show_if = { choices.declined = "always" }', name="why")
    yes, no = ([task(n, 1, accept=accept, certainty=1) for n in (1, 2)] for accept in (True, False))
    people = (yes, [no[0], yes[1]], [*no, "Cost"], [*no, "Unfair"])
    rules = Exclusions(when={"protest": {"why": "Unfair"}, "eager": {"choices": {"times_declined": 0}}})
    found = exported(tmp_path, DUAL + page("choices", name="plans") + why, *people, rules=rules)
    assert set(found.respondents["status"]) == {"complete"}
    assert found.respondents["excluded"].fillna("").tolist() == ["eager", "", "", "protest"]


def test_a_shuffle_is_even_and_keeps_fixed_places():
    orders = Counter("".join(shuffled("ab-c", seed, "q", fixed="-")) for seed in range(1200))
    assert len(orders) == 6 and all(order[2] == "-" for order in orders)
    assert sum((count - 200) ** 2 / 200 for count in orders.values()) < 15.1  # chi-squared, 5 degrees, 1%


def test_what_was_shuffled_is_stored_and_exported_as_it_was_shown(tmp_path):
    holdout = (
        '[[design.holdouts]]\nposition = 2\nalternatives = [{ price = 1, site = "sea" }, { price = 2, site = "sea" }]\n'
    )
    survey = DESIGN.replace("tasks = 2", "tasks = 4") + holdout + "[tasks]\nshuffle = true\nshuffle_attributes = true\n"
    survey += page("multiple", 'options = ["a", "b", "c", "none"]', 'exclusive = "none"', "shuffle = true")
    with closing(Database(None)) as database:
        fieldwork, seen, orders = Fieldwork(database, edition_of(tmp_path, survey)), [], []
        for _ in range(12):
            someone = take(fieldwork)
            options = order_of(someone.state.current.page, someone.state.seed)
            orders.append([" | ".join(options), " | ".join(attribute_order(fieldwork.edition, someone.state.seed))])
            someone = fieldwork.submit(someone, options[:1])
            for position in range(1, 6):
                state = fieldwork.resume(someone.token).state
                seen.append([someone.id, position, state.current.task, state.alternatives[position % 2]["price"]])
                someone = fieldwork.submit(someone, 1 + position % 2)
        found = tabulate(read_responses(database, False), Exclusions(), False)
    chosen = found.choices.query("choice == 1").sort_values(["respondent", "position"])
    assert chosen[["respondent", "position", "task", "price"]].to_numpy().tolist() == seen
    assert set(chosen.query("holdout == 1")["position"]) == {2} and chosen.query("position == 1")["task"].nunique() > 1
    assert found.respondents[["q.order", "attributes.order"]].to_numpy().tolist() == orders
    assert all(options.endswith("none") for options, _ in orders) and len({options for options, _ in orders}) > 1


@pytest.mark.parametrize("listed", [False, True], ids=["as its own", "listed and prohibited"])
def test_a_status_quo_has_levels_and_words_of_its_own(tmp_path, listed):
    survey = DESIGN.replace("prior = -0.5", 'status_quo_label = "No change"')
    if listed:
        survey = survey.replace('"sea"]', '"sea", "no farm"]') + 'prohibit = [{ site = "no farm" }]\n'
    survey += 'status_quo = { price = 0, site = "no farm" }\n[tasks]\nstatus_quo_text = "Nothing is built."\n'
    state = walk(edition_of(tmp_path, survey))
    cards = alternatives_html(state.alternatives, ["price", "site"], Texts(state.edition, {}), "key", {})
    assert all(cards.count(words) == 1 for words in ("<dd>No change</dd>", "<dd>no farm</dd>", "Nothing is built."))
    assert exported(tmp_path, survey, [3]).choices["site"].tolist()[2] == "no farm"


def test_several_questions_on_a_page_are_checked_together_and_stored_apart(tmp_path):
    survey = f"""{DESIGN}
    [[pages]]
    id = "you"
    questions = [
      {{ id = "job", kind = "single", text = "?", options = ["Fisher", "Other"], other = "Other" }},
      {{ id = "pays", kind = "payment_card", text = "?", amounts = [0, 5, 10] }},
      {{ id = "street", kind = "text", text = "?", identifying = true }},
    ]
    """
    with pytest.raises(Refused) as refusal:
        walk(edition_of(tmp_path, survey), Entries(job="Other", street="Elm"))
    assert list(refusal.value.faults) == ["job.other", "pays"]
    people = exported(tmp_path, survey, [Entries({"job": "Other", "job.other": "Pilot", "pays": 5, "street": "Elm"})])
    assert people.respondents[people.answer_columns].to_dict("records") == [
        {"job": "Other", "job.specified": "Pilot", "pays": 5, "pays.next_amount": 10}
    ]


def test_a_click_on_a_web_map_and_distances_agree_with_proj():
    frame, to_web = MapFrame(8, 54, 13, 58, "web_mercator"), Transformer.from_crs(4326, 3857, always_xy=True)
    (left, top), (right, bottom) = to_web.transform(8, 58), to_web.transform(13, 54)
    expected = to_web.transform(left + 0.2 * (right - left), top + 0.7 * (bottom - top), direction="INVERSE")
    assert frame.point_at(0.2, 0.7) == pytest.approx(expected, abs=1e-5)
    assert frame.distance_km(expected, (12, 57)) == pytest.approx(
        Geod(ellps="WGS84").inv(*expected, 12, 57)[2] / 1e3, 4e-3
    )


def test_a_home_is_identifying_and_its_distances_are_traits_and_attributes(tmp_path):
    (tmp_path / "map.svg").write_text("<svg/>")
    keys = ['image = "map.svg"', 'projection = "metres"', "bounds = [0, 0, 10000, 10000]", "round_km = 0.1"]
    survey = DESIGN + '[derived.km]\nquestion = "home"\nplace = "{site}"\ndefault = 9\n'
    survey += page("map", *keys, "places = { land = [4234, 5000], sea = [9000, 9000] }", name="home")
    people = [[[0.1234, 0.9], 1, 1]]
    found, to_sea = exported(tmp_path, survey, *people), round(math.hypot(7.766, 8), 1)
    assert found.respondents[found.answer_columns].to_dict("records") == [{"km_to_land": 5, "km_to_sea": to_sea}]
    assert set(zip(found.choices["site"], found.choices["km"], strict=True)) == {("land", 5), ("sea", to_sea)}
    asked = exported(tmp_path, survey, *people, identifying=True).respondents
    assert asked[["home.east_m", "home.north_m"]].to_numpy().tolist() == [[1234, 1000]]
    assert flow.back(walk(edition_of(tmp_path, survey), [0.5, 0.5])).hides("home")
