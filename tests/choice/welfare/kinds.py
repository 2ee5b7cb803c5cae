"""A model of each kind on one small sample, and a plain simulation of the people whom each describes."""

from functools import cache

import numpy as np
import pandas as pd

from choice.data import ChoiceData
from choice.models import ModelSpec, fit
from tests.generated import random_tasks

MONEY = {"column": "cost", "means": "cost", "per": "month"}
FIXED = {"cost": "fixed", "log(km)": "fixed", "site": "fixed"}
RANDOM = FIXED | {"log(km)": "normal"}
FEW = {"draws": 64, "starts": 1}
KINDS = {
    "logit": {"terms": FIXED},
    "effects": {"terms": FIXED, "effects_coded": ["site"]},
    "shifted": {"terms": FIXED, "shifters": {"cost": ["coast"], "log(km)": ["coast"]}},
    "nested": {"terms": FIXED, "nests": {"pair": [1, 2]}},
    "scaled": {"terms": RANDOM, "scale_by": "coast", **FEW},
    "lognormal": {"terms": RANDOM | {"cost": "negative_lognormal"}, "correlated": True, **FEW},
    "wtp": {"terms": RANDOM | {"cost": "lognormal"}, "space": "wtp", **FEW},
    "classes": {"terms": FIXED, "classes": 2, "membership": ["coast"], "starts": 2},
    "bayes": {"terms": RANDOM, "method": "bayes", "chains": 2, "iterations": 2500},
}
PLANS = pd.DataFrame({"alternative": [1, 2, 3], "cost": [5, 10, 2], "km": [2, 10, 1], "site": ["land", "sea", "sea"]})


@cache
def choices(respondents=160, seed=0):
    """Half the people live on the coast. Everyone differs in how much they mind a near farm, and a cost."""
    rng = np.random.default_rng(seed)
    frame = random_tasks(
        respondents, 8, 3, {"cost": [0, 5, 10, 20], "km": [1, 2, 5, 10], "site": ["land", "sea"]}, seed
    )
    coast = np.arange(respondents) % 2
    minds, pays = rng.normal(0.7 + 0.6 * coast, 0.7), 0.15 * np.exp(rng.normal(0, 0.4, respondents))
    utility = minds.repeat(24) * np.log(frame["km"]) - pays.repeat(24) * frame["cost"] + 0.5 * (frame["site"] == "sea")
    best = (utility + rng.gumbel(size=len(frame))).to_numpy().reshape(-1, 3).argmax(axis=1)
    return ChoiceData.from_frame(frame.assign(coast=coast.repeat(24), choice=np.eye(3, dtype=int)[best].ravel()))


@cache
def model(kind):
    return fit(choices(), ModelSpec(money=MONEY, **KINDS[kind]))


def people(kind, coast, seed=0):
    """For people with these values of `coast`: their coefficients of cost, log(km) and sea, read from the estimates."""
    b, rng = model(kind).coefficients, np.random.default_rng(seed)
    first, second = rng.standard_normal((2, len(coast)))
    if kind == "classes":
        is_second = rng.random(len(coast)) < 1 / (1 + np.exp(-b["member2.const"] - b["member2.coast"] * coast))
        return np.where(is_second[:, None], b.iloc[3:6], b.iloc[:3])
    cost, km = b["cost"] + 0 * coast, b["log(km)"] + b.get("sd.log(km)", 0) * second
    sea = 2 * b["site[S.sea]"] if kind == "effects" else b["site[T.sea]"]
    if kind == "shifted":
        cost, km = cost + b["shift.cost.coast"] * coast, km + b["shift.log(km).coast"] * coast
    if kind == "lognormal":
        cost = -np.exp(cost + b["chol.cost.cost"] * first)
        km = km + b["chol.log(km).cost"] * first + b["chol.log(km).log(km)"] * second
    if kind == "wtp":
        scale = np.exp(cost + b["sd.cost"] * first)
        cost, km, sea = -scale, scale * km, scale * sea
    return np.column_stack(np.broadcast_arrays(cost, km, sea))


def scales(kind, coast):
    return np.where(coast == 1, model(kind).coefficients.get("scale.coast.1", 1), 1)


def coded(plans):
    return np.column_stack([plans["cost"], np.log(plans["km"]), plans["site"] == "sea"]).astype(float)


def logsum_and_chances(kind, utilities):
    """By the textbook's formulas, for the alternatives 1, 2 and perhaps 3; the first two may be a nest."""
    dissimilarity = model(kind).coefficients.get("lambda.pair", 1)
    within = np.exp(utilities[..., :2] / dissimilarity)
    nest = within.sum(axis=-1, keepdims=True)
    odds = np.concatenate([within * nest ** (dissimilarity - 1), np.exp(utilities[..., 2:])], axis=-1)
    return np.log(odds.sum(axis=-1)), odds / odds.sum(axis=-1, keepdims=True)
