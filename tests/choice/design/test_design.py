"""Designs, judged by a D-error written out here."""

import numpy as np
import pandas as pd
import pytest

from choice import InputError
from choice.design import Experiment, design_report, make_design, power_analysis
from choice.design.generate import assign_versions
from choice.design.imported import load_design
from choice.models import ModelSpec, fit
from choice.simulate import simulate_choices
from choice.wta import wta_table

ATTRIBUTES = {
    "price": {"levels": [1, 1.5, 2, 2.5, 3], "prior": -0.25, "prior_sd": 0.3},
    "site": {"levels": ["existing", "new", "offshore"], "prior": [0.5, 1.0], "prior_sd": [0.8, 0.8]},
    "size": {"levels": ["small", "medium", "large"], "prior": [0.6, 1.2]},
}
PRIORS = np.array([-0.25, 0.5, 1.0, 0.6, 1.2])


def experiment(attributes=ATTRIBUTES, **design):
    return Experiment(attributes=attributes, design=design)


def coded(design):
    dummies = pd.get_dummies(design[["site", "size"]], drop_first=True)
    return np.column_stack([design["price"], dummies]).astype(float).reshape(-1, design["alternative"].max(), 5)


def d_error(design, priors=PRIORS):
    total = np.zeros((5, 5))
    for rows in coded(design):
        shares = np.exp(rows @ priors) / np.exp(rows @ priors).sum()
        total += rows.T @ (np.diag(shares) - np.outer(shares, shares)) @ rows
    return np.linalg.det(total) ** (-1 / 5)


@pytest.mark.parametrize(("alternatives", "best_known"), [(2, 1.00914), (3, 0.74797)])
def test_d_efficient_designs_reach_the_best_known_errors(alternatives, best_known):
    """cbcTools publishes 1.0233 and 0.8628 for these attributes."""
    own = experiment(method="d_efficient", tasks=6, alternatives=alternatives, versions=1)
    design = make_design(own)
    assert d_error(design) <= best_known + 1e-5
    assert design_report(design, own).d_error == pytest.approx(d_error(design))


def test_a_bayesian_design_does_better_when_the_priors_are_uncertain():
    draws = PRIORS + np.random.default_rng(0).standard_normal((400, 5)) * [0.3, 0.8, 0.8, 0, 0]
    designs = [
        make_design(experiment(method=m, tasks=6, alternatives=2, versions=1)) for m in ("bayesian", "d_efficient")
    ]
    bayesian, local = (np.mean([d_error(design, priors) for priors in draws]) for design in designs)
    assert bayesian < local


@pytest.mark.parametrize("method", ["random", "balanced_overlap", "d_efficient", "bayesian"])
def test_300_versions_keep_every_rule(method):
    rules = [{"price": [1, 1.5], "site": "offshore"}, {"site": "new", "size": "large"}]
    design = make_design(
        experiment(method=method, tasks=6, alternatives=3, versions=300, prohibit=rules, remove_dominated=True)
    )
    assert len(design) == 300 * 6 * 3
    assert design.query("(price < 2 and site == 'offshore') or (site == 'new' and size == 'large')").empty
    rows = coded(design) * PRIORS
    worth = np.stack([rows[..., 0], rows[..., 1:3].sum(axis=-1), rows[..., 3:].sum(axis=-1)], axis=-1)
    at_least_as_good = (worth[:, :, None] >= worth[:, None]).all(axis=-1)
    assert (at_least_as_good.sum(axis=(1, 2)) == 3).all()  # each alternative, of itself only
    tasks = [frozenset(map(tuple, task)) for task in worth]
    assert all(len(set(tasks[first : first + 6])) == 6 for first in range(0, len(tasks), 6))


