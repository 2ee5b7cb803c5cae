"""Numbers, headers, sheets, labels and limits in the one table reader."""

import gzip
import time
from datetime import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from choice import InputError
from choice.data.tables.reader import read_table
from choice.data.tables.values import numbers
from choice.data.tables.writer import write_table
from choice.notes import ReadingNote
from tests.choice.data.saving import workbook, write


@pytest.fixture
def read(tmp_path):
    return lambda content, **keys: read_table(write(tmp_path / "table.csv", content), **keys)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("$250,000", 250_000),
        ("-$1,250.50", -1250.5),
        ("($1,250)", -1250),
        ("1.250,50 €", 1250.5),
        ("CHF 1'250.5", 1250.5),
        ("1,234,567", 1_234_567),
        ("1.234.567", 1_234_567),
        ("12,34,567", 1_234_567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("\u22121,5e3", -1500),
        ("86.25-", -86.25),
        (" $-   ", 0),
        ("-   €", 0),
        ("1.250,-", 1250),
        ("\uff11\uff12", 12),
    ],
)
def test_a_number_that_can_be_read_in_one_way(read, cell, expected):
    assert read(f"name;x\na;{cell}\nb;7\n")["x"].tolist() == [expected, 7]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("a;x\nb;1.234\n", 1.234, 1234),
        ("a;x\nb;1,234\n", 1234, 1.234),
        ("a\tx\nb\t1.234\n", 1.234, 1234),
        ('a,x\nb,"1,234"\n', 1234, 1.234),
        ("a;b;x\n0.5;0,5;1.234\n", 1.234, 1234),
        ("a;x\n0.5;1,234\n", 1234, 1.234),
        ("a;x\nb;€1.234\n", 1.234, 1234),
        ("lon;x\n8.51;1.250\n8.62;34\n", 1.25, 1250),
        ("lon,x\n8.51,1.251\n8.62,340\n", 1.251, 1251),
        ("lon;x\n8,51;1,250\n8,62;340\n", 1250, 1.25),
    ],
)
def test_an_open_decimal_mark_is_asked_for(read, text, point, comma):
    with pytest.raises(InputError, match=r"column 'x'.* row 2.*decimal = "):
        read(text)
    assert [read(text, decimal=mark)["x"][2] for mark in ".,"] == [point, comma]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a,x\nb,1.234\n", 1.234), ("a;x\n0,5;1.234\n", 1234), ("a;x\n0,5;1,234\n", 1.234), ("x\n1.234\n", 1.234)],
)
def test_the_rest_of_the_file_settles_a_decimal_mark(read, text, expected):
    assert read(text)["x"][2] == expected


@pytest.mark.parametrize(
    "cells", [("15%", "20%"), ("1.5", "2,5"), ("$5", "€5"), ("5 km", "7 km"), ("1", "inf"), ("10²", "3"), ("1 2", "3")]
)
def test_doubtful_cells_never_become_numbers(read, cells):
    with pytest.raises(InputError, match="not a number"):
        numbers(read("name;x\na;{}\nb;{}\n".format(*cells))["x"])


def test_numbers_beside_a_stray_word_keep_their_decimal_mark(read):
    column = read("a;x\n0,5;1.234\n1,5;950\n2,5;unknown\n")["x"]
    assert numbers(column[:2]).tolist() == [1234, 950]
    with pytest.raises(InputError, match="'unknown', not a number, in row 4"):
        numbers(column)


def test_counts_that_all_have_a_point_are_asked_about_and_coordinates_keep_theirs(read):
    text = "lon;households\n8.51;1.251\n8.62;12.803\n"
    with pytest.raises(InputError, match="decimal = "):
        read(text)
    assert read(text, decimal=",").to_dict("list") == {"lon": [8.51, 8.62], "households": [1251, 12803]}


@pytest.mark.parametrize("dash", ["-", "--", "\u2013", "\u2014", "MM"])
def test_a_dash_among_numbers_is_a_gap(read, dash):
    table = read(f"x,sign\n1,+\n{dash},{dash}\n")
    assert (table["x"].isna().tolist(), table["sign"][3]) == ([False, True], dash)


