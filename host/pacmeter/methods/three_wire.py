"""Three wires: the line voltages sum to zero, and so do a party's line currents (Blondel, 1893).

Two of each therefore give the third, and any other combination of the three. They lie along the first axis.
"""

from collections.abc import Sequence

import numpy as np

from pacmeter.model.arrays import Complexes, Floats

NO_ZERO_SEQUENCE = np.eye(3) - 1 / 3
DIFFERENCES = np.array([[1.0, -1, 0], [0, 1, -1], [-1, 0, 1]])  # from a, b and c to ab, bc and ca
TO_STAR = DIFFERENCES.T / 3  # and back, against the virtual star point: Va = (Vab − Vca) / 3


def completion(measured: Sequence[bool]) -> Floats:
    """The matrix that gives all three from those that are `measured`. One alone leaves two rows of NaN."""
    known = np.array(measured, dtype=bool)
    matrix = np.diag(known.astype(float))
    matrix[~known] = -1.0 * known if known.sum() == 2 else np.nan
    return matrix


def combined_rms(weights: Floats, means: Complexes, levels: Floats, balanced: float) -> Floats:
    """The rms over an interval of Σ weight·x, from the mean phasor and the rms of each x.

    It is exact for steady phasors. What varies within the interval is taken to be spread over the phases
    as the means are, and the less steady it is, the more as a balanced set, whose square the weights multiply
    by `balanced`.
    """
    squares = np.mean(levels**2, axis=0)
    steady = np.divide(
        np.mean(np.abs(means) ** 2, axis=0), squares, out=np.ones(squares.shape), where=squares > 0
    )
    varying = np.maximum(1 - steady, 0)
    mean = np.abs(np.tensordot(weights, means, axes=1))
    rms: Floats = np.sqrt(mean**2 * (1 + varying) + balanced * squares * varying**2)
    return rms


def balanced_gain(weights: Floats) -> float:
    """|Σ weight·x|² for a balanced set of three, each of size 1."""
    return float(1.5 * np.sum((weights - weights.mean()) ** 2))


def rms_from_magnitudes(weights: Floats, levels: Floats) -> Floats:
    """The size of Σ weight·x from the sizes of all three x, which are the sides of a triangle."""
    factors = (weights - np.roll(weights, 1)) * (weights - np.roll(weights, -1))
    rms: Floats = np.sqrt(np.maximum(np.tensordot(factors, levels**2, axes=1), 0))
    return rms


def floating_star(admittances: Complexes) -> Complexes:
    """From (party, 3, ...) branches of a star whose point is not earthed, to (party, 3, 3, ...) matrices."""
    matrices: Complexes = -admittances[:, :, None] * admittances[:, None]
    matrices /= admittances.sum(axis=1)[:, None, None]
    matrices[:, range(3), range(3)] += admittances
    return matrices
