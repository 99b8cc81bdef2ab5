"""A state's records as the periods of an impedance table: by the time of day if they keep to it."""

from collections.abc import Iterator
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from pacmeter.methods.impedance.states import State
from pacmeter.methods.impedance.timetable import Clock
from pacmeter.model.arrays import Bools, Ints
from pacmeter.model.impedances import Bound
from pacmeter.model.local_time import DAY, to_local

Period = tuple[Bound, Bound]

_FEWEST_DAYS = 2  # one day's states say nothing of a timetable
_KEPT = 0.9  # times of day serve only if they leave this many of the records as sure of their state


class StatePeriods(NamedTuple):
    sure: list[Period]
    likely: list[Period]  # where the state is only the likeliest, since a switch may lie anywhere there


def periods_of(states: list[State], clock: Clock, zone: tzinfo) -> list[StatePeriods]:
    """For each state. Together they hold all the time."""
    labels, sure = (
        np.argmax([each.likely for each in states], axis=0),
        np.any([each.records for each in states], axis=0),
    )
    inner = (to_local(each, zone) for each in clock.seconds[:-1])
    bounds: list[Bound] = [None, *inner, None]
    if clock.local is not None and np.ptp(clock.seconds) > _FEWEST_DAYS * DAY:
        times, slot = np.unique(clock.local % DAY, return_inverse=True)
        by_time, agreed = _by_slot(labels, sure, slot)
        if agreed[slot].sum() >= _KEPT * sure.sum():
            first = int(np.argmax(by_time != np.roll(by_time, 1)))  # a period may run through midnight
            times, labels, sure = np.roll(times, -first), np.roll(by_time, -first), np.roll(agreed, -first)
            bounds = [to_local(each, UTC).time() for each in (times[-1], *times)]
    return [
        StatePeriods(
            *([(bounds[a], bounds[b]) for a, b in _runs((labels == k) & each)] for each in (sure, ~sure))
        )
        for k in range(len(states))
    ]


def _by_slot(labels: Ints, sure: Bools, slot: Ints) -> tuple[Ints, Bools]:
    """Each time of day's commonest state, and whether most days are sure of it and none of another."""
    counts = np.zeros((2, slot.max() + 1, labels.max() + 1), dtype=np.int64)
    np.add.at(counts, (sure * 1, slot, labels), 1)
    commonest = counts.sum(axis=0).argmax(axis=1)
    own = counts[1, np.arange(len(commonest)), commonest]
    return commonest, (own == counts[1].sum(axis=1)) & (own > np.maximum(counts[0].sum(axis=1), 1))


def _runs(marked: Bools) -> Iterator[tuple[int, int]]:
    """The first index of each, and that after its last."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
