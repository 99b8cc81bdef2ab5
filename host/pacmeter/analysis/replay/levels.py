"""One order's level in each record after a change, as a standard reads it; or else bounds on it."""

from dataclasses import dataclass

import numpy as np

from pacmeter.analysis.compliance.assessment import UNATTRIBUTED_BOUND
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.network import Network, Replayed
from pacmeter.methods.replay import shunt_admittance, triangle_bounds
from pacmeter.model.arrays import Bools, Floats

_LEAST_COHERENT = 0.5  # of a level: a smaller mean phasor does not speak for it
_RESONANT_GAIN = 20.0  # how much a resonance on a lightly loaded bus may amplify an order
_NEAR_RESONANCE = (0.3, 3.0)  # added susceptance over the supply's, where that is only a guess


@dataclass(frozen=True, eq=False)
class OrderLevels:
    """In % by record, and NaN where the record does not count."""

    central: Floats
    low: Floats  # these two hold the 95 % interval, with room to spare
    high: Floats
    solved: Bools  # the record has its angles and impedances
    rest_low: Floats  # of what the mean phasor leaves out, which adds to it in squares
    rest_high: Floats
    replayed: Replayed | None
    to_pct: Floats

    def drawn_squares(self) -> Floats:
        """Of the mean phasor, shaped (record, draw); 0 where it is not solved."""
        assert self.replayed
        drawn = self.replayed.drawn()
        squares: Floats = drawn.real**2 + drawn.imag**2
        squares *= self.to_pct[:, None].astype(np.float32) ** 2
        squares[~self.solved] = 0
        return squares


class PhaseLevels:
    """The levels of one voltage. `measured` is in % of the standard's base, shaped (record, order)."""

    def __init__(self, network: Network, phase: str, measured: Floats) -> None:
        self.network, self.phase, self.measured = network, phase, measured
        voltage, own = network.measured(phase), np.flatnonzero(network.components[phase])
        fundamental = network.magnitudes[0, own[0], :, 0] if len(own) == 1 else np.abs(voltage[:, 0])
        with np.errstate(invalid="ignore", divide="ignore"):
            self.to_pct: Floats = measured[:, 0] / fundamental
        self._means = np.abs(voltage) * self.to_pct[:, None]
        self.coherent: Bools = self._means >= _LEAST_COHERENT * measured

    def after(self, change: BusChange, column: int) -> OrderLevels:
        level, network = self.measured[:, column], self.network
        low, high = 0 * level, self._without_impedances(change, column)
        if not network.has_supply(column):
            return OrderLevels(level, low, high, np.zeros(len(level), bool), low, high, None, self.to_pct)
        replayed = network.replayed(change, self.phase, column)
        errors = replayed.weight_errors
        mean = np.abs(replayed.central) * self.to_pct
        radius = (errors * np.abs(replayed.signals)).sum(axis=0) * self.to_pct
        solved = np.isfinite(mean + radius) & self.coherent[:, column]
        if not (solved | np.isnan(level)).all():
            low, high = self._without_angles(replayed, column, low, high)

        # What varies within a record has no angle. It meets the same network, but may be anybody's.
        before = self._means[:, column]
        ratio = np.divide(mean, before, out=np.ones(len(mean)), where=before > 0)
        rest = np.sqrt(np.maximum(level**2 - before**2, 0))
        least, most = (ratio, ratio) if change.keeps_sources else (0, np.maximum(ratio, 1))
        rest_low, rest_high = np.where(solved, least * rest, low), np.where(solved, most * rest, high)
        central = np.where(solved, np.hypot(mean, ratio * rest), np.clip(level, low, high))
        low = np.hypot(np.where(solved, np.maximum(mean - radius, 0), 0), rest_low)
        high = np.hypot(np.where(solved, mean + radius, 0), rest_high)
        return OrderLevels(central, low, high, solved, rest_low, rest_high, replayed, self.to_pct)

    def _without_angles(
        self, replayed: Replayed, column: int, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """From the magnitudes, in the records that have their impedances."""
        sizes = self.network.magnitudes[..., column] * self.to_pct
        # A subgroup exceeds its magnitude, and the other signals' are taken to do so alike.
        own = np.abs(self.network.components[self.phase]) @ sizes[0]
        sizes = sizes * np.fmax(self.measured[:, column] / np.where(own > 0, own, np.nan), 1)
        sizes = sizes.reshape(-1, sizes.shape[-1])
        weights, errors = np.abs(replayed.weights[:, replayed.state, 0]), replayed.weight_errors
        least, most = triangle_bounds(np.maximum(weights - errors, 0) * sizes, (weights + errors) * sizes)
        known = np.isfinite(most + low)
        return np.where(known, least, low), np.where(known, most, high)

    def _without_impedances(self, change: BusChange, column: int) -> Floats:
        """The most that is left, if the supply is about as it is at the other orders."""
        level, order = self.measured[:, column], self.network.bus.orders[column]
        ohm = self.network.supply_ohm_per_order * order
        added = [shunt_admittance(s.siemens, order, s.tuned_to, s.quality).imag for s in change.shunts]
        resonant = _NEAR_RESONANCE[0] < ohm * sum(added) < _NEAR_RESONANCE[1]
        gain = _RESONANT_GAIN if resonant else UNATTRIBUTED_BOUND
        if change.keeps_sources:
            return gain * level
        # A customer that absorbs an order hides it.
        amperes = self.network.magnitudes[1:, ..., column].max(axis=1).sum(axis=0)
        most: Floats = np.fmax(UNATTRIBUTED_BOUND * level, level + ohm * amperes * self.to_pct)
        return most * gain / UNATTRIBUTED_BOUND
