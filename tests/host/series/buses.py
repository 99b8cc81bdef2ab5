"""A three-phase bus whose wiring a test can spoil."""

from dataclasses import replace

import numpy as np

from pacmeter import Impedance, Impedances
from tests.networks import phasors_of, polar

ORDERS = (1, 5)
PLACES = {"a": 0, "b": -120, "c": 120}
RECORDS = 144
VOLTS = 7967


def three_phase(supply=False, **loads):
    """`loads` are each party's fundamental on phase a, as one phasor or one for each record."""
    rng = np.random.default_rng(1)
    channels = {}
    for phase, place in PLACES.items():
        turn = polar(1, place * np.array(ORDERS))
        drawn = {}
        for party, load in loads.items():
            fifth = polar(3, 40) * (1 + 0.1 * rng.normal(size=RECORDS))
            drawn[f"I{phase}:{party}"] = np.column_stack([load * np.ones(RECORDS), fifth]) * turn
        total = sum(drawn.values())
        channels |= {f"V{phase}": [VOLTS, 100] * turn - [0, 9j] * total, **drawn}
        channels |= {f"I{phase}:supply": total} if supply else {}
    return phasors_of(channels, ORDERS)


def impedances(*customers):
    return Impedances([Impedance("supply", 5, 9j), *(Impedance(name, 5, 70 + 30j) for name in customers)])


def turned(phasors, *channels, records=slice(None)):
    angles = phasors.angle_deg.copy()
    for channel in channels:
        angles[records, phasors.find(channel)] += 180
    return replace(phasors, angle_deg=angles)


def swapped(phasors, *pairs):
    other = dict([*pairs, *(pair[::-1] for pair in pairs)])
    return replace(phasors, channels=tuple(other.get(name, name) for name in phasors.channels))


def suspicions(table):
    return [note.code for note in table.notes if note.rank == "suspicion"]
