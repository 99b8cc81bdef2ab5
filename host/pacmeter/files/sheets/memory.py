"""The cells of a DataFrame, of a result's rows or of a JSON list, so that they are read as a file's are."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from typing import Any

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files import limits
from pacmeter.files.sheets.cell_rows import TOP_ROWS, CellRows, CellSource, Number
from pacmeter.files.sheets.text import TextFile
from pacmeter.model.arrays import Floats, Ints
from pacmeter.model.local_time import to_utc
from pacmeter.model.notes import Note
from pacmeter.model.table import DataFrame, Table

_CELLS_AT_ONCE = 500_000
_FIRST_LINE = 2  # the headings are line 1


class NumberColumn(Sequence[str]):
    """Numbers, which become text only where a reader asks for that."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: Any) -> Any:
        return _text(self.values[row])

    def __iter__(self) -> Iterator[str]:
        distinct, which = np.unique(self.values, return_inverse=True)
        yield from _texts(distinct.tolist())[which].tolist()


class Columns(CellSource):
    """Named columns of floats or of texts. `numbers` are those by which the user knows the rows."""

    def __init__(
        self, name: str, columns: list[tuple[str, np.ndarray]], numbers: Ints, notes: Iterable[str] = ()
    ) -> None:
        self.name, self.title, self.separator = name, None, None
        self._headings, self._columns = [each[0] for each in columns], [each[1] for each in columns]
        self._numbers, self._notes, self._percent = numbers, list(notes), 0
        self._filled = np.zeros(len(numbers), dtype=bool)
        for column in self._columns:
            self._filled |= column != "" if column.dtype == object else ~np.isnan(column)

    def top(self) -> list[tuple[int, list[str]]]:
        return [(1, self._headings), *self._take(np.flatnonzero(self._filled)[:TOP_ROWS]).each()]

    def rows(self, after: int) -> Iterator[CellRows]:
        rows = np.flatnonzero(self._filled)
        rows = rows[rows + _FIRST_LINE > after]
        step = max(_CELLS_AT_ONCE // len(self._columns), 1)
        for first in range(0, len(rows), step):
            self._percent = min(100 * (first + step) // len(rows), 100)
            yield self._take(rows[first : first + step])

    def notes(self) -> list[str]:
        return self._notes

    def percent_read(self) -> int:
        return self._percent

    def place(self, line: int) -> Note:
        if line < _FIRST_LINE:
            return Note("headings")
        return Note("row", number=int(self._numbers[line - _FIRST_LINE]))

    def _take(self, rows: Ints) -> CellRows:
        columns = [c[rows].tolist() if c.dtype == object else NumberColumn(c[rows]) for c in self._columns]
        return CellRows((rows + _FIRST_LINE).tolist(), columns=columns)


def memory_name(source: DataFrame | Table) -> str:
    return "the table" if isinstance(source, Table) else "the DataFrame"


def memory_cells(source: DataFrame | Table) -> Columns:
    """Rows are numbered as Python shows them: by an index of whole numbers, or else from 0."""
    if isinstance(source, Table):
        return Columns(memory_name(source), _of_rows(source.rows), np.arange(len(source)))
    headings = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in source.columns]
    series = [(heading, source.iloc[:, column]) for column, heading in enumerate(headings)]
    index = source.index
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind == "M" else name
        if name is not None and str(name).casefold() not in map(str.casefold, headings):
            series.append((str(name), values))
    numbered = list(index.names) == [None] and index.dtype.kind in "iu" and index.is_unique
    columns = [(heading, _of_series(values)) for heading, values in series]
    return Columns(memory_name(source), columns, np.asarray(index) if numbered else np.arange(len(index)))


def json_cells(text: TextFile) -> Columns:
    """A list of objects, as `--format json` writes it. Rows are numbered from 1."""
    limits.check_size(text.path, limits.JSON_BYTES, "save it as CSV")
    try:
        rows = json.loads("".join(text.pieces()).rstrip("\x1a\0"), parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{text.path}, line {error.lineno}: this is not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{text.path}: this JSON is nested too deeply to be a table") from None
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InputError(f'{text.path}, row {number}: a row is an object, such as {{"order": 5}}')
    return Columns(str(text.path), _of_rows(rows), np.arange(1, len(rows) + 1), text.notes)


def _of_rows(rows: Sequence[Mapping[str, Any]]) -> list[tuple[str, np.ndarray]]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return [(str(key), _texts(row.get(key) for row in rows)) for key in keys]


def _of_series(series: Any) -> np.ndarray:
    if series.dtype.kind in "iuf":
        return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
    try:
        which, distinct = series.factorize()
    except TypeError:  # cells such as lists
        return _texts(series)
    texts: np.ndarray = _texts([*distinct, None])[which]  # every kind of missing value is number -1
    return texts


def _texts(cells: Iterable[object]) -> np.ndarray:
    return np.array(list(map(_text, cells)), dtype=object)


def _text(cell: object) -> str:
    if isinstance(cell, int | float | np.integer | np.floating) and not isinstance(cell, bool):
        return "" if math.isnan(cell) else Number(repr(float(cell)).removesuffix(".0"))
    if isinstance(cell, datetime) and cell.tzinfo:
        return f"{to_utc(cell)}Z"
    if isinstance(cell, date | time):
        return cell.isoformat()
    return "" if cell is None else str(cell)
