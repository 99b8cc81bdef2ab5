"""A slope from switching steps: of a load, a capacitor, a filter or an injected current."""

import math
from dataclasses import replace

import numpy as np

from pacmeter.methods.impedance.differences import TINY, power, quantile
from pacmeter.methods.impedance.instrument import leaks_into
from pacmeter.methods.impedance.separation import Separation
from pacmeter.methods.impedance.slope import Slope
from pacmeter.model.arrays import Bools

METHOD = "steps"

_TRIES = 24
_SMALL_STEPS = 10  # Gaussian variation passes for up to a handful
_LOSSLESS = math.sin(math.radians(2))


def aligned(separation: Separation) -> Separation:
    """The separation with each slope laid along the largest bundle of steps, whatever the noise between."""
    for k in (0, 1, 0) if separation.stepped[1].sum() < separation.stepped[0].sum() else (1, 0, 1):
        steps = separation.stepped[1 - k]
        if steps.sum() < (3 if (separation.stepped[k] & ~steps).any() else 1):
            continue
        own, other = separation.sources[k, steps], separation.sources[1 - k, steps]
        noise = separation.threshold[k, steps] / 10 + TINY
        tried = np.r_[0, (own / other)[:: 1 + len(own) // _TRIES]]
        leak = tried[np.argmin(np.log(noise + power(own - tried[:, None] * other)).sum(axis=1))]
        for _ in range(2):
            weighted = other / (noise + power(own - leak * other))
            leak = np.vdot(weighted, own) / np.vdot(weighted, other)
        rows = separation.rows.copy()
        rows[k] -= leak * rows[1 - k]
        separation = replace(separation, rows=rows)
    return separation


def steps_along(separation: Separation, k: int) -> Bools:
    """The differences in which the other source stepped and source k did not; none, if they may be chance."""
    plain = separation.stepped[1 - k] & ~separation.stepped[k]
    found: Bools = separation.shifted[1 - k] & ~separation.shifted[k]
    # Where both sides step, one or two steps along a slope may be a coincidence of the two.
    least = 3 if separation.stepped[k].any() else 1
    return found if (found & plain).sum() >= least or found.sum() >= _SMALL_STEPS else np.zeros_like(found)


def from_steps(separation: Separation, k: int) -> Slope | None:
    """Slope k, from the steps along it."""
    resting, support = ~separation.shifted[k], steps_along(separation, k)
    if not support.any():
        return None
    leaks = leaks_into(separation, k, resting, support)
    best = leaks.best()
    # What the two sources share between the steps, they share at the steps as well.
    own, other = separation.sources[k], separation.sources[1 - k]
    between = resting & ~support
    shared = abs(np.vdot(other[between], own[between])) / max(between.sum(), 1) / power(other[support]).mean()
    ohm, radius = separation.slope(k, leaks.values[best], leaks.radii[best] + shared)
    return Slope(ohm, radius, METHOD, separation, k, support, leaks.agreed)


def steps_from(separation: Separation, sign: int) -> Bools:
    """The steps whose slope may have a real part of this sign, given the noise and the transducers."""
    change = separation.differences.change
    size = np.abs(change)
    slack = _LOSSLESS * size[0] * size[1] + (2 * quantile(size) * size[::-1]).sum(axis=0)
    found: Bools = separation.stepped.any(axis=0) & (sign * (change[0] * change[1].conj()).real > -slack)
    return found
