"""The `storage` stage."""

import numpy as np
import pandas as pd
import pytest

from analysis.study import run_study
from analysis.study.results.folder import Results
from choice.errors import InputError
from tests.shared import shared

STUDY = '[storage]\nhourly = { file = "hours.csv", output = "mw" }\ncapacity_mw = 100\ndistance_km = 1000\n'


@pytest.fixture(autouse=True)
def without_saving_figures(monkeypatch):
    monkeypatch.setattr(Results, "write_figure", lambda results, name, figure: name)


def size(folder, study, output=()):
    times = pd.date_range("2021-01-01", periods=len(output), freq="h")
    pd.DataFrame({"time": times, "mw": output}).to_csv(folder / "hours.csv", index=False)
    (folder / "study.toml").write_text(study)
    return run_study(folder / "study.toml", "storage")["storage"]


def test_sizes_and_costs_in_closed_form(tmp_path):
    # 100 MW every other hour. Half a line needs a store, which returns 40 of the 50 MWh that it takes.
    keys = "discount_rate = 0\nline_sizes = [0.5, 1]\nstorage_sizes = 0.5\n"
    keys += "line_costs_per_mw_km = 4000\nstorage_costs_per_kwh = [10, 1000]"
    facts = size(tmp_path, STUDY + keys, [100, 0] * 10 + [np.nan] * 3 + [100, 0])
    farm, half_line = 100_000 * (2200 / 20 + 30), 4000 * 1000 * 50 / 40
    upkeep, with_store, without = 50_000 * 2.5 + 7 * 40 * 4380, 0.93 * 90 * 4380, 0.93 * 100 * 4380
    alone = (farm + 2 * half_line) / without
    best = pd.read_csv(tmp_path / "results/storage.csv")
    assert best[["line_mw", "storage_mw"]].to_numpy().tolist() == [[50, 50], [100, 0]]
    assert best["average_cost"].tolist() == pytest.approx([(farm + half_line + upkeep + 50_000) / with_store, alone])
    break_even = pd.read_csv(tmp_path / "results/storage_break_even.csv")["break_even_per_kwh"].item()
    assert break_even == pytest.approx((alone * with_store - farm - half_line - upkeep) * 10 / 50_000)
    assert best["line_utilisation"].tolist() == pytest.approx([0.93 * 0.9, 0.93 * 0.5])
    moved = pd.read_csv(tmp_path / "results/storage_sensitivity.csv").set_index(["assumption", "assumed"])
    assert moved.loc[("Store's life in years", 20), "break_even_per_kwh"] == pytest.approx(2 * break_even)
    assert moved.loc[("Store's upkeep per MWh", 4), "break_even_per_kwh"] == pytest.approx(
        break_even + 3 * 40 * 4380 / 5000
    )
    # A store at 10 pays once (farm + half + upkeep + 50,000) / 0.9 < farm + 2 half; half is 1,250 times the price.
    assert moved["break_even_per_mw_km"].iloc[0] == pytest.approx((0.1 * farm + upkeep + 50_000) / 0.8 / 1250, rel=1e-5)
    assert any("22 complete hours" in note for note in facts["notes"])


def test_sizing_on_ontario(tmp_path):
    path = shared("reference/lake-michigan/ontario_2016_hourly.csv")
    hourly = f'hourly = {{ file = "{path.as_posix()}", output = "wind_mw", capacity_mw = 4000 }}'
    size(tmp_path, f"[storage]\n{hourly}\ncapacity_mw = 200\ndistance_km = 1200")
    best, limits = (pd.read_csv(tmp_path / f"results/storage{name}.csv") for name in ("", "_break_even"))
    output, lines = pd.read_csv(path)["wind_mw"].to_numpy() / 20, np.arange(20, 201)
    delivered = 0.93 * 8760 * np.minimum(output, lines[:, None]).mean(axis=1)
    for row in limits.itertuples():  # Lamy 2016, Table 2.3; 0.117460 and 0.102259 repay 1 at 10% in 20 and 40 years
        costs = (200_000 * (2200 * 0.117460 + 30) + row.line_cost_per_mw_km * 1200 * lines * 0.102259) / delivered
        assert (row.line_mw, row.average_cost) == pytest.approx((lines[costs.argmin()], costs.min()), rel=1e-5)
    both = best.merge(limits, on="line_cost_per_mw_km")
    assert ((both["storage_mw"] > 0) == (both["storage_cost_per_kwh"] < both["break_even_per_kwh"])).all()
    assert set(both["storage_mw"] > 0) == {True, False}


@pytest.mark.parametrize(
    ("keys", "output", "message"),
    [
        ("", [10, 3000], "Give the capacity behind that column"),
        ("", [0, 0], "zero in every hour"),
        ("", [90, -50], "falls to -50"),
        ("round_trip = 80", [1, 90], "less than or equal to 1"),
        ("line_sizes = [60, 80]", [1, 90], "less than or equal to 10"),
    ],
)
def test_bad_input_is_refused(tmp_path, keys, output, message):
    with pytest.raises(InputError, match=message):
        size(tmp_path, STUDY + keys, output)
