"""`check` says what it understood, and refuses what `site` and `assess` would."""

import pytest

from analysis.study.pipeline import open_run
from analysis.study.stages.check import inspect
from choice.simulate import example_choices
from tests.coasts import STUDY, toy_layers, toy_study, write_points, write_raster

FROM_A_MODEL = '[curve]\nattribute = "km"\nzero_at_km = 20\n' + STUDY[STUDY.index("[site]") :]


@pytest.fixture
def checked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text):
        with open_run(toy_study(tmp_path, text), None) as run:
            return inspect(run)

    return run


def test_sound_inputs_are_described(checked):
    found = checked(STUDY + "[shortlist]\nmax_depth_m = 10\n")
    lines = " ".join(found.lines)
    for words in ("runs from 2 to 31 m", "Water: 70%", "a mean of 9.0 m/s at 100 m", "1,200 after max_depth_m = 10"):
        assert words in lines
    assert not found.problems and len(found.lines) == len(set(found.lines))


def test_a_curve_that_the_model_cannot_give_is_refused_before_any_fit(checked):
    example_choices().frame.to_csv("choices.csv", index=False)
    model = '[data]\nfile = "choices.csv"\n[model]\nterms = { cost = "fixed", km = "fixed" }\n'
    model += 'money = { column = "cost", means = "cost", per = "month" }\n'
    [problem] = checked(model + FROM_A_MODEL.replace("zero_at_km = 20", "")).problems
    assert "zero_at_km" in problem
    assert checked(model + FROM_A_MODEL).problems == []


def test_a_warning_is_not_called_no_problem(checked):
    write_raster("population.tif", toy_layers()[2])
    found = checked(STUDY.replace("households.tif", "population.tif"))
    assert any("seems to count people" in warning for warning in found.warnings)
    assert "No problems" not in found.verdict


def test_each_later_fault_is_listed_beside_the_first(checked):
    write_points("layout.csv", [(10, 10), (10, 90)])
    write_points("own.csv", [(10, 10)])
    text = STUDY + '[assess]\nturbines = "layout.csv"\n[view]\naffected = "zone"\n[shortlist]\nmin_depth_m = 99\n'
    problems = checked(text).problems
    assert len(problems) == 3
    for words in ("needs zones", "min_depth_m = 99 removed the last", "row 3 stands on land"):
        assert words in " ".join(problems)
    assert (
        "no column 'label'"
        in checked(STUDY + '[shortlist]\ncandidates = { file = "own.csv", column = "label" }').problems[0]
    )


def test_layers_are_matched_with_a_curve_that_awaits_its_model(checked):
    found = checked(FROM_A_MODEL + '[[curve.groups]]\nname = "north"\n[[curve.groups]]\nname = "south"\n')
    assert "has no [model] table" in found.problems[0] and "curve groups need inland_km" in found.problems[1]


def test_each_level_of_each_attribute_is_listed(checked, tmp_path):
    rows = [f"{n},1,{side},{int(side == n % 2)},{size}" for n in range(8) for side, size in enumerate(["big", "small"])]
    (tmp_path / "c.csv").write_text("\n".join(["respondent,task,alternative,chosen,size", *rows]))
    found = checked('[data]\nfile = "c.csv"\n')
    assert any("big" in line and "small" in line for line in found.lines)
