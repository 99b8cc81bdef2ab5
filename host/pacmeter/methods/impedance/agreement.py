"""Whether the steps that are put down to one side all lie along one slope.

Whatever moves both sides at once moves the port along a third slope, as neatly as either side does alone.
It shows only against the side's own steps: a test of over-identifying restrictions (Sargan, 1958), here by
counting, so that a few coincidences of the two sides do not decide it.
"""

import numpy as np
import scipy

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import (
    TINY,
    Port,
    between_means,
    both_ends,
    change,
    count_events,
    dot,
    power,
    usual,
)
from pacmeter.methods.impedance.instrument import Fit
from pacmeter.model.arrays import Bools, Complexes, Floats


def disagreement(fit: Fit, stepped: Bools, usable: Bools, sizes: Floats) -> tuple[Floats, Floats]:
    """How likely the other side's own changes are to make so many steps miss; and how far those are off.

    `sizes` is the power of each change, of which a part may go unexplained.
    """
    left = power(fit.residual) / fit.noise
    bound = thresholds.MISS * (1 + thresholds.MISFIT**2 * sizes / fit.noise)
    missed = stepped & (left > bound)
    counts, chance, apart = count_events(missed), np.ones(len(left)), np.zeros(len(left))
    for order in np.flatnonzero(counts > 1):
        others = np.sort(left[order, usable[order] & ~stepped[order]])
        larger = len(others) - np.searchsorted(others, bound[order, stepped[order]])
        chance[order] = scipy.special.gammainc(counts[order], ((larger + 0.5) / (len(others) + 1)).sum())
        off = power(fit.residual[order])[missed[order]] / (power(fit.x[order])[missed[order]] + TINY)
        apart[order] = np.sqrt(np.median(off))
    return np.where(2 * missed.sum(axis=-1) > stepped.sum(axis=-1), 0, chance), apart


def shares_variation(port: Port, own: Complexes, fit: Fit, stepped: Bools, calm: Bools) -> Bools:
    """Whether the two sources go together between the steps, which barely stand out and may be more of that."""
    other, count = fit.residual, calm.sum(axis=-1) + TINY
    together = _correlation(own, other, calm) > 4 * thresholds.SIGNIFICANT / 3 / np.sqrt(count)
    plain = stepped & (power(own) > thresholds.PLAIN_STEP * thresholds.STEP * usual(power(own), calm))
    barely = 2 * (power(own) * plain).sum(axis=-1) < (power(own) * stepped).sum(axis=-1)
    restless = np.any(
        [
            usual(power(moved), calm).mean(axis=-1) > thresholds.RESTLESS**2 * power(level).mean(axis=-1)
            for moved, level in ((port.dv, port.voltage), (port.di, port.current))
        ],
        axis=0,
    )
    shared: Bools = (
        ((together & barely) | _shifts(port, other + fit.slope[:, None, None] * fit.x, other, stepped))
        & restless
        & (_correlation(port.dv, port.di, calm) > thresholds.COHERENT)
    )
    return shared


def _shifts(port: Port, y: Complexes, other: Complexes, stepped: Bools) -> Bools:
    """Whether the other source's mean moves at these steps, which its own variation hides in one change."""
    moved = between_means(other * port.usable[:, None])
    unrest = moved / (
        moved + 2 * usual(moved, port.usable) + (2 * thresholds.MISFIT) ** 2 * between_means(y) + TINY
    )
    usable = port.usable.sum(axis=-1, keepdims=True) + TINY
    unrest = port.usable * (unrest - (unrest * port.usable).sum(axis=-1, keepdims=True) / usable)
    spread = np.sqrt((unrest**2 / usable).sum(axis=-1) / np.maximum(count_events(stepped), 1))
    found: Bools = (unrest * stepped).sum(axis=-1) / (
        stepped.sum(axis=-1) + TINY
    ) > thresholds.SIGNIFICANT * spread
    return found


def _correlation(one: Complexes, other: Complexes, among: Bools) -> Floats:
    """Of the directions alone, which unseen steps cannot dominate; and of bends, which a daily cycle lacks."""
    one, other, among = change(one), change(other), both_ends(among)
    directions = dot(one, other) / np.sqrt(power(one) * power(other) + TINY)
    correlation: Floats = np.abs((directions * among).sum(axis=-1)) / (among.sum(axis=-1) + TINY)
    return correlation
