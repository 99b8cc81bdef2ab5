"""Find the frequency and the phase of a signal's fundamental."""

from typing import NamedTuple

import numpy as np

from pacmeter.model.arrays import Floats
from pacmeter.model.waveform import Stretch, Waveform

LOWEST_HZ, HIGHEST_HZ = 40.0, 72.0  # a little beyond the ranges of 50 Hz and 60 Hz systems
LEAST_SHARE = 0.5  # of the signal's rms, for a fundamental to be followed
_EDGE_SECONDS = 0.25


class Fundamental(NamedTuple):
    hz: float
    phasor: complex  # rms, as a cosine, at the middle of the span


def refine(seconds: Floats, values: Floats, start: float, span: float, hz: float) -> Fundamental | None:
    """A better estimate than `hz`, from evenly spaced samples that cover the span.

    The transform under a sin⁴ taper's slope, over that under the taper, gives a tone's offset from `hz`
    (Auger and Flandrin's reassignment). Over whole cycles the taper shuts out every harmonic.
    """
    inside = slice(*np.searchsorted(seconds, (start, start + span)))
    since_middle = seconds[inside] - (start + span / 2)
    turn = np.pi / span * since_middle
    cosine = np.cos(turn)
    cubed = cosine * cosine * cosine
    shifted = values[inside] * cubed * np.exp(-2j * np.pi * hz * since_middle)
    tapered = complex(shifted @ cosine)
    if not abs(tapered) > 0:
        return None
    offset = 2 / span * (complex(shifted @ np.sin(turn)) / tapered).imag
    return Fundamental(hz + offset, 2**0.5 * tapered / float(cubed @ cosine))


def search(seconds: Floats, values: Floats) -> float | None:
    """The frequency of the mains in a short piece of signal, or None if it has no such fundamental."""
    span = float(seconds[-1] - seconds[0]) if len(seconds) > 8 else 0.0
    if span < 3 / LOWEST_HZ or not np.isfinite(values).all():
        return None
    values = values - values.mean()
    size = 1 << int(np.ceil(np.log2(4 * len(values))))
    grid = np.fft.rfftfreq(size, span / (len(values) - 1))
    spectrum = np.abs(np.fft.rfft(values * np.hanning(len(values)), size))
    hz = float(grid[np.argmax(spectrum * (grid >= LOWEST_HZ) * (grid <= HIGHEST_HZ))])
    found = None
    for _ in range(3):
        if not LOWEST_HZ <= hz <= HIGHEST_HZ:
            return None
        if (found := refine(seconds, values, float(seconds[0]), span, hz)) is None:
            return None
        hz = found.hz
    return hz if found and abs(found.phasor) >= LEAST_SHARE * values.std() else None


def reference_channel(waveform: Waveform) -> int:
    """The channel whose fundamental is followed: Va, Vab, another voltage, or else a phase's current."""
    names = waveform.channels
    ranks = [(name != "Va", name != "Vab", name[0] != "V", name[1]) for name in names]
    return ranks.index(min(ranks))


def frequency_near(waveform: Waveform, stretch: Stretch, place: float) -> float | None:
    """The mains frequency in a quarter second of a stretch, from its start (`place` 0) to its end (1)."""
    count = min(round(_EDGE_SECONDS * stretch.rate), stretch.length)
    first = stretch.first + round(place * (stretch.length - count))
    seconds = np.interp(np.arange(first, first + count), stretch.indices, stretch.seconds)
    return search(seconds, waveform.read(first, count)[reference_channel(waveform)])


def strongest_frequency(waveform: Waveform) -> float | None:
    """The frequency that carries most of the reference channel's power early on, if one does."""
    stretch = waveform.stretches[0]
    count = min(round(_EDGE_SECONDS * stretch.rate), stretch.length)
    values = np.nan_to_num(waveform.read(stretch.first, count)[reference_channel(waveform)])
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(count), 4 * count)) ** 2
    peak = int(np.argmax(power))
    stands_out = power[max(peak - 8, 0) : peak + 9].sum() > power.sum() / 2
    return peak * stretch.rate / (4 * count) if stands_out else None


def start_frequency(waveform: Waveform) -> float | None:
    """The mains frequency at the start of a recording, or None if there is no usable fundamental there."""
    return frequency_near(waveform, waveform.stretches[0], 0)
