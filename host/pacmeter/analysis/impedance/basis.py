"""What estimated impedances rest on: the records, the fault level, or a few steps."""

from collections.abc import Iterator

import numpy as np

from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.arrays import Ints, Names
from pacmeter.model.channels import SUPPLY
from pacmeter.model.impedances import FAULT_LEVEL, FEW_STEPS, RECORDS, Impedances
from pacmeter.model.notes import Note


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


def basis_notes(impedances: Impedances) -> Iterator[Note]:
    orders = np.unique([each.order for each in impedances.entries if each.basis]).astype(np.int64)
    bases = basis_at(impedances, orders)
    if FAULT_LEVEL in bases:
        yield Note("basis.fault level", orders=orders[bases == FAULT_LEVEL].tolist())
    if FEW_STEPS in bases:
        yield Note("basis.few steps", orders=orders[bases == FEW_STEPS].tolist())