def test_balanced_overlap_is_balanced_and_overlaps_less_than_chance():
    own = experiment(tasks=10, alternatives=3, versions=50)
    design = make_design(own)
    assert np.ptp(design["price"].value_counts()) <= 6
    assert np.ptp(pd.crosstab(design["site"], design["size"]).to_numpy()) <= 0.1 * len(design) / 9
    overlap = (design.groupby(["version", "task"])["price"].nunique() < 3).mean()
    assert 0.1 < overlap < 0.4  # by chance, 1 - 4/5 x 3/5 = 0.52
    assert design_report(design, own).overlap["price"] == pytest.approx(overlap)
    pd.testing.assert_frame_equal(design, make_design(own))


def test_holdouts_and_opt_outs_take_their_places():
    fixed = [{"price": 1, "site": "new", "size": "small"}, {"price": 3, "site": "new", "size": "large"}]
    today = {"price": 0, "site": "existing", "size": "small"}
    design = make_design(
        experiment(tasks=4, versions=3, holdouts=[{"alternatives": fixed, "position": 2}], status_quo=today)
    )
    assert design.query("holdout == 1")[list(today)].to_dict("records") == [*fixed, today] * 3
    assert set(design.query("holdout == 1")["task"]) == {2}
    assert design.query("status_quo == 1")["alternative"].tolist() == [3] * 15
    assert make_design(experiment(none=True)).query("none == 1")[list(today)].isna().all(axis=None)


TWO = {"a": {"levels": [0, 1], "prior": 1}, "b": {"levels": [0, 1], "prior": 1}}


@pytest.mark.parametrize(
    ("attributes", "design", "reason"),
    [
        (TWO, {"alternatives": 5}, "only 4 different profiles"),
        (TWO, {"tasks": 7}, "do not make 7 different tasks"),
        (TWO, {"tasks": 2, "remove_dominated": True}, "none dominated"),
        (TWO, {"tasks": 1, "prohibit": [{"a": 0, "b": 1}, {"a": 1, "b": 0}]}, "tie a, b together"),
        (ATTRIBUTES, {"prohibit": [{"site": "new"}]}, "no profile with site = new"),
        (ATTRIBUTES, {"tasks": 2, "versions": 1}, "at most 2 coefficients"),
        (TWO, {"tasks": 2, "method": "bayesian"}, "needs prior_sd"),
        (ATTRIBUTES, {"prohibit": [{"site": "neww"}]}, "Did you mean 'new'"),
        (ATTRIBUTES, {"versions": 10_000, "tasks": 100}, "the limit is 200,000"),
    ],
)
def test_an_impossible_design_is_refused_with_its_reason(attributes, design, reason):
    with pytest.raises(ValueError, match=reason):
        make_design(experiment(attributes, **design))


def test_a_design_file_is_fielded_as_it_is(tmp_path):
    design = make_design(experiment(tasks=4, versions=3, none=True))
    design.to_csv(path := tmp_path / "design.csv", index=False)
    pd.testing.assert_frame_equal(load_design(experiment(tasks=4, none=True, file=path)), design)
    with pytest.raises(InputError, match="4 tasks of 2 alternatives"):
        load_design(experiment(tasks=5, none=True, file=path))
    with pytest.raises(InputError, match="it has an opt-out"):
        load_design(experiment(tasks=4, file=path))


def test_the_suggested_sample_gives_the_wanted_precision():
    own = experiment(tasks=6)
    design, truth = make_design(own), own.prior_tastes()
    spec = ModelSpec(terms=dict.fromkeys(own.terms(), "fixed"), money={"column": "price", "means": "cost"})
    needed = int(power_analysis(design, spec, truth, term="site[T.new]", margin=0.4)["needed_respondents"].iloc[-1])
    tables = [
        wta_table(fit(simulate_choices(assign_versions(design, needed), truth, seed), spec)).iloc[0]
        for seed in range(30)
    ]
    margins = [table["high"] - table["wta"] for table in tables]
    assert np.quantile(margins, 0.8) == pytest.approx(0.4, rel=0.15)
