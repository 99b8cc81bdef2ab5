"""The rule that names a cause and a mechanism. Each must hold over its 95 % interval."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.replay.indices import ReplayedIndex
from pacmeter.analysis.responsibility.results import Doubt, Mechanism
from pacmeter.methods.uncertainty import LEVEL
from pacmeter.model.channels import SUPPLY, UNDETERMINED

_SURE = (1 + LEVEL) / 2  # of the draws


class Ruling(NamedTuple):
    cause: str = UNDETERMINED
    mechanism: Mechanism = "undetermined"
    doubt: Doubt | None = None


def ruling(
    value_pct: float,
    limit_pct: float,
    background: ReplayedIndex,
    without: Mapping[str, ReplayedIndex],
    silent: Mapping[str, ReplayedIndex],
) -> Ruling:
    """`without` and `silent` are by customer."""
    if background.interval.low > limit_pct:
        return Ruling(SUPPLY, "background")
    if not background.interval.high <= limit_pct:
        return Ruling(doubt="background near the limit")
    leader = min(without, key=lambda each: without[each].value)
    if not without[leader].value < value_pct:
        return Ruling(doubt="no single customer")
    others = [each.lows for party, each in without.items() if party != leader]
    if others and (without[leader].highs < np.min(others, axis=0)).mean() < _SURE:
        return Ruling(doubt="customers alike")
    mechanism = _mechanism(value_pct, limit_pct, without[leader], silent[leader])
    return Ruling(leader, mechanism, "emission or amplification" if mechanism == "undetermined" else None)


def _mechanism(
    value_pct: float, limit_pct: float, without: ReplayedIndex, silent: ReplayedIndex
) -> Mechanism:
    """Where other customers keep the limit broken anyway, it is whichever adds more to the index."""
    if silent.interval.high <= limit_pct:
        return "emission"
    # By draw: what its impedance adds, less what its source adds.
    least, most = (
        2 * own - other - value_pct
        for own, other in ((silent.lows, without.highs), (silent.highs, without.lows))
    )
    if silent.interval.low > limit_pct and (
        without.interval.high <= limit_pct or (least > 0).mean() >= _SURE
    ):
        return "amplification"
    return "emission" if without.interval.low > limit_pct and (most < 0).mean() >= _SURE else "undetermined"
