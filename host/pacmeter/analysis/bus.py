"""One phase of the bus as the methods see it: its voltage, each party's current, and what can be used."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.sequences import SEQUENCES, symmetrical_components
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints, Times
from pacmeter.model.channels import CUSTOMER, FILTER, PHASES, SUPPLY, Channel
from pacmeter.model.intervals import SECONDS
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors

# Where a source does not state its noise: what a good 16-bit converter resolves, against the fundamental.
RESOLUTION = 1e-5
_CLEAR = 3  # times the noise floor. Noise itself crosses that floor now and then, but never so far


class Status(IntEnum):
    """Whether a record counts at one order. Where several reasons hold, the first is given."""

    OK = 0
    FLAGGED = 1
    NO_VALUE = 2
    BELOW_NOISE = 3
    NO_ANGLE = 4
    LOW_PREVALENCE = 5
    NO_IMPEDANCE = 6
    TOTAL_NEAR_ZERO = 7

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


def count_statuses(status: Ints) -> Ints:
    """From (record, order) to how many records have each, shaped (status, order)."""
    orders = status.shape[1]
    counts = np.bincount((status * orders + np.arange(orders)).ravel(), minlength=len(Status) * orders)
    return counts.reshape(len(Status), orders)


@dataclass(frozen=True, eq=False)
class Signal:
    """A voltage or a current. Arrays are shaped (record, order)."""

    phasor: Complexes  # the mean phasor, for which circuit laws hold; NaN without an angle
    magnitude: Floats  # the prevailing magnitude
    steady: Bools  # its angle counts, or it is too small for its angle to matter
    noise: Floats  # broadcasts to that shape
    leakage: Floats | None = None  # for a sequence: how many times the phases' errors are magnified in it

    @cached_property
    def below_noise(self) -> Bools:
        return self.magnitude <= self.noise

    @property
    def clear_of_noise(self) -> Bools:
        return self.magnitude > _CLEAR * self.noise


@dataclass(frozen=True, eq=False)
class Bus:
    """One phase, or one symmetrical component."""

    phase: str
    time: Times
    orders: Ints
    flagged: Bools
    voltage: Signal | None
    measured: dict[str, Signal]  # currents by party, signed as their channels are
    rest: str | None  # the party that draws what is left of the supply's measured current
    three_phases: tuple[
        "Bus", ...
    ] = ()  # a, b and c, if they all have the same channels, the voltage among them

    @cached_property
    def parties(self) -> tuple[str, ...]:
        """The supply, then the customers."""
        return tuple(dict.fromkeys([SUPPLY, *self.measured, *([self.rest] if self.rest else [])]))

    @property
    def customers(self) -> tuple[str, ...]:
        return self.parties[1:]

    @property
    def signals(self) -> list[Signal]:
        return [*filter(None, [self.voltage]), *self.measured.values()]

    @property
    def channels(self) -> dict[Note, Signal]:
        """The signals, by the names that a message gives them."""
        currents = {Note("input.current", party=party): signal for party, signal in self.measured.items()}
        return ({Note("input.voltage"): self.voltage} if self.voltage else {}) | currents

    @property
    def overdetermined(self) -> bool:
        """Every current is measured, so that their sum is a check."""
        return len(self.measured) == len(self.parties)

    @cached_property
    def wiring(self) -> Floats:
        """The matrix that turns the measured currents into the current from the bus into each party."""
        signs = np.array([-1.0 if party == SUPPLY else 1.0 for party in self.measured])
        rows = dict(zip(self.measured, np.diag(signs), strict=True))
        return np.array([rows.get(party, -signs) for party in self.parties])

    @cached_property
    def outflows(self) -> Complexes:
        """The current from the bus into each party, the supply too, shaped (party, record, order)."""
        outflows = np.zeros((len(self.parties), len(self.time), len(self.orders)), dtype=complex)
        for outflow, signs in zip(outflows, self.wiring, strict=True):
            for sign, signal in zip(signs, self.measured.values(), strict=True):
                if sign:
                    (np.add if sign > 0 else np.subtract)(outflow, signal.phasor, out=outflow)
        return outflows

    def current(self, party: str) -> Signal:
        """A party's current, measured or derived, signed as its channel would be."""
        if party in self.measured:
            return self.measured[party]
        signals = list(self.measured.values())
        if len(signals) == 1:
            return signals[0]
        signs = self.wiring[self.parties.index(party)] * (-1 if party == SUPPLY else 1)
        phasor = np.sum([sign * each.phasor for sign, each in zip(signs, signals, strict=True)], axis=0)
        steady = np.all([each.steady for each in signals], axis=0)
        return Signal(phasor, np.abs(phasor), steady, np.sum([each.noise for each in signals], axis=0))

    def required_voltage(self, method: str) -> Signal:
        if self.voltage is None:
            channel = f"V{self.phase}" if self.phase in PHASES else "Va, Vb and Vc"
            raise InputError(f"{method} needs the voltage, and the input has no {channel}")
        return self.voltage

    def status(self, *totals: Signal, signals: list[Signal] | None = None) -> Ints:
        """A `Status` per record and order, for a method that divides `totals` and reads `signals` (all)."""
        signals = signals or self.signals
        status = np.zeros(signals[0].magnitude.shape, dtype=np.int64)
        for reason, failed in (
            (Status.LOW_PREVALENCE, [~each.steady for each in signals]),
            (Status.NO_ANGLE, [np.isnan(each.phasor) for each in signals]),
            (Status.BELOW_NOISE, [each.below_noise for each in totals]),
            (Status.NO_VALUE, [np.isnan(each.magnitude) for each in signals]),
        ):
            for each in failed:
                if each.any():
                    status[each] = reason
        status[self.flagged] = Status.FLAGGED
        return status

    def harmonic_squares(self) -> Floats:
        """How much each order matters: the sum over time of its voltage squared, or else of a current."""
        squares: Floats = np.nansum(self.signals[0].magnitude ** 2, axis=0) * (self.orders != 1)
        return squares

    def without_records(self) -> "Bus":
        """The same parties and orders, to keep when the records are done with."""
        none = np.zeros((0, len(self.orders)))
        empty = Signal(none.astype(complex), none, none > 0, none)
        measured = dict.fromkeys(self.measured, empty)
        return Bus(
            self.phase,
            self.time[:0].copy(),
            self.orders,
            np.zeros(0, bool),
            self.voltage and empty,
            measured,
            self.rest,
        )

    def fundamental(self, signal: Signal) -> Floats:
        """The magnitude of order 1 in each record; NaN if the input has no such order."""
        return signal.magnitude[:, 0] if self.orders[0] == 1 else np.full(len(self.time), np.nan)


