"""Choose, for each of a port's two slopes, the method that the differences allow."""

from dataclasses import dataclass, replace

import numpy as np

from pacmeter.methods.impedance.differences import MIN_DIFFERENCES, Differences, power
from pacmeter.methods.impedance.load_dependence import load_dependence
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.separation import Separation, separate
from pacmeter.methods.impedance.slope import Slope
from pacmeter.methods.impedance.steps import aligned, from_steps
from pacmeter.methods.impedance.variation import (
    between_steps,
    dependent,
    from_ica,
    from_regression,
    only_noise,
)

_GOOD_ENOUGH = 0.04  # steps that give this radius need no second opinion
_MEANINGLESS = 0.7


@dataclass(frozen=True, eq=False)
class Directions:
    slopes: list[Slope]  # none, one or two
    lacking: Reason  # why there are no more
    tangled: bool = False  # the two sources are not independent


def directions_of(differences: Differences) -> Directions:
    if len(differences) < MIN_DIFFERENCES:
        return Directions([], Reason.FEW_RECORDS)
    if only_noise(differences):
        return Directions([], Reason.NOISE)
    separation = separate(differences)
    by_steps = aligned(separation)
    tangled = dependent(separation)
    found = [_best(separation, by_steps, k, tangled) for k in (0, 1)]
    if not any(found):
        found = [from_regression(separation)]
    slopes = [slope for slope in found if slope and not _mere_rotation(differences, slope)]
    lacking = Reason.STEADY if slopes else Reason.TOGETHER if tangled else Reason.GAUSSIAN
    return Directions(slopes, lacking, tangled)


def _best(separation: Separation, by_steps: Separation, k: int, tangled: bool) -> Slope | None:
    best = from_steps(by_steps, k)
    if not tangled and (best is None or (best.agreed and best.radius > _GOOD_ENOUGH)):
        # Each assumes more than the one before, so it has to be clearly the better.
        for other in (between_steps(by_steps, k), from_ica(separation, k)):
            if other and (best is None or other.radius < 0.7 * best.radius):
                best = other
    if best:
        best = replace(best, radius=best.radius + load_dependence(best.separation, k, best.support))
    return best if best and best.radius < _MEANINGLESS else None


def _mere_rotation(differences: Differences, slope: Slope) -> bool:
    """Where V and I only turn, it is their reference that moved, and the slope is just V / I."""
    before, after = differences.before[:, slope.support], differences.after[:, slope.support]
    stretch = ((np.abs(after) - np.abs(before)) ** 2).sum(axis=1)
    return bool((stretch < 0.1 * power(after - before).sum(axis=1)).all())
