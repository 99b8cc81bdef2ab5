"""Show a meter's calibration, or change it by one step."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pacfw.ports import Settings
from pacmeter.errors import InputError, MeterError
from pacmeter.meter.calibration import stored
from pacmeter.meter.calibration.design import calibration_warnings
from pacmeter.meter.calibration.stored import Change
from pacmeter.meter.link import Link
from pacmeter.model.arrays import Complexes
from pacmeter.model.notes import Note, runs_of


@dataclass(frozen=True)
class HeldCalibration:
    settings: Settings
    logarithms: Complexes  # shaped (input, order)
    sources: Mapping[int, Sequence[str]]  # of each order's value, for the inputs that are worth showing
    notes: list[str]


def held_calibration(link: Link) -> HeldCalibration:
    settings = link.settings()
    if settings is None:
        raise MeterError(f"{link.port}: the meter has no settings: run `pacmeter configure` first")
    logarithms = stored.decode(link.calibration())
    sources = {input: ("stored",) * len(row) for input, row in enumerate(logarithms) if row.any()}
    return HeldCalibration(settings, logarithms, sources, calibration_warnings(logarithms, settings))


def change_calibration(
    link: Link, before: HeldCalibration, changes: list[Change], existing: str | None
) -> HeldCalibration:
    """`existing` says what becomes of an input's earlier calibration: "add" or "replace". None refuses."""
    settings = before.settings
    data = stored.encode(_compose(before.logarithms, changes, existing, settings))
    link.put_calibration(data)
    after = stored.decode(data)
    notes = _coverage(changes, settings) + calibration_warnings(after, settings)
    return HeldCalibration(settings, after, {change.input: change.sources for change in changes}, notes)


def _compose(before: Complexes, changes: list[Change], existing: str | None, settings: Settings) -> Complexes:
    after = before.copy()
    for change in changes:
        after[change.input] = change.logarithms + (before[change.input] if existing == "add" else 0)
    rounded = stored.decode(stored.encode(after))
    lost = [input for input, row in enumerate(before) if row.any() and (row != rounded[input]).any()]
    if lost and existing is None:
        names = ", ".join(stored.input_names(settings, lost))
        raise InputError(
            f"there is a calibration for {names} already: give --add to apply this on "
            "top of it, as for a transformer's response, or --replace to discard it"
        )
    return after


def _coverage(changes: list[Change], settings: Settings) -> list[str]:
    """Which orders the signal or the table lacked."""
    codes = {
        stored.INTERPOLATED: "calibration interpolated",
        stored.LEFT: "calibration not in the table",
        stored.SCALED: "calibration only scaled",
    }
    inputs = defaultdict(list)
    for change in changes:
        for source, code in codes.items():
            if orders := tuple(order for order, each in enumerate(change.sources, 1) if each == source):
                inputs[code, orders].append(change.input)
    return [
        Note(code, inputs=stored.input_names(settings, which), orders=_order_runs(orders))
        for (code, orders), which in inputs.items()
    ]


def _order_runs(orders: Sequence[int]) -> Note:
    if len(orders) == 1:
        return Note("calibration order", order=orders[0])
    runs = tuple(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs_of(orders))
    return Note("calibration orders", runs=runs)
