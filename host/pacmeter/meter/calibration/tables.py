"""Corrections from a table: a certificate, a transducer's response, or a saved calibration."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from pacfw.ports import Settings
from pacmeter.errors import InputError
from pacmeter.files.calibration_table import Entry, read_calibration
from pacmeter.meter.calibration.stored import Change, find_channel, input_count
from pacmeter.model.read_options import ReadOptions

# Beyond these, a number is more likely a percentage or a ratio error than a gain.
_FUNDAMENTAL_FACTOR = 2
_HARMONIC_FACTOR = 50


def table_changes(
    path: str | Path, settings: Settings, read: ReadOptions | None
) -> tuple[list[Change], list[str]]:
    entries, notes = read_calibration(path, read)
    by_input: dict[int, dict[int, Entry]] = defaultdict(dict)
    for entry in entries:
        factor = _FUNDAMENTAL_FACTOR if entry.order == 1 else _HARMONIC_FACTOR
        if abs(entry.logarithm.real) > np.log(factor):
            raise InputError(
                f"{entry.place}: the gain at order {entry.order} is off by more than {factor} times. Write a "
                "ratio (1.003 for 0.3 % high), and give a transformer's own ratio to `pacmeter configure`"
            )
        first = by_input[_input(entry, settings)].setdefault(entry.order, entry)
        if first.logarithm != entry.logarithm:
            raise InputError(f"{entry.place}: order {entry.order} has another value in {first.place}")
    changes = []
    for input, rows in sorted(by_input.items()):
        orders = np.array(sorted(rows))
        values = np.array([rows[order].logarithm for order in orders])
        if abs(values.imag).max() <= np.pi:  # else the table counts whole turns itself
            values = values.real + 1j * np.unwrap(values.imag)
        changes.append(Change.through(input, orders, values, "table"))
    return changes, notes


def _input(entry: Entry, settings: Settings) -> int:
    if not isinstance(entry.target, int):
        return find_channel(settings, entry.target, entry.place)["input"]
    if entry.target not in range(count := input_count(settings)):
        raise InputError(f"{entry.place}: the meter's inputs are 0 to {count - 1}, not {entry.target}")
    return entry.target
