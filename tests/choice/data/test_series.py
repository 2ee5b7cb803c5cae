"""Hourly series: spellings of time, daylight saving, gaps and finer data."""

from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

from choice import InputError
from choice.data.series.hourly import read_hourly
from tests.choice.data.saving import as_text, workbook, write
from tests.shared import shared

HOURS = [datetime(2024, 2, 28, 22) + timedelta(hours=k) for k in range(28)]
AUTUMN = [f"2024-11-03 0{hour}:00" for hour in (0, 1, 1, 2)]


@pytest.fixture
def read(tmp_path):
    def read(times, values=None, header=("time",), **keys):
        cells = [list(t) if isinstance(t, tuple) else [t] for t in times]
        rows = [[*row, value] for row, value in zip(cells, values or range(len(times)), strict=True)]
        return read_hourly(write(tmp_path / "series.csv", as_text([[*header, "x"], *rows])), ["x"], **keys)

    return read


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%Y-%m-%d %H",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I %p",
        "%d.%m.%Y %H.%M",
        "%d-%b-%Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%B %d, %Y %I:%M %p",
        "%a, %d %b %Y %H:%M",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%d:%H%M",
        "%Y%m%dT%H%M%S",
    ],
)
def test_spellings_over_a_leap_day(read, spelling):
    frame = read([hour.strftime(spelling) for hour in HOURS]).frame
    assert frame.index.tolist() == HOURS
    assert frame["x"].tolist() == list(range(28))


@pytest.mark.parametrize(
    ("header", "spellings"),
    [
        (("Date", "Time"), ("%d/%m/%Y", "%H:%M")),
        (("date", "hour"), ("%Y%m%d", "%H")),
        (("date", "time"), ("%Y-%m-%d", "%H%M")),
        (("Year", "Month", "Day", "Hour"), ("%Y", "%m", "%d", "%H")),
        (("date", "hour"), ("%Y-%m-%d %H:%M", "%H")),
        (("observed at",), ("%Y-%m-%d %H:%M",)),
    ],
)
def test_the_time_is_found_in_usual_columns(read, header, spellings):
    assert read([tuple(map(hour.strftime, spellings)) for hour in HOURS], header=header).frame.index.tolist() == HOURS


def test_spreadsheet_days_and_unix_seconds(read):
    assert read([45351.5, 45351.541667]).frame.index[1] == pd.Timestamp("2024-02-29 13:00")
    assert read([1709208000, 1709211600]).frame.index[1] == pd.Timestamp("2024-02-29 13:00Z")


def test_dates_in_excel_and_parquet(tmp_path):
    drifting = [["time", "x"], *([hour - timedelta(milliseconds=5), 1] for hour in HOURS)]
    apart = [["date", "time", "x"], *([hour.date(), time(hour.hour), 1] for hour in HOURS)]
    for rows in (drifting, apart):
        assert read_hourly(workbook(tmp_path / "s.xlsx", s=rows), ["x"]).frame.index.tolist() == HOURS
    zoned = pd.date_range("2024-11-03", periods=4, freq="h", tz="America/Detroit", name="time")
    pd.DataFrame({"x": range(4)}, zoned).to_parquet(tmp_path / "s.parquet")
    assert read_hourly(tmp_path / "s.parquet", ["x"]).frame.index.tolist() == zoned.tolist()


def test_day_or_month_first_is_asked_for(read):
    times = ["01/02/2024 00:00", "01/02/2024 01:00"]
    with pytest.raises(InputError, match="day_first = true"):
        read(times)
    assert [read(times, day_first=first).frame.index[0].month for first in (True, False)] == [2, 1]


def test_hours_from_1_to_24_are_hour_ending(read):
    series = read([("2024-01-01", hour) for hour in range(1, 25)], header=("Date", "Hour"))
    assert series.frame.index[[0, -1]].tolist() == [datetime(2024, 1, 1, 0), datetime(2024, 1, 1, 23)]
    assert "end of its period" in series.notes[0]


def test_the_repeated_hour_of_autumn(read):
    with pytest.raises(InputError, match=r"times repeat in row 3, 4.*timezone = "):
        read(AUTUMN)
    for order in (1, -1):
        frame = read(AUTUMN[::order], [4, 5, 6, 7][::order], timezone="America/Detroit").frame
        assert frame.index.tz_convert("UTC").hour.tolist() == frame["x"].tolist() == [4, 5, 6, 7]


