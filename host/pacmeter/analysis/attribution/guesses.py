"""What superposition makes of estimated impedances: it fills their gaps, and says what each share rests on."""

from dataclasses import replace

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints, Names
from pacmeter.model.channels import SUPPLY
from pacmeter.model.choices import Quantity
from pacmeter.model.impedances import FAULT_LEVEL, FEW_STEPS, GUESS, RECORDS, Impedance, Impedances

_NEGLIGIBLE = 1e-6  # of the supply's admittance: the centre of a region that is all radius


def with_guesses(impedances: Impedances, quantity: Quantity) -> Impedances:
    """The guesses as rows. For the voltage, a customer with neither may be anything up to a resonance."""
    if not impedances.estimated:
        return impedances
    rows = [*impedances.guesses, *impedances.entries]
    stiffest: dict[int, complex] = {}
    for each in rows:
        if each.party == SUPPLY and quantity == "voltage":
            stiffest[each.order] = min(each.ohm, stiffest.get(each.order, each.ohm), key=abs)
    radius = 100 * thresholds.UNKNOWN_CUSTOMER / _NEGLIGIBLE
    unknown = [
        Impedance(party, order, abs(ohm) / _NEGLIGIBLE, None, radius)
        for party in sorted(impedances.estimated - {SUPPLY})
        for order, ohm in stiffest.items()
    ]
    rows = [replace(each, basis=None) if each.basis == GUESS else each for each in (*unknown, *rows)]
    return Impedances(rows, impedances.zone, impedances.notes, impedances.estimated)


def basis_at(impedances: Impedances, orders: Ints) -> Names:
    """What the supply's impedance rests on, at each order. States that are few steps each add up."""
    found = {
        (each.order, each.basis or RECORDS)
        for each in impedances.entries
        if each.party == SUPPLY and each.phase not in SEQUENCES
    }
    bases = [
        next((b for b in (FAULT_LEVEL, RECORDS, FEW_STEPS) if (order, b) in found), RECORDS)
        for order in orders.tolist()
    ]
    return np.array(bases, dtype=object)


def drawn_admittances(siemens: Complexes, radius: Floats, points: Complexes, estimated: Bools) -> Complexes:
    """A region is around an impedance; an `estimated` customer's is around its admittance, which may be 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        drawn: Complexes = siemens / (1 + radius * points)
    own = siemens[estimated] + np.abs(siemens[estimated]) * radius[estimated] * points[estimated]
    # No load gives power. A wide region then gathers on the axis, where the resonances are.
    drawn[estimated] = np.maximum(own.real, np.minimum(siemens[estimated].real, 0)) + 1j * own.imag
    return drawn


def estimated_customers(parties: tuple[str, ...], impedances: Impedances) -> Bools:
    return np.array([each != SUPPLY and each.casefold() in impedances.estimated for each in parties])
