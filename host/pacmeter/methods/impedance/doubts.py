"""Signs that a slope is no side's own impedance.

Whatever moves both sides at once, such as a shift's start or the wind, moves the port along a third slope,
and as neatly as either side does alone. It shows only in how the other steps and the other slope behave.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from pacmeter.methods.impedance import steps
from pacmeter.methods.impedance.differences import TINY, power, quantile
from pacmeter.methods.impedance.load_dependence import load_dependence
from pacmeter.methods.impedance.sharing import share_a_cause
from pacmeter.methods.impedance.side_assignment import DOWNSTREAM, UPSTREAM, follows_load, plain_side
from pacmeter.methods.impedance.slope import Slope
from pacmeter.methods.impedance.variation import ICA
from pacmeter.model.arrays import Bools, Complexes

_PLAIN = 0.15  # where the sides are not independent, only steps this sharp are believed
_UNLIKELY = 1e-3
_NOISE = 0.2  # of the threshold for a step: noise gets there about once in a hundred
_SAMPLE = 40
_BUNDLE = 6  # steps: enough to show a slope
_WIDE = 0.55  # of the other slope: more than a load's impedance scatters
_FEW = 10  # steps


def doubtful(slope: Slope, side: int, others: Sequence[Slope], tangled: bool) -> bool:
    """`others` are the port's other slopes; `tangled` if its two sources are not independent."""
    if (tangled and slope.radius > _PLAIN) or share_a_cause(slope, side, tangled):
        return True
    if side == DOWNSTREAM and (follows_load(slope) or _varies_with_load(slope)):
        return True
    ours = steps.steps_from(slope.separation, side)
    if any(other.ohm.real * side > 0 for other in others):
        ours = ours | steps.steps_from(slope.separation, -side)
    if _outvoted(slope, side, ours) or _third_bundle(slope, ours):
        return True
    return ((tangled and not others) or _others_scatter(slope)) and _may_hide_ours(slope, ours)


def may_be_common_cause(slope: Slope, side: int, others: Sequence[Slope]) -> bool:
    """Where one slope has steps and the other has none, either may be something that both sides share.

    The supply's is believed if it has the steps, and a customer's if the other slope looks like a supply.
    """
    separation, k = slope.separation, slope.source
    stepless = slope.method == ICA and not steps.steps_along(separation, k).any()
    if stepless and separation.stepped[k].sum() >= 3:
        return side == UPSTREAM or not any(_stiffer_supply(other, slope) for other in others)
    return side == DOWNSTREAM and any(
        other.method == ICA and not _stiffer_supply(other, slope) for other in others
    )


def unlike_a_supply(slope: Slope, lowest: Slope | None) -> bool:
    """A supply is mainly inductive below its first resonance. `lowest` is its slope at the lowest order.

    A few steps may be a deliberate test, which nothing upstream follows.
    """
    return slope.support.sum() > _FEW and not _inductive(slope) and not _inductive(lowest or slope)


def _stiffer_supply(slope: Slope, customer: Slope) -> bool:
    return plain_side(slope) != DOWNSTREAM and _inductive(slope) and 1.5 * abs(slope.ohm) < abs(customer.ohm)


def _inductive(slope: Slope) -> bool:
    """Whether the region reaches a supply with more reactance than resistance."""
    return slope.ohm.real - slope.ohm.imag + math.sqrt(2) * slope.radius * abs(slope.ohm) > 0


def _varies_with_load(slope: Slope) -> bool:
    """The party's own harmonics follow its load, so variation that does so too is not from outside alone."""
    if slope.method == steps.METHOD:
        return False
    separation = slope.separation
    load = separation.differences.load[slope.support]
    terms = separation.sources[1 - slope.source, slope.support] * load.conj()
    return bool(abs(terms.sum()) ** 2 > 9 * power(terms).sum())


def _outvoted(slope: Slope, side: int, ours: Bools) -> bool:
    """Whether more steps on our side lie along neither slope than coincidences of the two sides explain.

    The supply's slope may stand against them if it has many steps; a customer's has more likely changed.
    """
    theirs, other = slope.separation.stepped[[slope.source, 1 - slope.source]]
    along, astray = slope.support.sum(), (theirs & other & ours).sum()
    by_chance = along * theirs.sum() / max((~theirs).sum(), 1)
    if along <= _FEW:
        return bool(astray >= max(3, 2.5 * by_chance))
    return side == DOWNSTREAM and bool(
        astray >= 3 and scipy.special.gammainc(astray, by_chance) < 10 * _UNLIKELY
    )


def _third_bundle(slope: Slope, ours: Bools) -> bool:
    """Whether steps on our side line up along a third slope, more of them than coincidences would."""
    scaled = slope.separation.sources / np.sqrt(slope.separation.threshold + TINY)
    moved = power(scaled) > _NOISE
    moved[slope.source] = slope.separation.stepped[slope.source]
    first, second = scaled[:, moved.all(axis=0) & ours & ~_undone(scaled)]
    if len(first) < 3:
        return False
    tried = _some(second / first)[:, None]
    counts = _along(tried, first, second).sum(axis=1)
    # Coincidences line up too, if each side's steps have one size: pair the steps at random to see.
    pairs = _along(tried[np.argmax(counts)], _some(scaled[0, moved[0]])[:, None], _some(scaled[1, moved[1]]))
    by_chance = (pairs.mean() + 1 / pairs.size) * moved.sum(axis=1).prod() / moved.shape[1]
    # By Poisson's law, and without the step that was tried, which lies along itself.
    chance = scipy.special.gammainc(counts.max() - 1, by_chance) * len(tried) if counts.max() > 2 else 1
    return bool(chance < (_UNLIKELY if counts.max() < slope.support.sum() / 3 else 0.05))


def _others_scatter(slope: Slope) -> bool:
    """Whether the steps that are put down to the other side scatter so widely that some may be ours."""
    separation, k = slope.separation, slope.source
    theirs, powers = separation.stepped[k], separation.powers[1 - k]
    alone = theirs & ~separation.stepped[1 - k]
    if alone.sum() < _BUNDLE:
        return False
    unrest = powers / (powers + 2 * quantile(powers) + TINY)
    excess = unrest[theirs].mean() - unrest.mean()
    if excess <= 3 * unrest.std() * math.sqrt(1 / theirs.sum() - 1 / len(theirs)):
        return False
    scatter = powers[alone].mean() - powers[~separation.stepped.any(axis=0)].mean()
    return (
        separation.slope(1 - k, 0, math.sqrt(max(scatter, 0) / separation.powers[k, alone].mean()))[1] > _WIDE
    )


def _may_hide_ours(slope: Slope, ours: Bools) -> bool:
    """Unless the other side's steps are plainly its own, or its impedance just follows its load."""
    separation, k = slope.separation, slope.source
    theirs = separation.stepped[k]
    if theirs.sum() < _BUNDLE or (theirs & ours).sum() < 0.2 * theirs.sum():
        return False
    return not load_dependence(separation, 1 - k, theirs)


def _undone(changes: Complexes) -> Bools:
    """Differences out and straight back: one channel's glitches line up as well."""
    left = power(changes[:, 1:] + changes[:, :-1]).sum(axis=0) < power(changes[:, 1:]).sum(axis=0) / 4
    found: Bools = np.r_[left, False] | np.r_[False, left]
    return found


def _along(ratio: Complexes, first: Complexes, second: Complexes) -> Bools:
    return power(second - ratio * first) < _NOISE * (1 + power(ratio))


def _some(values: Complexes) -> Complexes:
    return values[:: 1 + len(values) // _SAMPLE]
