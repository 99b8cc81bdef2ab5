"""The nominal frequency and voltage of a recording that comes without them."""

import numpy as np

from pacmeter.engines.frequency import frequency_near
from pacmeter.model.arrays import Floats
from pacmeter.model.voltages import nominal_factor
from pacmeter.model.waveform import Waveform

_PLACES = 41


def typical_frequency(waveform: Waveform) -> float | None:
    """The median over a few places in the longest stretch; None if none has a fundamental."""
    stretch = max(waveform.stretches, key=lambda each: each.length / each.rate)
    found = [hz for place in np.linspace(0, 1, 5) if (hz := frequency_near(waveform, stretch, place))]
    return float(np.median(found)) if found else None


def median_voltage(waveform: Waveform, hz: float) -> float | None:
    """The median rms of a few cycles at a time, spread evenly over the recording and over its voltages.

    It is from phase to neutral: a voltage between lines counts over √3.
    """
    voltages = [index for index, name in enumerate(waveform.channels) if name[0] == "V"]
    if not voltages:
        return None
    squares = np.array([_mean_squares(waveform, place, hz)[voltages] for place in np.linspace(0, 1, _PLACES)])
    squares /= [nominal_factor(waveform.channels[index]) ** 2 for index in voltages]
    live = squares[squares > 0.01 * np.fmax.reduce(squares, axis=None)]  # an interruption is no one's norm
    return float(np.sqrt(np.median(live))) if len(live) else None


def _mean_squares(waveform: Waveform, place: float, hz: float) -> Floats:
    """Over the three cycles at this fraction of the recording's duration, by the samples that are there."""
    start = place * (waveform.duration - 3 / hz)
    stretch = waveform.stretch_at(start + 1.5 / hz)
    first, stop = np.rint(np.interp((start, start + 3 / hz), stretch.seconds, stretch.indices)).astype(int)
    if first == stop:
        return np.full(len(waveform.channels), np.nan)
    squares: Floats = np.mean(waveform.read(first, stop - first) ** 2, axis=1)
    return squares
