"""Steps that recur at the same time of day. A neighbour that is not measured may keep the same hours."""

from dataclasses import dataclass

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import TINY, count_events, power, weighted_mean
from pacmeter.model.arrays import Bools, Floats

DAY = 86400
_SLOT = 600  # seconds
_SLOTS, _WEEK = DAY // _SLOT, 8  # a week's records touch eight dates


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
    day, slot = np.divmod((clock.local // _SLOT).astype(np.int64), _SLOTS)
    days, day = np.unique(day, return_inverse=True)
    sums = np.zeros((len(changes), len(days) * _SLOTS, changes.shape[1]), dtype=changes.dtype)
    series, record = np.nonzero(stepped)
    np.add.at(sums, (series, (day * _SLOTS + slot)[record]), changes[series, :, record])
    punctual, *roughly = (_agreeing_days(sums, seconds)[:, slot] for seconds in thresholds.TIMETABLE_WINDOWS)
    recurring = (
        np.max([punctual, *roughly], axis=0) >= thresholds.RECURRENCE * max(len(days) / _WEEK, 1) ** 0.5
    )
    # A short campaign has few working days. Two are enough if nearly all the steps recur, as chance's do not.
    twice = punctual >= thresholds.TWO_DAYS
    found: Bools = stepped & (
        recurring | (twice & (weighted_mean(twice, power(changes) * stepped) > thresholds.MOSTLY_SCHEDULED))
    )
    return found


def mostly_scheduled(stepped: Bools, scheduled: Bools) -> Bools:
    """Then the rest may be the timetable's too, a little late."""
    mostly: Bools = count_events(scheduled) > thresholds.MOSTLY_SCHEDULED * count_events(stepped)
    return mostly


def _agreeing_days(sums: np.ndarray, seconds: int) -> Floats:
    """By series and time of day: n if n days have the same step in this window, and about 1 by chance."""
    reach = seconds // _SLOT // 2
    running = np.cumsum(np.pad(sums, ((0, 0), (reach + 1, reach), (0, 0)), "wrap"), axis=1)
    around = running[:, 2 * reach + 1 :] - running[:, : -2 * reach - 1]
    by_day = around.reshape(len(sums), -1, _SLOTS, sums.shape[-1])
    days: Floats = (np.abs(by_day.sum(axis=1)) ** 2).sum(axis=-1) / (
        (np.abs(by_day) ** 2).sum(axis=(1, 3)) + TINY
    )
    return days
