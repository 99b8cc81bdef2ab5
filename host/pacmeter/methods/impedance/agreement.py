"""Whether the steps that are put down to one side all lie along one slope.

Whatever moves both sides at once moves the port along a third slope, as neatly as either side does alone.
It shows only against the side's own steps. That is the idea of Sargan's test of over-identification (1958).
The test here is our own: it counts the misses, so that a few coincidences of the two sides do not decide.
"""

from dataclasses import replace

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
    is_restless,
    more_restless,
    power,
    usual,
    weighted_mean,
)
from pacmeter.methods.impedance.evidence import Evidence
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
    for order in np.flatnonzero(counts > 1).tolist():
        others = np.sort(left[order, usable[order] & ~stepped[order]])
        larger = len(others) - np.searchsorted(others, bound[order, stepped[order]])
        chance[order] = scipy.special.gammainc(counts[order], ((larger + 0.5) / (len(others) + 1)).sum())
        x, off = power(fit.x[order]), power(fit.residual[order])[missed[order]]
        # Those that barely moved x tell little, and may be the other side's.
        apart[order] = np.sqrt(np.median(off / np.maximum(x[missed[order]], x[stepped[order]].mean() / 2)))
        chance[order] *= not _line_up(fit, order, missed[order] & (left[order] > thresholds.STEP))
    return np.where(2 * missed.sum(axis=-1) > stepped.sum(axis=-1), 0, chance), apart


def _line_up(fit: Fit, order: int, missed: Bools) -> bool:
    """Whether most of the misses lie along one other slope, as coincidences of the two sides do not."""
    if count_events(missed) < thresholds.MANY_STEPS:
        return False
    x, left = fit.x[order][:, missed], fit.residual[order][:, missed]
    tried = (dot(x, left) / (power(x) + TINY))[:: 1 + missed.sum() // thresholds.MOST_TRIED, None, None]
    allowed = thresholds.MISS / 2 * fit.noise[order, missed] + thresholds.MISFIT**2 * power(left)
    bundle = np.zeros_like(missed)
    along = power(left - tried * x) < allowed
    bundle[missed] = along[along.sum(axis=-1).argmax()]
    return bool(count_events(bundle) >= np.maximum(thresholds.MANY_STEPS, count_events(missed) / 2))


def shares_variation(
    port: Port, fit: Fit, own: Complexes, stepped: Bools, calm: Bools, known: Bools | bool
) -> Bools:
    """Whether the two sides vary together between the steps, so much that the steps may be more of that.

    `own` is the source that steps. It can be compared with the other only where it is `known` by other means.
    """
    beyond_chance = (thresholds.SIGNIFICANT + 1) / np.sqrt(calm.sum(axis=-1) + TINY)
    together = known & (_correlation(own, fit.residual, calm) > beyond_chance)
    plain = power(own) > thresholds.PLAIN_STEP * usual(power(own), calm)
    barely = 2 * weighted_mean(plain, power(own) * stepped)[:, 0] < 1
    restless = is_restless(port.dv, power(port.voltage), calm) | is_restless(
        port.di, power(port.current), calm
    )
    coherent = _correlation(port.dv, port.di, calm) > thresholds.COHERENT
    shared: Bools = restless & coherent & ((together & barely) | _shifts(fit, stepped, port.usable))
    return shared


def among_variation(evidence: Evidence, port: Port) -> Evidence:
    """Wider where the current varies between the steps, which hides the misses of small shared ones."""
    restless = is_restless(port.di, power(port.current), port.usable)
    return replace(evidence, chance=evidence.chance * np.where(restless, thresholds.HIDDEN_MISSES, 1))


def _shifts(fit: Fit, stepped: Bools, usable: Bools) -> Bools:
    """Whether the other source's mean moves at these steps, which its own variation hides in one change."""
    moved = between_means(fit.residual * usable[:, None])
    misfit = thresholds.LARGEST_MISFIT**2 * between_means(fit.residual + fit.slope[:, None, None] * fit.x)
    return more_restless(
        moved / (moved + 2 * usual(moved, usable) + misfit), stepped, usable, count_events(stepped)
    )


def _correlation(one: Complexes, other: Complexes, among: Bools) -> Floats:
    """Of directions, which unseen steps cannot dominate; and of bends, which a daily cycle lacks."""
    one, other, among = change(one), change(other), both_ends(among)
    directions = dot(one, other) / np.sqrt(power(one) * power(other) + TINY)
    correlation: Floats = np.abs((directions * among).sum(axis=-1)) / (among.sum(axis=-1) + TINY)
    return correlation
