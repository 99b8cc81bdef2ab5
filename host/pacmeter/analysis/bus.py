"""One phase of the bus as the methods see it: its voltage, each party's current, and what can be used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, cached_property, partial

import numpy as np

from pacmeter.analysis.signals import Signal as Signal
from pacmeter.analysis.signals import Triple, signal_of
from pacmeter.errors import InputError
from pacmeter.methods.sequences import SEQUENCES, symmetrical_components
from pacmeter.methods.three_wire import DIFFERENCES, TO_STAR, completion
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints, Times
from pacmeter.model.channels import CUSTOMER, FILTER, LINE_PAIRS, PHASES, SUPPLY, Channel
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors, voltage_fundamentals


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
class Bus:
    """One phase, or one symmetrical component.

    On three wires the bus `ab` has the voltage Vab and the currents Ia − Ib, between which the impedance of
    one phase of the star holds. The buses a, b and c, and the sequences, have the line currents there, and
    the voltages against the virtual star point.
    """

    phase: str
    time: Times
    orders: Ints
    flagged: Bools
    voltage: Signal | None
    measured: dict[str, Signal]  # currents by party, signed as their channels are
    rest: str | None  # the party that draws what is left of the supply's measured current
    # a, b and c, or ab, bc and ca, if they all have the same channels, the voltage among them
    three_phases: tuple["Bus", ...] = ()
    # On three wires: which of the line voltages (under None), and of each party's currents, are measured
    sensors: dict[str | None, tuple[bool, ...]] | None = None
    in_star: Callable[[], list["Bus"]] | None = None  # for ab, bc and ca: see `by_line_current`

    @property
    def three_wire(self) -> bool:
        """Only voltages between lines are measured, so there is no zero sequence."""
        return self.sensors is not None

    @property
    def sensor_paths(self) -> tuple[Floats, Floats]:
        """On three wires: from `three_phases` to what the transformers see, and back. Each (signal, 3, 3).

        A transformer's error acts between the two, and so reaches every phase that is derived from it.
        """
        assert self.sensors is not None
        of_voltages, of_currents = _frame(self.phase in LINE_PAIRS)
        frames = {None: of_voltages} | dict.fromkeys(self.measured, of_currents)
        back = [frame @ completion(self.sensors[party]) for party, frame in frames.items()]
        return np.linalg.pinv(list(frames.values())).astype(float), np.array(back)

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
            if self.three_wire:
                channel = "second one of Vab, Vbc and Vca"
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
            (Status.NO_VALUE, [each.absent for each in signals]),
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
            sensors=self.sensors,
        )

    def fundamental(self, signal: Signal) -> Floats:
        """The magnitude of order 1 in each record; NaN if the input has no such order."""
        return signal.magnitude[:, 0] if self.orders[0] == 1 else np.full(len(self.time), np.nan)


def bus_of(phasors: Phasors, phase: str, rest: str | None = None) -> Bus:
    """One phase of the bus. `rest` names an unmeasured party, if the supply's current is measured."""
    if phasors.three_wire:
        return _three_wire_buses(phasors, (phase,), rest)[0]
    index = phasors.find(Channel("V", phase))
    indices = {party: phasors.find(Channel("I", phase, party)) for party in phasors.parties}
    measured = {party: signal_of(phasors, i) for party, i in indices.items() if i is not None}
    return _bus(phasors, phase, None if index is None else signal_of(phasors, index), measured, rest)


def buses(
    phasors: Phasors, rest: str | None = None, *, sequence: bool = False, star: bool = False
) -> list[Bus]:
    """Every phase that has a current, or the symmetrical components.

    Three wires give ab, bc and ca; or with `star`, a, b and c against the virtual star point.
    """
    if not phasors.three_wire:
        found = [bus_of(phasors, phase, rest) for phase in phasors.phases]
    elif not star and (lone := lone_currents(phasors)):
        raise InputError(
            "with voltages between lines, each party needs two of its line currents, and the input has only "
            + ", ".join(map(str, lone))
        )
    else:
        found = _three_wire_buses(phasors, PHASES if star or sequence else phasors.phases, rest)
    if not (found := [bus for bus in found if bus.measured]):
        raise InputError(f"a current is needed (Ia, Ib or Ic); the input has {', '.join(phasors.channels)}")
    if len(found) == len(PHASES) and all(
        bus.voltage and list(bus.measured) == list(found[0].measured) for bus in found
    ):
        found = [replace(bus, three_phases=tuple(found)) for bus in found]
    return _sequence_buses(found) if sequence else found


