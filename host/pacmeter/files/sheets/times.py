"""The times of a table, with local times as UTC."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from itertools import pairwise

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.sheets.dates import DATE, AmbiguousDate, evident_dates, parse_moment, unbroken_dates
from pacmeter.files.sheets.sheet import Block, Sheet
from pacmeter.files.sheets.text import plain, shown
from pacmeter.files.sheets.units import keyword, split_unit
from pacmeter.model.arrays import Bools, Ints, Times
from pacmeter.model.local_time import both_readings, to_utc
from pacmeter.model.notes import Note
from pacmeter.model.read_options import fixed_zone, site_zone

_ISO_LINES = re.compile(r"(?:(?:19|20|21)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")
_OWN_OFFSET = "give the offset that the clock kept, as in --timezone=-03:00"
_DATE_HEADING = re.compile(r"(end|utc|local)?(date|data|datum|fecha|dia|day)(utc|local)?")
_TIME_HEADING = re.compile(
    r"(end|utc|local|elapsed|relative)?(t|ts|x|xaxis|secs?|seconds?|segundos|(uhr)?zeit|(date)?(and)?time(stamp)?|tempo"
    r"|(datae?|fechay?)?hora|horario|datumzeit|heure)(s|utc|local|end)?"
)
_NOT_A_TIME = np.datetime64("NaT", "us")


def time_columns(headings: Sequence[str]) -> list[int]:
    """The column of the date and then that of the time, or the one that holds both, or none."""
    words = [keyword(split_unit(heading)[0]) for heading in headings]
    dates, times = (
        sorted(
            (i for i, word in enumerate(words) if pattern.fullmatch(word)),
            key=lambda i: "end" not in words[i],
        )
        for pattern in (_DATE_HEADING, _TIME_HEADING)
    )
    return dates[:1] + times[:1]


def local_instant(moment: datetime, zone: tzinfo, place: str) -> np.datetime64:
    """One reading of a local clock as UTC."""
    early, late = both_readings(np.array([moment.replace(tzinfo=None)], dtype="datetime64[us]"), zone)
    if early[0] != late[0]:
        raise InputError(f"{place}: the clocks of {zone} change around {moment}: {_OWN_OFFSET}")
    instant: np.datetime64 = early[0]
    return instant


class TimeColumn:
    """The times of a table, from one column or from a date's and a time's."""

    def __init__(self, sheet: Sheet, columns: Sequence[int], iso_is_utc: bool = False) -> None:
        self.sheet, self.columns = sheet, columns
        heading = " ".join(f"{sheet.headings[column]} {sheet.units[column]}" for column in columns)
        stated = re.search(r"(?<![a-z])(?:utc|gmt)([+-][\d:]+)?", plain(heading).replace("−", "-"))
        self._stated_zone = stated and fixed_zone(stated[1] or "+0")
        self.zone = self._stated_zone or site_zone(sheet.read)
        self._dates: str | None = sheet.read.dates
        self._plainly_utc = iso_is_utc

    def read(self, block: Block) -> tuple[Times, Bools]:
        """The times (NaT for an empty cell), and which are local because they carry no offset."""
        if not self.columns:
            return np.full(len(block.lines), _NOT_A_TIME), np.zeros(len(block.lines), dtype=bool)
        cells = self._cells(block)
        joined = Block(block.lines, [cells] * len(block.columns))
        texts, which = self.sheet.labels(joined, self.columns[0], str)
        if quick := _parse_iso(texts):
            return quick[0][which], np.full(len(which), quick[1])
        self._plainly_utc = False
        parsed, which = self.sheet.labels(joined, self.columns[0], self._parse)
        times = np.array([time for time, _ in parsed], dtype="datetime64[us]")
        return times[which], np.array([local for _, local in parsed])[which]

    def to_utc(self, times: Times, local: Bools, lines: Ints, series: Ints | None = None) -> Times:
        """An hour that occurs twice is told apart by the order of the rows, within each of `series`."""
        zone = self.zone
        if local.any():
            self.tell_zone()
        if zone == UTC or not local.any():
            return times
        early, late = times.copy(), times.copy()
        early[local], late[local] = both_readings(times[local], zone)
        if (skipped := early > late).any():
            row = int(np.argmax(skipped))
            cause = f"{times[row].item()} does not exist in {zone}, whose clocks went forward then"
            raise self._clock_error(int(lines[row]), cause)
        series = np.zeros(len(times), dtype=np.int64) if series is None else series
        for each in np.unique(series[early < late]):
            rows = np.flatnonzero(series == each)
            rows = rows[::-1] if times[rows[0]] > times[rows[-1]] else rows
            twice = np.flatnonzero(early[rows] < late[rows])
            for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1):
                if (second := _second_pass(early[rows], late[rows], run)) is None:
                    row = int(rows[run[0]])
                    cause = (
                        f"{times[row].item()} occurs twice in {zone}, and the rows do not show which is meant"
                    )
                    raise self._clock_error(int(lines[row]), cause)
                early[rows[second]] = late[rows[second]]
        return early

    def tell_zone(self) -> None:
        """Say how times without an offset were read, unless it goes without saying that they are UTC."""
        zone, given = self.zone, self._stated_zone or self.sheet.read.timezone
        if zone != UTC or not (self._plainly_utc or given):
            code = "times read in zone" if given else "times assumed utc"
            self.sheet.remarks.append(Note(code, file=self.sheet.name, zone=str(zone)))

    def _clock_error(self, line: int, cause: str) -> InputError:
        return self.sheet.error(line, self.columns[-1], f"{cause}: {_OWN_OFFSET}")

    def _cells(self, block: Block) -> Sequence[str]:
        if len(self.columns) == 1:
            return block.columns[self.columns[0]]
        pairs = zip(*(block.columns[column] for column in self.columns), strict=True)
        return [
            clock if DATE.match(clock) else f"{re.sub('[T ]00:00:00$', '', day.strip())} {clock}"
            for day, clock in pairs
        ]

    def _texts(self) -> Iterator[str]:
        return (text for block in self.sheet.blocks() for text in dict.fromkeys(self._cells(block)))

    def _unbroken(self) -> str | None:
        for pair in pairwise(self._texts()):
            if dates := unbroken_dates(*pair):
                self.sheet.remarks.append(
                    Note(
                        "date order inferred",
                        file=self.sheet.name,
                        dates=dates,
                        earlier=shown(pair[0]),
                        later=shown(pair[1]),
                    )
                )
                return dates
        return None

    def _parse(self, cell: str) -> tuple[np.datetime64, bool]:
        if not cell.strip():
            return _NOT_A_TIME, False
        self._dates = self._dates or evident_dates(cell)
        try:
            moment = parse_moment(cell, self._dates)
        except AmbiguousDate:
            self._dates = next(filter(None, map(evident_dates, self._texts())), None) or self._unbroken()
            moment = parse_moment(cell, self._dates)
        return to_utc(moment), moment.tzinfo is None


def _parse_iso(texts: list[str]) -> tuple[Times, bool] | None:
    """The quick way, for ISO times that all end in Z or all have no offset."""
    joined = "\n".join(texts) + "\n"
    marked = joined.count("Z\n")
    joined = joined.replace("Z\n", "\n")
    if marked not in (0, len(texts)) or joined.count("\n") != len(texts) or not _ISO_LINES.fullmatch(joined):
        return None
    try:
        return np.array(joined.splitlines(), dtype="datetime64[us]"), not marked
    except ValueError:
        return None


def _second_pass(early: Times, late: Times, run: Ints) -> Ints | None:
    """Which of a run of rows in a repeated hour came after the clock went back, if that can be told."""
    back = np.flatnonzero(np.diff(early[run]) <= np.timedelta64(0))
    if len(back):
        return run[back[0] + 1 :] if len(back) == 1 else None
    if len(early) < 3:
        return None
    first, last = run[0], run[-1]
    step = np.median(np.diff(early))
    follows_on = first > 0 and early[first] - early[first - 1] == step
    leads_on = last + 1 < len(early) and early[last + 1] - late[last] == step
    is_late = first > 0 and late[first] - early[first - 1] == step
    if follows_on != (leads_on or is_late):
        return run[:0] if follows_on else run
    return None
