"""Rows of an Excel workbook, as text.

openpyxl's reader pads every row to its last formatted cell, so its work is not bounded by the file's size.
"""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.importing.questions import Question, UnclearError
from studies.importing.workbook_parts import MAX_UNPACKED_BYTES, Attributes, Parts

_LAST_ROW = 1_048_576
_LONGEST_FORMAT = 255  # Excel's own limit.
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


class StoredNumber(str):
    """A cell that was a number already, so that its point is a decimal point."""


@dataclass
class Worksheet:
    """Rows count from 1, and columns from 0."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # Only those that hold something.
    merges: dict[tuple[int, int], int] = field(default_factory=dict)  # First row and column: last column.

    def rows(self, max_columns: int) -> Iterator[list[str]]:
        """Cells beyond `max_columns` follow without their gaps."""
        for number in range(1, max(self.cells, default=0) + 1):
            cells = self.cells.get(number, {})
            row = [""] * min(max(cells, default=-1) + 1, max_columns)
            for column, text in cells.items():
                if column < max_columns:
                    row[column] = text
                else:
                    row.append(text)
            yield row


def workbook_rows(content: bytes, sheet: str, max_columns: int) -> Iterator[list[str]]:
    return read_worksheet(content, sheet).rows(max_columns)


def read_worksheet(content: bytes, sheet: str) -> Worksheet:
    try:
        book = _Book(Parts(content))
        return book.read(book.choose(sheet))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in ways without number.
        raise InputError(
            _("This is not a readable Excel workbook. Save it again as .xlsx or CSV.")
        ) from error


class _FilledError(Exception):
    """Ends the look into a sheet at its first value."""


class _Text:
    """Joins the runs of a formatted string, without its pronunciation aids."""

    def __init__(self) -> None:
        self._runs: list[str] = []

    def add(self, tag: str, text: str) -> None:
        if tag == "t":
            self._runs.append(text)
        elif tag == "rPh":
            self._runs.pop()

    def take(self) -> str:
        text, self._runs = "".join(self._runs), []
        return text.replace("_x000D_", "\r").replace("_x005F_", "_")


class _Book:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        main = dict(parts.links("").values())["officeDocument"]
        links = parts.links(main)
        self._visible: dict[str, str] = {}
        self._from_1904 = False
        for tag, said in parts.elements(main):
            if tag == "workbookPr" and said.get("date1904") in ("1", "true"):
                self._from_1904 = True
            elif tag == "sheet" and said.get("state", "visible") == "visible":
                kind, path = links[next(value for key, value in said.items() if key.endswith(":id"))]
                if kind == "worksheet":
                    self._visible[said["name"]] = path
        paths = dict(links.values())
        self._strings = self._read_strings(paths["sharedStrings"]) if "sharedStrings" in paths else []
        self._formats = self._read_formats(paths["styles"]) if "styles" in paths else []

    def choose(self, wanted: str) -> str:
        sheets = self._visible
        filled = [name for name, path in sheets.items() if len(sheets) == 1 or self._is_filled(path)]
        if len(filled) > 1 and wanted not in filled:
            question = Question(
                "sheet", _("The workbook has several sheets."), {name: name for name in filled}
            )
            raise UnclearError(question, _("Save the one you need as a file of its own."))
        return sheets[wanted if wanted in filled else next(iter(filled or sheets))]

    def read(self, path: str) -> Worksheet:
        sheet, characters = Worksheet(), 0

        def keep(row: int, column: int, text: str) -> None:
            nonlocal characters
            characters += len(text)  # One stored text can fill any number of cells.
            if characters > MAX_UNPACKED_BYTES:
                raise InputError(_("The sheet holds too much text. Remove the columns with long notes."))
            if not 1 <= row <= _LAST_ROW:
                raise ValueError(row)
            sheet.cells.setdefault(row, {})[column] = text

        sheet.merges = self._walk(path, keep, needs_results=True)
        return sheet

    def _is_filled(self, path: str) -> bool:
        def stop(*cell: object) -> None:
            raise _FilledError

        with suppress(_FilledError):
            self._walk(path, stop, needs_results=False)
            return False
        return True

    def _walk(
        self, path: str, keep: Callable[[int, int, str], None], needs_results: bool
    ) -> dict[tuple[int, int], int]:
        """Gives `keep` each cell that holds something, and returns the merged ranges."""
        merges, inline = {}, _Text()
        cell: Attributes = {}
        row, address, after, value, has_formula = 0, "", -1, "", False

        def start(tag: str, said: Attributes) -> None:
            nonlocal cell, row, address, after, value, has_formula
            if tag == "c":
                cell, value, has_formula = said, "", False
                # A cell without an address follows the one before.
                address, after = (said["r"], 0) if "r" in said else (address, after + 1)
            elif tag == "row":
                row, address, after = int(float(said.get("r", row + 1))), "", -1
            elif tag == "f":
                has_formula = True
            elif tag == "mergeCell":
                first, _colon, last = said["ref"].partition(":")
                merges[_position(first)] = _position(last or first)[1]

        def end(tag: str, text: str) -> None:
            nonlocal value
            if tag == "v":
                value = text
            elif tag == "is":
                value = inline.take()
            elif tag != "c":
                inline.add(tag, text)
            elif value:
                if shown := self._shown(cell, value):
                    keep(row, (_position(address)[1] if address else 0) + after, shown)
            elif has_formula and needs_results and cell.get("t", "n") == "n":
                message = _(
                    "The formula in cell %s has no result yet. Open the workbook in Excel and save it."
                )
                raise InputError(message % address[:10])

        self._parts.walk(path, start, end)
        return merges

    def _shown(self, cell: Attributes, value: str) -> str:
        match cell.get("t", "n"):
            case "s":
                return self._strings[int(value)]
            case "b":
                return str(value.strip() in ("1", "true"))
            case "d":
                return value.partition("T")[0]
            case "n":
                style = int(cell.get("s") or 0)
                shown_as = self._formats[style] if style < len(self._formats) else ""
                return _number(value, shown_as, self._from_1904)
        return value

    def _read_strings(self, path: str) -> list[str]:
        strings, runs = [], _Text()

        def end(tag: str, text: str) -> None:
            if tag == "si":
                strings.append(runs.take())
            else:
                runs.add(tag, text)

        self._parts.walk(path, lambda tag, said: None, end)
        return strings

    def _read_formats(self, path: str) -> list[str]:
        """The number format of each cell style, without its literal text."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS  # Slow to load, and seldom needed.

        codes, used, section = dict(BUILTIN_FORMATS), [], ""
        for tag, said in self._parts.elements(path):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(said["numFmtId"])] = said["formatCode"][:_LONGEST_FORMAT]
            elif (section, tag) == ("cellXfs", "xf"):
                used.append(int(said.get("numFmtId", 0)))
        bare = {key: re.sub(r'"[^"]*"|[\\_*].|\[[^][]*\]', "", code) for key, code in codes.items()}
        return [bare.get(key, "") for key in used]


def _position(address: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(address)):
        raise ValueError(address)
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - ord("@")
    return int(found[2]), column - 1


@lru_cache(maxsize=256)
def _is_date(shown_as: str) -> bool:
    return bool(re.search("[dmyhs]", shown_as.partition(";")[0], re.IGNORECASE))


def _number(stored: str, shown_as: str, from_1904: bool) -> str:
    value = int(stored) if stored.isdigit() and len(stored) < 40 else float(stored)
    if _is_date(shown_as):
        return _date(value, from_1904)
    if "%" in shown_as:
        return StoredNumber(f"{value * 100:.15g}%")
    if len(shown_as) > 1 and not shown_as.strip("0") and value == int(value):  # A code such as 007.
        return StoredNumber(str(int(value)).zfill(len(shown_as)))
    return StoredNumber(repr(value).removesuffix(".0"))


def _date(days: float, from_1904: bool) -> str:
    # Excel counts a 29 February 1900 that never was.
    origin = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 + (days < 60))
    try:
        moment = origin + datetime.timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        return "#VALUE!"
    return (moment.time() if 0 <= days < 1 else moment.date()).isoformat()
