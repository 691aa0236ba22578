"""The XML parts of a workbook, read within a fixed allowance of work."""

import io
import posixpath
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from django.utils.translation import gettext as _

from analysis.errors import InputError

MAX_UNPACKED_BYTES = 30_000_000
MAX_ELEMENTS = 2_500_000  # The largest table allowed has up to four for each cell.

Attributes = dict[str, str]


class Parts:
    """Every reading counts against the allowance, so many sheets cost no more than one."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._elements_left = MAX_ELEMENTS
        self._bytes_left = 2 * MAX_UNPACKED_BYTES  # A sheet is looked into, and then read.
        if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large()

    def walk(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, str], None] | None = None,
    ) -> None:
        """Calls `start` with each element's name and attributes, and `end` with its name and text."""
        text: list[str] = []

        def opened(name: str, attributes: Attributes) -> None:
            self._elements_left -= 1
            if self._elements_left < 0:
                raise InputError(
                    _("The workbook has too many cells, empty ones included. Save the sheet as CSV.")
                )
            text.clear()
            start(name.rpartition(":")[2], attributes)

        def closed(name: str) -> None:
            if end:
                end(name.rpartition(":")[2], "".join(text))
            text.clear()

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler = text.append
        parser.Parse(self._unpack(path), True)

    def elements(self, path: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        self.walk(path, lambda name, attributes: found.append((name, attributes)))
        return found

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by id. The root's path is empty."""
        folder, name = posixpath.split(path)
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for tag, link in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _unpack(self, path: str) -> bytes:
        part = self._archive.getinfo(path)
        self._bytes_left -= max(part.file_size, part.compress_size)
        if self._bytes_left < 0:
            raise _too_large()
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("Only these two methods stop unpacking at the stated size.")
        with self._archive.open(part) as stream:
            return stream.read(part.file_size)


def _refuse_doctype(*declared: object) -> None:
    raise ValueError("Entities would swell the text beyond its unpacked size.")


def _too_large() -> InputError:
    return InputError(
        _("The workbook unpacks to over %d MB. Save only the sheet you need, or split it.")
        % (MAX_UNPACKED_BYTES // 1_000_000)
    )
