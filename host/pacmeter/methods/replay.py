"""The bus voltage in a changed network, as weights on what was measured in the real one.

A party's source Jk = Yk·V − Ik follows from the records, and stays as it was. With other admittances at the
bus, the voltage is then (ΣY)⁻¹·ΣJk, over the parties that are left. That is linear in V and in the currents.
"""

import numpy as np

from pacmeter.methods.three_phase import part_weights
from pacmeter.model.arrays import Complexes, Floats


def source_weights(admittances: Complexes, wiring: Floats, component: Floats) -> Complexes:
    """What each party's source adds to a `component` of the voltage: (party, channel, phase, ...).

    The admittances are shaped (party, phase, phase, ...), for one phase or three. The voltage is the first
    channel, and `wiring` turns the others into the currents from the bus into the parties.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(component) == 3:
            return part_weights(admittances, wiring, component.astype(complex))[:-1]
        ohm = component[0] / admittances.sum(axis=0)[0]
        weights: Complexes = np.concatenate([admittances * ohm, np.multiply.outer(-wiring, ohm)], axis=1)
    return weights


def shunt_admittance(
    siemens: float, order: Floats | float, tuned_to: float | None, quality: float, drift: Floats | float = 0.0
) -> Complexes:
    """Of capacitors of that fundamental susceptance, alone or in series with a reactor of quality X0 / R.

    They `drift` by that fraction, and the reactor stays as it was designed.
    """
    reactor = (1 / (tuned_to * quality) + 1j * order / tuned_to**2) if tuned_to else 0
    return np.asarray(siemens / (reactor + 1 / (1j * order * (1 + drift))), dtype=complex)


def triangle_bounds(least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The size of a sum of phasors of unknown angles, from bounds on theirs, along the first axis."""
    total = most.sum(axis=0)
    return np.maximum((least + most).max(axis=0) - total, 0), total


def admittance_between(orders: Floats, siemens: Complexes, wanted: Floats) -> Complexes:
    """A party's admittance at any order, from that at some rising ones.

    For an inductance beside a capacitance, h·B is linear in h². Beyond the ends it is one or the other.
    """
    nearest = np.clip(wanted, orders[0], orders[-1])
    product: Floats = np.interp(nearest**2, orders**2, orders * siemens.imag).real
    product = product * np.where(product > 0, wanted / nearest, 1) ** 2
    between: Complexes = np.interp(wanted, orders, siemens.real) + 1j * product / wanted
    return between


def without_noise_bias(sizes: Floats, central: float) -> Floats:
    """Lower the draws of a size by what errors add to it in squares, whichever way they point.

    They have added that twice: to the central value against the truth, and to the draws against that value.
    """
    bias = max(float(np.median(sizes)) ** 2 - central**2, 0)
    lowered: Floats = np.sqrt(np.maximum(sizes**2 - 2 * bias, 0))
    return lowered
