"""The changes of one order's voltage and current between neighbouring records."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

TINY = 1e-100  # added to a divisor that may be zero
MIN_DIFFERENCES = 7
STEP = 50.0  # times the median power: Gaussian noise gets there twice in a million, even along one line
LONGEST_GAP = 3  # missing records; over more, both sides have had time to change
LOAD_CHANGE = 0.02  # of the load: a smaller change may be noise
_ROUNDING = 1e-3  # what a table of few digits may be off by
_SCATTER = 1e-2  # the most noise, in proportion to a phasor, that is put down to the meter
_MOST_STRAYS = 0.05  # of the records; if there are more, they are how the sources behave


@dataclass(frozen=True, eq=False)
class Differences:
    """Arrays are shaped (2, difference): the voltage, then the current."""

    starts: Ints  # (difference,), the record at which each starts
    records: Ints  # and that at which it ends
    before: Complexes
    after: Complexes
    doubts: Floats  # (cause, difference), one sigma of the reference's unnoticed rotation, in radians
    load: Complexes  # (difference,), the relative change of the load at the fundamental; 0 if unknown

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def change(self) -> Complexes:
        return self.after - self.before

    @cached_property
    def middle(self) -> Complexes:
        return (self.after + self.before) / 2

    @cached_property
    def level(self) -> Floats:
        """The phasors' mean square."""
        return (power(self.before) + power(self.after)) / 2

    def select(self, chosen: Bools) -> "Differences":
        return Differences(*(getattr(self, field.name)[..., chosen] for field in fields(self)))


def differences_of(
    voltage: Complexes, current: Complexes, load: Complexes, doubts: Floats | None = None
) -> Differences:
    """From one order's records, NaN where unusable. The last axis of each array is the record."""
    both = np.stack([voltage, current])
    kept = np.flatnonzero(np.isfinite(voltage + current))
    if len(kept) > MIN_DIFFERENCES:
        kept = kept[~_strays(both.take(kept, axis=1))]
    near = np.diff(kept) <= LONGEST_GAP + 1
    start, end = kept[:-1][near], kept[1:][near]
    turned = np.zeros((0, len(end))) if doubts is None else doubts[:, end] - doubts[:, start]
    changed = np.nan_to_num((load[end] - load[start]) / (np.sqrt(power(np.nan_to_num(load)).mean()) + TINY))
    return Differences(start, end, both.take(start, axis=1), both.take(end, axis=1), turned, changed)


def load_of(voltage: Complexes, current: Complexes) -> Complexes:
    """The admittance, from the fundamental's records; NaN where unknown."""
    with np.errstate(invalid="ignore", divide="ignore"):
        load = current / voltage
    return np.where(np.isfinite(load), load, np.nan)


def power(values: Complexes) -> Floats:
    squares: Floats = np.abs(values) ** 2
    return squares


def quantile(values: Floats, fraction: float = 0.5) -> Floats:
    """Along the last axis, which is kept. Several times as quick as numpy's own."""
    rank = int(fraction * values.shape[-1])
    return np.partition(values, rank, axis=-1)[..., rank : rank + 1]


def step_threshold(powers: Floats, level: Floats) -> Floats:
    """The power above which a difference is a step, whether or not the noise grows with the phasors."""
    relative = np.clip(quantile(powers / (level + TINY)), _ROUNDING**2, _SCATTER**2)
    few_moves = 1 + 30 / powers.shape[-1]  # a median of few is itself uncertain
    threshold: Floats = STEP * few_moves * np.maximum(quantile(powers), relative * level)
    return threshold


def _strays(both: Complexes) -> Bools:
    """Lone records that leap away and straight back: more likely a glitch than a load."""
    change, size = np.diff(both), power(both)
    leap = np.minimum(power(change[:, 1:]), power(change[:, :-1]))
    threshold = step_threshold(power(change), size[:, :-1])[:, :-1]
    lone = ((leap > threshold) & (power(change[:, 1:] + change[:, :-1]) < leap / 4)).any(axis=0)
    strays = np.zeros(both.shape[1], dtype=bool)
    strays[1:-1] = lone if lone.mean() <= _MOST_STRAYS else False
    return strays
