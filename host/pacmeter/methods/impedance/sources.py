"""A port's two separated sources, their steps, and the slopes that those steps show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import (
    TINY,
    Port,
    count_events,
    dot,
    hidden_steps,
    noise_of,
    power,
    steps,
    usual,
)
from pacmeter.methods.impedance.instrument import fit
from pacmeter.model.arrays import Bools, Complexes, Floats


@dataclass(frozen=True, eq=False)
class Sources:
    """The port's two separated sources. Arrays have the source along their first axis."""

    port: Port
    rows: Complexes  # (source, 2, order)

    @cached_property
    def changes(self) -> Complexes:
        weights = self.rows[..., None, None]
        changes: Complexes = weights[:, 0] * self.port.dv + weights[:, 1] * self.port.di
        return changes

    @cached_property
    def levels(self) -> Floats:
        weights = np.abs(self.rows[..., None]) ** 2
        levels: Floats = weights[:, 0] * power(self.port.voltage) + weights[:, 1] * power(self.port.current)
        return np.maximum(levels, np.roll(levels, 1, axis=-1))

    @cached_property
    def plain_steps(self) -> Bools:
        return np.array([self._steps_of(k) for k in (0, 1)])

    @cached_property
    def stepped(self) -> Bools:
        rests = self.port.usable & ~self.plain_steps
        hidden = np.array([hidden_steps(self.changes[k], rests[k], self.levels[k]) for k in (0, 1)])
        return self.plain_steps | hidden

    @cached_property
    def shown(self) -> Bools:
        """Whether the other source steps alone. Where both step, once or twice may be a coincidence."""
        alone = count_events(self.stepped[::-1] & ~self.stepped)
        shown: Bools = alone >= np.where(self.stepped.any(axis=-1), thresholds.NO_COINCIDENCE, 1)
        # A few must be beyond all doubt, since restless sources have tails.
        if (few := shown & (alone < thresholds.FEW_STEPS)).any():
            shown &= ~few | np.array([self._has_plain_step(k) for k in (1, 0)])
        return shown

    @property
    def slopes(self) -> Complexes:
        """ΔV / ΔI while each source rests."""
        slopes: Complexes = -(self.rows[:, 1] + TINY) / (self.rows[:, 0] + TINY)
        return slopes

    def relative(self, leak_errors: Floats) -> Floats:
        """The slopes' relative errors."""
        (a, b), (c, d) = self.rows
        errors: Floats = (
            leak_errors * (np.abs(a * d - b * c) + TINY) / (np.abs(self.rows.prod(axis=1)) + TINY)
        )
        return errors

    def _steps_of(self, k: int) -> Bools:
        misfit = np.abs(thresholds.LARGEST_MISFIT * self.rows[k, 0, :, None]) ** 2 * power(self.port.dv)
        found: Bools = steps(self.changes[k], self.port.usable, self.levels[k]) & (
            power(self.changes[k]) > misfit
        )
        return found

    def _has_plain_step(self, k: int) -> Bools:
        level = self.levels[k] * thresholds.STEP / thresholds.PLAIN_STEP  # no noise is that far out
        found: Bools = np.logical_or.reduce(
            steps(self.changes[k], self.port.usable, level, thresholds.PLAIN_STEP), axis=-1
        )
        return found

    def bundled(self, k: int) -> "Sources":
        """With slope k along the largest bundle of the other source's steps (Fischler and Bolles, 1981)."""
        sizes = power(self.changes[1 - k]) * self._steps_of(1 - k)
        at = np.argsort(-sizes, axis=-1)[:, : thresholds.MOST_TRIED]
        own, other = (np.take_along_axis(self.changes[j], at[:, None], axis=-1) for j in (k, 1 - k))
        stepped = np.take_along_axis(sizes, at, axis=-1) > 0
        noise = np.take_along_axis(
            np.maximum(usual(power(self.changes[k]), self.port.usable), noise_of(self.levels[k])), at, axis=-1
        )
        tried = np.c_[np.zeros(len(at)), dot(other, own) / (power(other) + TINY) * stepped]
        left = power(own[:, None] - tried[..., None, None] * other[:, None])
        best = (
            (np.log(thresholds.MISS / 2 * noise[:, None] + left) * stepped[:, None])
            .sum(axis=-1)
            .argmin(axis=1)
        )
        enough = (count_events(sizes > 0) >= thresholds.NO_COINCIDENCE) | self._has_plain_step(1 - k)
        rows = self.rows.copy()
        rows[k] -= tried[np.arange(len(at)), best] * enough * rows[1 - k]
        return Sources(self.port, rows)

    def aligned(self) -> tuple["Sources", Floats]:
        """With each slope laid along its steps, and the slopes' relative errors."""
        fits = [
            fit(
                self.changes[k],
                self.changes[1 - k],
                self.changes[1 - k] * self.stepped[1 - k][:, None],
                self.port.usable,
                start=np.zeros(len(self.port.orders), dtype=complex),
                floor=noise_of(self.levels[k]),
                misfit=self.rows[k, 0][:, None, None] * self.port.dv,
            )
            for k in (0, 1)
        ]
        errors = np.array([each.error for each in fits])
        leaks = np.where(self.shown & np.isfinite(errors), [each.slope for each in fits], 0)
        sources = Sources(self.port, self.rows - leaks[:, None] * self.rows[::-1])
        return sources, np.where(sources.shown, sources.relative(errors), np.inf)
