"""How much of one source has leaked into the other, by an instrumental variable.

The instrument is a part of the other source that is known to be its own, such as its steps. Smoothing it
over a span of records amounts to comparing longer means before and after each change. The variance is that
of the same estimate with the instrument shifted to every other time, which allows for drifts and cycles.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from pacmeter.methods.impedance.differences import TINY, power
from pacmeter.methods.impedance.separation import Separation
from pacmeter.methods.impedance.slope import radius_95
from pacmeter.model.arrays import Bools, Complexes, Floats

_RANGE = 1.8  # from the scatter of a wandering slope to its whole range
SPANS = (0, 1, 3, 7, 21)  # records; 0 is the bare change


@dataclass(frozen=True, eq=False)
class Leaks:
    """The arrays go by span, for as many spans as the records allow."""

    values: Complexes
    radii: Floats
    gains: Floats  # how much of the other source the instrument catches
    strengths: Floats  # that, over what it would catch by chance
    agreed: bool  # the differences disagree by no more than the noise

    def best(self, among: slice = slice(None)) -> int:
        # The longer spans lean harder on the sides' independence, so they must earn their place.
        indices = np.arange(len(self.radii))[among]
        return int(indices[np.argmin(self.radii[among] * 1.1**indices)])


def leaks_into(separation: Separation, k: int, used: Bools, marked: Bools) -> Leaks:
    """Into source k, over the `used` differences. The instrument is the other source at the `marked` ones."""
    own, other = separation.sources[k] * used, separation.sources[1 - k] * used
    instrument = other * marked
    count, length = int(used.sum()), scipy.fft.next_fast_len(len(used))
    spans = np.array([span for span in SPANS if span <= count / 3])
    spectra = scipy.fft.fft(np.vstack([own, other, instrument, separation.turn_doubts(k) * used]), length)
    smoothed = _kernels(length)[: len(spans)] * spectra[2].conj()
    caught = smoothed @ spectra.T
    gains = np.abs(caught[:, 1]) + TINY
    values = caught[:, 0] * caught[:, 1].conj() / gains**2
    reach = power(smoothed) * length / max(count - 1, 1)
    variances = (reach * power(spectra[0] - values[:, None] * spectra[1])).sum(axis=1) / gains**2

    # The misses may be larger where the instrument is large. If they are so throughout, and not in a chance
    # few, the differences disagree, which taking many of them does not mend.
    shares, misses = power(instrument) + TINY, power(own - values[0] * other)
    size = shares @ shares / shares.sum()
    shares /= shares.sum()
    usual, met = misses.sum() / count + TINY, shares @ misses
    bounded = misses / (misses + usual)
    throughout = shares @ bounded - bounded[used].mean() > 2.5 * bounded[used].std() * np.sqrt(
        shares @ shares
    )
    disagreement = _RANGE * np.sqrt(max(met - usual, 0) / size) if throughout else 0
    chance = radius_95(variances * max(met / usual, 1), max(count - 2, 1) / (2 + spans))
    rotation = radius_95(power(caught[:, 3:]).sum(axis=1) / gains**2)
    strengths = gains / np.sqrt(reach @ power(spectra[1]) + TINY)
    return Leaks(values, np.hypot(chance, rotation) + disagreement, gains, strengths, not throughout)


@lru_cache(maxsize=8)
def _kernels(length: int) -> Floats:
    """Spectra of two-sided exponential windows, the best weights for white noise on a random walk.

    All but the first are flat over three differences. A record's noise enters two in a row with opposite
    signs, so it then cancels between the instrument and the data.
    """
    lags = np.minimum(np.arange(length), length - np.arange(length))
    windows = [lags == 0, *((1 - 1 / span) ** np.maximum(lags - 1, 0) for span in SPANS[1:])]
    spectra: Floats = scipy.fft.fft(np.array(windows)).real
    return spectra
