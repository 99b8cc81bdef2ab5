"""The cells of a text file or of a worksheet, in blocks of numbered rows."""

import csv
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice, repeat
from pathlib import Path
from typing import Any, Protocol

from pacmeter.errors import InputError
from pacmeter.files import limits
from pacmeter.files.sheets.text import TextFile
from pacmeter.model.read_options import ReadOptions

_SEPARATORS = "\t;|, "  # a comma in a file that also has one of the first three is a decimal mark
_TOP_ROWS = 200
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook: save it as .xlsx or CSV",
    b"PAR1": "a Parquet file: pacmeter writes those, but reads CSV, TSV and xlsx",
    b"\x1f\x8b": "a compressed file: unpack it first",
    b"SQLite format 3": "a database, where a CSV, TSV or xlsx table is needed",
    b"%PDF": "a PDF file, where a CSV, TSV or xlsx table is needed",
}


class Number(str):
    """A cell that a workbook holds as a number, so that no decimal mark is in question."""


@dataclass
class Rows:
    """Rows with their line numbers: `ragged`, or else `flat`, end to end, when all have one width."""

    lines: Sequence[int]
    ragged: Sequence[list[str]] = ()
    flat: list[str] | None = None

    def each(self) -> Iterator[tuple[int, list[str]]]:
        if self.flat is None:
            return zip(self.lines, self.ragged, strict=True)
        cells, width = self.flat, len(self.flat) // len(self.lines)
        return ((line, cells[i * width : (i + 1) * width]) for i, line in enumerate(self.lines))


class Grid(Protocol):
    name: str  # the file, and the sheet of a workbook
    title: str | None  # of the worksheet
    separator: str | None

    def top(self) -> list[tuple[int, list[str]]]:
        """The first rows, among which the header must be."""

    def rows(self, after: int) -> Iterator[Rows]: ...

    def notes(self) -> list[str]: ...

    def percent_read(self) -> int: ...


def grids(path: Path, read: ReadOptions) -> list[Grid]:
    """The ways to see the file as cells, the likeliest first: by each separator, or each of its sheets."""
    with path.open("rb") as file:
        head = file.read(16)
    for mark, what in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise InputError(f"{path}: this is {what}")
    if head.startswith(b"PK\x03\x04"):
        with _workbook(path) as book:
            return [Worksheet(path, sheet.title) for sheet in book.worksheets]
    file_text = TextFile(path, read.encoding)
    top = next(file_text.pieces(), "").split("\n", _TOP_ROWS)[:_TOP_ROWS]
    counts = {separator: sum(separator in line.strip() for line in top) for separator in _SEPARATORS}
    most = max(counts[separator] for separator in _SEPARATORS.strip(" "))
    ranked = sorted(_SEPARATORS, key=lambda separator: 2 * counts[separator] <= most)
    usable = [each for each in ranked if counts[each] and (each != " " or 2 * most < counts[" "])]
    return [Delimited(file_text, separator, top) for separator in usable or ","]


class Delimited:
    title: str | None = None

    def __init__(self, text: TextFile, separator: str, top: Sequence[str] = ()) -> None:
        self.name = str(text.path)
        self.separator: str | None = separator
        self._text, self._separator, self._top = text, separator, top

    def top(self) -> list[tuple[int, list[str]]]:
        try:
            return list(self._parse([line + "\n" for line in self._top], 0).each())
        except InputError:
            return []

    def rows(self, after: int) -> Iterator[Rows]:
        done = 0
        pieces = self._text.pieces()
        for piece in pieces:
            if piece.count('"') % 2:  # the piece may end inside a quoted cell
                piece += next(pieces, "")
            lines = piece.removesuffix("\n").split("\n")
            skip = min(max(after - done, 0), len(lines))
            if lines := lines[skip:]:
                yield self._split(lines, done + skip)
            done += skip + len(lines)

    def notes(self) -> list[str]:
        return self._text.notes

    def percent_read(self) -> int:
        return 100 * self._text.position // self._text.path.stat().st_size

    def _split(self, lines: list[str], before: int) -> Rows:
        separator = self._separator
        joined = separator.join(lines)
        regular = len(set(map(str.count, lines, repeat(separator)))) == 1
        if regular and '"' not in joined and separator != " ":
            return Rows(range(before + 1, before + 1 + len(lines)), flat=joined.split(separator))
        return self._parse([line + "\n" for line in lines], before)

    def _parse(self, lines: list[str], before: int) -> Rows:
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        numbers, rows = [], []
        try:
            for row in reader:
                numbers.append(before + reader.line_num)
                rows.append(row)
        except csv.Error:
            line = numbers[-1] + 1 if numbers else before + 1
            raise InputError(f"{self.name}, line {line}: a cell has no end: is a quote left open?") from None
        return Rows(numbers, rows)


class Worksheet:
    separator: str | None = None

    def __init__(self, path: Path, title: str) -> None:
        self.name = f"{path}, sheet {title!r}"
        self.title: str | None = title
        self._path = path
        self._percent = 0

    def top(self) -> list[tuple[int, list[str]]]:
        return list(islice(self._cells(), _TOP_ROWS))

    def rows(self, after: int) -> Iterator[Rows]:
        numbered = islice(self._cells(), after, None)
        while block := list(islice(numbered, 2000)):
            yield Rows([line for line, _ in block], [row for _, row in block])

    def notes(self) -> list[str]:
        return []

    def percent_read(self) -> int:
        return self._percent

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        with _workbook(self._path) as book:
            sheet = book[self.title]
            stated = sheet.max_row or 1
            sheet.reset_dimensions()  # some programs state them wrongly
            for line, row in enumerate(sheet.iter_rows(), 1):
                self._percent = min(100 * line // stated, 100)
                yield line, [_cell_text(cell) for cell in row]


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it would not save
    try:
        with path.open("rb") as file:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(
                    f"{path}: unpacked, the workbook is over the limit of "
                    f"{limits.WORKBOOK_BYTES / 1e6:,.0f} MB: save it as CSV"
                )
            yield openpyxl.load_workbook(file, read_only=True, data_only=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: not an xlsx workbook that can be read ({error}): save it as CSV") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(f"{100 * value:.15g}%" if "%" in cell.number_format else value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return Number(value.total_seconds())
    return "" if value is None else str(value)
