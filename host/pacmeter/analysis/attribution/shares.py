"""Projections as shares, with their intervals and the party that they support naming."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.attribution.readings import Means
from pacmeter.analysis.attribution.summary import Summary
from pacmeter.analysis.bus import Bus, Status
from pacmeter.methods.superposition import share_pct
from pacmeter.methods.uncertainty import LEVEL, interval, supported_leader
from pacmeter.model.arrays import Bools, Floats, Names
from pacmeter.model.channels import UNDETERMINED, UNMEASURED


@dataclass(frozen=True, eq=False)
class Shares:
    """Arrays are shaped (party, cell) down to `signed_high`, and then (cell,). See docs/attribution.md."""

    parties: tuple[str, ...]  # the last is UNMEASURED if there is `unbalanced`
    projection: Floats
    share_pct: Floats
    signed_pct: Floats
    p95: Floats
    share_low: Floats
    share_high: Floats
    signed_low: Floats
    signed_high: Floats
    dominant: Names
    unbalanced: Bools | None = None  # where the measured currents do not add up
    current_of: str | None = None  # whose current is divided, if not the voltage
    partly_estimated: Bools | None = None  # with estimated impedances: where a customer's is unknown
    basis: Names | None = None  # and what the supply's rests on
    filter_ohm: Floats | None = None  # these three are the dominant-impedance method's
    filter_pct: Floats | None = None
    filter: Names | None = None


class Share(NamedTuple):
    party: str
    share_pct: float
    share_low: float
    share_high: float
    signed_pct: float = np.nan
    signed_low: float = np.nan
    signed_high: float = np.nan


class OrderShares(NamedTuple):
    """A summary at one phase and order."""

    status: Status
    used: int
    left_out: int
    shares: tuple[Share, ...] = ()  # none unless the status is OK
    dominant: str = UNDETERMINED
    filter: str | None = None
    basis: str | None = None  # of estimated impedances: what the supply's rests on
    partly_estimated: bool = False

    def of(self, party: str) -> Share | None:
        return next((share for share in self.shares if share.party == party), None)


def by_order(summaries: list[Summary[Shares]]) -> dict[tuple[str, int], OrderShares]:
    found = {}
    for summary in summaries:
        result, cells = summary.result, np.cumsum(summary.answered) - 1
        figures = np.stack([getattr(result, name) for name in Share._fields[1:]], axis=-1)
        for i, order in enumerate(summary.orders.tolist()):
            own = OrderShares(Status(summary.status[i]), int(summary.used[i]), int(summary.left_out[i]))
            if own.used:
                cell = cells[i]
                shares = [
                    Share(party, *row)
                    for party, row in zip(result.parties, figures[:, cell].tolist(), strict=True)
                ]
                if result.unbalanced is not None and not result.unbalanced[cell]:
                    shares.pop()
                check = None if result.filter is None else str(result.filter[cell])
                own = own._replace(shares=tuple(shares), dominant=str(result.dominant[cell]), filter=check)
                if result.basis is not None and result.partly_estimated is not None:
                    own = own._replace(
                        basis=result.basis[cell], partly_estimated=bool(result.partly_estimated[cell])
                    )
            found[summary.phase, order] = own
    return found


def shares_of(
    parties: tuple[str, ...],
    means: Means,
    draws: Floats,
    totals: Floats,
    unbalanced: Bools | None = None,
    naming_level: Floats | float = LEVEL,
) -> Shares:
    """With one more share, for the current that no meter saw, at the cells that are `unbalanced`."""
    projections, names = means["projection"], parties
    if unbalanced is not None:
        names += (UNMEASURED,)
        projections[-1] *= unbalanced
        draws = np.concatenate([draws, ((totals - draws.sum(axis=0)) * unbalanced[:, None])[None]])
    shares, signed = share_pct(projections), 100 * projections / means["total"]
    share_low, share_high = interval(share_pct(draws), shares)
    signed_low, signed_high = interval(draws * (100 / totals), signed)
    may_be_nothing = (signed_low <= 0) & (signed_high >= 0)
    share_low[may_be_nothing] = 0
    share_high[may_be_nothing.sum(axis=0) - may_be_nothing == len(names) - 1] = 100
    dominant = np.array([*parties, UNDETERMINED, UNDETERMINED], dtype=object)[
        supported_leader(draws, projections, naming_level)
    ]
    p95 = means.p95["projection"]
    return Shares(
        names,
        projections,
        shares,
        signed,
        p95,
        share_low,
        share_high,
        signed_low,
        signed_high,
        dominant,
        unbalanced,
    )


def leakages(bus: Bus) -> Floats:
    each_own = (np.ones((1, 1)) if each.leakage is None else each.leakage for each in bus.signals)
    return np.stack(np.broadcast_arrays(*each_own))
