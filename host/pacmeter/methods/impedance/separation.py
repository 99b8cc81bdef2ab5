"""Split a port's changes into two independent sources, by complex independent component analysis.

Karimzadeh, Esmaeili and Hosseinian, "A novel method for noninvasive estimation of utility harmonic impedance
based on complex independent component analysis", IEEE Trans. Power Delivery 30, 2015. The likelihood is
raised by Ono's auxiliary function, which has a closed form for two channels (IWAENC, 2012).
"""

import numpy as np

from pacmeter.methods.impedance.changes import TINY, Port, dot, power
from pacmeter.model.arrays import Complexes, Floats

_ROUNDS = 16  # the fit that follows does the last digits
_FLOOR = 1e-8  # of the phasors' power: keeps records without any noise from being singular


def separate(port: Port) -> Complexes:
    """Rows shaped (order, source, 2): source k is rows[k] · (ΔV, ΔI), with a mean power of 1.

    While one source rests, the port moves along its row's null: so each is revealed by the other source.
    """
    cross = dot(port.di, port.dv)
    floors = (
        _FLOOR * power(each).mean(axis=-1, keepdims=True) + 1e-30 for each in (port.voltage, port.current)
    )
    terms = np.stack(
        [power(port.dv) + next(floors), power(port.di) + next(floors), cross.real, cross.imag], 1
    )
    scale = np.sqrt(terms[:, :2].mean(axis=-1))
    terms /= np.stack([scale[:, 0] ** 2, scale[:, 1] ** 2, *[scale.prod(axis=1)] * 2], axis=1)[..., None]
    mean = terms.sum(axis=-1, keepdims=True) / np.maximum(port.usable.sum(axis=-1), 1)[:, None, None]
    rows = np.tile(np.eye(2, dtype=complex), (len(terms), 1, 1))
    for _ in range(_ROUNDS):
        rows /= np.sqrt(_coefficients(rows) @ mean + TINY)
        weighted = student_weights(_coefficients(rows) @ terms) @ terms.transpose(0, 2, 1)
        first, second = _matrix(weighted[:, 0]), _matrix(weighted[:, 1])
        ratios, vectors = np.linalg.eig(np.linalg.solve(second, first))
        order = np.argsort(ratios.real)[:, None]
        rows = np.take_along_axis(vectors, order, axis=2).conj().transpose(0, 2, 1)
    found: Complexes = rows / np.sqrt(_coefficients(rows) @ mean + TINY) / scale[:, None]
    return found


def student_weights(powers: Floats) -> Floats:
    """Those of a Student's t. Sharper ones would let the noise between sparse steps outvote the steps."""
    return 1 / (powers + 0.5)


def _coefficients(rows: Complexes) -> Floats:
    """With which each source's power is a sum of |ΔV|², |ΔI|² and both parts of ΔV·ΔI*."""
    cross = 2 * rows[..., 0] * rows[..., 1].conj()
    return np.stack([np.abs(rows[..., 0]) ** 2, np.abs(rows[..., 1]) ** 2, cross.real, -cross.imag], axis=-1)


def _matrix(sums: Floats) -> Complexes:
    cross = sums[:, 2] + 1j * sums[:, 3]
    return np.array([[sums[:, 0], cross], [cross.conj(), sums[:, 1]]]).transpose(2, 0, 1)
