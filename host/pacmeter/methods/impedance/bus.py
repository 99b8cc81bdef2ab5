"""Every party's impedances at one bus."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pacmeter.methods.impedance import circuits, thresholds
from pacmeter.methods.impedance.changes import TINY, Port, both_ends, port_of, power
from pacmeter.methods.impedance.curve import Size
from pacmeter.methods.impedance.customer import Customer, from_emission
from pacmeter.methods.impedance.evidence import Evidence, best_of
from pacmeter.methods.impedance.findings import (
    Findings,
    SupplyFindings,
    customer_findings,
    no_neutral,
    supply_findings,
    zero_sequence_findings,
)
from pacmeter.methods.impedance.loads import Load
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.sides import unlike_a_supply
from pacmeter.methods.impedance.states import State, StateSearch
from pacmeter.methods.impedance.supply import Supply
from pacmeter.methods.impedance.timetable import Clock
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints
from pacmeter.model.channels import SUPPLY


@dataclass(frozen=True, eq=False)
class Modes:
    """Mean phasors shaped (order, mode, record), NaN where unusable. The modes share one impedance."""

    voltage: Complexes
    currents: dict[str, Complexes]  # from the bus into each party, the supply first


@dataclass(frozen=True, eq=False)
class BusRecords:
    orders: Ints  # the harmonics
    line: Modes  # the positive and negative sequences; or one phase alone
    zero: Modes | None  # the zero sequence, if three phases are measured to neutral
    one_phase: bool  # then its triplen orders are taken to be of zero sequence
    loads: dict[str, Load]  # by party, if the fundamental is known; the supply's is that of all the others
    joined: Bools  # whether each record follows the one before closely
    clock: Clock
    volts: float | None  # to neutral
    fault_ohm: float | None  # what the fault level makes of the supply at the fundamental

    def port(self, modes: Modes, party: str) -> Port:
        return port_of(self.orders, modes.voltage, modes.currents[party], self.joined)

    @cached_property
    def triplen(self) -> Bools:
        return (self.orders % 3 == 0) & self.one_phase

    @property
    def low_voltage(self) -> bool:
        return self.volts is not None and self.volts < thresholds.LOW_VOLTAGE


class PartyFindings(NamedTuple):
    states: list[tuple[State, Findings]]
    zero: Findings | None


class BusFindings(NamedTuple):
    parties: dict[str, PartyFindings]
    contradiction: Size | None  # the supply at the fundamental by the records, if against the fault level


def impedances_at(bus: BusRecords) -> BusFindings:
    customers = {party: _customer(bus, bus.line, party) for party in bus.line.currents if party != SUPPLY}
    supply = _supply(bus, bus.line)
    states = _supply_states(bus, supply, list(customers.values()))
    size = max(states, key=lambda each: each[0].likely.sum())[1].size
    found = {SUPPLY: PartyFindings([(state, each.findings) for state, each in states], None)}
    for party, customer in customers.items():
        found[party] = PartyFindings(_customer_states(bus, customer, supply.port, found[SUPPLY].states), None)
    if bus.zero:
        zero = _zero_sequence(bus, bus.zero, size)
        found = {party: each._replace(zero=zero[party]) for party, each in found.items()}
    return BusFindings(found, next(filter(None, (each.contradiction for _, each in states)), None))


def _supply(bus: BusRecords, modes: Modes) -> Supply:
    loads = [load for party, load in bus.loads.items() if party != SUPPLY]
    total = bus.loads[SUPPLY].mean if bus.loads else np.zeros(len(bus.joined), dtype=complex)
    return Supply(bus.port(modes, SUPPLY), loads, total, bus.clock, bus.fault_ohm)


def _customer(bus: BusRecords, modes: Modes, party: str) -> Customer:
    others = [load for name, load in bus.loads.items() if name not in (SUPPLY, party)]
    return Customer(bus.port(modes, party), bus.loads.get(party), others, bus.clock)


def _supply_states(
    bus: BusRecords, supply: Supply, customers: list[Customer]
) -> list[tuple[State, SupplyFindings]]:
    always = np.ones(len(bus.joined), dtype=bool)
    whole = State(always, always, supply.watched())
    switching = bus.loads[SUPPLY].unexplained_sag if bus.loads else 0.0 * always
    search = StateSearch(
        lambda changes: _plausible(bus, supply.within(changes).watched()),
        np.abs(whole.evidence.value) * np.isfinite(whole.evidence.chance),
        switching,
        bus.clock,
        by_steps=True,
    )
    states = search.states(whole)
    if (
        len(states) == 1
        and not whole.evidence.close.all()
        and (emitted := from_emission(supply.port, customers))
    ):
        # Steps that disagree may be states that were not found; a generator's are only the weather's.
        refuted = (whole.evidence.reason == Reason.TOGETHER) & (
            not any(each.generates for each in supply.loads)
        )
        states = [
            State(
                always,
                always,
                best_of(whole.evidence, _plausible(bus, emitted).refused(refuted, Reason.TOGETHER)),
            )
        ]
    return [(each, _supply_findings(bus, supply, each)) for each in states]


def _supply_findings(bus: BusRecords, supply: Supply, state: State) -> SupplyFindings:
    trusted, doubtful, stated = _plausible(bus, state.evidence), [], None
    if bus.fault_ohm:
        if not trusted.close.all():
            doubtful = [
                _plausible(bus, each)
                for each in (
                    supply if state.records.all() else supply.within(both_ends(state.records))
                ).doubtful()
            ]
        four_wires = bus.one_phase and (bus.low_voltage or _has_triplens(bus, supply.port))
        stated = Size(
            bus.fault_ohm, thresholds.ONE_PHASE_ERROR if four_wires else thresholds.FAULT_LEVEL_ERROR
        )
    line, *rest = (each.without(bus.triplen) for each in (trusted, *doubtful))
    found = supply_findings(circuits.supplies(bus.orders, bus.low_voltage), line, rest, stated)
    if not bus.triplen.any():
        return found
    zero, *rest = (each.without(~bus.triplen) for each in (trusted, *doubtful))
    possible = circuits.supplies(bus.orders, bus.low_voltage, zero_sequence=True)
    of_zero = zero_sequence_findings(possible, zero, rest, found.size, bool(stated))
    return found._replace(findings=found.findings.unless(bus.triplen, of_zero))


def _plausible(bus: BusRecords, evidence: Evidence) -> Evidence:
    # A few steps may be a deliberate test, which nothing upstream follows. A fault level is a check of its own.
    anything = bool(bus.fault_ohm) | ((evidence.steps > 0) & (evidence.steps < 2 * thresholds.FEW_STEPS))
    unlike = unlike_a_supply(evidence.value, evidence.sound_error, bus.low_voltage, anything)
    return evidence.refused(unlike & evidence.sound, Reason.UNLIKE)


def _has_triplens(bus: BusRecords, port: Port) -> bool:
    squares = power(port.current).sum(axis=-1)
    return bool(squares[bus.triplen].sum() > 0.1 * squares.sum())


def _customer_states(
    bus: BusRecords, customer: Customer, supply: Port, supply_states: list[tuple[State, Findings]]
) -> list[tuple[State, Findings]]:
    ohm, error = _by_record(supply_states)

    def measure(changes: Bools) -> Evidence:
        return customer.within(changes).evidence(supply, ohm, error)

    always, (first, *others) = (
        np.ones(len(bus.joined), dtype=bool),
        (each.evidence for each, _ in supply_states),
    )
    whole = State(always, always, measure(always))
    if not others and not (customer.load and len(customer.load.controls)):
        # Some of the steps that tangle the supply's slope may be those that seem to show this one.
        tangled = (first.reason == Reason.TOGETHER) | (
            first.scatter > thresholds.WIDEST_SUPPLY * np.abs(first.value)
        )
        whole = replace(whole, evidence=whole.evidence.refused(tangled, Reason.TOGETHER))
    # A customer's admittance matters as far as it is not small against the supply's.
    of_supply = 1 / np.where(np.isfinite(error), np.abs(ohm), 0).max(axis=-1, initial=TINY)
    size = np.maximum(np.abs(whole.evidence.value), np.where(of_supply < 1 / TINY, of_supply / 10, 0))
    switching = customer.load.switching if customer.load else 0.0 * always
    return [
        (each, _customer_findings(bus, customer, each.evidence))
        for each in StateSearch(measure, size, switching, bus.clock, by_steps=False).states(whole)
    ]


def _customer_findings(bus: BusRecords, customer: Customer, evidence: Evidence) -> Findings:
    load = customer.load.peak if customer.load else 0.0
    found = customer_findings(circuits.customers(bus.orders), evidence.without(bus.triplen), load)
    if not bus.triplen.any():
        return found
    possible = circuits.customers(bus.orders, zero_sequence=True)
    return found.unless(bus.triplen, customer_findings(possible, evidence.without(~bus.triplen), load))


def _by_record(states: list[tuple[State, Findings]]) -> tuple[Complexes, Floats]:
    """The supply's impedance and its standard error, shaped (order, record)."""
    shape = len(states[0][1].value), len(states[0][0].records)
    ohm, error = np.zeros(shape, dtype=complex), np.full(shape, np.inf)
    for state, found in states:
        ohm[:, state.records] = found.value[:, None]
        error[:, state.records] = np.where(found.estimated, found.radius / thresholds.RADIUS, np.inf)[:, None]
    return ohm, error


