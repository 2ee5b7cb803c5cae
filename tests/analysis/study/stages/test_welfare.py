"""The tables of welfare that `estimate` and `welfare` write, against the logit's closed forms."""

import numpy as np
import pandas as pd
import pytest

from analysis.study import run_study
from analysis.study.inputs.curves import check_attributes, read_curves
from analysis.study.keys.costs import Costs
from analysis.study.keys.curve import CurveTable
from choice import InputError
from choice.models import Fit
from tests.choice.welfare.kinds import choices, model
from tests.coasts import command

MODEL = """
[data]
file = "choices.csv"
[model]
money = { column = "cost", means = "cost", per = "month" }
terms = { cost = "fixed", "log(km)" = "fixed", status_quo = "fixed" }
"""
WELFARE = """
[wta]
households = 1000
[welfare]
elasticities = "cost"
probabilities = true
compare_by = "coast"
[[welfare.changes]]
before = { km = 2 }
after = { km = 20 }
[[welfare.scenarios]]
name = "Move it out"
alternatives = { km = 5, cost = 4 }
[[welfare.scenarios]]
name = "Offer both"
alternatives = [{ km = 5, cost = 4 }, { status_quo = true }]
"""


@pytest.fixture
def study(tmp_path):
    """The third alternative is today's farm, at 1 km and no cost."""
    frame = choices().frame
    third = frame["alternative"] == "3"
    today = {"km": frame["km"].mask(third, 1), "cost": frame["cost"].mask(third, 0), "status_quo": third * 1}
    frame.assign(**today).to_csv(tmp_path / "choices.csv", index=False)
    return tmp_path / "study.toml"


def read(study, name):
    table = pd.read_csv(study.parent / "results" / name)
    return table.query("statistic == 'ratio_of_means'") if "statistic" in table else table


def test_the_command_values_changes_and_scenarios(study, capsys):
    study.write_text(MODEL + WELFARE)
    assert command("welfare", study) == 0
    cost, km, constant = Fit.load(study.parent / "results/model.json").estimates
    gain = km * np.log(5) + 4 * cost
    share = 1 / (1 + np.exp(constant - gain))
    assert read(study, "welfare_changes.csv")["wta"].tolist() == pytest.approx([km * np.log(10) / cost])
    surplus = read(study, "surplus.csv")
    expected = np.array([gain - constant, gain, np.logaddexp(gain - constant, 0), np.logaddexp(gain, 0)]) / -cost
    assert surplus["surplus"].tolist() == pytest.approx(expected)
    assert surplus["total_per_year"].tolist() == pytest.approx(12_000 * expected)
    assert read(study, "shares.csv")["share"].tolist() == pytest.approx([share, 1 - share] * 2)
    assert read(study, "probabilities.csv")["probability"].tolist() == pytest.approx([share, 1 - share] * 320)
    own = read(study, "elasticities.csv").query("scenario == 'Move it out'")
    assert own["elasticity"].tolist() == pytest.approx([4 * cost * (1 - share), -4 * cost * share], rel=1e-4)
    assert read(study, "poe_test.csv")["p_value"].item() < 0.05  # the coast minds twice as much
    printed = capsys.readouterr().out
    assert f'For "km: from 2 to 20", a household would pay {km * np.log(10) / -cost:.3g} a month (95%' in printed
    assert "km = 20, but people saw only 1 to 10" in printed and "ratio_of_means" not in printed


def test_estimate_writes_classes_and_words(study):
    study.write_text(MODEL + "classes = 2\nstarts = 2\n")
    headline = run_study(study, "estimate")["estimate"]["headline"]
    fit = Fit.load(study.parent / "results/model.json")
    by_class = fit.estimates[[1, 4]] / fit.estimates[[0, 3]]
    assert read(study, "wta_by_class.csv").query("term == 'log(km)'")["wta"].tolist() == pytest.approx(by_class)
    assert read(study, "class_shares.csv")["share"].tolist() == pytest.approx(fit.class_shares)
    # At the maximum, the mean of the respondents' chances is the class's share.
    assert read(study, "class_probabilities.csv")["class1"].mean() == pytest.approx(fit.class_shares[0], abs=1e-3)
    mean = -np.log(10) * fit.class_shares @ by_class
    assert any(f'"km: from 1 to 10", a household would pay {mean:.3g}' in line for line in headline)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[welfare]", "give changes, scenarios"),
        ("[[welfare.changes]]\nbefore = { km = 2 }", "give before and after"),
        ("[[welfare.changes]]\nbefore = { kms = 2 }\nafter = { kms = 5 }", r"changes\[1\]: .* Did you mean 'km'"),
        ("[[welfare.changes]]\nbefore = { km = 2 }\nafter = { cost = 5 }", "depends on 'cost'"),
        ("[[welfare.scenarios]]\nname = 'A'\nalternatives = { km = 0 }", "scenario 'A': .* not a finite number"),
    ],
)
def test_mistakes_are_named(study, table, message):
    study.write_text(MODEL + table)
    with pytest.raises(InputError, match=message):
        run_study(study, "welfare")


def test_a_curve_is_checked_before_the_fit():
    terms = model("logit").parameters.terms
    assert check_attributes(CurveTable(attribute="km", zero_at_km=10), terms) == []
    with pytest.raises(InputError, match="needs zero_at_km"):
        check_attributes(CurveTable(attribute="km"), terms)


@pytest.mark.parametrize(
    ("keys", "missing"),
    [
        ({"currency": "DKK", "transfer": {"income_ratio": 1.1}}, "price_year under [curve], and exchange_rate"),
        ({"currency": "DKK", "transfer": {"price_level": 1.1}}, "Give exchange_rate under"),
        ({"currency": "DKK", "price_year": 2014, "transfer": {"price_level": 1.1}}, "Give exchange_rate under"),
        ({"price_year": 2005, "transfer": {"exchange_rate": 0.15}}, "Give price_level under"),
        ({"currency": "DKK", "price_year": 2014, "transfer": {"exchange_rate": 0.15}}, None),
        ({"currency": "usd", "price_year": 2014}, None),
    ],
)
def test_a_transfer_converts_only_what_it_names(keys, missing, tmp_path):
    table = CurveTable(points=[[1, 50], [5, 10]], per="year", **keys)
    warning = read_curves(table, Costs(preset="chiang-2015"), tmp_path).money_warning  # dollars of 2014
    assert missing in warning if missing else not warning