def bus_of(phasors: Phasors, phase: str, rest: str | None = None) -> Bus:
    """One phase of the bus. `rest` names an unmeasured party, if the supply's current is measured."""
    index = phasors.find(Channel("V", phase))
    indices = {party: phasors.find(Channel("I", phase, party)) for party in phasors.parties}
    measured = {party: _signal(phasors, i) for party, i in indices.items() if i is not None}
    if SUPPLY not in measured:
        rest = None
    elif all(party.casefold() in (SUPPLY, FILTER) for party in measured):
        rest = rest or CUSTOMER
    voltage = None if index is None else _signal(phasors, index)
    return Bus(phase, phasors.time, phasors.orders, phasors.flagged, voltage, measured, rest)


def buses(phasors: Phasors, rest: str | None = None, *, sequence: bool = False) -> list[Bus]:
    """Every phase that has a current, or the three symmetrical components."""
    found = [bus for phase in phasors.phases if (bus := bus_of(phasors, phase, rest)).measured]
    if not found:
        raise InputError(f"a current is needed (Ia, Ib or Ic); the input has {', '.join(phasors.channels)}")
    if len(found) == len(PHASES) and all(
        bus.voltage and list(bus.measured) == list(found[0].measured) for bus in found
    ):
        found = [replace(bus, three_phases=tuple(found)) for bus in found]
    return _sequence_buses(found) if sequence else found


def _signal(phasors: Phasors, index: int) -> Signal:
    magnitude = np.ascontiguousarray(phasors.magnitude[:, index])
    noise = np.zeros((len(phasors), 1))
    if phasors.noise is not None and np.isfinite(phasors.noise[index]):
        noise += phasors.noise[index]
    elif phasors.orders[0] == 1:
        noise += RESOLUTION * np.nan_to_num(magnitude[:, :1])
    if phasors.interharmonic is not None and phasors.seconds == SECONDS["window"]:
        # One window always has a prevalence of 1, so the bins beside an order must tell it from noise.
        # A centred subgroup is about three times one bin's noise.
        above = phasors.interharmonic[:, index]
        noise = np.fmax(noise, np.fmin(above, np.pad(above[:, :-1], ((0, 0), (1, 0)))))
    return Signal(phasors.mean_phasors(index), magnitude, phasors.steady(index) | (magnitude <= noise), noise)


def _sequence_buses(phases: list[Bus]) -> list[Bus]:
    first = phases[0]
    voltages = [bus.voltage for bus in phases if bus.voltage]
    alike = all(bus.measured.keys() == first.measured.keys() for bus in phases)
    if len(phases) != len(PHASES) or not alike or len(voltages) not in (0, len(PHASES)):
        raise InputError("symmetrical components need the same channels on all of phases a, b and c")
    voltage = _components(voltages) if voltages else [None] * len(SEQUENCES)
    currents = {party: _components([bus.measured[party] for bus in phases]) for party in first.measured}
    return [
        replace(first, phase=name, voltage=voltage[i], measured={p: each[i] for p, each in currents.items()})
        for i, name in enumerate(SEQUENCES)
    ]


def _components(phases: list[Signal]) -> list[Signal]:
    steady = np.all([each.steady for each in phases], axis=0)
    noise = np.max([each.noise for each in phases], axis=0)
    level = np.linalg.norm([each.magnitude for each in phases], axis=0) / len(phases)
    signals = []
    for phasor in symmetrical_components(np.stack([each.phasor for each in phases])):
        magnitude = np.where(np.isnan(phasor), level, np.abs(phasor))
        # A component under 1 % of the phases that it comes from is their transducers' mismatch.
        floor = np.maximum(noise, 0.01 * np.sqrt(3) * np.nan_to_num(level))
        leakage = np.divide(level, magnitude, out=np.ones(level.shape), where=magnitude > 0)
        signals.append(Signal(phasor, magnitude, steady, floor, leakage))
    return signals
