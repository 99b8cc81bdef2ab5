"""Show a meter's calibration, or change it by one step."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Literal

import numpy as np

from pacfw.ports import Settings
from pacmeter.errors import InputError, MeterError
from pacmeter.meter.calibration import stored
from pacmeter.meter.calibration.bench import BenchCalibration
from pacmeter.meter.calibration.design import calibration_warnings, design_changes
from pacmeter.meter.calibration.stored import Change
from pacmeter.meter.calibration.tables import table_changes
from pacmeter.meter.link import Link
from pacmeter.model.arrays import Complexes
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent


def calibrate(
    port: str,
    *,
    design: bool = False,
    common: Sequence[str] = (),
    readings: Mapping[str, float] | None = None,
    table: str | Path | None = None,
    existing: Literal["add", "replace"] | None = None,
    clear: bool = False,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """Take one step, and return what the inputs that it changed now hold. Without a step, return all.

    `design` corrects the project's own input filter. `common` names channels that have one signal, and
    matches them to the first; `readings` gives the true rms at channels' terminals. These two refine what is
    stored. For `design` or a `table`, `existing` says what becomes of an input's earlier calibration.
    """
    measuring = bool(common or readings)
    if design + measuring + (table is not None) + clear > 1:
        raise InputError("take one step at a time: --design, --common and --reading, --table, or --clear")
    if existing not in (None, "add", "replace") or (existing and not design and table is None):
        raise InputError("--add or --replace goes with --design or --table")
    with Link(port) as link:
        if clear:
            link.put_calibration(None)
            return Table([], ["The meter now has no calibration."])
        settings = link.settings()
        if settings is None:
            raise MeterError(f"{port}: the meter has no settings: run `pacmeter configure` first")
        before = stored.decode(link.calibration())
        if measuring:
            bench = BenchCalibration(settings, common, readings or {})
            (changes, notes), existing = bench.changes(bench.listen(link, progress)), "add"
        elif table is not None:
            changes, notes = table_changes(table, settings, read)
        elif design:
            changes, notes = design_changes(settings), [_DESIGN_NOTE]
        else:
            held = {input: ("stored",) * len(row) for input, row in enumerate(before) if row.any()}
            return Table(_rows(before, held, settings), calibration_warnings(before, settings))
        data = stored.encode(_compose(before, changes, existing, settings))
        link.put_calibration(data)
    after = stored.decode(data)
    if measuring and not before[[change.input for change in changes]].any():
        notes.append(
            "These inputs had no calibration, so the filter's own response is still in the readings."
        )
    notes += _coverage(changes, settings) + calibration_warnings(after, settings)
    return Table(_rows(after, {change.input: change.sources for change in changes}, settings), notes)


_DESIGN_NOTE = (
    "This is the response of pacmeter's own input circuit with ideal parts. The inputs still differ from "
    "each other: match them with --common."
)


def _compose(before: Complexes, changes: list[Change], existing: str | None, settings: Settings) -> Complexes:
    after = before.copy()
    for change in changes:
        after[change.input] = change.logarithms + (before[change.input] if existing == "add" else 0)
    rounded = stored.decode(stored.encode(after))
    lost = [input for input, row in enumerate(before) if row.any() and (row != rounded[input]).any()]
    if lost and existing is None:
        raise InputError(
            f"there is a calibration for {stored.named(settings, lost)} already: give --add to apply this on "
            "top of it, as for a transformer's response, or --replace to discard it"
        )
    return after


def _rows(calibration: Complexes, sources: Mapping[int, Sequence[str]], settings: Settings) -> list[Row]:
    """As `--table` reads them, to enough digits to give the same codes."""
    return [
        {
            "input": input,
            "channel": stored.input_name(settings, input),
            "order": int(order),
            "correction": float(f"{np.exp(value.real):.6g}"),
            "correction_deg": round(float(np.degrees(value.imag)), 3),
            "source": source,
        }
        for input in sources
        for order, value, source in zip(stored.ORDERS, calibration[input], sources[input], strict=True)
    ]


def _coverage(changes: list[Change], settings: Settings) -> list[str]:
    """Which orders the signal or the table lacked."""
    fates = {
        stored.INTERPOLATED: "interpolated",
        stored.LEFT: "not in the table, so not corrected by it",
        stored.SCALED: "not measured, so only scaled with the fundamental's gain",
    }
    inputs = defaultdict(list)
    for change in changes:
        for source, fate in fates.items():
            if orders := [order for order, each in enumerate(change.sources, 1) if each == source]:
                inputs[f"order{'s' * (len(orders) > 1)} {_runs(orders)}: {fate}"].append(change.input)
    return [f"{stored.named(settings, which)} at {what}." for what, which in inputs.items()]


def _runs(orders: list[int]) -> str:
    runs = [[h for _, h in run] for _, run in groupby(enumerate(orders), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
