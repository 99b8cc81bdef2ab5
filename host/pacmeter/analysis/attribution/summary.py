"""Sum up what a method reads from a stream of records, and conclude for each order."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from pacmeter.analysis.attribution.readings import Means, Method, Readings, Result, Values
from pacmeter.analysis.bus import Bus, Status, count_statuses
from pacmeter.methods.percentiles import Ranking
from pacmeter.model.arrays import Bools, Ints
from pacmeter.model.channels import UNDETERMINED

# An interval's ends are then good to about 2 % and 3 % of its width. Each period is drawn apart, at a cost.
_DRAWS, _FEWEST_DRAWS = 2000, 500
_FEW = 8  # records: as many as an estimate needs
_MOST_LACKING = 0.25  # against those used: more are a state of the network in which another party may lead


@dataclass(frozen=True, eq=False)
class Summary(Generic[Result]):
    """One phase. `result` has a cell for each order that is `answered`."""

    phase: str
    orders: Ints  # the harmonics
    status: Ints  # OK if any record counts; else the commonest reason why none does
    used: Ints
    left_out: Ints
    result: Result

    @property
    def answered(self) -> Bools:
        return self.used > 0


class Sums(Generic[Result]):
    """One method's sums on one phase."""

    def __init__(self, method: Method[Result], bus: Bus) -> None:
        self._method = method
        self._bus = bus.without_records()
        self._counts = np.zeros((len(Status), len(bus.orders)), dtype=np.int64)
        self._faint, self._clear = np.zeros((2, len(bus.orders)), dtype=np.int64)
        self._periods: dict[bytes, tuple[Ints, Values]] = {}
        self._rankings: dict[str, Ranking] = defaultdict(Ranking)

    def add(self, bus: Bus, readings: Readings) -> None:
        usable = readings.status == Status.OK
        self._counts += count_statuses(readings.status)
        for key, records in (readings.periods or {b"": slice(None)}).items():
            used = usable[records]
            count, sums = self._periods.get(key, (np.zeros(used.shape[1], dtype=np.int64), {}))
            added = used.sum(axis=0)
            sums = {
                k: sums.get(k, 0) + _sum(each, records, used, added) for k, each in readings.values.items()
            }
            self._periods[key] = (count + added, sums)
        for name in readings.ranked:
            self._rankings[name].add(np.where(usable, readings.values[name], np.nan))
        if readings.clear is not None:
            faint = (readings.status == Status.BELOW_NOISE) | (
                bus.voltage.below_noise if bus.voltage else False
            )
            self._faint += faint[~bus.flagged].sum(axis=0)
            self._clear += (usable & readings.clear).sum(axis=0)

    def summary(self) -> Summary[Result]:
        bus, used = self._bus, self._counts[Status.OK]
        harmonic = bus.orders != 1
        cells = (used > 0) & harmonic
        periods = [
            (
                count[cells] / used[cells],
                {k: v[..., cells] / np.maximum(count[cells], 1) for k, v in sums.items()},
            )
            for count, sums in self._periods.values()
        ]
        p95 = {name: ranking.p95()[..., cells] for name, ranking in self._rankings.items()}
        few = (used < _FEW) | (self._counts[Status.NO_IMPEDANCE] > _MOST_LACKING * used)
        draws = _DRAWS if len(periods) <= _DRAWS / _FEWEST_DRAWS else _FEWEST_DRAWS
        result: Any = self._method.conclude(bus, Means(bus.orders[cells], periods, p95, draws, few[cells]))
        if (noise := self._is_noise()[cells]).any():
            result = replace(result, dominant=np.where(noise, UNDETERMINED, result.dominant))
        counts = self._counts[:, harmonic]
        status = np.where(counts[Status.OK] > 0, Status.OK, counts.argmax(axis=0))
        return Summary(
            bus.phase, bus.orders[harmonic], status, counts[Status.OK], counts[1:].sum(axis=0), result
        )

    def close(self) -> None:
        for ranking in self._rankings.values():
            ranking.close()

    def _is_noise(self) -> Bools:
        """Orders that are mostly below the noise, and barely above it in the records that were used."""
        valid = self._counts.sum(axis=0) - self._counts[Status.FLAGGED]
        noise: Bools = (2 * self._faint >= np.maximum(valid, 1)) & (
            2 * self._clear <= self._counts[Status.OK]
        )
        return noise


def _sum(values: np.ndarray, records: Ints | slice, used: Bools, count: Ints) -> np.ndarray:
    if values.shape[-2] == 1:  # the same in every record
        return np.where(count > 0, values[..., 0, :], 0) * count
    sums: np.ndarray = np.where(used, values[..., records, :], 0).sum(axis=-2)
    return sums
