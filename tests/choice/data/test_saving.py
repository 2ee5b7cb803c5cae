"""However a table or a study file is saved, it gives the clean result or a message naming the cause."""

import codecs

import pandas as pd
import pytest

from choice import InputError
from choice.config import load_toml
from choice.data import read_choices
from choice.data.formats.keys import DataSource
from choice.data.series.hourly import read_hourly
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column
from choice.notes import ReadingNote, collected_notes
from tests.choice.data.saving import WAYS, as_text, write

CHOICES = [
    ["respondent", "task", "alternative", "choice", "cost", "distance", "site"],
    ["007", 1, 1, 1, 250000, 0.5, "Île"],
    ["007", 1, 2, 0, 900, 2.25, "offshore, far"],
    ["012", 1, 1, 0, 1500, 10.5, "offshore, far"],
    ["012", 1, 2, 1, 900, 0.5, "Île"],
]
HOUSEHOLDS = [
    ["block", "town", "lon", "lat", "households"],
    ["001", "Café", -86.25, 43.125, 1200],
    ["002", "North", -86.5, 43.5, 35],
    ["010", "Süd", -86.75, 44.01, 12500],
]
HOURS = [
    ["time", "speed", "demand"],
    ["2024-02-28 23:00", 7.25, 1200],
    ["2024-02-29 00:00", 8.5, 1350],
    ["2024-02-29 01:00", 6.125, 990],
]
STUDY = '# Étude\nfile = "choices.csv"\nrespondent = "id"\n'


def column(table, name):
    return table[find_column(table, name, "the test")].tolist()


@pytest.mark.parametrize("way", WAYS)
def test_a_choice_table(tmp_path, way):
    frame = read_choices(WAYS[way](tmp_path, CHOICES)).frame
    assert column(frame, "respondent") == ["007", "007", "012", "012"]
    assert column(frame, "alternative") == ["1", "2", "1", "2"]
    for name, *cells in list(zip(*CHOICES, strict=True))[3:]:
        assert column(frame, name) == cells


@pytest.mark.parametrize("way", WAYS)
def test_a_household_table(tmp_path, way):
    table = read_table(WAYS[way](tmp_path, HOUSEHOLDS))
    assert [name.lower() for name in table.columns] == HOUSEHOLDS[0]
    assert sorted(table.to_numpy().tolist()) == HOUSEHOLDS[1:]


@pytest.mark.parametrize("way", WAYS)
def test_an_hourly_series(tmp_path, way):
    frame = read_hourly(WAYS[way](tmp_path, HOURS), ["speed", "demand"]).frame
    assert frame.index.tolist() == [pd.Timestamp(row[0]) for row in HOURS[1:]]
    assert frame.to_numpy().tolist() == [row[1:] for row in HOURS[1:]]


@pytest.mark.parametrize("code_page", ["mac_roman", "cp850"])
def test_a_code_page_is_asked_for_and_then_used(tmp_path, code_page):
    noted = [[*row, note] for row, note in zip(HOURS, ["note", "givré", "", ""], strict=True)]
    for rows, read, expected in (
        (CHOICES, lambda path, **keys: read_choices(path, **keys).frame["site"].iloc[0], "Île"),
        (HOUSEHOLDS, lambda path, **keys: read_table(path, **keys)["town"].iloc[0], "Café"),
        (noted, lambda path, **keys: read_hourly(path, ["speed"], **keys).frame["speed"].iloc[0], 7.25),
    ):
        path = write(tmp_path / "table.csv", as_text(rows).encode(code_page))
        with pytest.raises(InputError, match=r"line 2.*encoding = "):
            read(path)
        assert read(path, encoding=code_page) == expected


def test_a_code_page_does_not_garble_a_file_that_is_utf8(tmp_path):
    assert read_table(write(tmp_path / "t.csv", as_text(HOUSEHOLDS)), encoding="cp1252")["town"][2] == "Café"


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + STUDY.encode("utf-16-be"),
        STUDY.encode("utf-16-le"),
        STUDY.encode("utf-32"),
        STUDY.encode("cp1252"),
        STUDY.encode() + b"\x1a",
    ],
)
def test_a_study_file_from_a_windows_editor(tmp_path, content):
    source = load_toml(write(tmp_path / "study.toml", content), DataSource)
    assert (source.file, source.respondent) == (tmp_path / "choices.csv", "id")


def test_a_study_file_in_windows_1252_opens_with_a_note(tmp_path):
    with collected_notes() as notes:
        source = load_toml(write(tmp_path / "study.toml", 'file = "été.csv"'.encode("cp1252")), DataSource)
    assert source.file.name == "été.csv"
    assert notes[0].startswith("study.toml: It is not UTF-8, and was read as Windows-1252, as in 'été'")


def test_a_study_file_whose_code_page_cannot_be_told_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 1.*Save the file as UTF-8\.$"):
        load_toml(write(tmp_path / "study.toml", 'file = "Łódź.csv"'.encode("cp1250")), DataSource)


@pytest.mark.parametrize(
    "text",
    [
        *["Côte d'Opale", "Île", "Süd", "Straße", "Køge", "Ærø", "Århus", "Malmö", "A Coruña", "São João", "Forlì"],
        *["Liège", "Besançon", "Øresund", "Høyanger", "MÜNCHEN", "à 5 km", "10 €", "£20", "5 km²", "12 °C", "cœur"],
        *["don\u2019t know", "5\u201310 km", "“far”", "far\xa0offshore", "Hyvinkää", "µg/m³", "Camões", "l\u2019île"],
    ],
)
def test_western_windows_text_needs_no_key(tmp_path, text):
    with pytest.warns(ReadingNote, match=r"t\.csv: .*Windows-1252"):
        table = read_table(write(tmp_path / "t.csv", f"n;town\n1;{text}\n2;x\n".encode("cp1252")), ["town"])
    assert table["town"][2] == text


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        *[(town, "cp1250") for town in ("Łódź", "Gdańsk", "Świnoujście", "Plzeň", "České", "Győr", "Třinec", "Braşov")],
        *[(town, "mac_roman") for town in ("Köln", "Süd", "Coruña", "Málaga", "Køge", "León")],
        *[(town, "cp850") for town in ("Köln", "Malmö", "Süd", "Liège", "Køge")],
        ("Мурманск", "cp1251"),
        ("Muğla", "cp1254"),
        ("Liepāja Šiauliai", "cp1257"),
        ("秋田", "shift_jis"),
        ("青岛", "gbk"),
    ],
)
def test_other_code_pages_are_asked_for_with_the_right_reading_on_offer(tmp_path, text, code_page):
    path = write(tmp_path / "t.csv", f"n;town\n1;{text}\n".encode(code_page))
    with pytest.raises(InputError, match="code page cannot be told") as refusal:
        read_table(path)
    assert read_table(path, encoding=code_page)["town"][2] == text
    assert code_page == "shift_jis" or f"reads '{text}'" in str(refusal.value)


def test_the_note_on_a_code_page_is_among_those_of_the_choices(tmp_path):
    data = read_choices(write(tmp_path / "table.csv", as_text(CHOICES).encode("cp1252")))
    assert data.frame["site"].iloc[0] == "Île"
    assert "table.csv: It is not UTF-8, and was read as Windows-1252" in data.notes[-1]
