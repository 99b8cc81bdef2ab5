"""The results of the attribution methods and of `emission`, as the columns of their tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from pacmeter.analysis.attribution.per_record import RecordResults
from pacmeter.analysis.attribution.summary import Summary
from pacmeter.analysis.bus import Status
from pacmeter.files.phasor_table import iso_times
from pacmeter.files.rows import Columns
from pacmeter.model.arrays import Bools

_STATUS_LABELS = np.array([status.label for status in Status], dtype=object)


def summary_columns(summaries: Iterable[Summary[Any]]) -> Iterator[Columns]:
    """In the order of phase, order and party."""
    for each in summaries:
        place = {"phase": np.array(each.phase, dtype=object), "order": each.orders}
        counts = {"status": _STATUS_LABELS[each.status], "used": each.used, "left_out": each.left_out}
        yield _columns(place, each.result, each.answered, counts)


def record_columns(phases: Sequence[RecordResults[Any]]) -> Columns:
    """In the order of time, phase, order and party."""
    blocks = [
        _columns(
            {"time": each.record, "phase": np.array(each.phase, dtype=object), "order": each.order},
            each.result,
            each.answered,
            {"status": _STATUS_LABELS[each.status]},
        )
        for each in phases
    ]
    joined = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    in_order = np.argsort(joined["time"], kind="stable")
    joined["time"] = np.array(iso_times(phases[0].times), dtype=object)[joined["time"]]
    return {name: column[in_order] for name, column in joined.items()}


def _columns(before: Columns, result: Any, answered: Bools, after: Columns) -> Columns:
    """A row for each cell and party. A result's fields are named as its columns, and in their order."""
    parties = getattr(result, "parties", None)
    shown = np.ones((len(answered), len(parties or [None])), dtype=bool)

    def spread(values: np.ndarray) -> np.ndarray:
        full = np.full(shown.shape, np.nan if values.dtype.kind == "f" else None)
        full[answered] = (
            np.atleast_2d(values).T + 0.0 if values.dtype.kind == "f" else values[:, None]
        )  # no −0
        return full

    own: Columns = {}
    for name, value in ((each.name, getattr(result, each.name)) for each in fields(result)):
        if value is None:
            continue
        if name == "unbalanced":  # only those cells get the row of the unmeasured current
            shown[:, -1] = answered
            shown[answered, -1] = value
        elif name == "partly_estimated":
            own["impedances"] = spread(np.array(["estimated", "partly estimated"], dtype=object)[value * 1])
        elif isinstance(value, np.ndarray):
            own[name] = spread(value)
        else:
            own["party" if name == "parties" else name] = np.array(value, dtype=object)
    by_cell = [{name: column[..., None] for name, column in each.items()} for each in (before, after)]
    return {
        name: np.broadcast_to(each, shown.shape)[shown]
        for name, each in (by_cell[0] | own | by_cell[1]).items()
    }
