"""A standard's indices of the bus voltage after a change, each by its own statistic, with intervals."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.compliance.compliance import Compliance
from pacmeter.analysis.compliance.indices import Index, Measurand, statistic_of, table_spectra
from pacmeter.analysis.replay.changes import Change
from pacmeter.analysis.replay.levels import OrderLevels, PhaseLevels
from pacmeter.analysis.replay.network import Network, networks_of
from pacmeter.errors import InputError
from pacmeter.methods.uncertainty import interval
from pacmeter.model.arrays import Floats
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances

# Orders go by their bounds, which need no draws, while that widens the index's square by less than this
# part of the limit's.
_UNDRAWN = 0.005
MOSTLY = 0.5  # of an index's square: with more of it only bounded, there is an interval and no value


class Interval(NamedTuple):
    """A value and its 95 % interval. NaN is none."""

    value: float
    low: float
    high: float


NO_INTERVAL = Interval(np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class ReplayedIndex:
    """In %. What is only bounded counts at its least in `lows`, and at its most in `highs`."""

    values: Floats  # by record
    value: float
    lows: Floats  # by draw
    highs: Floats
    unsolved: float  # the part of the measured square that is only bounded

    @cached_property
    def interval(self) -> Interval:
        low, high = interval(np.array([self.lows, self.highs]), np.array(self.value))
        return Interval(np.nan if self.unsolved > MOSTLY else self.value, float(low[0]), float(high[1]))


class Replay:
    """The 10 min values of a check of compliance, to be held against its limits again."""

    def __init__(self, checked: Compliance, impedances: Impedances, errors: Tolerances, zone: tzinfo) -> None:
        self.phasors, self._assessment, self._zone = checked.phasors, checked.assessment, zone
        self.networks: dict[str, Network] = {}
        with suppress(InputError):  # there are no currents
            self.networks = networks_of(self.phasors, impedances, errors)
        self._spectra: dict[int, dict[Measurand, Floats]] = {}
        self._voltages: dict[tuple[int, str], PhaseLevels] = {}

    def covers(self, index: Index) -> bool:
        return index.phase in self.networks and bool(index.orders) and index.statistic.interval == "10min"

    def measured(self, index: Index) -> Floats:
        """Its voltage in % of its base, shaped (record, order)."""
        if id(index.table) not in self._spectra:
            self._spectra[id(index.table)] = table_spectra(index.table, self._assessment.site, self.phasors)
        return self._spectra[id(index.table)][index.source]

    def voltage(self, index: Index) -> PhaseLevels:
        if (key := (id(index.table), index.phase)) not in self._voltages:
            self._voltages[key] = PhaseLevels(self.networks[index.phase], index.phase, self.measured(index))
        return self._voltages[key]

    def columns(self, index: Index) -> list[int]:
        return [int(column) for column in np.searchsorted(self.phasors.orders, index.orders)]

    def after(self, change: Change, indices: Sequence[Index]) -> list[ReplayedIndex]:
        levels = cache(lambda voltage, column: voltage.after(change, column))  # totals share their orders
        return [
            self._index(
                index, change, [levels(self.voltage(index), column) for column in self.columns(index)]
            )
            for index in indices
        ]

    def _statistic(self, index: Index, values: Floats) -> Floats:
        standard = self._assessment.standard
        return statistic_of(index.statistic, values, self.phasors, standard, self._zone).value

    def _index(self, index: Index, change: Change, orders: list[OrderLevels]) -> ReplayedIndex:
        central = np.sqrt(sum(each.central**2 for each in orders))
        low, high = np.zeros((2, len(central)))
        drawn: np.ndarray = np.zeros((1, 1), dtype=np.float32)
        for each, is_drawn in zip(orders, _worth_drawing(orders, index.limit_pct), strict=True):
            low += (each.rest_low if is_drawn else each.low) ** 2
            high += (each.rest_high if is_drawn else each.high) ** 2
            if is_drawn:
                drawn = drawn + each.drawn_squares()
        # The harmonics may or may not follow the fundamental, which the change moves too.
        network = self.voltage(index).network
        moved = (1 + network.fundamental_rise(change)) ** (1 if index.rated_v else -1)
        ends = [
            np.sqrt(drawn + squares[:, None].astype(np.float32)) * factor[:, None].astype(np.float32)
            for squares, factor in ((low, np.minimum(moved, 1)), (high, np.maximum(moved, 1)))
        ]
        lows, highs = np.split(self._statistic(index, np.hstack(ends)).astype(float), 2)
        value = float(self._statistic(index, central[:, None])[0])
        squares = self.measured(index)[:, self.columns(index)].T ** 2
        unsolved = np.nansum(squares[~np.array([each.solved for each in orders])])
        return ReplayedIndex(
            central,
            value,
            np.resize(lows, network.draws),
            np.resize(highs, network.draws),
            float(unsolved / (np.nansum(squares) or 1)),
        )


def _worth_drawing(orders: list[OrderLevels], limit_pct: float) -> list[bool]:
    widths = np.array([np.max((each.high**2 - each.low**2)[each.solved], initial=0) for each in orders])
    rising = np.argsort(widths)
    drawn = np.zeros(len(orders), dtype=bool)
    drawn[rising] = np.cumsum(widths[rising]) > _UNDRAWN * limit_pct**2
    return [bool(each) for each in drawn]
