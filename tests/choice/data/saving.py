"""Writing one small table in each of the ways that people save tables."""

import codecs
import csv
import io
from functools import partial

import openpyxl
import pandas as pd
import pyreadstat


def as_text(rows, separator=",", number=str, line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(cells)
    return text.getvalue()


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def _frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def _text(folder, rows, name="table.csv", encoding="utf-8", mark=b"", before="", after="", **layout):
    return write(folder / name, mark + (before + as_text(rows, **layout) + after).encode(encoding))


def _typed(folder, rows, name, save):
    save(_frame(rows), str(folder / name))
    return folder / name


def _german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def _spread(rows):
    return [["Survey of the shore, 2024"], ["Exported by:", "the office"], [], rows[0], [], *rows[1:3], [], *rows[3:]]


WAYS = {
    "plain": _text,
    "windows": partial(_text, mark=codecs.BOM_UTF8, line_end="\r\n"),
    "old mac": partial(_text, line_end="\r"),
    "all quoted": partial(_text, quoting=csv.QUOTE_ALL),
    "tabs": partial(_text, name="table.tsv", separator="\t"),
    "bars": partial(_text, separator="|"),
    "unicode text": partial(_text, name="table.txt", separator="\t", encoding="utf-16"),
    "utf-16 big-endian": partial(_text, encoding="utf-16-be", mark=codecs.BOM_UTF16_BE),
    "utf-16 unmarked": partial(_text, encoding="utf-16-le"),
    "semicolons": partial(_text, separator=";"),
    "declared separator": partial(_text, separator=";", before="sep=;\n"),
    "decimal commas": partial(_text, separator=";", number=lambda n: str(n).replace(".", ",")),
    "german thousands": partial(_text, separator=";", number=_german),
    "french thousands": partial(_text, separator=";", number=lambda n: _german(n).replace(".", "\u202f")),
    "english thousands": partial(_text, number="{:,}".format),
    "dollars": partial(_text, number=lambda n: f"${n:,}" if n >= 900 else str(n)),
    "footnote": partial(_text, after="\nSource: our own survey\n"),
    "tabs named xls": partial(_text, name="table.xls", separator="\t"),
    "titles and blank rows": lambda folder, rows: _text(folder, _spread(rows)),
    "padded titles": lambda folder, rows: _text(folder, [r + [""] * (9 - len(r)) for r in _spread(rows)]),
    "shouting header": lambda folder, rows: _text(folder, [[f" {n.upper()}\u00a0" for n in rows[0]], *rows[1:]]),
    "row names": lambda folder, rows: _text(folder, [[str(i or ""), *row] for i, row in enumerate(rows)]),
    "reversed": lambda folder, rows: _text(folder, [rows[0], *rows[:0:-1]]),
    "excel": lambda folder, rows: workbook(folder / "table.xlsx", data=rows, empty=[]),
    "excel with titles": lambda folder, rows: workbook(folder / "table.xlsx", data=_spread(rows)),
    "parquet": partial(_typed, name="table.parquet", save=pd.DataFrame.to_parquet),
    "stata": partial(_typed, name="t.dta", save=partial(pd.DataFrame.to_stata, write_index=False, version=118)),
    "spss": partial(_typed, name="table.sav", save=pyreadstat.write_sav),
}