@pytest.mark.parametrize("units", ["m/s,kW", "[m/s],[kW]", "(m/s),(kW)", "#m/s,kW"])
def test_a_row_of_units_is_told_and_kept_apart(read, units):
    with pytest.warns(ReadingNote, match=r"Row 2 holds units \(speed in m/s, power in kW\)"):
        table = read(f"speed,power\n{units}\n3,0\n4,50\n")
    assert table.to_dict("list") == {"speed": [3, 4], "power": [0, 50]}
    assert table.attrs["units"] == {"speed": "m/s", "power": "kW"}


def test_an_unknown_unit_is_named_as_the_cause_and_a_level_is_no_unit(read):
    with pytest.raises(InputError, match="If that row holds units"):
        numbers(read("a,b\nfurlongs,pecks\n1,2\n3,4\n")["a"])
    assert len(read("sex,age\nm,\nf,30\nm,40\n")) == 3


@pytest.mark.parametrize(
    "text",
    [
        '"n" "site"\n1 "near shore"\n2 "far, far"\n',
        '"n" "site"\n"1" 1 "near shore"\n"2" 2 "far, far"\n',
        '"n"\t"site"\n"a"\t1\t"near shore"\n"b"\t2\t"far, far"\n',
    ],
)
def test_text_written_by_r(read, text):
    assert read(text).to_dict("list") == {"n": [1, 2], "site": ["near shore", "far, far"]}


def test_r_files(tmp_path):
    site = pd.Categorical(["sea", "land", None], categories=["sea", "land"])
    frame = pd.DataFrame({"n": pd.array([1, None, 3], "Int32"), "x": [0.5, 1.25, 2], "site": site})
    rdata.write_rds(tmp_path / "t.rds", frame)
    rdata.write_rda(tmp_path / "t.RData", {"pilot": frame[:1], "main": frame}, compression="xz")
    with pytest.raises(InputError, match=r"several data frames: pilot, main.*sheet = "):
        read_table(tmp_path / "t.RData")
    for table in (read_table(tmp_path / "t.rds"), read_table(tmp_path / "t.RData", sheet="main")):
        assert table.astype(object).fillna(-1).to_numpy().tolist() == [[1, 0.5, "sea"], [-1, 1.25, "land"], [3, 2, -1]]
        assert table["site"].cat.categories.tolist() == ["sea", "land"]
    with pytest.raises(InputError, match="cannot be read as R data"):
        read_table(write(tmp_path / "cut.rds", (tmp_path / "t.rds").read_bytes()[:60]))


def test_a_sheet_about_the_data_is_passed_over(tmp_path):
    path = workbook(tmp_path / "book.xlsx", **{"Read me": [["About", "these data"]], "Survey": [["x"], [1]]})
    with pytest.warns(ReadingNote, match="Read the sheet 'Survey', and not Read me"):
        assert read_table(path)["x"].tolist() == [1]


def test_ticked_options_are_not_decimals(read):
    assert read('a,x\nb,"1,3"\nc,2\n')["x"].tolist() == ["1,3", "2"]


def test_ids_stay_text(read):
    table = read("zip,long,named,n\n02134,12345678901234567,1e5,1\n10001,12345678901234568,7,2\n", text=["NAMED"])
    assert table.loc[2].tolist() == ["02134", "12345678901234567", "1e5", 1]


def test_missing_values(read):
    table = read("x,site,code\nNA,NA,NA\n.,None,DE\n2,new,FR\n", text=["code"])
    assert table.isna().to_numpy().tolist() == [[True, True, False], [True, False, False], [False] * 3]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Title\n\na,b\n1,2\n\n3,4\n", [4, 6]),
        ("# made by a model, version 2\n# units: m, s\na,b\n1,2\n3,4\n", [4, 5]),
        ("Station,45007\nHeight,80\na,b\n1,2\n3,4\n", [4, 5]),
        ('"Two\nlines"\na,b\n1,2\n3,4\n', [3, 4]),
        ("a,b,\n1,2,\n3,4,\n,,\n", [2, 3]),
        ("a  b\n1  2\n3  4\n", [2, 3]),
    ],
)
def test_the_header_is_found_and_rows_keep_their_numbers(read, text, rows):
    table = read(text)
    assert table.to_dict("list") == {"a": [1, 3], "b": [2, 4]}
    assert table.index.tolist() == rows


