"""The smallest filter with which the bus meets its limits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.analysis.compliance.indices import Index
from pacmeter.analysis.replay.changes import Change
from pacmeter.analysis.replay.indices import Replay, ReplayedIndex

# Of the fault level. The largest raises the fundamental by a tenth, which no bus could take.
_SMALLEST, _LARGEST = 1e-4, 0.1
_STRIDE = 1.2  # a larger filter may fail again, so sizes are tried from below, in such steps

Assurance = Literal["surely", "probably", "worst index only", "not at all"]


class Sizing(NamedTuple):
    kvar: float
    complies: Assurance


def smallest_filter(
    replay: Replay, indices: Sequence[Index], with_filter: Callable[[float], Change], fault_kva: float
) -> Sizing:
    """To two figures. The `indices` start with the worst."""
    sizes = _sizes(fault_kva)
    aims: list[tuple[Assurance, Sequence[Index], Callable[[ReplayedIndex], float]]] = [
        ("surely", indices, lambda found: found.interval.high),
        ("probably", indices, lambda found: found.value),
        ("worst index only", indices[:1], lambda found: found.value),
    ]
    for assurance, held, figure in aims:
        if kvar := _first(sizes, _test(replay, list(held), with_filter, figure)):
            return Sizing(kvar, assurance)
    return Sizing(sizes[-1], "not at all")


def smallest_above(kvar: float, fault_kva: float, suits: Callable[[float], bool]) -> float | None:
    return _first([each for each in _sizes(fault_kva) if each > kvar], suits)


def _sizes(fault_kva: float) -> list[float]:
    span = np.geomspace(_SMALLEST * fault_kva, _LARGEST * fault_kva, 1000)
    return sorted({float(f"{kvar:.2g}") for kvar in span})


def _test(
    replay: Replay,
    indices: list[Index],
    with_filter: Callable[[float], Change],
    figure: Callable[[ReplayedIndex], float],
) -> Callable[[float], bool]:
    def complies(kvar: float) -> bool:
        change = with_filter(kvar)
        for place, index in enumerate(indices):
            if not figure(replay.after(change, [index])[0]) <= index.limit_pct:
                indices.insert(0, indices.pop(place))  # it is the likeliest to fail the next size too
                return False
        return True

    return complies


def _first(sizes: list[float], complies: Callable[[float], bool]) -> float | None:
    failed = -1
    for place, kvar in enumerate(sizes):
        if failed < 0 or kvar >= _STRIDE * sizes[failed] or kvar == sizes[-1]:
            if complies(kvar):
                return sizes[bisect_left(sizes, True, failed + 1, place, key=complies)]
            failed = place
    return None