def _zero_sequence(bus: BusRecords, zero: Modes, size: Size | None) -> dict[str, Findings]:
    """With no states, since banks are seldom earthed."""
    always = np.ones(len(bus.joined), dtype=bool)
    supply, line = _supply(bus, zero), bus.port(bus.line, SUPPLY)
    wired = {party: _has_neutral(bus, zero, party) for party in zero.currents}
    possible = circuits.supplies(bus.orders, bus.low_voltage, zero_sequence=True)
    evidence = [supply.trusted(), *(supply.doubtful() if bus.fault_ohm else [])] if wired[SUPPLY] else []
    leak = thresholds.LEAK * _ratio(line.di, supply.port.di)
    trusted, *doubtful = [_plausible(bus, each.widened(leak * np.abs(each.value))) for each in evidence] or [
        supply.nothing
    ]
    found = {SUPPLY: zero_sequence_findings(possible, trusted, doubtful, size, bool(bus.fault_ohm))}
    ohm, error = _by_record([(State(always, always, trusted), found[SUPPLY])])
    for party in list(zero.currents)[1:]:
        if not wired[party]:
            found[party] = no_neutral(len(bus.orders))
            continue
        customer = _customer(bus, zero, party)
        own = customer.evidence(supply.port, ohm, error)
        own = own.widened(thresholds.LEAK * _ratio(line.dv, customer.port.dv) * np.abs(own.value))
        load = customer.load.peak if customer.load else 0.0
        found[party] = customer_findings(circuits.customers(bus.orders, zero_sequence=True), own, load)
    return found


def _has_neutral(bus: BusRecords, zero: Modes, party: str) -> bool:
    """Whether its zero-sequence harmonics are more than unlike transducers would make of the others."""
    own, line = (np.nansum(np.abs(each.currents[party]) ** 2) for each in (zero, bus.line))
    return bool(own > (3 * thresholds.MISMATCH) ** 2 * line)


def _ratio(one: Complexes, other: Complexes) -> Floats:
    ratio: Floats = np.sqrt(power(one).sum(axis=-1) / (power(other).sum(axis=-1) + TINY))
    return ratio
