"""The impedances on both sides of a port, for every order: an estimate, or the reason for none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from pacmeter.methods.impedance import doubts, steps
from pacmeter.methods.impedance.differences import TINY, Differences
from pacmeter.methods.impedance.directions import Directions, directions_of
from pacmeter.methods.impedance.periods import Clock, Division, Period, divide
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.side_assignment import DOWNSTREAM, UNCLEAR, UPSTREAM, plain_side, sides_of
from pacmeter.methods.impedance.slope import Slope
from pacmeter.model.arrays import Bools, Complexes

# A wider region is no answer. Shares depend far less on a customer's impedance than on the supply's.
WIDEST = {UPSTREAM: 0.45, DOWNSTREAM: 0.6}
_NARROWEST = 0.003
_SUSPECT, _CERTAIN = 13.0, 30.0  # strengths of a division
_DEPTH = 2  # how often a campaign may be divided


@dataclass(frozen=True)
class Estimate:
    """An impedance with the relative radius of its 95 % region, or else a reason."""

    ohm: complex | None = None
    radius: float = 0.0
    method: str | None = None
    steps: int | None = None
    reason: Reason | None = None
    period: Period = Period()  # noqa: RUF009 (frozen)

    def agrees_with(self, other: "Estimate") -> bool:
        if self.ohm is None or other.ohm is None:
            return True
        return abs(self.ohm - other.ohm) <= self.radius * abs(self.ohm) + other.radius * abs(other.ohm)


class Port:
    """One current and the bus voltage, as the differences of each order."""

    def __init__(self, differences: Mapping[int, Differences], clock: Clock) -> None:
        self._differences, self._clock = differences, clock
        self._fits = {(order, Period()): directions_of(each) for order, each in differences.items()}
        self._slopes = {order: fit.slopes for (order, _), fit in self._fits.items()}

    def impedance(self, order: int, side: int) -> list[Estimate]:
        """One finding, or one for each period of an impedance that changed."""
        found = self._resolve(order, side, Period(), _DEPTH)
        if len(found) == 1 and found[0].reason in (Reason.TOGETHER, Reason.STEADY, Reason.CHANGES):
            # A change on the other side may be all that hides this one.
            periods = [each.period for each in self._resolve(order, -side, Period(), _DEPTH)]
            parts = [self._resolve(order, side, period, 0)[0] for period in periods if len(periods) > 1]
            if any(part.ohm for part in parts):
                found = parts
                if all(part.ohm for part in parts) and not _differ(parts):
                    found = [replace(min(parts, key=lambda part: part.radius), period=Period())]
        return [
            Estimate(reason=Reason.IMPRECISE, period=each.period) if each.radius > WIDEST[side] else each
            for each in found
        ]

    @cached_property
    def _lowest_supply(self) -> Slope | None:
        for order, slopes in sorted(self._slopes.items()):
            for slope, side in zip(slopes, sides_of(slopes, order, self._slopes), strict=True):
                if side == UPSTREAM:
                    return slope
        return None

    def _fit(self, order: int, period: Period) -> Directions:
        if (order, period) not in self._fits:
            differences = self._differences[order]
            self._fits[order, period] = directions_of(
                differences.select(self._clock.within(period, differences.records))
            )
        return self._fits[order, period]

    def _resolve(self, order: int, side: int, period: Period, depth: int) -> list[Estimate]:
        fit = self._fit(order, period)
        sides = sides_of(fit.slopes, order, self._slopes)
        ours = [slope for slope, each in zip(fit.slopes, sides, strict=True) if each == side]
        if not ours:
            return [Estimate(reason=Reason.WHOSE if UNCLEAR in sides else fit.lacking, period=period)]
        slope = min(ours, key=lambda each: each.radius)
        others = [other for other in fit.slopes if other is not slope]
        if doubts.may_be_common_cause(slope, side, others):
            return [Estimate(reason=Reason.GAUSSIAN, period=period)]
        if side == DOWNSTREAM and UPSTREAM in sides and not plain_side(slope) and slope.ohm.imag < 0:
            # This may as well be the supply's impedance at another time.
            supply = self._resolve(order, UPSTREAM, period, depth)
            if len(supply) > 1 or supply[0].reason:
                return [Estimate(reason=Reason.CHANGES, period=period)]
        doubtful = len(ours) > 1 or doubts.doubtful(slope, side, others, fit.tangled)
        both_ways = -side not in sides or (
            side == UPSTREAM and any(plain_side(each) != -side for each in others)
        )
        close, wide = self._divisions(slope, side, period, both_ways)
        # A customer's impedance may follow its load, which over a few steps can pass for periods.
        enough = _CERTAIN if doubtful or side == DOWNSTREAM else _SUSPECT
        for division in sorted((close, wide), key=lambda each: -each.strength) if depth else ():
            if division.strength > enough:
                parts = [each for p in division.periods for each in self._resolve(order, side, p, depth - 1)]
                if _differ(parts):
                    return parts
        # A part of a campaign that is known to change gets less benefit of the doubt.
        unsteady = close.strength > (_CERTAIN if depth else 1.3 * _SUSPECT)
        if unsteady or (doubtful and wide.strength > _CERTAIN):
            return [Estimate(reason=Reason.CHANGES, period=period)]
        if doubtful:
            return [Estimate(reason=Reason.TOGETHER, period=period)]
        if side == UPSTREAM and doubts.unlike_a_supply(slope, self._lowest_supply):
            return [Estimate(reason=Reason.UNLIKE, period=period)]
        count = int(slope.support.sum()) if slope.method == steps.METHOD else None
        return [Estimate(side * slope.ohm, max(slope.radius, _NARROWEST), slope.method, count, None, period)]

    def _divisions(
        self, slope: Slope, side: int, period: Period, both_ways: bool
    ) -> tuple[Division, Division]:
        """Look for a change among the differences that reveal the slope, and among all the steps on its side.

        Steps along the other slope count only with `both_ways`, where that may be this side's too.
        """
        separation, differences, k = slope.separation, slope.separation.differences, slope.source

        def division(chosen: Bools, along: Complexes) -> Division:
            voltage, current = differences.change[:, chosen]
            misses = (voltage - slope.ohm * current) * abs(separation.rows[k, 0])
            misfits = misses / np.maximum(np.abs(misses), np.sqrt(separation.threshold[k, chosen] + TINY))
            return divide(
                self._clock,
                period,
                differences.records[chosen],
                misfits * np.exp(-1j * np.angle(along[chosen])),
            )

        close = division(slope.support, separation.sources[1 - k])
        candidates = separation.stepped[1 - k] | (separation.stepped[k] & both_ways)
        if (candidates & ~slope.support).sum() < 3 and slope.method == steps.METHOD:
            return close, Division(0.0, [])
        return close, division(candidates & steps.steps_from(separation, side), differences.change[1])


def _differ(parts: Sequence[Estimate]) -> bool:
    return not all(one.agrees_with(other) for one, other in combinations(parts, 2))
