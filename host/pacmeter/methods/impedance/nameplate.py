"""Impedances per phase from nameplate data. Volts are between lines, and powers are three-phase."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.arrays import Complexes, Ints
from pacmeter.model.channels import SUPPLY

REACTOR_QUALITY = 50.0  # at the tuned order
_CAPACITOR_LOSS = 5e-4  # tan δ of a power capacitor with its discharge resistors


class Ratings(NamedTuple):
    """A customer's linear load and its capacitor bank."""

    load_watts: float
    load_var: float
    bank_var: float
    tuning: float | None


class RatedBus(NamedTuple):
    orders: Ints
    ohms: dict[str, Complexes]  # by party, the supply first

    def resonances(self) -> list[int]:
        """The orders just above which the bus has a parallel resonance."""
        susceptance = np.sum([1 / each for each in self.ohms.values()], axis=0).imag
        return [int(order) for order in self.orders[:-1][(susceptance[:-1] < 0) & (susceptance[1:] >= 0)]]


def rated_bus(
    orders: Ints, volts: float, short_circuit_va: float, x_over_r: float, customers: Mapping[str, Ratings]
) -> RatedBus:
    ohms = {SUPPLY: supply_impedance(orders, volts, short_circuit_va, x_over_r)}
    for party, rated in customers.items():
        siemens = load_admittance(orders, volts, rated.load_watts, rated.load_var)
        siemens += bank_admittance(orders, volts, rated.bank_var, rated.tuning)
        if not siemens.all():
            raise InputError(f"{party} has neither a load nor a capacitor bank, and so no impedance")
        ohms[party] = 1 / siemens
    return RatedBus(orders, ohms)


def supply_impedance(orders: Ints, volts: float, short_circuit_va: float, x_over_r: float) -> Complexes:
    """A constant resistance in series with an inductance."""
    resistance = volts**2 / short_circuit_va / math.hypot(1, x_over_r)
    return np.asarray(resistance * (1 + 1j * x_over_r * orders), dtype=complex)


def load_admittance(orders: Ints, volts: float, watts: float, var: float) -> Complexes:
    """A resistance in parallel with an inductance."""
    return np.asarray((watts - 1j * var / orders) / volts**2, dtype=complex)


def bank_admittance(orders: Ints, volts: float, var: float, tuning: float | None = None) -> Complexes:
    """Capacitors that alone would give `var` at this voltage, and a series reactor for any `tuning`."""
    ohm = (_CAPACITOR_LOSS - 1j) / orders
    if tuning is not None:
        ohm = ohm + 1j * orders / tuning**2 + 1 / (tuning * REACTOR_QUALITY)
    return np.asarray(var / volts**2 / ohm, dtype=complex)
