"""A campaign of any length, in a bounded number of records."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from pacmeter.methods.aggregation import aggregate_chunks, record_seconds
from pacmeter.model.arrays import Bools, Ints
from pacmeter.model.intervals import SECONDS
from pacmeter.model.phasors import PER_ORDER, Phasors

MOST_RECORDS = 4096
_BURST = 128


def at_most(limit: int, chunks: Iterator[Phasors]) -> Phasors:
    """The chunks as one, aggregated to the next longer interval whenever they pass `limit` records."""
    held: list[Phasors] = []
    while (chunk := next(chunks, None)) is not None:
        held.append(chunk)
        step = record_seconds(held[0]) or np.inf
        longer = [seconds for seconds in SECONDS.values() if seconds > 1.5 * step]
        if longer and sum(map(len, held)) > limit:
            chunks, held = aggregate_chunks(chain(held, chunks), longer[0]), []
    return Phasors.concatenate(held)


def means_and_excerpt(chunks: Iterator[Phasors], separation: int) -> tuple[Phasors, Phasors | None]:
    """The whole campaign, in longer intervals if need be; and then also an excerpt at its own interval.

    Longer intervals keep every rare step and blur the frequent ones, which the excerpt keeps. It is made of
    evenly spaced bursts of records, of which the last `separation` are flagged.
    """
    bursts: list[tuple[int, Phasors]] = []
    seen, stride = 0, 1

    def tapped() -> Iterator[Phasors]:
        nonlocal bursts, seen, stride
        for chunk in chunks:
            number, place = np.divmod(seen + np.arange(len(chunk)), _BURST)
            seen += len(chunk)
            while seen > stride * MOST_RECORDS:
                stride *= 2
            marked = replace(chunk, flagged=chunk.flagged | (place >= _BURST - separation))
            bursts = [(n, burst) for n, burst in bursts if n % stride == 0]
            bursts += [(n, marked.select(number == n)) for n in np.unique(number[number % stride == 0])]
            yield chunk

    whole = at_most(MOST_RECORDS, tapped())
    return whole, Phasors.concatenate([burst for _, burst in bursts]) if len(whole) < seen else None


class Sample:
    """The lowest order of evenly spaced records, taken from chunks as they pass."""

    def __init__(self) -> None:
        self._parts: list[tuple[Ints, Phasors]] = []
        self._seen, self._stride = 0, 1

    def tap(self, chunks: Iterator[Phasors]) -> Iterator[Phasors]:
        for chunk in chunks:
            numbers = self._seen + np.arange(len(chunk))
            self._seen += len(chunk)
            while self._seen > self._stride * MOST_RECORDS:
                self._stride *= 2
                self._parts = [self._thinned(*part) for part in self._parts]
            self._parts.append(self._thinned(numbers, with_orders(chunk, slice(0, 1))))
            yield chunk

    def phasors(self) -> Phasors | None:
        return Phasors.concatenate([part for _, part in self._parts]) if self._parts else None

    def _thinned(self, numbers: Ints, records: Phasors) -> tuple[Ints, Phasors]:
        kept = numbers % self._stride == 0
        return numbers[kept], records.select(kept)


def with_orders(phasors: Phasors, kept: Bools | slice) -> Phasors:
    arrays: dict[str, Any] = {
        name: values[..., kept] for name in PER_ORDER if (values := getattr(phasors, name)) is not None
    }
    return replace(phasors, orders=phasors.orders[kept], **arrays)
