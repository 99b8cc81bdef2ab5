"""What is known of each index: when it is high, whose that is, and what it would be without each party."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.replay.indices import NO_INTERVAL, Interval
from pacmeter.model.arrays import Bools, Floats, Ints, Times
from pacmeter.model.channels import UNDETERMINED
from pacmeter.model.local_time import DAY, wall_clock
from pacmeter.model.notes import Note

Mechanism = Literal["emission", "amplification", "background", "undetermined"]
Doubt = Literal[
    "no currents",
    "no angles",
    "no impedances",
    "few steps",
    "3 s values",
    "unmeasured load",
    "background near the limit",
    "customers alike",
    "no single customer",
    "emission or amplification",  # the only one that leaves the cause determined
]

_THURSDAY = 3  # the weekday of 1 January 1970
_USUAL = 0.9  # of the records: the hours that hold so many are when it happens
_HALF_A_DAY = 12


@dataclass(frozen=True)
class Role:
    """One party's. The indices are in %, by the standard's own statistic."""

    party: str
    signed: Interval = NO_INTERVAL  # its share of the index, in %, in the records that decide
    without: Interval = NO_INTERVAL  # a customer disconnected; the supply's source silent
    silent: Interval = NO_INTERVAL  # its source silent, and its impedance left
    amplification: float = np.nan


@dataclass(frozen=True, eq=False)
class Case:
    """One index on one phase. The records that decide are those over the limit, which are the breach.

    Where the limit holds, they are those at or above the percentile, and there is no cause.
    """

    finding: Finding
    values: Floats  # the index in each record, in %; NaN where it does not count
    deciding: Bools
    middles: Times  # of the records
    zone: tzinfo
    roles: tuple[Role, ...]  # the supply first
    main_order: int | None = None  # the one that weighs most in those records
    unattributed_pct: float = 100.0  # of the index in those records, for lack of angles or impedances
    background: Interval = NO_INTERVAL  # the index with every customer disconnected
    cause: str = UNDETERMINED
    mechanism: Mechanism = "undetermined"
    doubt: Doubt | None = None  # why either is undetermined

    @property
    def limit_pct(self) -> float:
        return self.finding.index.limit_pct

    @property
    def broken(self) -> bool:
        return exceeds(self.finding.value_pct, self.limit_pct)

    @property
    def margin_pct(self) -> float:
        """What is left of the limit, in % of it; negative if it is broken."""
        return 100 * (1 - self.finding.value_pct / self.limit_pct)

    @property
    def background_of_limit(self) -> Interval:
        """How much of the limit the background takes, in % of it."""
        return Interval(*(100 * each / self.limit_pct for each in self.background))

    def role(self, party: str) -> Role | None:
        return next((each for each in self.roles if each.party == party), None)

    def complies(self, index: Interval) -> bool | None:
        """Whether a replayed index meets the limit; None if its interval lies on both sides."""
        if index.high <= self.limit_pct:
            return True
        return False if index.low > self.limit_pct else None

    @property
    def by_weekday_and_hour(self) -> Ints:
        """How many of the records decide, shaped (7, 24) from Monday 00:00 on the site's clocks."""
        return self._counted(self.deciding)

    @property
    def weekdays(self) -> list[int] | None:
        """Those on which records decide, from 0 for Monday; None unless all were measured at such hours."""
        deciding = self.by_weekday_and_hour
        if not self._counted(np.isfinite(self.values))[:, deciding.any(axis=0)].all():
            return None
        return [int(day) for day in np.flatnonzero(deciding.any(axis=1))]

    def _counted(self, records: Bools) -> Ints:
        clock = wall_clock(self.middles[records & ~np.isnat(self.middles)], self.zone)
        hours = ((clock + _THURSDAY * DAY) // 3600 % (7 * 24)).astype(int)
        return np.bincount(hours, minlength=7 * 24).reshape(7, 24)

    @property
    def hours(self) -> tuple[int, int] | None:
        """From and to, of the shortest part of the day with nine in ten of them; None if over half a day.

        Unless every hour was measured on two weekdays no habit can show, which also gives None.
        """
        if (np.count_nonzero(self._counted(np.isfinite(self.values)), axis=0) < 2).any():
            return None
        counts = self.by_weekday_and_hour.sum(axis=0)
        for length in range(1, _HALF_A_DAY + 1):
            held = [np.roll(counts, -first)[:length].sum() for first in range(24)]
            if max(held) >= _USUAL * counts.sum() > 0:
                first = int(np.argmax(held))
                return first, (first + length - 1) % 24 + 1
        return None


@dataclass(frozen=True)
class Responsibility:
    breaches: list[Case]  # each voltage index that is over its limit, the worst first
    closest: Case | None  # if there is none: the index that comes closest to its limit
    notes: list[Note]  # how to read the cases, and what would settle those in doubt
    complies_without: tuple[str, ...] = ()  # the customers without whom every limit on the voltage is met
