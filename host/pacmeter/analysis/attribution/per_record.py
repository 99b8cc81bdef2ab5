"""Conclude from each record alone."""

from dataclasses import dataclass, fields, replace
from typing import Any, Generic

import numpy as np

from pacmeter.analysis.attribution.readings import Means, Method, Readings, Result
from pacmeter.analysis.bus import Bus, Status
from pacmeter.model.arrays import Bools, Ints, Times

RECORDS_AT_ONCE = 150  # keeps the draws of one order in the processor's cache
_DRAWS = 200
_LISTED = (Status.OK, Status.BELOW_NOISE, Status.TOTAL_NEAR_ZERO)  # other records say nothing of an order


@dataclass(frozen=True, eq=False)
class RecordResults(Generic[Result]):
    """One phase of some records, as cells of one record and order. `result` has those that are `answered`."""

    phase: str
    times: Times  # of the records
    record: Ints  # each cell's, as an index into `times`
    order: Ints
    status: Ints
    result: Result

    @property
    def answered(self) -> Bools:
        answered: Bools = self.status == Status.OK
        return answered


def record_results(
    method: Method[Result], bus: Bus, readings: Readings, records: slice
) -> RecordResults[Result]:
    status = readings.status[records].T
    listed = np.isin(status, _LISTED) & (bus.orders != 1)[:, None]
    usable = listed & (status == Status.OK)
    results = []
    # Within one order the records mostly share their impedances, and so the costly part of the draws.
    for column in np.flatnonzero(usable.any(axis=1)).tolist() or [0]:
        values = {
            name: _cells(each, records, usable[column], column) for name, each in readings.values.items()
        }
        count = int(usable[column].sum())
        means = Means(np.full(count, bus.orders[column]), [(np.ones(count), values)], values, _DRAWS)
        results.append(method.conclude(bus, means))
    columns, record = np.nonzero(listed)
    return RecordResults(
        bus.phase, bus.time[records], record, bus.orders[columns], status[listed], _joined(results)
    )


def _cells(values: np.ndarray, records: slice, usable: Bools, column: int) -> np.ndarray:
    values = values[..., min(column, values.shape[-1] - 1)]
    if values.shape[-1] == 1:
        return values[..., : int(usable.any())]
    return values[..., records].compress(usable, axis=-1)


def _joined(results: list[Any]) -> Any:
    names = [
        each.name for each in fields(results[0]) if isinstance(getattr(results[0], each.name), np.ndarray)
    ]
    arrays = {name: np.concatenate([getattr(each, name) for each in results], axis=-1) for name in names}
    return replace(results[0], **arrays)
