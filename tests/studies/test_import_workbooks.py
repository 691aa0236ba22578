import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from studies.importing import workbook_parts
from studies.importing.tables import read_table
from studies.importing.workbooks import StoredNumber, read_worksheet, workbook_rows

SHEET = "xl/worksheets/sheet1.xml"
HEADINGS = '<row r="1"><c r="A1" t="s"><v>0</v></c></row>'


def written(fill, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as book:
        fill(book, book.add_worksheet("data"))
    return buffer.getvalue()


def with_rows(rows, first_text="id", prolog="", edit=lambda name, part: part):
    source = zipfile.ZipFile(io.BytesIO(written(lambda book, sheet: sheet.write(0, 0, first_text))))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in source.namelist():
            sheet = f"{prolog}<worksheet><sheetData>{rows}</sheetData></worksheet>"
            archive.writestr(name, sheet if name == SHEET else edit(name, source.read(name).decode()))
    return packed.getvalue()


def test_formatted_empty_rows_yield_no_cells():
    empty = "".join(f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(3, 20_000))
    content = with_rows(HEADINGS + '<row r="2"><c r="A2"><v>7</v></c></row>' + empty)
    assert list(workbook_rows(content, "", 1000)) == [["id"], ["7"]]


def test_the_elements_read_are_limited(monkeypatch):
    monkeypatch.setattr(workbook_parts, "MAX_ELEMENTS", 1000)
    assert read_table(with_rows(HEADINGS + "<row><c/></row>" * 400), "f").columns == ["id"]
    with pytest.raises(InputError, match="too many cells"):
        read_table(with_rows(HEADINGS + "<row><c/></row>" * 500), "f")


def test_a_part_counts_each_time_it_is_read():
    def many_sheets(name, part):
        sheets = "".join(f'<sheet name="s{n}" r:id="rId1"/>' for n in range(100))
        return part.replace("</sheets>", sheets + "</sheets>")

    with pytest.raises(InputError, match="unpacks"):
        read_table(with_rows(" " * 1_000_000, edit=many_sheets), "f")


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ('<row><c t="s"><v>0</v></c></row>' * 1001, {"first_text": "x" * 30_000}, "too much text"),
        ('<row><c r="ALL1" t="str"><v> </v></c></row>' * 5100, {}, "cells"),
        (HEADINGS + '<row><c r="XFD2"><v>1</v></c></row>', {}, "columns"),
        ('<row r="9999999"><c><v>1</v></c></row>', {}, "not a readable"),
        (HEADINGS, {"prolog": '<!DOCTYPE worksheet [<!ENTITY a "b">]>'}, "not a readable"),
        (HEADINGS + '<row><c r="A2"><f>1+1</f><v/></c></row>', {}, "formula in cell A2"),
    ],
    ids=["repeated text", "spaces", "last column", "past the last row", "entities", "no result"],
)
def test_what_is_refused(rows, options, cause):
    with pytest.raises(InputError, match=cause):
        read_table(with_rows(rows, **options), "f")


@pytest.mark.parametrize("from_1904", [False, True])
def test_cells_read_as_they_are_shown(from_1904):
    def fill(book, sheet):
        shown = [(7, "000"), (0.42, "0%"), (12, '0 "days"'), (5, "[Red]0.0"), (True, "General")]
        for column, (value, code) in enumerate([*shown, (datetime.datetime(2025, 3, 1, 18), "d/m/yy h:mm")]):
            sheet.write(0, column, value, book.add_format({"num_format": code}))
        sheet.write_rich_string(0, 6, "Cuff ", book.add_format({"bold": True}), "tear")
        sheet.write_formula(0, 7, "=1+1", value=2)
        sheet.merge_range(2, 1, 2, 3, "Baseline")
        book.add_worksheet("empty")
        hidden = book.add_worksheet("lists")
        hidden.write(0, 0, "left")
        hidden.hide()

    sheet = read_worksheet(written(fill, date_1904=from_1904), "")
    assert next(sheet.rows(10)) == ["007", "42%", "12", "5", "True", "2025-03-01", "Cuff tear", "2"]
    assert sheet.merges == {(3, 1): 3}


VALUES = (
    st.integers(-(10**9), 10**9)
    | st.floats(-1e6, 1e6)
    | st.dates(datetime.date(1900, 1, 2), datetime.date(2200, 1, 1))
    | st.text("aé<&1 ", min_size=1)
)


@given(st.dictionaries(st.tuples(st.integers(0, 40), st.integers(0, 800)), VALUES), st.booleans())
def test_cells_agree_with_openpyxl(cells, inline_strings):
    def fill(book, sheet):
        for (row, column), value in sorted(cells.items()):
            sheet.write(row, column, value)

    content = written(fill, constant_memory=inline_strings, default_date_format="dd.mm.yyyy")
    theirs = openpyxl.load_workbook(io.BytesIO(content)).active
    ours = read_worksheet(content, "").cells
    assert sum(map(len, ours.values())) == len(cells)
    for row, column in cells:
        text, value = ours[row + 1][column], theirs.cell(row + 1, column + 1).value
        if isinstance(value, datetime.datetime):
            value = value.date().isoformat()
        assert (float(text) if isinstance(text, StoredNumber) else text) == value
