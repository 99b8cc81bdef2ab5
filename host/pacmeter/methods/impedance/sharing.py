"""Signs that the two sources share a cause, where their own variation hides many of the steps.

Plain steps along a third slope give a common cause away (see `doubts`). Hidden ones cannot be counted, but
they leave the separated sources dependent, and either slope may then be the common cause's, or a blend.
"""

import math

import numpy as np

from pacmeter.methods.impedance.differences import TINY, power, quantile
from pacmeter.methods.impedance.separation import Separation, lasting_powers
from pacmeter.methods.impedance.side_assignment import DOWNSTREAM
from pacmeter.methods.impedance.slope import Slope
from pacmeter.model.arrays import Bools, Complexes

_HIDDEN = 5  # steps that stand out only between means
_RESTLESS = 0.007  # of the phasors, from one record to the next: more than a good meter's noise
_COHERENT = 0.3  # between ΔV and ΔI, each of which has noise of its own
_CORRELATED = 0.13  # four standard errors in a week
_TOGETHER = 2.5  # standard errors


def share_a_cause(slope: Slope, side: int, tangled: bool) -> bool:
    """Whether this slope is in doubt for that reason. `tangled` if the sources are restless together."""
    separation = slope.separation
    hidden = (separation.shifted & ~separation.stepped).sum(axis=1) >= _HIDDEN
    quiet = ~(separation.shifted[0] | separation.shifted[1])
    if not hidden.any() or not quiet.any():
        return False
    varying = _more_than_noise(separation, quiet)
    dependent = tangled or _correlation(separation.sources[:, quiet]) > _CORRELATED
    if varying and dependent and hidden[1 - slope.source]:
        return True
    # Even in mere noise, the supply's steps show in a customer's source if its impedance follows its load.
    return (varying or side == DOWNSTREAM) and _shifting_together(separation) > _TOGETHER


def _more_than_noise(separation: Separation, quiet: Bools) -> bool:
    """Between the steps. Noise is in both sources too, but says nothing of the sides."""
    restless = separation.powers[:, quiet].mean(axis=1) > _RESTLESS**2 * separation.level.mean(axis=1)
    return bool(restless.any()) and _correlation(separation.differences.change[:, quiet]) > _COHERENT


def _shifting_together(separation: Separation) -> float:
    """By how many standard errors each source's mean moves more at the other's steps than it usually does."""
    lasting = lasting_powers(separation.sources)
    unrest = lasting / (lasting + 2 * quantile(lasting) + TINY)
    excess = [
        float((own[theirs] - own.mean()).sum() / (own.std() * math.sqrt(theirs.sum()) + TINY))
        for own, theirs in zip(unrest, separation.shifted[::-1], strict=True)
    ]
    return sum(excess) / 2


def _correlation(pair: Complexes) -> float:
    return float(abs(np.vdot(pair[0], pair[1])) / np.sqrt(power(pair).sum(axis=1).prod() + TINY))
