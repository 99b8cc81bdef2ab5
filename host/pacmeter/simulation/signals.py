"""Waveforms that can be sampled at any instant."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pacmeter.model.arrays import Floats

Wave = Callable[[Floats], Floats]
"""From seconds since the start to primary volts and amperes, shaped (channel, instant)."""

Course = Callable[[Floats], Floats]
"""One value as a function of seconds."""


def steady_mains(hertz: float, angle: float = 0.0) -> Course:
    """The fundamental's phase, in radians."""
    return lambda seconds: 2 * np.pi * hertz * seconds + angle


def wandering_mains(hertz: float, swing_hz: float, period_s: float) -> Course:
    return lambda t: 2 * np.pi * hertz * t + swing_hz * period_s * (1 - np.cos(2 * np.pi * t / period_s))


def harmonics(orders: ArrayLike, phasors: ArrayLike, mains: Course) -> Wave:
    """Sines that follow the mains. Phasors are rms, shaped (channel, order); an order may be a fraction."""
    multiples = np.asarray(orders, dtype=float)[:, None]
    peaks = np.sqrt(2) * np.atleast_2d(np.asarray(phasors, dtype=complex))

    def sample(seconds: Floats) -> Floats:
        values: Floats = (peaks @ np.exp(1j * multiples * mains(seconds))).imag
        return values

    return sample


def with_event(signal: Wave, start_s: float, length_s: float, level: float) -> Wave:
    """The signal scaled to `level` for a while: a dip, a swell or an interruption."""
    return lambda t: signal(t) * np.where((t >= start_s) & (t < start_s + length_s), level, 1.0)