def test_shuffled_rows_leave_the_repeated_hour_empty(read):
    series = read([AUTUMN[3], *AUTUMN[:3], "2024-11-03 03:00"], timezone="America/Detroit")
    np.testing.assert_equal(series.frame["x"].to_numpy(), [1, np.nan, np.nan, 0, 4])
    assert "2 rows in the hour that daylight saving repeats" in series.notes[-1]


def test_the_skipped_hour_of_spring(read):
    times = [f"2024-03-10 0{hour}:00" for hour in (0, 1, 3, 4)]
    assert read(times, timezone="America/Detroit").frame["x"].tolist() == [0, 1, 2, 3]
    assert "add timezone" in read(times).notes[-1]
    standard = ["2024-03-10 01:00", "2024-03-10 02:00"]
    with pytest.raises(InputError, match=r"row 3\) does not exist.*UTC-05:00"):
        read(standard, timezone="America/Detroit")
    assert read(standard, timezone="UTC-05:00").frame.index[1] == pd.Timestamp("2024-03-10 07:00Z")


@pytest.mark.parametrize("zones", [("-04:00", "-05:00"), (" -0400", " -0500"), (" EDT", " EST")])
def test_offsets_in_the_file(read, zones):
    frame = read([stamp + zones[k // 2] for k, stamp in enumerate(AUTUMN)]).frame
    assert frame.index.tolist() == pd.date_range("2024-11-03 04:00Z", periods=4, freq="h").tolist()


def test_a_zone_with_half_hours_keeps_its_own_hours(read):
    frame = read(["2024-01-01 00:00", "2024-01-01 00:45", "2024-01-01 01:00"], timezone="Asia/Kolkata").frame
    assert (frame.index[0], frame["x"].tolist()) == (pd.Timestamp("2024-01-01 00:00+05:30"), [0.5, 2])


def test_gaps_stay_empty_and_are_counted(read):
    series = read([str(HOURS[k]) for k in (5, 0, 1, 4, 6)], [5, 0, "", -9999, 6])
    np.testing.assert_equal(series.frame["x"].to_numpy(), [0, *[np.nan] * 4, 5, 6])
    assert "missing in 4 hours (57.1%), at most 4 in a row" in series.notes[0]


def test_finer_data_are_averaged(read):
    series = read([str(HOURS[0] + timedelta(minutes=10 * k)) for k in range(9)])
    assert series.frame["x"].tolist() == [2.5, 7]
    assert "10 minutes apart, were averaged into 2 hours, of which 1 lack" in series.notes[0]


@pytest.mark.parametrize(
    ("times", "keys", "message"),
    [
        (["2023-02-28 23:00", "2023-02-29 00:00"], {}, "'2023-02-29 00:00', not a date and time, in row 3"),
        (["2024-01-01", "2024-01-02"], {}, "24 hours apart"),
        (["2024-01-01 00:00", ""], {}, "row 3 has a value but no time"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, "not in row 3"),
        (["1900-01-01 00:00", "2024-01-01 01:00"], {}, "limit of 100 years"),
        (["13/01/2024 00:00", "13/01/2024 01:00"], {"day_first": False}, "change day_first"),
        (["0", "1"], {}, "not a date and time"),
        (AUTUMN, {"timezone": "Michigan"}, "'Michigan' is unknown"),
    ],
)
def test_mistakes(read, times, keys, message):
    with pytest.raises(InputError, match=message):
        read(times, **keys)


@pytest.mark.parametrize("heading", ["Timestamp (Hour Ending)", "interval_end", "PeriodEnd", "HE"])
def test_a_heading_can_say_that_times_are_ends(read, heading):
    series = read(["1/13/2023 1 a.m.", "1/13/2023 2 a.m."], header=(heading,))
    assert series.frame.index.tolist() == [datetime(2023, 1, 13, 0), datetime(2023, 1, 13, 1)]
    assert "is the end of each period" in series.notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (("MTU",), ("13.01.2023 0{0}:00 - 13.01.2023 0{1}:00",)),
        (("MTU",), ("13/01/2023 0{0}:00:00 \u2013 13/01/2023 0{1}:00:00",)),
        (("period",), ("2023-01-13T0{0}:00/2023-01-13T0{1}:00",)),
        (("period",), ("2023-01-13 0{0}:00 to 0{1}:00",)),
        (("date", "hour"), ("2023-01-13", "0{0} - 0{1}")),
        (("date", "time"), ("2023-01-13", "0{0}:00-0{1}:00")),
        (("Start date", "End date"), ("2023-01-13 0{0}:00", "2023-01-13 0{1}:00")),
        (("weekend time",), ("2023-01-13 0{0}:00",)),
    ],
)
def test_an_interval_is_labelled_by_its_start(read, header, row):
    times = [tuple(cell.format(hour, hour + 1) for cell in row) for hour in (1, 2)]
    assert read(times, header=header).frame.index.tolist() == [datetime(2023, 1, 13, 1), datetime(2023, 1, 13, 2)]


def test_entsoe_follows_daylight_saving_by_its_heading(read):
    spring = [f"26.03.2023 0{hour}:00 - 26.03.2023 0{hour + 1}:00" for hour in (1, 2, 3)]
    frame = read(spring, [5, "", 6], header=("MTU (CET/CEST)",)).frame
    assert (frame.index.tz_convert("UTC").hour.tolist(), frame["x"].tolist()) == ([0, 1], [5, 6])
    autumn = [f"29.10.2023 0{hour}:00 - 29.10.2023 0{hour + 1}:00" for hour in (1, 2, 2, 3)]
    autumn[1] = "29.10.2023 02:00 (CEST) - 29.10.2023 02:00 (CET)"
    frame = read(autumn, [5, 6, "n/e", 8], header=("MTU (CET/CEST)",)).frame
    assert (frame.index.tz_convert("UTC").hour.tolist(), frame["x"].count()) == ([23, 0, 1, 2], 3)


def test_a_buoy_of_ndbc(tmp_path):
    text = (
        "#YY  MM DD hh mm WDIR WSPD  WVHT   PRES\n#yr  mo dy hr mn degT m/s      m    hPa\n"
        "2023 01 01 00 00  999 99.0 99.00 9999.0\n2023 01 01 00 30   99  8.0  1.20  999.0\n"
        "2023 01 01 01 00  350   MM  1.40 1003.0\n2023 01 01 01 30  340  6.0 99.00 1001.0\n"
    )
    series = read_hourly(write(tmp_path / "buoy.txt", text), ["WDIR", "WSPD", "WVHT", "PRES"])
    assert series.frame.to_numpy().tolist() == [[99, 8, 1.2, 999], [345, 6, 1.4, 1002]]
    assert series.units["WSPD"] == "m/s"
    assert "1 values of 99 in 'WSPD' were taken as missing" in " ".join(series.notes)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("latitude,longitude,elevation,timezone\n52.5,13.4,38.0,GMT\n\ntime,x", "2022-01-01T0{0}:00,{0}"),
        ("Source,ID,City,Latitude,Zone,Height\nNSRDB,12,-,43.2,-5,180\nYear,Month,Day,Hour,x,", "2022,1,1,{0},{0},"),
        ("-BEGIN HEADER-\nHourly data\n-END HEADER-\nYEAR,MO,DY,HR,x", "2022,1,1,{0},{0}"),
        (
            '"TOA5","mast","CR1000","1234"\n"TIMESTAMP","RECORD","x"\n"TS","RN","meters/second"\n"","","Avg"',
            '"2022-01-01 0{0}:00:00",7,{0}',
        ),
    ],
    ids=["Open-Meteo", "NSRDB", "NASA POWER", "Campbell"],
)
def test_a_series_under_a_description_of_its_place(tmp_path, head, row):
    frame = read_hourly(write(tmp_path / "s.csv", "\n".join([head, *map(row.format, range(3))])), ["x"]).frame
    assert frame["x"].to_dict() == {pd.Timestamp(2022, 1, 1, hour): hour for hour in range(3)}


def test_a_price_may_leap_to_its_cap(tmp_path):
    text = "time,price,mw\n2024-01-01 00:00,40,98\n2024-01-01 01:00,999,99\n2024-01-01 02:00,35,-\n"
    series = read_hourly(write(tmp_path / "h.csv", text), ["price", "mw"])
    np.testing.assert_equal(series.frame.to_numpy(), [[40, 98], [999, 99], [35, np.nan]])
    assert "kept as a price" in series.notes[-1]


@pytest.mark.parametrize(("year", "mean", "blank"), [(2012, 8.60, 117), (2013, 7.87, 815)])
def test_the_lake_michigan_buoy(year, mean, blank):
    path = shared(f"reference/lake-michigan/wind_lidar_buoy_{year}_hourly.csv")
    speed = read_hourly(path, ["wind_speed_ms"]).frame["wind_speed_ms"]
    assert (round(speed.mean(), 2), speed.isna().sum()) == (mean, blank)


def test_a_leap_year_of_ontario():
    frame = read_hourly(shared("reference/lake-michigan/ontario_2016_hourly.csv"), ["wind_mw", "load_mw"]).frame
    assert frame.count().tolist() == [8784, 8784]
