"""The parties' impedances against order, that of the bus which they make together, and its resonances."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pacmeter.model.arrays import Complexes, Floats, Ints, Times
from pacmeter.model.impedances import Impedances


@dataclass(frozen=True, eq=False)
class ImpedanceScan:
    """One state of the network. Arrays are shaped (party, order), and are NaN where nothing is known."""

    records: int  # in which the network is in this state
    orders: Ints
    ohm: Complexes
    uncertainty_pct: Floats

    @property
    def bus_ohm(self) -> Complexes:
        """All the parties in parallel, shaped (order,)."""
        with np.errstate(invalid="ignore", divide="ignore"):
            parallel: Complexes = 1 / (1 / self.ohm).sum(axis=0)
        return parallel

    @property
    def resonances(self) -> list[tuple[int, int]]:
        """Pairs of orders between which the bus has a parallel resonance, beyond the uncertainty.

        There it turns from inductive to capacitive; or, if it is well damped, its impedance only peaks.
        """
        known = np.isfinite(self.bus_ohm)
        orders, siemens = self.orders[known], 1 / self.ohm[:, known]
        error = np.linalg.norm(np.abs(siemens) * self.uncertainty_pct[:, known] / 100, axis=0)
        whole = siemens.sum(axis=0)
        turns = list(_turns(orders, whole.imag, error))
        dips = _dips(orders, np.abs(whole), error)
        return sorted(
            [*turns, *(dip for dip in dips if not any(a < dip[1] and dip[0] < b for a, b in turns))]
        )


def _turns(orders: Ints, susceptance: Floats, error: Floats) -> Iterator[tuple[int, int]]:
    sure = np.abs(susceptance) > error
    for (below, was), (above, now) in pairwise(zip(orders[sure], susceptance[sure], strict=True)):
        if was < 0 < now:
            yield int(below), int(above)


def _dips(orders: Ints, admittance: Floats, error: Floats) -> Iterator[tuple[int, int]]:
    """Around each lowest point, the nearest orders whose admittance is surely higher."""
    for i, lowest in enumerate(admittance):
        higher = np.flatnonzero(admittance - lowest > np.hypot(error, error[i]))
        before, after = higher[higher < i], higher[higher > i]
        if len(before) and len(after) and admittance[before[-1] : after[0]].argmin() == i - before[-1]:
            yield int(orders[before[-1]]), int(orders[after[0]])


def impedance_scans(
    impedances: Impedances, parties: Sequence[str], phase: str, times: Times, assumed_pct: float
) -> list[ImpedanceScan]:
    """One for each state, the commonest first.

    The multiples of 3 are left out where other orders are known, since they mostly meet the zero sequence,
    which is another network.
    """
    known = sorted({each.order for each in impedances.entries if each.order > 1})
    orders = np.array([order for order in known if order % 3] or known, dtype=np.int64)
    if not len(orders):
        return []
    samples, period = impedances.periods(times)
    found = [impedances.on_three_wires(party, phase, orders, samples) for party in parties]
    ohm, uncertainty = (np.stack(arrays, axis=1) for arrays in zip(*found, strict=True))
    first: dict[bytes, int] = {}
    state = [first.setdefault(np.nan_to_num(each).tobytes(), i) for i, each in enumerate(ohm)]
    return [
        ImpedanceScan(count, orders, ohm[i], np.nan_to_num(uncertainty[i], nan=assumed_pct))
        for i, count in Counter(np.take(state, period).tolist()).most_common()
        if np.isfinite(ohm[i]).any()
    ]
