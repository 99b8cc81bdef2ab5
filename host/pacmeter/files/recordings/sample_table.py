"""A recording as a table: a row per sample, a column per signal, and perhaps the time."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files import limits
from pacmeter.files.channel_names import find_channel
from pacmeter.files.recordings.matching import SignalLabel, match_channels
from pacmeter.files.recordings.spool import Spool
from pacmeter.files.recordings.timeline import from_stamps
from pacmeter.files.sheets.dates import parse_clock
from pacmeter.files.sheets.numbers import is_number
from pacmeter.files.sheets.sheet import Block, Sheet, is_data, open_sheet
from pacmeter.files.sheets.text import plain, shown
from pacmeter.files.sheets.times import TimeColumn, local_instant, time_columns
from pacmeter.files.sheets.units import keyword, parse_unit, split_unit
from pacmeter.model.arrays import Floats
from pacmeter.model.notes import Note
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.waveform import Stretch, Waveform
from pacmeter.progress import Progress

_OVERLOAD = 1e30  # oscilloscopes write 9.9e37 for a sample beyond their range
_YEAR_2001 = 1e9  # in Unix time


def open_sample_table(
    path: Path, rate: float | None, chosen: Mapping[str, str], read: ReadOptions, progress: Progress
) -> Waveform:
    sheet = open_sheet(path, read, _find_header, "above rows of samples", limits.RECORDING_BYTES)
    names = [split_unit(heading)[0] for heading in sheet.headings]
    if {"order", "magnitude"} <= set(map(keyword, names)):
        raise InputError(
            f"{sheet.name}: this is a table of phasors or impedances, not a recording of samples"
        )
    signals = [
        SignalLabel(*each) for each in zip(names, sheet.units, [""] * len(names), sheet.headings, strict=True)
    ]
    timing = time_columns(sheet.headings)
    match = match_channels(signals, chosen, sheet.name, not_signals=timing)
    if not timing and not rate:
        raise InputError(f"{sheet.name}: no column is headed time: give the sample rate with --rate")
    clock = _Clock(sheet, timing)
    samples, stamps = Spool(len(match.indices)), Spool(2)
    for block in sheet.blocks():
        values = np.array([sheet.numbers(block, column) for column in match.indices])
        values[np.abs(values) > _OVERLOAD] = np.nan
        sheet.count(Note("missing samples"), np.array(block.lines)[np.isnan(values).any(axis=0)])
        samples.append(values * np.array(match.scales)[:, None])
        if timing:
            stamps.append(np.array([clock.seconds(block), block.lines], dtype=float))
        sheet.report(progress)

    def place(sample: int) -> str:
        return f"{sheet.name}, {sheet.place(stamps.read(sample, 1)[1, 0])}"

    notes = match.notes
    if rate:
        stretches: tuple[Stretch, ...] = (Stretch.even(0, samples.length, 0, rate),)
        span = stamps.read(stamps.length - 1, 1)[0, 0] if timing else np.nan
        if span > 0 and abs(span * rate / max(samples.length - 1, 1) - 1) > 0.01:
            notes.append(Note("rate overridden", rate=(samples.length - 1) / span))
    else:
        stretches = from_stamps(lambda first, count: stamps.read(first, count)[0], samples.length, place)
    return Waveform(
        match.channels, stretches, samples.read, clock.start, name=sheet.name, notes=(*sheet.notes, *notes)
    )


def _find_header(rows: list[list[str]]) -> int | None:
    """The row of names above the samples, where a row of units may lie between."""

    def is_samples(row: list[str]) -> bool:
        cells = [cell for cell in row if cell.strip()]
        return 2 * sum(is_data([cell]) for cell in cells) > len(cells)

    def score(row: list[str]) -> int:
        return sum(bool(find_channel(cell)) for cell in row) + len(time_columns(row))

    sampled = list(map(is_samples, rows))
    first = next((i for i in range(len(rows)) if all(sampled[i : i + 5])), None)
    if first is None or first == 0:
        return None if first is None else -1
    last = [plain(cell) for cell in rows[first - 1] if cell.strip()]
    units = sum(parse_unit(cell) is not None for cell in last)
    above = rows[first - 2] if first > 1 else []
    lead = score(above) - score(rows[first - 1]) + (2 * units > len(last))
    return first - 2 if lead > 0 and len(above) >= len(last) else first - 1


class _Clock:
    """Reads the time as seconds since the first row, be it a number, a time of day or a date and time."""

    def __init__(self, sheet: Sheet, columns: list[int]) -> None:
        self._sheet, self._columns = sheet, columns
        self._read: Callable[[Block], Floats] | None = None
        self._first = np.nan
        self.start: np.datetime64 | None = None

    def seconds(self, block: Block) -> Floats:
        if self._read is None:
            self._read = self._choose(block)
            self._first = self._read(block)[0]
        return self._read(block) - self._first

    def _choose(self, block: Block) -> Callable[[Block], Floats]:
        sheet, column = self._sheet, self._columns[-1]
        cell = block.columns[column][0]
        if any(map(is_number, block.columns[column][:10])):
            scale = sheet.scale(column, "s")
            if _YEAR_2001 < (first := sheet.numbers(block, column)[0] * scale) < 4 * _YEAR_2001:
                self.start = np.datetime64(round(first * 1e6), "us")
            return lambda block: sheet.numbers(block, column) * scale
        if len(self._columns) == 1 and parse_clock(cell):
            return self._of_day
        dated = TimeColumn(sheet, self._columns)
        times, local = dated.read(block)
        if np.isnat(times[0]):
            raise sheet.error(block.lines[0], column, "the time is missing")
        self.start = times[0]
        if local[0]:
            self.start = local_instant(times[0].item(), dated.zone, sheet.name)
            dated.tell_zone()
        return lambda block: (dated.read(block)[0] - times[0]) / np.timedelta64(1, "s")

    def _of_day(self, block: Block) -> Floats:
        def parse(cell: str) -> float:
            if not (clock := parse_clock(cell)):
                raise InputError(f"{shown(cell)} is not a time of day")
            return clock[0].total_seconds()

        values, which = self._sheet.labels(block, self._columns[0], parse)
        seconds = np.array(values)[which]
        return np.where(seconds < self._first - 60, seconds + 86400, seconds)  # past midnight
