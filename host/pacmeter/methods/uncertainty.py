"""Propagate the errors of transducers and impedances by Monte Carlo, with the same draws every time.

Draws lie along the last axis, and parties along the first.
"""

from functools import cache, lru_cache

import numpy as np

from pacmeter.model.arrays import Complexes, Floats, Ints
from pacmeter.model.choices import Tolerances

LEVEL = 0.95
_LINE = 1.959964  # standard deviations that hold 95 % of a normal variable
_ONE_ERROR_ABOVE = 0.8413  # the part of it that is under one standard deviation above its mean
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


def least_size(draws: Floats, estimate: Floats) -> Floats:
    """How small a size may be. Its draws seldom show that, since most errors only add to a size.

    An error that can add so much to the estimate may just as well have done so already.
    """
    median, above = np.quantile(draws, [0.5, _ONE_ERROR_ABOVE], axis=-1)
    least: Floats = np.maximum(
        np.minimum(estimate, median) - _LINE * (above - np.minimum(estimate, median)), 0
    )
    return least


def supported_leader(draws: Floats, estimate: Floats, level: Floats | float = LEVEL) -> Ints:
    """The party with the largest estimate if the interval of its lead is above zero, else −1."""
    leader = estimate.argmax(axis=0)
    own = draws[leader, np.arange(len(leader))]
    beaten = draws < own - 1e-9 * np.abs(own)
    leads = beaten.sum(axis=0, dtype=np.int16) == len(draws) - 1
    return np.where(leads.sum(axis=-1, dtype=np.int32) / draws.shape[-1] > (1 + level) / 2, leader, -1)


@cache
def _standard_normal(count: int, draws: int) -> Complexes:
    """Mirrored and whitened, so that even a few hundred draws have exactly the right mean and covariance."""
    half = max(draws // 2, 4 * count)
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((half, 2 * count)))[0].T * np.sqrt(half)
    normal = np.concatenate([basis, -basis], axis=1)
    points: Complexes = normal[:count] + 1j * normal[count:]
    return points
