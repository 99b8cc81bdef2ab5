"""What a method must offer to be summarised, or listed per record, by the same code."""

from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from pacmeter.analysis.bus import Bus
from pacmeter.analysis.contributions import Contributions
from pacmeter.model.arrays import Bools, Floats, Ints
from pacmeter.model.notes import Note

Values = dict[str, NDArray[Any]]
Result = TypeVar("Result", covariant=True)  # a dataclass whose arrays have the cells along their last axis


@dataclass(frozen=True)
class Readings:
    """What a method reads from a stretch of records. Values broadcast to (..., record, order)."""

    status: Ints
    values: Values
    clear: Bools | None = None  # for a method that names a party: where what it judges is clear of the noise
    ranked: tuple[str, ...] = ()  # the values whose 95th percentile is wanted
    periods: dict[bytes, Ints | slice] | None = None  # records that must be averaged apart, by a lasting key
    lacking: dict[Note, Bools] = field(default_factory=dict)  # a missing input, and the orders that miss it
    remarks: dict[tuple[str, str], Bools] = field(default_factory=dict)  # by a note's code and its party
    contributions: Contributions | None = None


@dataclass(frozen=True)
class Means:
    """Values averaged within cells, shaped (..., cell), or (..., 1) if all the cells share them.

    A cell is one order, of one record or of all.
    """

    orders: Ints
    periods: list[tuple[Floats, Values]]  # each period's part of the records, and its means
    p95: Values
    draws: int  # how many Monte Carlo draws a cell is worth
    few_records: Bools | bool = False  # the cells whose means are of too few to stand for the campaign

    def __getitem__(self, name: str) -> NDArray[Any]:
        mean: NDArray[Any] = np.sum([weight * means[name] for weight, means in self.periods], axis=0)
        return mean


class Method(Protocol[Result]):
    @property
    def title(self) -> Note:
        """As it stands in a sentence."""

    @property
    def caution(self) -> Note:
        """Where it misleads."""

    def read(self, bus: Bus) -> Readings: ...

    def conclude(self, bus: Bus, means: Means) -> Result: ...
