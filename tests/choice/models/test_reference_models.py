"""The 23 models of ../shared/reference/choice/expected.json, within the tolerances of docs/validation.md."""

import pandas as pd
import pytest

from choice.data import ChoiceData
from choice.models import ModelSpec, conditional_means, fit, log_likelihood
from choice.wta import wta_table
from tests.shared import expected, reference_model, shared

FITTED = {
    "river_quality": "mnl mxl_500 mxl_correlated_500 wtp_space_correlated_500 latent_class_2",
    "windmills": "mnl latent_class_2 latent_class_3 wtp_space_300",
    "electricity": "mnl mxl_100 mxl_600 mxl_1500 mxl_uniform_lognormal_100 mxl_correlated_100 latent_class_2 "
    "latent_class_3",
    "swissmetro": "mnl mnl_weighted mxl_1500",
}
FITTED = [(name, model) for name, models in FITTED.items() for model in models.split()]
EVALUATED = [("windmills", m) for m in ("mxl_shifters", "mxl_correlated_shifters", "wtp_space_correlated_shifters")]


def test_every_reference_model_is_listed():
    listed = {(name, model) for name, data in expected()["datasets"].items() for model in data["models"]}
    assert listed == {*FITTED, *EVALUATED}


@pytest.mark.parametrize(("name", "model"), FITTED + EVALUATED)
def test_log_likelihood_at_the_given_coefficients(name, model):
    data, spec, entry = reference_model(name, model)
    assert log_likelihood(data, spec, entry["computed"]["coef"]) == pytest.approx(entry["computed"]["loglik"], abs=1e-5)


@pytest.mark.parametrize(("name", "model"), FITTED)
def test_estimates_and_errors_from_the_given_start(name, model):
    data, spec, entry = reference_model(name, model)
    given = entry["computed"]
    result = fit(data, spec.changed(start=given["coef"]))
    assert result.converged
    assert result.log_likelihood == pytest.approx(given["loglik"], abs=1e-5)
    for key, value in given["coef"].items():
        assert result.coefficients[key] == pytest.approx(value, abs=1e-3 * given["se_hessian"][key])
    for kind in ("hessian", "cluster", "robust"):
        if f"se_{kind}" in given:
            assert result.table(kind)["std_error"].to_dict() == pytest.approx(given[f"se_{kind}"], rel=2e-4)
    if "class_shares" in given:
        assert result.class_shares == pytest.approx(given["class_shares"], abs=1e-4)
    if "conditional_means" in given:
        means = conditional_means(result, data)
        for respondent, tastes in given["conditional_means"].items():
            assert means.loc[respondent, list(tastes)].to_dict() == pytest.approx(tastes, rel=0.01, abs=1e-5)
    if "wtp" in given:
        table = wta_table(result).query("statistic == 'ratio_of_means'").set_index("term")
        assert table["wtp"].to_dict() == pytest.approx(given["wtp"], rel=1e-3)
        assert table["std_error"].to_dict() == pytest.approx(given["wtp_se_cluster"], rel=2e-4)


@pytest.mark.parametrize(("name", "model"), FITTED)
def test_default_starts_reach_the_optimum(name, model):
    data, spec, entry = reference_model(name, model)
    result = fit(data, spec)
    assert result.converged
    assert result.log_likelihood > entry["computed"]["loglik"] - 1e-5


@pytest.mark.parametrize(
    ("name", "model"), [("electricity", "mxl_uniform_lognormal_100"), ("swissmetro", "mnl_weighted")]
)
def test_xlogit_engine_carries_clustered_errors(name, model):
    data, spec, entry = reference_model(name, model)
    result = fit(data, spec.changed(engine="xlogit"))
    assert result.converged
    assert result.log_likelihood == pytest.approx(entry["computed"]["loglik"], abs=0.01)
    assert result.table()["std_error"].to_dict() == pytest.approx(entry["computed"]["se_cluster"], rel=0.01)


def more_models(name, model):
    figures = pd.read_csv(shared("reference/more-models/figures.csv")).query("data == @name and model == @model")
    return pd.read_csv(shared(f"reference/more-models/{name}.csv")), figures.set_index("name")["value"].to_dict()


@pytest.mark.parametrize(("model", "column"), [("nested_cooling", "int_cooling"), ("nested_room", "room")])
def test_nested_logits_equal_mlogits(model, column):
    frame, given = more_models("heating_cooling", model)
    nests = {str(value): list(ids.unique()) for value, ids in frame.groupby(column)["alt"]}
    value = given.pop("log_likelihood")
    terms = {name: "fixed" for name in given if name != "lambda"}
    result = fit(ChoiceData.from_frame(frame), ModelSpec(terms=terms, nests=nests, shared_lambda=True))
    assert result.converged
    assert result.log_likelihood == pytest.approx(value, abs=1e-4)
    assert result.coefficients.to_dict() == pytest.approx(given, rel=1e-3)
    assert any("Above 1" in note for note in result.notes) == (given["lambda"] > 1)


def test_scales_by_group_equal_mlogits():
    frame, given = more_models("nox", "scale_by_group")
    data = ChoiceData.from_frame(frame.assign(deregulated=(frame["env"] == "deregulated") * 1))
    # mlogit divides a group's utilities by 1 + sig.
    scales = {f"scale.env.{group}": 1 / (1 + given.pop(f"sig.{group}")) for group in ("deregulated", "public")}
    spec = ModelSpec(terms=dict.fromkeys(given, "fixed"), scale_by="env", reference={"env": "regulated"})
    assert fit(data, spec).coefficients.to_dict() == pytest.approx(given | scales, abs=1e-4)
