"""A party's impedance from an order's own changes, with no help from the fundamental or another party."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.agreement import disagreement, shares_variation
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
from pacmeter.methods.impedance.evidence import Evidence, evidence_of
from pacmeter.methods.impedance.instrument import Fit, fit
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.separation import separate
from pacmeter.methods.impedance.sides import CUSTOMER_SIDE, SUPPLY_SIDE, UNCLEAR, sides_of
from pacmeter.methods.impedance.timetable import Clock, on_timetable
from pacmeter.methods.impedance.variation import is_noise, leak_errors, straight_line
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

_MOST_TRIED = 48  # of the largest steps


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
        shown: Bools = alone >= np.where(self.stepped.any(axis=-1), 3, 1)
        # A few must be beyond all doubt, since restless sources have tails.
        if (few := shown & (alone < thresholds.FEW_STEPS)).any():
            times = thresholds.PLAIN_STEP * thresholds.STEP
            plain = [
                steps(self.changes[k], self.port.usable, self.levels[k] / thresholds.PLAIN_STEP, times)
                for k in (1, 0)
            ]
            shown &= ~few | np.any(plain, axis=-1)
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
        misfit = np.abs(thresholds.MISFIT * self.rows[k, 0, :, None]) ** 2 * power(self.port.dv)
        return steps(self.changes[k], self.port.usable, self.levels[k]) & (
            power(self.changes[k]) > 4 * misfit
        )

    def bundled(self, k: int) -> "Sources":
        """With slope k along the largest bundle of the other source's steps (Fischler and Bolles, 1981)."""
        sizes = power(self.changes[1 - k]) * self._steps_of(1 - k)
        at = np.argsort(-sizes, axis=-1)[:, :_MOST_TRIED]
        own, other = (np.take_along_axis(self.changes[j], at[:, None], axis=-1) for j in (k, 1 - k))
        stepped = np.take_along_axis(sizes, at, axis=-1) > 0
        noise = np.take_along_axis(
            np.maximum(usual(power(self.changes[k]), self.port.usable), noise_of(self.levels[k])), at, axis=-1
        )
        tried = np.c_[np.zeros(len(at)), dot(other, own) / (power(other) + TINY) * stepped]
        left = power(own[:, None] - tried[..., None, None] * other[:, None])
        best = (np.log(5 * noise[:, None] + left) * stepped[:, None]).sum(axis=-1).argmin(axis=1)
        enough = count_events(sizes > 0) >= 3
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


def from_own_changes(port: Port, clock: Clock, side: int) -> tuple[Evidence, Fit]:
    """Of the party on that `side`: by steps, else by heavy-tailed variation, else by a straight line."""
    sources, errors = Sources(port, separate(port).transpose(1, 2, 0)).bundled(0).bundled(1).aligned()
    stepless = ~sources.shown.any(axis=0)
    errors = np.where(
        stepless, sources.relative(leak_errors(sources.changes, port.usable, sources.levels)), errors
    )
    slopes, (line, line_error) = sources.slopes, straight_line(port)
    straight = stepless & np.isinf(errors).all(axis=0) & ~sources.stepped.any(axis=(0, 2))
    slopes[0], errors[0] = np.where(straight, line, slopes[0]), np.where(straight, line_error, errors[0])
    restless = np.array([usual(power(each), port.usable).mean(axis=-1) for each in sources.changes])
    real = restless > thresholds.RESTLESS**2 * sources.levels.mean(axis=-1)
    standing = np.sqrt(power(port.voltage).sum(axis=-1) / (power(port.current).sum(axis=-1) + TINY))
    sides = sides_of(port.orders, side * slopes, thresholds.RADIUS * errors, real[::-1], standing)
    ours = np.argmin(np.where(sides == side, errors, np.inf), axis=0)
    orders = np.arange(len(ours))
    value = slopes[ours, orders] ** -side
    evidence, found = _by_steps(sources, ours, sides, side, clock)
    smooth = replace(
        evidence,
        value=value,
        chance=errors[ours, orders] * np.abs(value),
        scatter=np.zeros(len(ours)),
        lever=0 * evidence.lever,
        method=np.where(straight, "regression", "ica").astype(object),
        reason=np.full(len(ours), None),
    )
    # Two lines close together are one impedance in two states, whose changes merely take turns.
    twins = np.abs(slopes[0] - slopes[1]) < np.abs(slopes).max(axis=0) / thresholds.STIFFER
    twins |= sides[0] == sides[1]
    evidence = evidence.unless(stepless, smooth.refused(twins & ~straight, Reason.TOGETHER))
    none = ~(sides == side).any(axis=0)
    evidence = replace(
        evidence, chance=np.where(none, np.inf, evidence.chance), lever=evidence.lever * ~none[:, None]
    )
    shown = np.isfinite(errors)
    return (
        evidence.refused(none, Reason.STEADY)
        .refused(~shown.any(axis=0), Reason.GAUSSIAN)
        .refused(~shown.any(axis=0) & is_noise(port), Reason.NOISE)
        .refused(none & (shown & (sides == UNCLEAR)).any(axis=0), Reason.WHOSE)
    ), found


