"""Each party's load over time, from the fundamentals."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.bus import buses
from pacmeter.errors import InputError
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.channels import PHASES, Channel
from pacmeter.model.phasors import Phasors


class LoadProfile(NamedTuple):
    """Shaped (record,), and NaN where flagged."""

    phases: tuple[str, ...]  # whose powers are added up
    power: Complexes  # P + jQ in W and var, signed as the party's current is; NaN without angles
    amperes: Floats  # of the largest phase


def load_profiles(phasors: Phasors) -> dict[str, LoadProfile]:
    """By measured party. There are none without order 1."""
    if phasors.orders[0] != 1:
        return {}
    by_phase = []
    with suppress(InputError):
        by_phase = [bus for bus in buses(phasors, star=True) if bus.voltage]
    channels = [Channel.parse(name) for name in phasors.channels]
    valid = np.where(phasors.flagged, np.nan, 1)
    found = {}
    for party in phasors.parties:
        powers = {
            bus.phase: bus.voltage.phasor[:, 0] * bus.measured[party].phasor[:, 0].conj()
            for bus in by_phase
            if bus.voltage and party in bus.measured
        }
        if own := [i for i, each in enumerate(channels) if each.party == party and each.phase in PHASES]:
            power = np.sum(list(powers.values()), axis=0) if powers else np.full(len(phasors), np.nan + 0j)
            amperes = np.fmax.reduce(phasors.magnitude[:, own, 0], axis=1)
            found[party] = LoadProfile(tuple(powers), power * valid, amperes * valid)
    return found
