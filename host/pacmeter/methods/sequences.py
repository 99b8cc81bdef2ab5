"""Symmetrical components (Fortescue, 1918)."""

import numpy as np

from pacmeter.model.arrays import Complexes

SEQUENCES = ("positive", "negative", "zero")

_A = np.exp(2j * np.pi / 3)
FORTESCUE = np.array([[1, _A, _A**2], [1, _A**2, _A], [1, 1, 1]]) / 3


def symmetrical_components(phases: Complexes) -> Complexes:
    """Positive, negative and zero sequence along the first axis, from phases a, b and c along it."""
    return np.tensordot(FORTESCUE, phases, axes=1)
