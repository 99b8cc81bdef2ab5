"""Steps that recur at the same time of day. A neighbour that is not measured may keep the same hours."""

from dataclasses import dataclass

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import TINY
from pacmeter.model.arrays import Bools, Floats

DAY = 86400
_SLOT = 600  # seconds


@dataclass(frozen=True, eq=False)
class Clock:
    """When each record ends."""

    seconds: Floats
    local: Floats | None  # seconds on the site's clock since some midnight; None if the times are unknown


def on_timetable(changes: np.ndarray, stepped: Bools, clock: Clock) -> Bools:
    """Those of the steps around which the days' steps add up, rather than cancel.

    This is the coherence of an epoch folding (Leahy and others, 1983), against the days' own powers.
    """
    if clock.local is None or not stepped.any():
        return np.zeros_like(stepped)
    slot = (clock.local // _SLOT - clock.local.min() // DAY * (DAY // _SLOT)).astype(np.int64)
    days = np.unique(slot // (DAY // _SLOT), return_inverse=True)[1]
    place = days * (DAY // _SLOT) + slot % (DAY // _SLOT)
    sums = np.zeros((*changes.shape[:2], (days.max() + 1) * (DAY // _SLOT)), dtype=changes.dtype)
    series, record = np.nonzero(stepped)
    np.add.at(sums, (series, slice(None), place[record]), changes[series, :, record])
    # A campaign of two or three days has fewer to agree, and one day agrees only with itself.
    measured = len(np.unique(slot)) * _SLOT / DAY
    needed = np.clip(0.8 * np.floor(measured + 0.1), 1.6, thresholds.RECURRENCE * max(measured / 7, 1) ** 0.5)
    found = np.zeros((len(changes), DAY // _SLOT), dtype=bool)
    for seconds in thresholds.TIMETABLE_WINDOWS:
        reach = seconds // _SLOT // 2
        around = sum(np.roll(sums, shift, axis=-1) for shift in range(-reach, reach + 1))
        by_day = np.reshape(around, (*changes.shape[:2], -1, DAY // _SLOT))
        together = (np.abs(by_day.sum(axis=2)) ** 2).sum(axis=1)
        found |= together / ((np.abs(by_day) ** 2).sum(axis=(1, 2)) + TINY) >= needed
    recurring: Bools = stepped & found[:, slot % (DAY // _SLOT)]
    return recurring