def by_line_current(found: list[Bus]) -> list[Bus]:
    """For results that are about currents: a, b and c in place of ab, bc and ca."""
    return found[0].in_star() if found[0].in_star else found


def lone_currents(phasors: Phasors) -> list[Channel]:
    """On three wires, those that are their party's only one. No difference of two follows from it."""
    triples = (Triple(phasors, party) for party in phasors.parties if phasors.three_wire)
    return [each.channels[each.measured.index(True)] for each in triples if sum(each.measured) == 1]


def _bus(
    phasors: Phasors, phase: str, voltage: Signal | None, measured: dict[str, Signal], rest: str | None
) -> Bus:
    if SUPPLY not in measured:
        rest = None
    elif all(party.casefold() in (SUPPLY, FILTER) for party in measured):
        rest = rest or CUSTOMER
    return Bus(phase, phasors.time, phasors.orders, phasors.flagged, voltage, measured, rest)


def _three_wire_buses(phasors: Phasors, phases: tuple[str, ...], rest: str | None) -> list[Bus]:
    triples = {party: Triple(phasors, party) for party in (None, *phasors.parties)}
    sensors = {party: each.measured for party, each in triples.items()}
    between_lines = phases[0] in LINE_PAIRS
    of_voltages, of_currents = _frame(between_lines)
    in_star = cache(partial(buses, phasors, rest, star=True)) if between_lines else None
    found = []
    for phase in phases:
        row = (LINE_PAIRS if between_lines else PHASES).index(phase)
        currents = {party: triples[party].combined(of_currents[row]) for party in phasors.parties}
        measured = {party: signal for party, signal in currents.items() if signal}
        voltage = triples[None].combined(of_voltages[row])
        if voltage and not between_lines:
            voltage = _with_star_fundamental(voltage, phasors)
        found.append(replace(_bus(phasors, phase, voltage, measured, rest), sensors=sensors, in_star=in_star))
    return found


def _frame(between_lines: bool) -> tuple[Floats, Floats]:
    """What turns the line voltages, and the line currents, into those of the three buses."""
    return (np.eye(3), DIFFERENCES) if between_lines else (TO_STAR, np.eye(3))


def _with_star_fundamental(voltage: Signal, phasors: Phasors) -> Signal:
    """Without angles, percentages still need a fundamental. It is balanced to within a few percent."""
    if phasors.orders[0] != 1 or not (unknown := np.isnan(voltage.magnitude[:, 0])).any():
        return voltage
    magnitude = voltage.magnitude.copy()
    magnitude[unknown, 0] = voltage_fundamentals(phasors)[unknown].mean(axis=1) / np.sqrt(3)
    return replace(voltage, magnitude=magnitude)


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
        if name != "zero" or not first.three_wire
    ]


def _components(phases: list[Signal]) -> list[Signal]:
    steady = np.all([each.steady for each in phases], axis=0)
    noise = np.max([each.noise for each in phases], axis=0)
    level = np.linalg.norm([each.magnitude for each in phases], axis=0) / len(phases)
    absent = np.any([each.absent for each in phases], axis=0)
    signals = []
    for phasor in symmetrical_components(np.stack([each.phasor for each in phases])):
        magnitude = np.where(np.isnan(phasor), level, np.abs(phasor))
        # A component under 1 % of the phases that it comes from is their transducers' mismatch.
        floor = np.maximum(noise, 0.01 * np.sqrt(3) * np.nan_to_num(level))
        leakage = np.divide(level, magnitude, out=np.ones(level.shape), where=magnitude > 0)
        signals.append(Signal(phasor, magnitude, steady, floor, leakage, absent))
    return signals
