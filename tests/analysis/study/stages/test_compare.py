"""The `compare` stage, on Tsai's twenty sites and on tables small enough to rank by eye."""

import numpy as np
import pandas as pd
import pytest

from analysis.study import run_study
from choice.errors import InputError
from tests.shared import shared

SITES = "site,energy,cost,view\n007,10,5,0\n08,30,9,4\n9,20,5,2\n10,10,9,4\n"
STUDY = '[compare]\nsites = "sites.csv"\ncriteria = { energy = "max", cost = "min", view = "min" }\n'

# Tsai 2013, Table 5-2, with W3 and W4 as Table 5-11 has them.
WEIGHTS = [(1, 0, 0, 0), (0.6, 0.4, 0, 0), (0.4, 0.4, 0.1, 0.1), (0.4, 0.3, 0.2, 0.1), (0.4, 0.6, 0, 0), (1, 1, 1, 1)]
# Section 5-3-4: dollars a ton of CO2, SO2 and NOx, and dollars a MWh of certificates.
DAMAGES = (21, 2000 * 1.554, 2800 * 1.554)
PRICES = [(15, 16.5, 44.7, 0), (*DAMAGES, 0), (*DAMAGES, 50), (21, 16.5, 44.7, 50)]
METHODS = ["w1", "w2", "w3", "w4", "w5", "w6", "ideal_point", "m1", "m2", "m3", "m4"]
TABLE_5_11 = [
    [0.79],
    [0.67, 0.94],
    [0.86, 0.97, 0.92],
    [-0.04, 0.48, 0.61, 0.35],
    [0.86, 0.89, 0.88, 0.96, 0.22],
    [0.77, 0.69, 0.72, 0.82, 0.02, 0.91],
    [-0.25, 0.29, 0.45, 0.16, 0.96, 0.03, -0.10],
    [-0.21, 0.34, 0.48, 0.20, 0.98, 0.07, -0.08, 1.00],
    [-0.02, 0.50, 0.63, 0.38, 1.00, 0.24, 0.04, 0.96, 0.97],
    [-0.06, 0.46, 0.60, 0.34, 1.00, 0.21, 0.03, 0.97, 0.98, 0.99],
]


def compare(folder, study=STUDY, sites=SITES):
    (folder / "sites.csv").write_text(sites)
    (folder / "study.toml").write_text(study)
    return run_study(folder / "study.toml", "compare")["compare"]


def inline(pairs):
    return "{ " + ", ".join(f"{key} = {value!r}" for key, value in pairs) + " }"


@pytest.fixture(scope="module")
def tsai(tmp_path_factory):
    sites, gases = pd.read_csv(shared("papers/tsai-2013-sites.csv")), ("co2", "so2", "nox")
    net = pd.DataFrame({gas: sites[f"{gas}_avoided_kt"] - sites[f"{gas}_lifecycle_kt"] for gas in gases})
    sites["environment"] = ((net - net.min()) / (net.max() - net.min())).mean(axis=1)
    sites["mwh"] = sites["co2_avoided_kt"] * 1e6 / 983.94  # Table 5-1
    criteria = {"mwh": "max", "installation_musd": "min", "environment": "max", "view_cost_musd": "min"}
    lines = ['[compare]\nsites = "sites.csv"\nid = ["county", "offshore_km"]', f"criteria = {inline(criteria.items())}"]
    for number, weights in enumerate(WEIGHTS, start=1):
        lines.append(f"weight_sets.w{number} = {inline(zip(criteria, weights, strict=True))}")
    for number, (*per_ton, certificate) in enumerate(PRICES, start=1):
        per_kt = {gas: price / 1000 for gas, price in zip(gases, per_ton, strict=True)}
        once = [
            ("installation_musd", -1),
            ("view_cost_musd", -1),
            *((f"{gas}_lifecycle_kt", -per_kt[gas]) for gas in gases),
        ]
        spread = [("mwh", (137 + certificate) / 1e6), *((f"{gas}_avoided_kt", per_kt[gas]) for gas in gases)]
        lines.append(f"net_values.m{number} = {{ once = {inline(once)}, spread = {inline(spread)} }}")
    folder = tmp_path_factory.mktemp("tsai")
    compare(folder, "\n".join(lines), sites.to_csv(index=False))
    return sites.merge(pd.read_csv(folder / "results/ranking_scores.csv")), folder / "results"


