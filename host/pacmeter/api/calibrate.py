"""Show a meter's calibration, or change it by one step."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from pacmeter.errors import InputError
from pacmeter.meter.calibration import stored
from pacmeter.meter.calibration.bench import BenchCalibration
from pacmeter.meter.calibration.calibrate import HeldCalibration, change_calibration, held_calibration
from pacmeter.meter.calibration.design import design_changes
from pacmeter.meter.calibration.tables import table_changes
from pacmeter.meter.link import Link
from pacmeter.model.notes import Note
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

    The steps are `design`, `common` with `readings` (which refine what is stored), `table` and `clear`.

    Parameters
    ----------
    port
        A serial device, such as `COM3`, or any pyserial URL.
    design
        Correct the response of the project's own input filter.
    common
        Channels that have one signal. They are matched to the first.
    readings
        By channel, the true rms at its terminals, in secondary volts or amperes.
    table
        A file of responses or corrections by channel and order.
    existing
        For `design` or a `table`: `add` to an input's earlier calibration, or `replace` it.
    clear
        Remove the calibration.
    read
        How `table` is read.
    progress
        Called with the task, the count done, and the total or None.

    Returns
    -------
    A row for each input and order: `input`, `channel`, `order`, `correction` (a factor), `correction_deg`
    and `source`.

    Raises
    ------
    InputError
        Two steps are given, the signal or the table is unfit, or a calibration would be lost unasked.
    MeterError
        The meter cannot be reached, or has no settings.

    References
    ----------
    docs/calibration.md.

    Examples
    --------
    >>> with open("vt.csv", "w") as file:
    ...     print("channel,order,response,response_deg", "Va,1,1.25,-2", sep="\\n", file=file)
    >>> with pacmeter.simulate() as meter:
    ...     row = pacmeter.calibrate(meter.port, table="vt.csv").rows[0]
    >>> row["channel"], round(row["correction"], 3), round(row["correction_deg"], 1)
    ('Va', 0.8, 2.0)
    """
    measuring = bool(common or readings)
    if design + measuring + (table is not None) + clear > 1:
        raise InputError("take one step at a time: --design, --common and --reading, --table, or --clear")
    if existing not in (None, "add", "replace") or (existing and not design and table is None):
        raise InputError("--add or --replace goes with --design or --table")
    with Link(port) as link:
        if clear:
            link.put_calibration(None)
            return Table([], [Note("calibration cleared")])
        before = held_calibration(link)
        if measuring:
            bench = BenchCalibration(before.settings, common, readings or {})
            (changes, notes), existing = bench.changes(bench.listen(link, progress)), "add"
            if not any(change.input in before.sources for change in changes):
                notes.append(Note("calibration lacks the filter"))
        elif table is not None:
            changes, notes = table_changes(table, before.settings, read)
        elif design:
            changes, notes = design_changes(before.settings), [Note("calibration by design")]
        else:
            return Table(_rows(before), before.notes)
        after = change_calibration(link, before, changes, existing)
    return Table(_rows(after), notes + after.notes)


def _rows(held: HeldCalibration) -> list[Row]:
    """As `--table` reads them, to enough digits to give the same codes."""
    return [
        {
            "input": input,
            "channel": stored.input_name(held.settings, input),
            "order": int(order),
            "correction": float(f"{np.exp(value.real):.6g}"),
            "correction_deg": round(float(np.degrees(value.imag)), 3),
            "source": source,
        }
        for input, sources in held.sources.items()
        for order, value, source in zip(stored.ORDERS, held.logarithms[input], sources, strict=True)
    ]
