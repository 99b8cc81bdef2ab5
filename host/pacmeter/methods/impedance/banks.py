"""One bank's switchings, among the steps of the fundamental."""

from itertools import pairwise

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import both_ends
from pacmeter.methods.impedance.loads import Switching
from pacmeter.model.arrays import Floats


def one_banks_steps(switching: Switching) -> Floats:
    """Their signed sizes, else 0. They are alike, and outweigh many smaller ones of a neighbour."""
    stepped = switching.steps != 0
    event = np.cumsum(stepped & ~both_ends(stepped)) * stepped  # two in a row are one
    sizes = np.abs(np.bincount(event, switching.steps))
    alike = np.maximum(sizes[:, None], sizes) < thresholds.ONE_BANK * np.minimum(sizes[:, None], sizes)
    chosen = alike[(alike @ sizes**3).argmax()]
    steps: Floats = switching.steps * chosen[event]
    if chosen.sum() < thresholds.NO_COINCIDENCE or switching.sizes is None:
        return steps
    return _with_those_between(steps, switching.sizes, float(np.median(sizes[chosen])))


def _with_those_between(steps: Floats, changes: Floats, size: float) -> Floats:
    """A bank that comes on twice has gone off in between, at a change that may barely fail to stand out."""
    found, at = steps.copy(), np.flatnonzero(steps)
    # As if it had been the other way before the first step, and were to be after the last.
    signs = np.sign(steps[[at[0], *at, at[-1]]])
    for (first, sign), (last, next_sign) in pairwise(zip([0, *at, len(steps)], signs, strict=True)):
        opposite = -sign * changes[first + 1 : last]
        if sign == next_sign and (large := np.flatnonzero(opposite > size / thresholds.ONE_BANK)).size == 1:
            found[first + 1 + large] = changes[first + 1 + large]
    return found
