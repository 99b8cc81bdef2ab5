"""One voltage or current over the records: as it was measured, or as it follows from those of three wires."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pacmeter.methods.three_wire import balanced_gain, combined_rms, completion, rms_from_magnitudes
from pacmeter.model.arrays import Bools, Complexes, Floats
from pacmeter.model.channels import LINE_PAIRS, PHASES, Channel
from pacmeter.model.intervals import SECONDS
from pacmeter.model.phasors import Phasors

# Where a source does not state its noise: what a good 16-bit converter resolves, against the fundamental.
RESOLUTION = 1e-5
_CLEAR = 3  # times the noise floor. Noise itself crosses that floor now and then, but never so far


@dataclass(frozen=True, eq=False)
class Signal:
    """A voltage or a current. Arrays are shaped (record, order)."""

    phasor: Complexes  # the mean phasor, for which circuit laws hold; NaN without an angle
    magnitude: Floats  # the prevailing magnitude
    steady: Bools  # its angle counts, or it is too small for its angle to matter
    noise: Floats  # broadcasts to that shape
    leakage: Floats | None = None  # for a sum of channels: how many times their errors are magnified in it
    unmeasured: Bools | None = None  # for such a sum: where one of them has no magnitude

    @property
    def absent(self) -> Bools:
        """Where a value is missing. A sum has no magnitude either where its channels only lack angles."""
        return np.isnan(self.magnitude) if self.unmeasured is None else self.unmeasured

    @cached_property
    def below_noise(self) -> Bools:
        return self.magnitude <= self.noise

    @property
    def clear_of_noise(self) -> Bools:
        return self.magnitude > _CLEAR * self.noise


def signal_of(phasors: Phasors, index: int) -> Signal:
    magnitude = np.ascontiguousarray(phasors.magnitude[:, index])
    noise = np.zeros((len(phasors), 1))
    if phasors.noise is not None and np.isfinite(phasors.noise[index]):
        noise += phasors.noise[index]
    elif phasors.orders[0] == 1:
        noise += RESOLUTION * np.nan_to_num(magnitude[:, :1])
    if phasors.interharmonic is not None and phasors.seconds == SECONDS["window"]:
        # One window always has a prevalence of 1, so the bins beside an order must tell it from noise.
        # A centred subgroup is about three times one bin's noise.
        above = phasors.interharmonic[:, index]
        noise = np.fmax(noise, np.fmin(above, np.pad(above[:, :-1], ((0, 0), (1, 0)))))
    return Signal(phasors.mean_phasors(index), magnitude, phasors.steady(index) | (magnitude <= noise), noise)


class Triple:
    """A party's three line currents, or with no party the three line voltages, as far as measured."""

    def __init__(self, phasors: Phasors, party: str | None) -> None:
        self.channels = (
            [Channel("I", p, party) for p in PHASES] if party else [Channel("V", p) for p in LINE_PAIRS]
        )
        self._phasors = phasors
        self._indices = [phasors.find(channel) for channel in self.channels]
        self.measured = tuple(index is not None for index in self._indices)

    @cached_property
    def _signals(self) -> list[Signal]:
        return [signal_of(self._phasors, index) for index in self._indices if index is not None]

    def combined(self, weights: Floats, levels: Floats | None = None) -> Signal | None:
        """Σ weight·x over the three, if that follows from those measured.

        `levels` are shaped as the magnitudes of all channels, and replace them.
        """
        own = (weights[weights != 0] @ completion(self.measured)[weights != 0])[list(self.measured)]
        if not own.size or np.isnan(own).any():
            return None
        used = np.flatnonzero(own)
        if levels is None and own[used].tolist() == [1]:
            return self._signals[int(used[0])]
        indices = np.array([index for index in self._indices if index is not None])
        sizes = np.moveaxis((self._phasors.magnitude if levels is None else levels)[:, indices], 1, 0)
        signals, factors = [self._signals[i] for i in used], own[used]
        means = np.stack([np.where(np.isnan(s.phasor) & s.below_noise, 0, s.phasor) for s in signals])
        phasor = np.tensordot(factors, means, axes=1)
        magnitude = combined_rms(
            factors, means * self._coherence(indices[used]), sizes[used], balanced_gain(weights)
        )
        if all(self.measured) and np.isnan(magnitude).any():
            magnitude = np.where(np.isnan(magnitude), rms_from_magnitudes(weights, sizes), magnitude)
        spread = np.sqrt(np.tensordot(factors**2, np.abs(means) ** 2, axes=1))
        return Signal(
            phasor,
            magnitude,
            np.all([each.steady for each in signals], axis=0),
            np.sqrt(sum((factor * each.noise) ** 2 for factor, each in zip(factors, signals, strict=True))),
            np.divide(spread, np.abs(phasor), out=np.ones(spread.shape), where=np.abs(phasor) > 0),
            np.logical_or.reduce(np.isnan(sizes[used])),
        )

    def _coherence(self, indices: np.ndarray) -> Floats | float:
        """In a table without mean phasors, the prevalence tells how much smaller they are."""
        if self._phasors.mean is not None or self._phasors.prevalence is None:
            return 1.0
        return np.nan_to_num(np.moveaxis(self._phasors.prevalence[:, indices], 1, 0), nan=1.0)
