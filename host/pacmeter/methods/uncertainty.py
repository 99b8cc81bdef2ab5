"""Propagate the errors of transducers and impedances by Monte Carlo, with the same draws every time.

Draws lie along the last axis, and parties along the first.
"""

from functools import cache, lru_cache

import numpy as np

from pacmeter.model.arrays import Complexes, Floats, Ints
from pacmeter.model.choices import Tolerances

LEVEL = 0.95
_LINE = 1.959964  # standard deviations that hold 95 % of a normal variable
_DISC = 2.447747  # and the radius that holds 95 % of a circular one


@lru_cache(maxsize=16)
def error_draws(
    tolerances: Tolerances, channels: int, parties: int, draws: int
) -> tuple[Complexes, Complexes]:
    """The logarithm of each channel's complex gain, and for each party a point whose 95 % radius is 1."""
    normal = _standard_normal(channels + parties, draws)
    gain = tolerances.gain_pct / 100 * normal.real + 1j * np.radians(tolerances.angle_deg) * normal.imag
    return gain[:channels, None] / _LINE, normal[channels:, None] / _DISC


def interval(draws: Floats, estimate: Floats) -> tuple[Floats, Floats]:
    """The central 95 % of the draws, widened if need be to hold the estimate. It sorts them in place."""
    draws.sort(axis=-1)
    tail = round(draws.shape[-1] * (1 - LEVEL) / 2) - 1
    return np.minimum(draws[..., tail], estimate), np.maximum(draws[..., -1 - tail], estimate)


def supported_leader(draws: Floats, estimate: Floats) -> Ints:
    """The party with the largest estimate if the 95 % interval of its lead is above zero, else −1."""
    leader = estimate.argmax(axis=0)
    own = draws[leader, np.arange(len(leader))]
    beaten = draws < own - 1e-9 * np.abs(own)
    leads = beaten.sum(axis=0, dtype=np.int16) == len(draws) - 1
    return np.where(leads.sum(axis=-1, dtype=np.int32) / draws.shape[-1] > (1 + LEVEL) / 2, leader, -1)


@cache
def _standard_normal(count: int, draws: int) -> Complexes:
    """Mirrored and whitened, so that even a few hundred draws have exactly the right mean and covariance."""
    half = max(draws // 2, 4 * count)
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((half, 2 * count)))[0].T * np.sqrt(half)
    normal = np.concatenate([basis, -basis], axis=1)
    points: Complexes = normal[:count] + 1j * normal[count:]
    return points
