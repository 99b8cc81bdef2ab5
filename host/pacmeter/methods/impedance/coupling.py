"""How the supply's main sequence drives the others, which Z0, Z1 and Z2 leave out.

On an untransposed line a balanced current causes an unbalanced voltage, and near a resonance much of it. With
the supply's own source held still, what the other sequences do as the main one changes is that coupling.
"""

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import TINY, both_ends, change
from pacmeter.methods.impedance.instrument import fit, resistant
from pacmeter.model.arrays import Bools, Complexes


def supply_coupling(voltage: Complexes, current: Complexes, siemens: Complexes, usable: Bools) -> Complexes:
    """The admittances between the sequences, shaped (3, 3, order); 0 unless the records clearly show them.

    The current is into the supply. It, the voltage and `siemens` are shaped (order, sequence, record), and
    `usable` (order, record).
    """
    orders, usable = np.arange(len(voltage)), both_ends(usable)
    dv, di, source = (
        change(each) * usable[:, None] for each in (voltage, current, siemens * voltage - current)
    )
    squares = (np.abs(di) ** 2).sum(axis=-1)
    main = squares.argmax(axis=-1)
    # Where the current is unbalanced itself, an error in the given impedances would pass for coupling.
    tells = squares.sum(axis=-1) < (1 + thresholds.BALANCED) * squares.max(axis=-1)
    tells &= usable.sum(axis=-1) > thresholds.MANY_CHANGES
    own, control = dv[orders, main][:, None], source[orders, main][:, None]
    coupling = np.zeros((3, 3, len(orders)), dtype=complex)
    for other in ((main + 1) % 3, (main + 2) % 3):
        driven = -source[orders, other][:, None]
        weights = resistant(control, usable)
        x, y = (_less(each, control, weights) for each in (own, driven))
        found = fit(y, x, x, usable & (weights > 0), spans=(0,))
        shown = tells & (np.abs(found.slope) > (thresholds.SIGNIFICANT + 1) * found.error)
        coupling[other, main, orders] = np.where(shown, found.slope, 0)
        # A line is reciprocal, and nearly lossless.
        coupling[main, other, orders] = -coupling[other, main, orders].conj()
    return coupling


def _less(values: Complexes, control: Complexes, weights: np.ndarray) -> Complexes:
    weighted = weights[:, None] * control.conj()
    left: Complexes = values - control * (weighted * values).sum(axis=-1, keepdims=True) / (
        (weighted * control).sum(axis=-1, keepdims=True) + TINY
    )
    return left