def test_a_table_of_words_keeps_its_first_rows(read):
    assert read("a,b,c\nx,y,\n\nu,v,w\n").columns.tolist() == ["a", "b", "c"]
    assert read("name,2020,2021\nx,1,2\ny,,\n").columns.tolist() == ["name", "2020", "2021"]
    assert read("two words\nmore words\nyet more\n").shape == (2, 1)


def test_a_row_of_totals_is_dropped_only_if_it_adds_up(read):
    assert read("town,n\nA,10\nB,5\nTotal,15\n")["n"].tolist() == [10, 5]
    assert read("firm,n\nA,10\nB,5\nTotal,7\n")["n"].tolist() == [10, 5, 7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "more than one column is named 'a'"),
        ("a,b\n1,2\n1,250,000\n3,4\n", "row 3 has more cells"),
        ('a,b\n1,"2\n3,4\n', "separators and quotes"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0), "not a text file"),
        (b"PK\x03\x04 cut short", "cannot be read as Excel"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as Excel 97"),
        (b"PAR1\x15 cut short", "cannot be read as Parquet"),
        (b"$FL2 cut short", "cannot be read as SPSS"),
        (b"<stata_dta> cut short", "cannot be read as Stata"),
    ],
)
def test_a_broken_file_is_named(read, content, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(content)


def test_a_workbook_with_several_sheets_needs_one_named(tmp_path):
    rows = [["x", "as_text", "when", "flag"], [1.234, "2.5", datetime(2024, 1, 2, 3), True]]
    path = workbook(tmp_path / "book.xlsx", Pilot=[["x"], [1]], Data=rows)
    with pytest.raises(InputError, match=r'several sheets: Pilot, Data.*sheet = "\.\.\."'):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_table(path, sheet="Date")
    assert read_table(path, sheet="data", decimal=",").loc[2].tolist() == [1.234, 2.5, "2024-01-02 03:00:00", "TRUE"]


@pytest.mark.parametrize(("name", "save"), [("t.sav", pyreadstat.write_sav), ("t.dta", pyreadstat.write_dta)])
def test_value_labels(tmp_path, name, save):
    frame = pd.DataFrame({"site": [2, 1], "cost": [1, 2], "age": [40, 99], "agree": [7, 4], "picked": [0, 1]})
    labels = {
        "site": {1: "onshore", 2: "at sea"},
        "cost": {1: "$10", 2: "$25"},
        "age": {99: "refused"},
        "agree": {7: "fully"},
        "picked": {0: "passed over", 1: "taken"},
    }
    save(frame, str(tmp_path / name), variable_value_labels=labels)
    table = read_table(tmp_path / name)
    assert table.to_numpy().tolist() == [["at sea", 10, "40", 7, 0], ["onshore", 25, "refused", 4, 1]]
    assert table["site"].cat.categories.tolist() == ["onshore", "at sea"]


def test_parquet_types(tmp_path):
    frame = pd.DataFrame(
        {"id": [2**60 + 1, 5], "x": np.float32([0.1, np.nan]), "n": pd.array([None, 3], "Int64"), "s": ["a", None]}
    )
    frame.set_index("id").to_parquet(tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet").fillna(-1)
    assert table.to_numpy().tolist() == [["1152921504606846977", 0.1, -1, "a"], ["5", -1, 3, -1]]


def test_what_is_written_reads_back(tmp_path):
    table = pd.DataFrame({"=name": ["=1+1", "-far", 'a "b", c'], "x": [1.234, -0.1, 1e-20]})
    write_table(tmp_path / "t.csv", table)
    assert "'=1+1" in (tmp_path / "t.csv").read_text()
    assert read_table(tmp_path / "t.csv").to_dict("list") == table.to_dict("list")


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(5_000_001, 1, "limit is 5,000,000"), (1, 20_001, "limit is 20,000"), (40_001, 1000, "limit is 40,000,000")],
)
def test_a_table_over_a_limit_is_refused_quickly(read, rows, columns, message):
    text = ",".join(f"c{k}" for k in range(columns)) + "\n" + ("1," * (columns - 1) + "1\n") * min(rows, 300)
    started = time.process_time()
    with pytest.raises(InputError, match=message):
        read(text + "1\n" * (rows - 300))
    assert time.process_time() - started < 3


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(301_000_000)
    with pytest.raises(InputError, match="limit is 300 MB"):
        read_table(tmp_path / "huge.csv")
