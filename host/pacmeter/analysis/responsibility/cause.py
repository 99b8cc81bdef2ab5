"""The rule that names a cause and a mechanism. Each must hold over its 95 % interval."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.replay.indices import ReplayedIndex
from pacmeter.analysis.responsibility.results import Doubt, Mechanism
from pacmeter.methods.uncertainty import LEVEL
from pacmeter.model.channels import SUPPLY, UNDETERMINED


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
    if others and (without[leader].highs < np.min(others, axis=0)).mean() < (1 + LEVEL) / 2:
        return Ruling(doubt="customers alike")
    if silent[leader].interval.low > limit_pct:
        return Ruling(leader, "amplification")
    if silent[leader].interval.high <= limit_pct:
        return Ruling(leader, "emission")
    return Ruling(leader, doubt="emission or amplification")
