"""Real exports, against the counts and spot checks in their README."""

import numpy as np
import pytest

from choice.data import read_choices
from choice.data.designs import read_design
from choice.models import ModelSpec, fit
from tests.shared import shared


def export(name):
    return shared(f"reference/exports/{name}")


def chosen(frame):
    return frame[frame["choice"] == 1].groupby("alternative", observed=False).size().tolist()


def assert_fits(data, attributes, parameters):
    """A logit on dummies can do no worse than choosing at random."""
    model = fit(data, ModelSpec(terms=dict.fromkeys(attributes, "fixed"), none=data.none))
    assert model.converged and len(model.table()) == parameters
    assert model.log_likelihood > -np.log(np.diff(data.task_starts)).sum()


def test_sawtooth_design_and_responses():
    design = read_design(export("sawtooth_dual_design.csv"))
    attributes = design.columns[3:9]
    assert (len(design), design["holdout"].sum()) == (13_503, 3)
    assert design[attributes].max().tolist() == [5, 2, 3, 4, 3, 5]
    data = read_choices(export("sawtooth_dual_responses.csv"), design=export("sawtooth_dual_design.csv"))
    frame, held = data.frame, data.frame["holdout"] == 1
    assert (data.n_respondents, data.none, set(np.diff(data.task_starts))) == (34, "4", {4})
    assert (chosen(frame[~held]), chosen(frame[held])) == ([151, 132, 135, 92], [0, 0, 34, 0])
    task = frame[(frame["respondent"] == "11") & (frame["task"] == "2")]
    assert ["".join(row) for row in task[attributes][:3].to_numpy()] == ["513433", "521212", "322311"]
    assert task["choice"].tolist() == [0, 1, 0, 0]
    assert_fits(data.subset(~held), attributes, 16 + 1)


def test_sawtooth_cho():
    data = read_choices(export("sawtooth_none_option.cho"))
    attributes = [f"att{k}" for k in range(1, 7)]
    assert (data.n_respondents, data.n_tasks, set(np.diff(data.task_starts))) == (100, 1500, {5})
    assert chosen(data.frame) == [356, 404, 380, 359, 1]
    assert data.frame[attributes].nunique().tolist() == [6, 6, 5, 3, 2, 5]
    assert_fits(data, attributes, 21 + 1)


def test_a_none_flag_that_differs_between_respondents_can_be_followed():
    path = export("sawtooth_none_option.cho")
    assert "flagged for only 1 of 100" in " ".join(read_choices(path).notes)
    assert len(read_choices(path, available="offered").frame) == 1500 * 4 + 15


def test_qualtrics():
    repeats = [{"question": "Q6.1", "task": 1}, {"question": "Q5.1", "task": 1, "swapped": True}]
    questions = [f"Q4.{k}" for k in range(2, 10)]
    whole = read_choices(export("qualtrics_three_header.csv"), choice=questions, repeats=repeats)
    data = whole.subset(whole.frame["holdout"] == 0)
    assert (data.n_respondents, data.n_tasks, chosen(data.frame)) == (61, 482, [271, 211])
    assert sorted(np.diff(data.respondent_starts)) == [3, 7, *[8] * 59]
    assert whole.frame.groupby("task")["choice"].sum()[["9", "10"]].tolist() == [31, 27]
    assert "Dropped 29 of 90 respondents" in " ".join(whole.notes)
    attributes = data.frame.columns[5:12]
    assert_fits(data, attributes, (data.frame[attributes].nunique() - 1).sum())


def test_ngene():
    design = read_design(export("ngene_efficient_blocked.ngd"))
    assert design.groupby("version")["task"].max().tolist() == [8, 8]
    assert design.groupby("alternative")["none"].agg(["size", "sum"]).to_numpy().tolist() == [
        [16, 0],
        [16, 0],
        [16, 16],
    ]
    first = design[(design["version"] == 2) & (design["task"] == 1)].iloc[:2, 3:9]
    assert first.to_numpy() == pytest.approx(np.array([[1, 1, 1, 1, 1, 1], [1, 0, 0, 0, 3, 7]]))
