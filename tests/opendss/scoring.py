"""Mark the answers of `pacmeter.attribute` against the truth."""

import zlib
from dataclasses import dataclass
from math import inf, nan

import numpy as np

import pacmeter
from tests.opendss.solver import SEQUENCES

MODES = ("true", "sequence", "fault level", "nothing")
FAULT_LEVEL_FACTORS = (0.85, 1.15, 0.925, 1.0, 1.075)
LEAST_DISTORTION_PCT = 0.1  # smaller voltages are not scored
# In points of `signed_pct`:
INTERVAL_SLACK = 0.5
CLEAR_LEAD = 20
NEAR_TIE = 5


@dataclass(frozen=True)
class Mark:
    """One party's row at one phase and order."""

    phase: str
    order: int
    party: str
    truth: float
    share: float | None
    low: float | None
    high: float | None
    lead: float  # of the true leader at this phase and order, over the next party
    named: str | None  # the party that pacmeter calls dominant there
    shortfall: float  # how far that party truly is under the leader; NaN if none is named

    @property
    def answered(self):
        return self.share is not None

    @property
    def error(self):
        return abs(self.share - self.truth)

    @property
    def width(self):
        return inf if None in (self.low, self.high) else self.high - self.low

    @property
    def covered(self):
        """A share without an interval covers nothing."""
        if None in (self.low, self.high):
            return False
        return self.low - INTERVAL_SLACK <= self.truth <= self.high + INTERVAL_SLACK


@dataclass(frozen=True)
class Score:
    """NaN where there is nothing to count. Errors and widths are in points, and of the answered rows."""

    rows: int
    answered_pct: float
    median_error: float
    worst_error: float
    covered_pct: float
    median_width: float
    named_pct: float  # the true leader, of the rows where it leads clearly
    named_of_answered_pct: float
    wrong: int  # phases and orders whose named party is more than a near tie under the leader
    not_leader: int  # the same, by any margin


def marks(week, mode):
    return mark_rows(week, answer(week, mode), scored_phases(week, mode))


def stated_fault_level(week):
    """In MVA. Any five seeds in a row have every factor, and one seed has a mixture over the scenarios."""
    turn = week.seed + zlib.crc32(week.name.encode())
    return week.fault_level_mva * FAULT_LEVEL_FACTORS[turn % len(FAULT_LEVEL_FACTORS)]


def answer(week, mode):
    """The rows of `attribute`; none if it refuses."""
    impedances = week.impedances if mode in ("true", "sequence") else None
    study = pacmeter.Study(short_circuit_mva=stated_fault_level(week)) if mode == "fault level" else None
    try:
        return list(pacmeter.attribute(week.phasors, impedances, sequence=mode == "sequence", study=study))
    except pacmeter.InputError:
        return []


def scored_phases(week, mode):
    """Those that the measurement can tell."""
    metering = week.network.metering
    if mode != "sequence":
        return metering.phases
    if metering.three_wire:
        return ("positive", "negative")
    return SEQUENCES if len(metering.phases) == 3 else ()


def mark_rows(week, rows, phases):
    """A mark for every party, the supply too, at each of these phases' orders that has enough voltage."""
    given = {(row["phase"], row["order"], row["party"]): row for row in rows}
    dominant = {
        key[:2]: row["dominant"]
        for key, row in given.items()
        if row.get("dominant") not in (None, "undetermined")
    }
    found = []
    for (phase, order), level in week.distortion_pct.items():
        if phase not in phases or level <= LEAST_DISTORTION_PCT:
            continue
        truths = {party: week.shares[phase, order, party] for party in week.parties}
        second, first = sorted(truths.values())[-2:]
        named = dominant.get((phase, order))
        shortfall = nan if named is None else first - truths.get(named, -inf)
        for party, truth in truths.items():
            row = given.get((phase, order, party), {})
            stated = (row.get(column) for column in ("signed_pct", "signed_low", "signed_high"))
            found.append(Mark(phase, order, party, truth, *stated, first - second, named, shortfall))
    return found


def score(marks):
    answered = [mark for mark in marks if mark.answered]
    clear = [mark for mark in marks if mark.lead >= CLEAR_LEAD]
    once_each = [mark for mark in marks if mark.party == "supply"]
    return Score(
        rows=len(marks),
        answered_pct=_percent([mark.answered for mark in marks]),
        median_error=_median([mark.error for mark in answered]),
        worst_error=max((mark.error for mark in answered), default=nan),
        covered_pct=_percent([mark.covered for mark in answered]),
        median_width=_median([mark.width for mark in answered]),
        named_pct=_percent([mark.shortfall == 0 for mark in clear]),
        named_of_answered_pct=_percent([mark.shortfall == 0 for mark in clear if mark.answered]),
        wrong=sum(mark.shortfall > NEAR_TIE for mark in once_each),
        not_leader=sum(mark.shortfall > 0 for mark in once_each),
    )


def _percent(flags):
    return 100 * sum(flags) / len(flags) if flags else nan


def _median(values):
    return float(np.median(values)) if values else nan
