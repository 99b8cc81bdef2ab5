"""Many circuits that a supply or a customer could be, as their impedances over the orders.

The elements are those of the IEEE task force ("Modeling and simulation of the propagation of harmonics in
electric power networks", IEEE Trans. Power Delivery 11, 1996). The ranges are wide on purpose: they only have
to hold real networks, and the records choose among them.
"""

from typing import NamedTuple

import numpy as np

from pacmeter.model.arrays import Complexes, Floats, Ints

_COUNT = 4096
_X_OVER_R = (2.0, 25.0)  # from a rural feeder to a substation's transformer
_LOW_VOLTAGE_X_OVER_R = (0.1, 8.0)  # from a socket to the transformer's terminals
_SKIN = (0.0, 0.7)  # the power of the order by which a resistance grows
_OTHER_LOAD = (0.001, 0.08)  # of the fault level: the neighbours' linear load, which damps
_SUPPLY_BANKS = 0.3  # how many supplies have capacitors or cables that matter
_RESONANCE = (3.5, 45.0)  # the order at which those resonate with the supply
_RISE_BY_BANK = 0.7  # how often a state with a higher voltage is a bank's; else a tap's or a neighbour's
_RISE_ERROR = 0.3  # one standard error, as a logarithm: other banks may stay on all the time
_ZERO_SEQUENCE = (0.7, 4.0)  # Z0 / Z1: from a delta-star transformer to a long overhead line
_LINEAR_LOAD = (0.01, 1.0)  # of a customer's load; the rest is converters
_TRANSFORMER = (0.005, 0.15)  # its reactance, against that load
_CUSTOMER_BANKS = 0.6
_BANK = (0.02, 1.3)  # against the load
_EARTHED = 0.3  # how many banks are
_TUNED = 0.5  # how many banks have a reactor, or a transformer, before them
_TUNING = (2.6, 25.0)
_QUALITY = (8.0, 60.0)
_SUPPLY_MISFIT, _CUSTOMER_MISFIT = 0.05, 0.15  # one standard error, against the branches' admittances


class Circuits(NamedTuple):
    """Shaped (circuit, order), for a size of 1."""

    values: Complexes
    misfit: Floats  # how far a real network may be from the nearest circuit
    weights: Floats  # (circuit,), how common each is


def supplies(orders: Ints, low_voltage: bool, zero_sequence: bool = False, rise: float = 0.0) -> Circuits:
    """In ohms, for 1 Ω at the fundamental: a line, with loads and perhaps a bank somewhere along it.

    A bank that makes the voltage `rise` by some part resonates at the order 1 / √rise, unless it is tuned.
    """
    u, h = _uniform(), orders.astype(float)
    ratio = _between(_LOW_VOLTAGE_X_OVER_R if low_voltage else _X_OVER_R, u[0])
    line = (h ** (_SKIN[1] * u[1]) + 1j * ratio * h) / np.hypot(1, ratio)
    if zero_sequence:
        line = line * _between(_ZERO_SEQUENCE, u[2])
    load = _between(_OTHER_LOAD, u[3]) * (1 - 0.5j / h)
    # Banks are drawn more often than they occur, as they have more ways to be.
    has_bank, drawn = u[4] < 0.85, 0.85
    siemens = _between(_RESONANCE, u[5]) ** -2
    bank = has_bank * _bank(h, siemens, u[6:9])
    before = np.minimum(0.2 + 1.6 * u[9], 1)  # half of them are at the bus
    inner = 1 / (1 / (before * line) + load + bank)
    misfit = np.abs(inner) ** 2 * (np.abs(1 / (before * line)) + np.abs(load) + np.abs(bank))
    common = _SUPPLY_BANKS / (3 if zero_sequence or low_voltage else 1)
    weights = np.where(has_bank, common / drawn, (1 - common) / (1 - drawn))[:, 0]
    if rise > 0:
        fits = (has_bank * np.exp(-((np.log(before * siemens / rise) / _RISE_ERROR) ** 2) / 2))[:, 0]
        weights = weights / weights.sum() * (1 - _RISE_BY_BANK) + fits / max(fits.sum(), 1) * _RISE_BY_BANK
    return Circuits(
        inner + (1 - before) * line, _SUPPLY_MISFIT * (misfit + (1 - before) * np.abs(line)), weights
    )


def customers(orders: Ints, zero_sequence: bool = False) -> Circuits:
    """In siemens, for a load of 1 S: a linear load behind a transformer, and perhaps a bank."""
    u, h = _uniform(), orders.astype(float)
    linear = _between(_LINEAR_LOAD, u[0])
    load = 1 / (1 / (linear * (1 - 1j * u[1] / h)) + 1j * h * _between(_TRANSFORMER, u[2]) / linear)
    bank = (u[4] < _CUSTOMER_BANKS) * _bank(h, _between(_BANK, u[5]), u[6:9])
    misfit = _CUSTOMER_MISFIT * (np.abs(load) + np.abs(bank))
    if zero_sequence:  # only what is connected to the neutral counts
        return Circuits(load * u[9] + bank * (u[3] < _EARTHED), misfit, np.ones(_COUNT))
    return Circuits(load + bank, misfit, np.ones(_COUNT))


def _bank(h: Floats, siemens: Floats, u: Floats) -> Complexes:
    tuning = np.where(u[0] < _TUNED, _between(_TUNING, u[1]), 1e3)
    bank: Complexes = siemens / (1 / (tuning * _between(_QUALITY, u[2])) + 1j * (h / tuning**2 - 1 / h))
    return bank


def _between(bounds: tuple[float, float], u: Floats) -> Floats:
    """Evenly on a logarithmic scale."""
    values: Floats = bounds[0] * (bounds[1] / bounds[0]) ** u
    return values


def _uniform() -> Floats:
    """Shaped (parameter, circuit, 1), and the same every time: Richtmyer's evenly spread sequence."""
    strides = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29])
    return np.asarray((0.5 + np.outer(strides, np.arange(_COUNT))) % 1, dtype=float)[..., None]