@pytest.mark.parametrize("method", METHODS[:7])
def test_tsais_weighted_scores(tsai, method):
    table, _ = tsai
    assert len(table) == 20
    assert table[method].to_numpy() == pytest.approx(table[f"score_{method}"], abs=0.01)  # Tables 5-7 to 5-10


@pytest.mark.parametrize("method", METHODS[7:])
def test_tsais_net_values(tsai, method):
    table, _ = tsai
    assert table[method].to_numpy() == pytest.approx(table[f"net_{method}_musd"], abs=0.2)  # Table 5-6


def test_tsais_rank_correlations(tsai):
    found = pd.read_csv(tsai[1] / "ranking_correlations.csv", index_col="method").loc[METHODS, METHODS]
    assert found.to_numpy()[np.tril_indices(11, -1)] == pytest.approx(np.concatenate(TABLE_5_11), abs=0.0051)


def test_the_ranking_by_hand(tmp_path):
    facts = compare(tmp_path, STUDY + 'id = "site"\nweights = { energy = 0.5, cost = 0.3, view = 0.2 }')
    assert (tmp_path / "results/ranking.csv").read_text().splitlines() == [
        "site,score,rank,pareto",
        "9,0.65,1,True",
        "007,0.5,2,True",
        "08,0.5,2,True",
        "10,0,4,False",
    ]
    assert facts["headline"][0].startswith("Site 9 ranks first of 4") and not facts["notes"]


def test_ranking_by_a_net_value(tmp_path):
    value = "[compare.net_values.cash]\nonce.cost = -10\nyearly.energy = 1\ndiscount_rate = 0.25\nyears = 2"
    compare(tmp_path, f'{STUDY}rank_by = "cash"\n{value}')
    best = pd.read_csv(tmp_path / "results/ranking.csv").iloc[0]
    assert (best["site"], best["score"]) == (9, pytest.approx(-50 + 20 * (0.8 + 0.64)))


def test_weights_that_are_scaled_or_left_out_are_reported(tmp_path):
    notes = " ".join(compare(tmp_path, STUDY + "weights = { energy = 60, cost = 20 }")["notes"])
    assert "leaves out view" in notes and "add up to 80" in notes
    assert pd.read_csv(tmp_path / "results/ranking.csv")["score"].tolist() == [0.75, 0.625, 0.25, 0]


def test_one_site_is_first_and_keeps_its_label(tmp_path):
    facts = compare(tmp_path, sites="site,energy,cost,view,warning\nA,1,2,3,GENERATED layers\n")
    ranking = pd.read_csv(tmp_path / "results/ranking.csv")
    assert ranking.iloc[0].tolist() == ["A", 1, 1, True, "GENERATED layers"]
    assert "separates none" in facts["notes"][0]


@pytest.mark.parametrize(
    ("study", "sites", "message"),
    [
        (STUDY + "weights = { enrgy = 1 }", SITES, "Did you mean 'energy'"),
        (STUDY + "weights = { energy = 0 }", SITES, "no criterion has any weight"),
        (STUDY + "weights = { energy = -1 }", SITES, "greater than or equal to 0"),
        (STUDY + "weight_sets.rank = { energy = 1 }", SITES, "'rank' is taken"),
        (STUDY + 'rank_by = "ideal"', SITES, "Did you mean 'ideal_point'"),
        ('[compare]\nsites = "sites.csv"', SITES, "name the columns to compare"),
        (STUDY, SITES.replace("view", "views"), "sites.csv: there is no column 'view'"),
        (STUDY, SITES.replace("30", ""), "'energy' is empty in row 3"),
        (STUDY, SITES.replace("08", "9"), "row 4 repeats the site '9'"),
        (STUDY, SITES + "Average,17.5,7,2.5\n", "row 6 .* looks like a summary"),
        (STUDY, SITES.replace("08", ""), "row 3 has no site"),
        (STUDY, "energy,cost,view\n1,2,3\n4,5,6\n", "Set id to a column of names"),
    ],
)
def test_bad_input_is_refused(tmp_path, study, sites, message):
    with pytest.raises(InputError, match=message):
        compare(tmp_path, study, sites)


def test_a_row_of_totals_is_no_site(tmp_path):
    assert compare(tmp_path, sites=SITES + "Total,70,28,10\n")["sites"] == 4
