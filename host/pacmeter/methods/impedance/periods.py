"""Find when a slope changed: in the course of the campaign, or every day at the same hours."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pacmeter.methods.impedance.differences import power
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

DAY = 86400.0
_SLOTS = 48
_PLAUSIBLE = (
    8.0  # how far, in log-likelihood, a division may fall short of the best and still be the true one
)
_LEAST_MISFIT = 0.05  # of the threshold for a step; keeps data without noise from dividing over nothing
_STARTS, _ENDS = np.triu_indices(_SLOTS, 1)


@dataclass(frozen=True)
class Period:
    """The records that end after `start`, up to and including `end`. None is the campaign's own limit."""

    start: float | None = None
    end: float | None = None
    daily: bool = False  # then the bounds are seconds after local midnight


@dataclass(frozen=True, eq=False)
class Clock:
    """When each record ends."""

    seconds: Floats
    of_day: Floats | None = None  # local; None if unknown

    def within(self, period: Period, records: Ints) -> Bools:
        start = -np.inf if period.start is None else period.start
        end = np.inf if period.end is None else period.end
        if period.daily and self.of_day is not None:
            return (end - self.of_day[records]) % DAY < (end - start) % DAY
        return (self.seconds[records] > start) & (self.seconds[records] <= end)

    @cached_property
    def has_days(self) -> bool:
        return self.of_day is not None and float(np.ptp(self.seconds)) > 2 * DAY


@dataclass(frozen=True)
class Division:
    strength: float  # twice the gain in log-likelihood, about; under 12 without a change
    periods: list[Period]  # without the stretches in which the change may lie


def divide(clock: Clock, whole: Period, records: Ints, misfits: Complexes) -> Division:
    """The division of `whole` that best explains the misfits at these records by a change of their mean."""
    if len(records) < 6 or whole.daily:
        return Division(0.0, [])
    axes = [(clock.seconds[records], False)]
    if clock.has_days and whole == Period() and clock.of_day is not None:
        axes.append((clock.of_day[records], True))
    return max((_along(times, daily, whole, misfits) for times, daily in axes), key=lambda d: d.strength)


def _along(times: Floats, daily: bool, whole: Period, misfits: Complexes) -> Division:
    order = np.argsort(times)
    times = times[order]
    # Slots that hold equal numbers of misfits put the bounds where the evidence is.
    slots = np.arange(len(times)) * _SLOTS // len(times)
    strength, labels = _best_arc(slots, misfits[order])
    labels = labels[slots]
    if daily:  # a period may run through midnight
        shift = -int(np.argmax(labels != np.roll(labels, 1)))
        times, labels = np.roll(times, shift), np.roll(labels, shift)
    margin = 1 + daily + len(times) // _SLOTS
    bounds = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(times)]
    return Division(
        strength,
        [
            Period(
                float(times[first + margin]) if daily or first else whole.start,
                float(times[last - 1 - margin]) if daily or last < len(times) else whole.end,
                daily,
            )
            for first, last in pairwise(bounds)
            if labels[first] and last - first > 2 * margin + 1
        ],
    )


def _best_arc(slots: Ints, misfits: Complexes) -> tuple[float, Ints]:
    """Label the slots 1 inside the best arc, −1 outside, and 0 where that is in doubt."""
    total = len(misfits)
    centred = misfits - misfits.mean()
    sums = np.bincount(slots, centred.real, _SLOTS) + 1j * np.bincount(slots, centred.imag, _SLOTS)
    sums, counts = np.cumsum(sums), np.cumsum(np.bincount(slots, minlength=_SLOTS))
    inside = counts[_ENDS] - counts[_STARTS]
    between = power(sums[_ENDS] - sums[_STARTS]) * total / np.maximum(inside * (total - inside), 1)
    between[np.minimum(inside, total - inside) < 3] = 0
    gains = -(total - 2) * np.log1p(-between / (power(centred).sum() + _LEAST_MISFIT**2 * total))
    best = int(np.argmax(gains))
    if gains[best] < 1.25 * _PLAUSIBLE:
        return float(gains[best]), np.zeros(_SLOTS, dtype=np.int64)
    plausible = np.r_[best, np.flatnonzero(gains > gains[best] - _PLAUSIBLE)]
    arcs = (np.arange(_SLOTS) > _STARTS[plausible, None]) & (np.arange(_SLOTS) <= _ENDS[plausible, None])
    arcs ^= (arcs == arcs[0]).mean(axis=1, keepdims=True) < 0.5  # an arc and the rest are the same division
    return float(gains[best]), np.where(arcs.all(axis=0), 1, np.where(arcs.any(axis=0), 0, -1))
