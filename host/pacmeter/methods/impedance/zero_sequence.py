"""Every party's zero-sequence impedance. It is given no states, since banks are seldom earthed."""

import numpy as np

from pacmeter.methods.impedance import circuits, thresholds
from pacmeter.methods.impedance.changes import TINY, Port, power
from pacmeter.methods.impedance.curve import Size
from pacmeter.methods.impedance.evidence import Evidence, no_evidence
from pacmeter.methods.impedance.findings import (
    Findings,
    customer_findings,
    no_neutral,
    zero_sequence_findings,
)
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.records import BusRecords, Modes
from pacmeter.methods.impedance.supply import Supply
from pacmeter.model.arrays import Complexes
from pacmeter.model.channels import SUPPLY


def zero_sequence_at(bus: BusRecords, zero: Modes, size: Size | None) -> dict[str, Findings]:
    """`size` is that of the supply in the other sequences."""
    supply, line = bus.supply(zero), bus.port(bus.line, SUPPLY)
    found = {SUPPLY: _of_supply(bus, zero, supply, line, size)}
    shape = supply.port.usable.shape
    ohm, error = (
        np.broadcast_to(found[SUPPLY].value[:, None], shape),
        np.broadcast_to(found[SUPPLY].error[:, None], shape),
    )
    possible = circuits.customers(bus.orders, zero_sequence=True)
    for party in list(zero.currents)[1:]:
        if _has_neutral(bus, zero, party):
            customer = bus.customer(zero, party)
            own = _with_leak(customer.evidence(supply.port, ohm, error), line.dv, customer.port.dv)
            found[party] = customer_findings(possible, own, customer.peak)
        else:
            found[party] = no_neutral(len(bus.orders))
    return found


def _of_supply(bus: BusRecords, zero: Modes, supply: Supply, line: Port, size: Size | None) -> Findings:
    evidence = [no_evidence(line.usable, Reason.NOISE)]
    if _has_neutral(bus, zero, SUPPLY):
        evidence = [supply.trusted(), *(supply.doubtful() if bus.fault_ohm else [])]
    trusted, *doubtful = (bus.plausible(_with_leak(each, line.di, supply.port.di)) for each in evidence)
    possible = circuits.supplies(bus.orders, bus.low_voltage, zero_sequence=True)
    return zero_sequence_findings(possible, trusted, doubtful, size, bool(bus.fault_ohm))


def _has_neutral(bus: BusRecords, zero: Modes, party: str) -> bool:
    """Whether at some order of any size its zero sequence is more than unlike transducers would make."""
    own, line = (np.nansum(np.abs(each.currents[party]) ** 2, axis=(1, 2)) for each in (zero, bus.line))
    return bool(
        (own > np.maximum(thresholds.MISMATCH**2 * line, thresholds.METER_NOISE**2 * line.sum())).any()
    )


def _with_leak(evidence: Evidence, of_line: Complexes, of_zero: Complexes) -> Evidence:
    """A part of the other sequences' changes is in these."""
    larger = np.sqrt(power(of_line).sum(axis=-1) / (power(of_zero).sum(axis=-1) + TINY))
    return evidence.widened(thresholds.LEAK * larger * np.abs(evidence.value))
