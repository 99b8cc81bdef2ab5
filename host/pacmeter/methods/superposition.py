"""Superposition (Xu and Liu, 2000; the voltage form after Caramia and others, 2009).

All values are complex rms phasors of one order. Parties lie along the first axis, and the other axes
broadcast. Currents flow from the bus into their party, so the supply's is minus `I:supply`. An infinite
impedance makes its party an ideal current source.
"""

import numpy as np

from pacmeter.model.arrays import Complexes, Floats


def norton_sources(voltage: Complexes, currents: Complexes, impedances: Complexes) -> Complexes:
    """Each party's source current: Jk = V / Zk − Ik."""
    return voltage * (1 / impedances) - currents


def voltage_parts(voltage: Complexes, currents: Complexes, impedances: Complexes) -> Complexes:
    """The voltage that each party's source causes: Vk = Zp·Jk. They add up to V if the currents balance."""
    parallel: Complexes = 1 / (1 / impedances).sum(axis=0)
    return parallel * norton_sources(voltage, currents, impedances)


def current_parts(voltage: Complexes, currents: Complexes, impedances: Complexes, into: int) -> Complexes:
    """The part of the current into party m that each party causes: Vk / Zm, less Jm for m itself."""
    parts: Complexes = voltage_parts(voltage, currents, impedances) * (1 / impedances[into])
    parts[into] -= norton_sources(voltage, currents[into], impedances[into])
    return parts


def projection(part: Complexes, total: Complexes) -> Floats:
    """The signed length of `part` along `total`. NaN where the total is zero."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return (part * (np.conj(total) / np.abs(total))).real


def share_pct(projections: Floats) -> Floats:
    """The papers' share, which hides whether a party adds to the distortion or reduces it."""
    sizes: Floats = np.abs(projections, dtype=float)
    with np.errstate(invalid="ignore"):
        sizes /= sizes.sum(axis=0)
    sizes *= 100
    return sizes
