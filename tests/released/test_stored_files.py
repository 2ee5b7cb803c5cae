"""What a release stored opens whole. `1015ab0/` was written by that commit, from generated inputs.

Its store holds 60 simulated respondents, and two entered as real ones: one has finished, and one is halfway.
"""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.study import run_study
from choice.models import Fit
from survey_app.questionnaire.edition import build_edition
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from tests.coasts import read_raster

RELEASE = Path(__file__).with_name("1015ab0")
RELEASED = RELEASE / "study/results"
RECORD = json.loads((RELEASED / "run.json").read_text())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The released study, run by today's code into its released results folder."""
    folder = shutil.copytree(RELEASE / "study", tmp_path_factory.mktemp("released") / "study")
    run_study(folder / "study.toml")
    return folder / "results"


def test_a_respondent_in_mid_survey_finishes(tmp_path):
    folder = shutil.copytree(RELEASE / "study", tmp_path / "study")
    with closing(Database(str(folder / "answers.db"))) as database:
        fieldwork = Fieldwork(database, build_edition(folder / "survey.toml"))
        respondent = fieldwork.resume("halfway-through-the-tasks-000000")
        assert respondent.state.stop == "task.3"
        for entry in (2, 1, "Finished after the upgrade"):
            respondent = fieldwork.submit(respondent, entry)
    study = folder / "study.toml"
    study.write_text(study.read_text().replace('respondents = "simulated"', 'respondents = "real"'))
    run_study(study, "export")

    before = pd.read_csv(RELEASE / "real_choices.csv")
    choices = pd.read_csv(folder / "results/choices.csv")
    pd.testing.assert_frame_equal(choices.head(len(before))[before.columns], before)
    third_task = choices.query("respondent == 2 and task == 3")
    assert third_task[["distance", "cost", "choice"]].to_numpy().tolist() == [[9, 20, 0], [3, 0, 1]]
    people = pd.read_csv(folder / "results/respondents.csv")
    assert people[["status", "town", "remark"]].to_numpy().tolist() == [
        ["complete", "South", "Nothing"],
        ["complete", "North", "Finished after the upgrade"],
    ]


def test_a_released_model_opens_with_its_numbers():
    stored = json.loads((RELEASED / "model.json").read_text())
    fit = Fit.load(RELEASED / "model.json")
    expected = pd.DataFrame(stored["coefficients"]).set_index("name")
    pd.testing.assert_frame_equal(fit.table()[expected.columns], expected)
    assert (fit.log_likelihood, fit.bic) == pytest.approx((stored["log_likelihood"], stored["bic"]))
    assert (fit.spec.sequence, fit.spec.draws) == ("halton", 64)


def test_every_released_file_and_column_is_still_written(results):
    today = json.loads((results / "run.json").read_text())
    assert RECORD.keys() <= today.keys()
    for stage, released in RECORD["stages"].items():
        assert released.keys() <= today["stages"][stage].keys()
        assert released["facts"].keys() - today["stages"][stage]["facts"].keys() == set(), stage
        assert released["files"].keys() - today["stages"][stage]["files"].keys() == set(), stage
    for table in RELEASED.glob("*.csv"):
        assert set(pd.read_csv(table)) - set(pd.read_csv(results / table.name)) == set(), table.name
    assert (
        json.loads((RELEASED / "model.json").read_text()).keys()
        <= json.loads((results / "model.json").read_text()).keys()
    )


@pytest.mark.parametrize("name", ["design", "choices", "respondents", "page_times", "wta", "curve"])
def test_a_released_study_keeps_its_tables(results, name):
    released = pd.read_csv(RELEASED / f"{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(results / f"{name}.csv")[released.columns], released, rtol=1e-3)


def test_a_released_study_of_one_turbine_keeps_its_maps(results):
    for released in (RELEASED / "maps").glob("*.tif"):
        today = read_raster(results / "maps" / released.name)
        np.testing.assert_allclose(today, read_raster(released), rtol=1e-3, err_msg=released.name)
