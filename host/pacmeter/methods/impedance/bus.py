"""Every party's impedance at one phase of a bus."""

from dataclasses import dataclass, replace

import numpy as np

from pacmeter.methods.impedance.differences import differences_of, load_of
from pacmeter.methods.impedance.periods import Clock
from pacmeter.methods.impedance.port import WIDEST, Estimate, Port
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.reference_rotation import ReferenceRotation
from pacmeter.methods.impedance.side_assignment import DOWNSTREAM, UPSTREAM
from pacmeter.model.arrays import Complexes
from pacmeter.model.channels import SUPPLY


@dataclass(frozen=True, eq=False)
class BusRecords:
    """Mean phasors shaped (order, record), NaN where unusable."""

    orders: list[int]
    voltage: Complexes
    currents: dict[str, Complexes]  # from the supply into the bus, and from the bus into each customer
    one_port: bool  # the supply and its only customer share one measured current


def impedances_at(
    bus: BusRecords, rotation: ReferenceRotation | None, clock: Clock
) -> dict[tuple[int, str], list[Estimate]]:
    """By order and party. To each party, all the others together are the far side of its port."""

    def port(party: str, turned: ReferenceRotation | None) -> Port:
        load = np.zeros_like(bus.voltage[0])
        if bus.orders[0] == 1:
            load = load_of(bus.voltage[0], bus.currents[party][0])
        series = zip(bus.orders, bus.voltage, bus.currents[party], strict=True)
        return Port(
            {
                h: turned.differences(h, v, i, load) if turned else differences_of(v, i, load)
                for h, v, i in series
                if h > 1
            },
            clock,
        )

    orders = [order for order in bus.orders if order > 1]
    supply = port(SUPPLY, rotation)
    found = {(order, SUPPLY): supply.impedance(order, UPSTREAM) for order in orders}
    for party in (each for each in bus.currents if each != SUPPLY):
        ports = (
            [supply] if bus.one_port else [port(party, None), *([port(party, rotation)] if rotation else [])]
        )
        for order in orders:
            found[order, party] = _either([each.impedance(order, DOWNSTREAM) for each in ports])
    return {(order, party): found[order, party] for order in orders for party in bus.currents}


def better_of(means: list[Estimate], excerpt: list[Estimate]) -> list[Estimate]:
    """One answer from a long campaign's means and an excerpt of it. Only the means can place a change."""
    first, second = means[0], excerpt[0]
    if len(means) > 1 or first.reason is Reason.CHANGES or second.ohm is None:
        return means
    if len(excerpt) > 1:
        return [Estimate(reason=Reason.CHANGES)]
    if first.ohm is None:
        return excerpt
    best, other = sorted((first, second), key=lambda each: each.radius)
    # Two honest regions seldom miss each other.
    return [best if best.agrees_with(other) else Estimate(reason=Reason.TOGETHER)]


def _either(answers: list[list[Estimate]]) -> list[Estimate]:
    """One answer from a customer's port as measured, and as seen against the network's own voltage.

    A converter's harmonics follow the bus voltage when a neighbour's load turns it; other sources may not.
    The wrong view shows as scatter. Where neither does, the region has to hold both.
    """
    answers = sorted(answers, key=lambda found: min(each.radius if each.ohm else 2 for each in found))
    best, other = answers[0][0], answers[-1][0]
    if len(answers[0]) > 1 or best.ohm is None or other.ohm is None or other.radius > 3 * best.radius:
        return answers[0]
    radius = best.radius + abs(other.ohm / best.ohm - 1)
    return [
        replace(best, radius=radius) if radius <= WIDEST[DOWNSTREAM] else Estimate(reason=Reason.IMPRECISE)
    ]
