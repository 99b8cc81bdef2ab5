"""A bus as the estimator reads it: its sequences, its customers' loads, and its clock."""

from datetime import tzinfo

import numpy as np

from pacmeter.analysis.bus import Bus, Signal
from pacmeter.errors import InputError
from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.loads import Load
from pacmeter.methods.impedance.records import BusRecords, Modes
from pacmeter.methods.impedance.timetable import Clock
from pacmeter.methods.sequences import symmetrical_components
from pacmeter.model.arrays import Bools, Complexes, Floats, Times
from pacmeter.model.channels import LINE_PAIRS, SUPPLY
from pacmeter.model.local_time import unix_seconds, wall_clock

_LONGEST_PAUSE = 600  # seconds; a change across less always counts, however short the records
_SURE_TURN = 0.05  # radians that are no noise
_PER_CENT = 100  # a fundamental of just this in every record is a table in %, and not in volts


def bus_records(
    phases: tuple[Bus, ...], zone: tzinfo, fault_va: float | None, nominal_volts: float | None
) -> BusRecords:
    """From one phase, or three. Flagged records are left out. `nominal_volts` is between lines."""
    first, kept = phases[0], ~phases[0].flagged
    harmonic = first.orders > 1
    voltage = np.stack([_linear(bus.required_voltage("an impedance"))[kept].T for bus in phases], axis=1)
    currents = {
        party: np.stack([_into(bus, party)[kept].T for bus in phases], axis=1) for party in first.parties
    }
    joined, clock = _joined(first.time, kept), _clock(first.time[kept], zone)
    loads: dict[str, Load] = {}
    volts = None
    if not harmonic[0]:
        with np.errstate(invalid="ignore", divide="ignore"):
            siemens = {party: each[0] / voltage[0] for party, each in currents.items()}
        size = np.abs(voltage[0]).mean(axis=0)
        if np.isfinite(siemens[SUPPLY]).all(axis=0).any():
            loads = {
                p: Load(-each if p == SUPPLY else each, size, joined, clock) for p, each in siemens.items()
            }
        volts = _volts(first)
        back = np.exp(-1j * np.outer(first.orders, _reference(voltage[0])))[:, None]
        voltage, currents = voltage * back, {party: each * back for party, each in currents.items()}
    # A fundamental that is not in volts is in %, and then so are the harmonics.
    star_volts = nominal_volts / np.sqrt(3) if nominal_volts and harmonic[0] else volts
    line, zero = _modes(voltage[harmonic], {party: each[harmonic] for party, each in currents.items()})
    return BusRecords(
        first.orders[harmonic],
        line,
        None if first.three_wire else zero,
        len(phases) == 1 and not first.three_wire,
        loads,
        joined,
        clock,
        star_volts,
        _fault_ohm(fault_va, star_volts, loads.get(SUPPLY)) if fault_va and star_volts else None,
    )


def _fault_ohm(fault_va: float, volts: float, load: Load | None) -> float:
    ohm, stated = 3 * volts**2 / fault_va, f"a fault level of {fault_va / 1e6:g} MVA"
    advice = "Check that it is in MVA and for this bus, and that the records are in primary volts and amperes"
    if volts / ohm > thresholds.LARGEST_FAULT:
        raise InputError(
            f"{stated} would be {volts / ohm / 1e3:,.0f} kA at the measured {volts:.0f} V. {advice}"
        )
    if load and load.peak * ohm > thresholds.HEAVIEST_LOAD:
        raise InputError(
            f"{stated} could not feed the measured {3e-6 * volts**2 * load.peak:.2g} MVA. {advice}"
        )
    return ohm


def _linear(signal: Signal) -> Complexes:
    """Where the angle wanders, only a true mean phasor still obeys the circuit's laws."""
    return np.where(signal.steady | (np.abs(signal.phasor) < 0.999 * signal.magnitude), signal.phasor, np.nan)


def _into(bus: Bus, party: str) -> Complexes:
    signs = bus.wiring[bus.parties.index(party)]
    parts = [sign * _linear(each) for sign, each in zip(signs, bus.measured.values(), strict=True) if sign]
    current: Complexes = np.sum(parts, axis=0)
    return current


def _modes(voltage: Complexes, currents: dict[str, Complexes]) -> tuple[Modes, Modes | None]:
    if voltage.shape[1] == 1:
        return Modes(voltage, currents), None
    parts = {
        name: symmetrical_components(each.swapaxes(0, 1)).swapaxes(0, 1)
        for name, each in (currents | {"": voltage}).items()
    }
    line, zero = (
        Modes(parts[""][:, modes].copy(), {party: parts[party][:, modes].copy() for party in currents})
        for modes in (slice(0, 2), slice(2, 3))
    )
    return line, zero


def _reference(fundamental: Complexes) -> Floats:
    """Radians by which each record is turned against the main sequence of its own fundamental.

    A single-phase load turns that least. Some tables also refer their angles to a source or to a clock.
    """
    if len(fundamental) == 3:
        sequences = symmetrical_components(fundamental)
        fundamental = sequences[[np.argmax(np.nansum(np.abs(sequences), axis=-1))]]
    radians = np.angle(fundamental[0] * np.conj(np.nansum(fundamental[0])))
    known = np.unwrap(radians[np.isfinite(radians)])
    # Noise would change by more from one record to the next than it strays in all, and would only be added.
    if len(known) < 3 or known.std() < min(2 * np.diff(known).std(), _SURE_TURN):
        return np.zeros(len(radians))
    turned: Floats = np.nan_to_num(radians)
    return turned


def _volts(bus: Bus) -> float | None:
    """To neutral, or to the star point."""
    sizes = bus.fundamental(bus.required_voltage("an impedance"))
    if not (sizes := sizes[~bus.flagged & (sizes > 0)]).size or np.allclose(sizes, _PER_CENT):
        return None
    return float(np.median(sizes) / (np.sqrt(3) if bus.phase in LINE_PAIRS else 1))


def _joined(times: Times, kept: Bools) -> Bools:
    """So that no change is taken across hours for which there are no records."""
    steps = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s")
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    pauses = np.cumsum(steps > max((thresholds.LONGEST_GAP + 1.5) * usual, _LONGEST_PAUSE))[kept]
    near = (
        np.diff(np.flatnonzero(kept), prepend=-len(kept) - thresholds.LONGEST_GAP)
        <= thresholds.LONGEST_GAP + 1
    )
    joined: Bools = near & (np.diff(pauses, prepend=0) == 0)
    return joined


def _clock(times: Times, zone: tzinfo) -> Clock:
    seconds = unix_seconds(times)
    if np.isnan(seconds).any():
        return Clock(np.arange(len(times), dtype=float), None)
    return Clock(seconds, np.floor(wall_clock(times, zone)))
