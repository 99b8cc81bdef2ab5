"""An impedance that follows its party's load, so that its mean is right for hardly any record."""

import numpy as np

from pacmeter.methods.impedance.differences import TINY, power
from pacmeter.methods.impedance.separation import Separation
from pacmeter.methods.impedance.slope import radius_95
from pacmeter.model.arrays import Bools

_CURVED = 1.3  # a trend is not quite straight
_BEYOND = 1.5  # how far it is carried past the states in which it was seen


def load_dependence(separation: Separation, k: int, support: Bools) -> float:
    """How far slope k strays, in proportion, if it has a trend with the load or source k's level."""
    support = support & ~separation.stepped[k]
    at, differences = np.flatnonzero(support), separation.differences
    if len(at) < 4:
        return 0.0
    own, other = separation.sources[:, at][[k, 1 - k]]
    # Taking the neighbouring differences from each removes a drift, but adds noise: see which leaves less.
    between = separation.sources[k] * ~(separation.stepped[k] | support)
    flat = own - (between[at - 1] + between.take(at + 1, mode="wrap")) / 2
    own = min(own, flat, key=lambda each: np.vdot(each, each).real)

    weights = power(other) + TINY
    scatter = power(own).sum() - abs(np.vdot(other, own)) ** 2 / weights.sum()
    leak = 0.0
    for level in (separation.rows[k] @ differences.middle, np.cumsum(differences.load)):
        level = level - level[at] @ weights / weights.sum()
        if power(level).sum() <= power(np.diff(level)).sum() * 1.5:  # mere noise, which `own` shares
            continue
        state = (level * np.exp(-0.5j * np.angle(level @ level))).real  # along its longer axis
        seen = state[at]
        size = seen**2 @ weights + TINY
        rate = abs(np.vdot(seen * other, own)) / size
        if rate > 1.2 * radius_95(abs(scatter / size - rate**2) / (len(at) - 2), len(at) - 2):
            leak = max(leak, _CURVED * rate * min(np.abs(state).max(), _BEYOND * np.abs(seen).max()))
    return separation.slope(k, 0, leak)[1] if leak else 0.0
