"""A party's impedance from an order's own changes, with no help from the fundamental or another party."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.agreement import among_variation, disagreement, shares_variation
from pacmeter.methods.impedance.changes import (
    TINY,
    Port,
    dot,
    is_restless,
    noise_of,
    power,
)
from pacmeter.methods.impedance.evidence import Evidence, evidence_of, no_evidence
from pacmeter.methods.impedance.instrument import Fit, fit
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.separation import separate
from pacmeter.methods.impedance.sides import CUSTOMER_SIDE, SUPPLY_SIDE, UNCLEAR, sides_of
from pacmeter.methods.impedance.sources import Sources
from pacmeter.methods.impedance.timetable import Clock, mostly_scheduled, on_timetable
from pacmeter.methods.impedance.variation import is_noise, leak_errors, only_turns, straight_line
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints, Names


class _Lines(NamedTuple):
    """A port's two slopes, shaped (2, order)."""

    slopes: Complexes
    errors: Floats  # relative; infinite where a slope does not show
    sides: Ints
    method: Names  # (order,)


def from_own_changes(port: Port, clock: Clock, side: int) -> tuple[Evidence, Fit]:
    """Of the party on that `side`: by steps, else by heavy-tailed variation, else by a straight line."""
    sources, errors = Sources(port, separate(port).transpose(1, 2, 0)).bundled(0).bundled(1).aligned()
    lines = _lines(sources, errors, side)
    ours = np.argmin(np.where(lines.sides == side, lines.errors, np.inf), axis=0)
    evidence, found = _by_steps(sources, ours, lines.sides, side, clock)
    evidence = evidence.unless(lines.method != "steps", _by_variation(port, lines, ours, side))
    for lacking, reason in _lacks(port, lines, side):
        evidence = evidence.unless(lacking, no_evidence(port.usable, reason))
    return evidence, found


def _lines(sources: Sources, errors: Floats, side: int) -> _Lines:
    port, slopes, stepless = sources.port, sources.slopes, ~sources.shown.any(axis=0)
    by_tails = sources.relative(leak_errors(sources.changes, port.usable, sources.levels))
    errors = np.where(stepless, by_tails, errors)
    straight = stepless & np.isinf(errors).all(axis=0) & ~sources.stepped.any(axis=(0, 2))
    slopes[0], errors[0] = (
        np.where(straight, *each) for each in zip(straight_line(port), (slopes[0], errors[0]), strict=True)
    )
    real = np.array([is_restless(sources.changes[k], sources.levels[k], port.usable) for k in (1, 0)])
    standing = np.sqrt(power(port.voltage).sum(axis=-1) / (power(port.current).sum(axis=-1) + TINY))
    sides = sides_of(port.orders, side * slopes, thresholds.RADIUS * errors, real, standing)
    return _Lines(
        slopes, errors, sides, np.select([straight, stepless], ["regression", "ica"], "steps").astype(object)
    )


def _by_variation(port: Port, lines: _Lines, ours: Ints, side: int) -> Evidence:
    chosen = ours, np.arange(len(ours))
    value = lines.slopes[chosen] ** -side
    found = replace(
        no_evidence(port.usable, None),
        value=value,
        chance=lines.errors[chosen] * np.abs(value),
        method=lines.method,
    )
    # Two lines on one side, or close together, are one impedance in two states.
    close = thresholds.STIFFER * np.abs(lines.slopes[0] - lines.slopes[1]) < np.abs(lines.slopes).max(axis=0)
    return found.refused(
        (lines.method == "ica") & (close | (lines.sides[0] == lines.sides[1])), Reason.TOGETHER
    )


def _lacks(port: Port, lines: _Lines, side: int) -> Iterator[tuple[Bools, Reason]]:
    """The orders that have no slope on this side, and why. A later reason overrules an earlier one."""
    shown = np.isfinite(lines.errors)
    none, nothing = (lines.sides[0] != side) & (lines.sides[1] != side), ~(shown[0] | shown[1])
    yield none | only_turns(port), Reason.STEADY
    yield nothing, Reason.GAUSSIAN
    yield nothing & is_noise(port), Reason.NOISE
    yield none & (shown & (lines.sides == UNCLEAR)).any(axis=0), Reason.WHOSE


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
    timed = mostly_scheduled(stepped, scheduled)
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
    evidence = among_variation(evidence, port) if side == SUPPLY_SIDE else evidence
    chance, apart = disagreement(found, stepped, usable, power(y))
    if side == CUSTOMER_SIDE:  # its impedance may well follow its load, and a wide region still serves
        spread = np.where(chance < thresholds.SUSPECT, apart, 0)
        evidence = replace(evidence, scatter=np.maximum(evidence.scatter, spread))
    else:
        evidence = evidence.refused(chance < thresholds.UNLIKELY, Reason.TOGETHER)
    shared_cause = shares_variation(port, found, revealing, stepped, quiet, sources.shown[1 - ours, orders])
    return evidence.refused(shared_cause, Reason.TOGETHER).refused(timed, Reason.TIMETABLE), found