def _by_steps(sources: Sources, ours: Ints, sides: Ints, side: int, clock: Clock) -> tuple[Evidence, Fit]:
    port, orders = sources.port, np.arange(len(ours))
    y, x = (port.dv, port.di) if side == SUPPLY_SIDE else (port.di, port.dv)
    revealing, stepped = sources.changes[1 - ours, orders], sources.stepped[1 - ours, orders]
    # Our own source's steps also count against the slope, unless they are plainly ours by their power.
    flow = dot(port.di, port.dv).real
    slack = thresholds.ANGLE_ERROR * np.sqrt(power(port.dv) * power(port.di))
    astray = sources.stepped[ours, orders] & (flow > -slack)
    astray &= stepped | (sides[1 - ours, orders] != -side)[:, None]
    stepped = (stepped & ~sources.stepped[ours, orders]) | astray
    scheduled = on_timetable(x, stepped, clock)
    timed = count_events(stepped & ~scheduled) < count_events(scheduled) / 4
    usable, stepped = port.usable & ~scheduled, stepped & ~scheduled
    scale = np.abs(sources.rows[ours, int(side == CUSTOMER_SIDE), orders][:, None]) + TINY
    found = fit(
        y,
        x,
        revealing * stepped[:, None],
        usable,
        start=sources.slopes[ours, orders] ** -side,
        floor=noise_of(sources.levels[ours, orders]) / scale**2,
    )
    # What the two sources share between the steps, they share at the steps as well.
    quiet = usable & ~sources.stepped.any(axis=0)
    shared = np.abs((dot(revealing, found.residual) * quiet).sum(axis=-1)) / (quiet.sum(axis=-1) + TINY)
    caught = np.abs((dot(revealing, x) * stepped).sum(axis=-1)) / (stepped.sum(axis=-1) + TINY)
    evidence = evidence_of(found, "steps", stepped, loose=side == CUSTOMER_SIDE)
    size = np.sqrt(power(x)) * stepped
    evidence = replace(
        evidence,
        chance=evidence.chance + shared / (caught + TINY) / thresholds.RADIUS,
        miss=dot(x, found.residual) * stepped / (size + TINY),
        lever=size + 0j,
    )
    chance, apart = disagreement(found, stepped, usable, power(y))
    if side == CUSTOMER_SIDE:  # its impedance may well follow its load, and a wide region still serves
        spread = np.where(chance < thresholds.SUSPECT, apart, 0)
        evidence = replace(evidence, scatter=np.maximum(evidence.scatter, spread))
    else:
        evidence = evidence.refused(chance < thresholds.UNLIKELY, Reason.TOGETHER)
    shared_cause = shares_variation(port, revealing, found, stepped, quiet)
    return evidence.refused(shared_cause, Reason.TOGETHER).refused(timed, Reason.TIMETABLE), found
