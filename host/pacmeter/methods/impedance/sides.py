"""Which of a port's two slopes is whose. A slope is ΔV / ΔI, with the current flowing away from the supply.

A fit cannot say: with a steady customer, it returns the customer's impedance with an excellent residual.
Both impedances are passive, so the sign of the real part tells (Xu, Ahmed, Zhang and Liu, "Measurement of
network harmonic impedances: practical implementation issues and their solutions", IEEE Trans. Power Delivery
17, 2002). That fails near the imaginary axis, where an inductive supply looks like a customer's capacitor.
"""

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

SUPPLY_SIDE, UNCLEAR, CUSTOMER_SIDE = -1, 0, 1  # also the sign of the slope's real part


def sides_of(orders: Ints, slopes: Complexes, radii: Floats, real: Bools, standing: Floats) -> Ints:
    """All shaped (2, order). A relative radius is infinite where that slope does not show.

    Such a slope still gives a size to compare with, if it is `real` and not made of noise. `standing` is
    |V| / |I| at each order.
    """
    shown, loss = np.isfinite(radii), slopes.real / np.abs(slopes)
    sides = np.where(np.abs(loss) > radii + thresholds.ANGLE_ERROR, np.sign(loss), UNCLEAR).astype(np.int64)
    lagging = shown & (slopes.imag < -2 * np.abs(slopes.real))
    stiffer = (shown | real)[::-1] & (thresholds.STIFFER * np.abs(slopes) < np.abs(slopes[::-1]))
    for guess in (
        _trend(orders, slopes, radii, lagging),
        SUPPLY_SIDE * (lagging & ((loss < -radii) | stiffer | (sides[::-1] == CUSTOMER_SIDE))),
    ):
        sides = np.where(shown & (sides == UNCLEAR), guess, sides)
    # As the supply's, a slope far above V / I would have the customer cause several times the voltage.
    weaker = ((sides[::-1] == SUPPLY_SIDE) & stiffer[::-1]) | (np.abs(slopes) > thresholds.OPEN * standing)
    return np.where(shown & (sides == UNCLEAR) & weaker, CUSTOMER_SIDE, sides)


def unlike_a_supply(ohm: Complexes, error: Floats, resistive: bool, may_resonate: Bools) -> Bools:
    """A supply is passive, and mainly inductive up to its first resonance; at low voltage, or resistive.

    The orders ascend, and an error is infinite where there is no value.
    """
    slack = thresholds.RADIUS * error + thresholds.ANGLE_ERROR * np.abs(ohm)
    plausible = ohm.imag + thresholds.RADIUS * error > ohm.real * (
        thresholds.LEAST_X_OVER_R if resistive else 1
    )
    close = thresholds.RADIUS * error < thresholds.WIDEST_SUPPLY * np.abs(ohm)
    above_plausible = np.cumsum(plausible & close) > 0
    unlike: Bools = (ohm.real < -slack) | ~(plausible | above_plausible | may_resonate)
    return unlike


def _trend(orders: Ints, slopes: Complexes, radii: Floats, lagging: Bools) -> Ints:
    """An inductance's reactance rises with the order, and a capacitor's falls."""
    order, size = np.log(np.tile(orders, 2)), np.log(np.abs(slopes)).ravel()
    apart, radius = order[:, None] - order, np.where(lagging, radii, np.inf).ravel()
    telling = (np.hypot(radius[:, None], radius) < np.abs(apart) / 2) & (np.abs(apart) < 1)
    exponent = (size[:, None] - size) / np.where(telling, apart, np.nan)
    votes = 1 * (np.abs(exponent + 1) < thresholds.TREND) - (np.abs(exponent - 1) < thresholds.TREND)
    found: Ints = np.sign(votes.sum(axis=1)).reshape(2, -1)
    return found
