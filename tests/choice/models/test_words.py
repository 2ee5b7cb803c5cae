"""Levels that are no number, and the status quo's own, against columns coded by hand."""

import numpy as np
import pandas as pd
import pytest

from choice import InputError
from choice.data import ChoiceData
from choice.models import Fit, ModelSpec, fit
from choice.simulate import simulate_choices
from tests.generated import random_tasks

UNSEEN = 'I(km == "out of sight")'


def fixed(data, *terms, **keys):
    return fit(data, ModelSpec(terms=dict.fromkeys(terms, "fixed"), **keys))


def changed(data, **columns):
    return ChoiceData.from_frame(data.frame.assign(**columns))


@pytest.fixture(scope="module")
def data():
    """The third alternative is a status quo with no farm, coded by hand as one at the farthest distance."""
    tasks = random_tasks(120, 6, 3, {"km": [2, 5, 20], "cost": [5, 10, 20]})
    is_third = tasks["alternative"] == 3
    tasks = tasks.assign(km=tasks["km"].mask(is_third, 20), cost=tasks["cost"].mask(is_third, 0), third=is_third * 1)
    return simulate_choices(tasks, {"log(km)": 1.0, "cost": -0.1, "third": -0.5})


@pytest.mark.parametrize("term", ["log(km)", "km"])
def test_a_word_among_numbers_stands_at_the_largest(data, term, tmp_path):
    unseen = (data.frame["km"] == 20) & (data.frame["cost"] == 10)
    worded = changed(data, km=data.frame["km"].astype(object).mask(unseen, "out of sight"))
    with pytest.raises(InputError) as refusal:
        fixed(worded, term, "cost")
    assert UNSEEN in str(refusal.value)
    model = fixed(worded, term, "cost", UNSEEN)
    assert model.estimates == pytest.approx(fixed(changed(data, unseen=unseen * 1), term, "cost", "unseen").estimates)
    model.save(tmp_path / "model.json")
    coding = Fit.load(tmp_path / "model.json").parameters.terms
    rows = coding.matrix(pd.DataFrame({"km": [20, "out of sight"], "cost": 0}))
    assert rows[1] - rows[0] == pytest.approx([0, 0, 1])
    stray = worded.frame["km"].copy()
    stray.iloc[0] = "5km"
    with pytest.raises(InputError, match="holds '5km'"):
        fixed(changed(worded, km=stray), term, "cost", UNSEEN)


@pytest.mark.parametrize("level", ["no farm", np.nan, 0])
@pytest.mark.parametrize("term", ["log(km)", "C(km)"])
def test_a_status_quo_may_have_a_level_of_its_own(data, term, level):
    third = data.frame["third"]
    own = changed(data, km=data.frame["km"].astype(object).mask(third == 1, level), status_quo=third)
    model, by_hand = fixed(own, term, "cost", "status_quo"), fixed(data, term, "cost", "third")
    assert model.log_likelihood == pytest.approx(by_hand.log_likelihood)
    assert model.estimates[:-1] == pytest.approx(by_hand.estimates[:-1])
    if term == "log(km)":
        with pytest.raises(InputError, match="Add the term status_quo"):
            fixed(own, term, "cost")


def test_a_status_quo_is_found_without_a_column_to_mark_it(data):
    coding = fixed(data, "km", "cost").parameters.terms
    assert coding.status_quo == {"km": "20", "cost": "0", "alternative": "3"}
    assert (coding.shown["cost"], coding.ranges["cost"]) == (("5", "10", "20"), (5, 20))
    rotated = changed(data, alternative=(data.frame["alternative"].astype(int) + data.frame["task"].astype(int)) % 3)
    assert fixed(rotated, "km", "cost").parameters.terms.status_quo == {"km": "20", "cost": "0"}
    plain = simulate_choices(random_tasks(40, 4, 2, {"km": [2, 5], "cost": [5, 10]}), {"km": 0.1})
    assert fixed(plain, "km", "cost").parameters.terms.status_quo == {}


def test_a_status_quo_may_vary_in_a_few_attributes(data):
    """As when it is as far from home as the plans are. Columns of 0 and 1 that follow the id are constants."""
    frame, third = data.frame, data.frame["third"]
    varied = changed(
        data,
        km=np.resize([2, 5, 20, 5, 2], len(frame)),
        fund=np.resize([1, 0, 0, 1, 1, 0, 1], len(frame)) * (1 - third),
        second=(frame["alternative"] == "2") * 1,
    )
    coding = fixed(varied, "km", "cost", "fund", "third", "second").parameters.terms
    assert coding.status_quo == {"cost": "0", "fund": "0", "third": "1", "second": "0", "alternative": "3"}
    assert coding.constants == {"third": "0", "second": "0"}
    rotated = changed(varied, alternative=(frame["alternative"].astype(int) + frame["task"].astype(int)) % 3)
    coding = fixed(rotated, "km", "cost", "fund", "third").parameters.terms
    assert (coding.status_quo, coding.constants) == ({"cost": "0", "fund": "0", "third": "1"}, {"third": "0"})
