"""The smallest filter with which the bus meets its limits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from pacmeter.analysis.compliance.indices import Index
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.indices import Replay, ReplayedIndex

# Of the fault level. The largest raises the fundamental by a tenth, which no bus could take.
_SMALLEST, _LARGEST = 1e-4, 0.1
_STRIDE = 1.2  # a larger filter may fail again, so sizes are tried from below, in such steps

Assurance = Literal["surely", "probably", "worst index only", "not at all"]


class Sizing(NamedTuple):
    kvar: float
    complies: Assurance

    @property
    def rank(self) -> tuple[int, float]:
        """The better sizing has the lower."""
        return get_args(Assurance).index(self.complies), self.kvar


def smallest_filter(
    replay: Replay, indices: Sequence[Index], with_filter: Callable[[float], BusChange], fault_kva: float
) -> Sizing:
    """To two figures. The `indices` start with the worst."""
    sizes = _sizes(fault_kva)
    aims: list[tuple[Assurance, Sequence[Index], Callable[[ReplayedIndex], float]]] = [
        ("surely", indices, lambda found: found.interval.high),
        ("probably", indices, lambda found: found.value),
        ("worst index only", indices[:1], lambda found: found.value),
    ]
    for assurance, held, figure in aims:
        if kvar := _smallest(replay, held, with_filter, figure, sizes):
            return Sizing(kvar, assurance)
    return Sizing(sizes[-1], "not at all")


def smallest_above(kvar: float, fault_kva: float, suits: Callable[[float], bool]) -> float | None:
    return _first([each for each in _sizes(fault_kva) if each > kvar], suits)


def _sizes(fault_kva: float) -> list[float]:
    span = np.geomspace(_SMALLEST * fault_kva, _LARGEST * fault_kva, 1000)
    return sorted({float(f"{kvar:.2g}") for kvar in span})


def _smallest(
    replay: Replay,
    indices: Sequence[Index],
    with_filter: Callable[[float], BusChange],
    figure: Callable[[ReplayedIndex], float],
    sizes: list[float],
) -> float | None:
    """Sizes are tried on the few indices that have failed so far, and only the best of them on all."""

    def failing(kvar: float, tried: Sequence[Index]) -> list[Index]:
        found = zip(tried, replay.after(with_filter(kvar), tried), strict=True)
        return [index for index, each in found if not figure(each) <= index.limit_pct]

    watched = list(indices[:1])
    while kvar := _first(sizes, lambda size: not any(failing(size, [each]) for each in reversed(watched))):
        if not (others := failing(kvar, indices)):
            return kvar
        watched.append(others[0])
        sizes = sizes[sizes.index(kvar) + 1 :]
    return None


def _first(sizes: list[float], complies: Callable[[float], bool]) -> float | None:
    failed = -1
    for place, kvar in enumerate(sizes):
        if failed < 0 or kvar >= _STRIDE * sizes[failed] or kvar == sizes[-1]:
            if complies(kvar):
                return sizes[bisect_left(sizes, True, failed + 1, place, key=complies)]
            failed = place
    return None
