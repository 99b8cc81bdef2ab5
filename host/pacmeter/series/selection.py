"""The period, hours and weekdays of a study: which records count, by where their middle lies."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

import numpy as np

from pacmeter.errors import InputError, errors_at
from pacmeter.files.sheets.dates import parse_clock, parse_moment
from pacmeter.files.sheets.text import plain, shown
from pacmeter.methods.aggregation import record_middles
from pacmeter.model.arrays import Bools, Times
from pacmeter.model.local_time import DAY, to_local, to_utc, wall_clock
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import site_zone
from pacmeter.model.study import Moment, Study, Texts, read_options, texts

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = (
    *("monday segunda", "tuesday terca", "wednesday quarta", "thursday quinta"),
    *("friday sexta", "saturday sabado", "sunday domingo"),
)
_THURSDAY = 3  # of 1970-01-01
_RANGE = re.compile(r"\s*[-–]\s*")
_LIST = re.compile(r"[,;\s]+")  # PowerShell turns the commas of an unquoted list into spaces


@dataclass(frozen=True)
class Selection:
    zone: tzinfo
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    excluded: tuple[tuple[np.datetime64, np.datetime64], ...] = ()
    hours: tuple[tuple[float, float], ...] = ()  # seconds after midnight; the end may be on the next day
    days: tuple[int, ...] = ()  # Monday is 0

    @property
    def is_everything(self) -> bool:
        return self.start is None and self.end is None and not (self.excluded or self.hours or self.days)

    def keeps(self, instants: Times) -> Bools:
        kept = ~np.isnat(instants) | self.is_everything
        if self.start is not None:
            kept &= instants >= self.start
        if self.end is not None:
            kept &= instants < self.end
        for start, end in self.excluded:
            kept &= ~((instants >= start) & (instants < end))
        if self.hours or self.days:
            clock = np.nan_to_num(wall_clock(instants, self.zone))
            within = [(clock - start) % DAY < (end - start) % DAY for start, end in self.hours]
            kept &= np.any(within, axis=0) if within else True
            kept &= np.isin((clock // DAY + _THURSDAY) % 7, self.days or range(7))
        return kept

    def apply(self, chunks: Iterator[Phasors]) -> Iterator[Phasors]:
        if self.is_everything:
            return chunks
        return (chunk.select(self.keeps(record_middles(chunk))) for chunk in chunks)

    def terms(self) -> list[Note]:
        """What it asks for, as phrases."""
        terms = [] if self.start is None else [Note("selection.from", time=self.clock_text(self.start))]
        terms += [] if self.end is None else [Note("selection.to", time=self.clock_text(self.end))]
        terms += [Note("selection.hours", start=_hour_text(a), end=_hour_text(b)) for a, b in self.hours]
        if self.days:
            terms.append(Note("selection.days", days=[Note(f"weekday.{WEEKDAYS[day]}") for day in self.days]))
        for start, end in self.excluded:
            terms.append(Note("selection.except", start=self.clock_text(start), end=self.clock_text(end)))
        return terms

    def clock_text(self, instant: np.datetime64) -> str:
        local = to_local(instant, self.zone)
        return local.strftime("%Y-%m-%d %H:%M:%S" if local.second else "%Y-%m-%d %H:%M")


def selection_of(study: Study) -> Selection:
    zone = site_zone(read_options(study))

    def instant(moment: Moment) -> np.datetime64:
        if isinstance(moment, date):
            return to_utc(moment if isinstance(moment, datetime) else datetime.combine(moment, time()), zone)
        return to_utc(parse_moment(str(moment), study.dates), zone)

    def period(text: str) -> tuple[np.datetime64, np.datetime64]:
        parts = text.split("/")  # the dates may have slashes of their own
        if len(parts) % 2:
            raise InputError(f"write {shown(text)} as START/END, such as 2026-03-04T10:00/2026-03-04T12:00")
        start, end = (
            instant("/".join(each)) for each in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
        )
        if start >= end:
            raise InputError(f"{shown(text)} does not end after it begins; a date alone means its 00:00")
        return start, end

    with errors_at("--from"):
        start = None if study.start is None else instant(study.start)
    with errors_at("--to"):
        end = None if study.end is None else instant(study.end)
        if start is not None and end is not None and start >= end:
            raise InputError(f"{study.end} is not after --from; a date alone means its 00:00")
    with errors_at("--exclude"):
        excluded = tuple(map(period, texts(study.exclude)))
    with errors_at("--hours"):
        hours = tuple(map(_hours, _ranges(study.hours)))
    with errors_at("--days"):
        days = sorted({day for ends in _ranges(study.days) for day in _days(ends)})
    every_hour = any((last - first) % DAY == 0 for first, last in hours)
    return Selection(zone, start, end, excluded, () if every_hour else hours, tuple(days) * (len(days) < 7))


def _ranges(given: Texts) -> list[list[str]]:
    words = (_RANGE.sub("-", plain(text).replace("-feira", "")) for text in texts(given))
    return [item.split("-") for text in words for item in _LIST.split(text.strip(" ,;"))]


def _hours(ends: list[str]) -> tuple[float, float]:
    clocks = [parse_clock(re.sub(r"^(\d+)h?$", r"\1:00", end)) for end in ends]
    seconds = [clock[0].total_seconds() for clock in clocks if clock and clock[1] is None]
    if not len(ends) == len(seconds) == 2 or seconds[0] == seconds[1]:
        raise InputError(f"{shown('-'.join(ends))} is not a span of hours: write 08:00-12:00, or 22:00-06:00")
    return seconds[0], seconds[1]


def _days(ends: list[str]) -> list[int]:
    days = [
        day
        for end in ends
        for day, names in enumerate(_DAY_NAMES)
        if len(end) >= 3 and any(name.startswith(end) for name in names.split())
    ]
    if len(days) != len(ends) or len(ends) > 2:
        raise InputError(f"{shown('-'.join(ends))} is not a day or a span of days: write mon-fri, or sat,sun")
    return [(days[0] + step) % 7 for step in range((days[-1] - days[0]) % 7 + 1)]


def _hour_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)
