"""A row of units is never passed over where it changes what the numbers mean."""

import pandas as pd
import pytest

from analysis.study import run_study
from analysis.study.inputs.farm import load_farm
from analysis.study.inputs.hours import read_hours
from analysis.study.keys.farm import Farm
from analysis.study.keys.hours import HourlyFile
from choice.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::choice.notes.ReadingNote")


def rated_speed(path):
    turbine = load_farm(Farm(power_curve=path, rating_mw=3, rotor_diameter_m=112))[0]
    return turbine.speeds_ms[turbine.power_mw.argmax()]


def width_m(path):
    east_m = load_farm(Farm(layout=path))[1].offsets.east_m
    return east_m.max() - east_m.min()


def peak_mw(path):
    return read_hours(HourlyFile(file=path), ["output"])[0]["output"].max()


def result(path, study, name):
    path.with_name("study.toml").write_text(study)
    run_study(path.with_name("study.toml"))
    return pd.read_csv(path.with_name("results") / name)


def damage_at_5_km(path):
    study = '[curve]\nstated = { file = "table.csv" }\nform = "linear"\nper = "year"\n'
    return result(path, study, "curve.csv").set_index("distance_km")["damage"][5]


def energy_mwh(path):
    return result(path, '[portfolio]\nsites = "table.csv"\ntarget_mwh = 1000\n', "portfolio.csv")["energy"].sum()


@pytest.mark.parametrize(
    ("read", "table", "wrong", "right", "expected"),
    [
        (rated_speed, "speed,power\n{},kW\n3,0\n6,500\n9,1800\n12,3000\n25,3000", "mph", "m/s", 12),
        (width_m, "east_m,north_m\n{0},{0}\n0,0\n900,0\n1800,0", "ft", "m", 1800),
        (peak_mw, "time,output\nUTC,{}\n2020-01-01 00:00,5\n2020-01-01 01:00,7\n2020-01-01 02:00,6", "kW", "MW", 7),
        (damage_at_5_km, "distance,amount\n{},$\n2,80\n4,60\n8,20", "miles", "km", 50),
        (
            energy_mwh,
            "site,capacity_mw,energy,yearly_cost\n,MW,{},USD\nA,100,300000,3e7\nB,100,2e5,4e7",
            "GWh",
            "MWh",
            3e5,
        ),
    ],
)
def test_another_unit_is_refused_and_the_right_one_is_read(tmp_path, read, table, wrong, right, expected):
    path = tmp_path / "table.csv"
    path.write_text(table.format(wrong) + "\n")
    with pytest.raises(InputError, match=f"is in {wrong}, but is read as"):
        read(path)
    path.write_text(table.format(right) + "\n")
    assert read(path) == pytest.approx(expected)
