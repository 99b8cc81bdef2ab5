"""The synchrophasor protocol: 100 ms Hann windows on the UTC clock that overlap by half, a record a second.

A window is 5 or 6 cycles of the measured frequency, so that the harmonics stay in their bins off nominal.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pacfw.record import GAP, INCOMPLETE
from pacmeter.engines import float_engine
from pacmeter.engines.float_engine import ORDERS, PER_CYCLE, clock_times, stop_hz
from pacmeter.engines.resample import sample_at
from pacmeter.engines.tracking import CYCLES
from pacmeter.methods.angles import angle_of_sum, refer
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.intervals import SECONDS
from pacmeter.model.phasors import Phasors
from pacmeter.model.voltages import reference_terms
from pacmeter.model.waveform import Waveform
from pacmeter.progress import Progress

_HOP = 0.05
_CENTRES = _HOP * np.arange(-19, 1)  # of a record's windows, against the top of its second
_SECOND = np.timedelta64(1, "s")


def measure(
    waveform: Waveform, nominal_hz: int, interval: str, nominal_v: float | None, progress: Progress
) -> Iterator[Phasors]:
    """A record for each top of a second that has a whole window around it, or longer ones made of those."""
    records = _seconds(waveform, nominal_hz, nominal_v, progress)
    return records if SECONDS[interval] <= 1 else float_engine.on_the_clock(records, interval)


def _seconds(
    waveform: Waveform, nominal_hz: int, nominal_v: float | None, progress: Progress
) -> Iterator[Phasors]:
    start = clock_times(waveform, np.zeros(1))[0]
    slack = 0.5 / waveform.rate
    first_top = float((start.astype("datetime64[s]") - start) / _SECOND) + 1
    # The ordinary windows give the frequency and the flags.
    chunks = float_engine.measure(waveform, nominal_hz, "window", nominal_v, progress)
    held = next(chunks, None)
    for top in np.arange(first_top, waveform.duration - _HOP + slack):
        centres = top + _CENTRES[top + _CENTRES >= _HOP - slack]
        if held is None or not len(centres):
            continue
        while (held.time[-1] - start) / _SECOND < top + _HOP and (chunk := next(chunks, None)):
            held = Phasors.concatenate([held, chunk])
        held = held.select((held.time - start) / _SECOND > top - 1)
        ends = (held.time - start) / _SECOND
        near = slice(int(np.searchsorted(ends, top + _HOP)) + 1)
        yield _record(waveform, nominal_hz, centres, held.select(near), ends[near])


def _record(waveform: Waveform, nominal_hz: int, centres: Floats, windows: Phasors, ends: Floats) -> Phasors:
    assert windows.frequency_hz is not None and windows.flags is not None
    measured = np.interp(centres, ends - 0.1, windows.frequency_hz)
    phasors = _hann_phasors(
        waveform, centres, np.nan_to_num(measured, nan=nominal_hz), CYCLES[nominal_hz] // 2
    )
    magnitude = np.sqrt(np.mean(np.abs(phasors) ** 2, axis=1))
    against_utc = np.angle(phasors[:, -1], deg=True) + 90  # as a sine
    terms = {} if np.isnan(measured[-1]) else reference_terms(waveform.channels)
    reference = angle_of_sum(terms, np.abs(phasors[None, :, -1, 0]), against_utc[None, :, 0])
    flags = np.bitwise_or.reduce(windows.flags, keepdims=True)
    flags |= INCOMPLETE * (len(centres) < len(_CENTRES)) | GAP * int(np.isnan(magnitude).any())
    record = Phasors(
        time=clock_times(waveform, centres[-1:]),
        channels=waveform.channels,
        orders=ORDERS,
        magnitude=magnitude[None],
        angle_deg=refer(against_utc, ORDERS, reference)[None],
        flagged=flags != 0,
        flags=flags,
        frequency_hz=measured.mean(keepdims=True),
        seconds=1.0,
    )
    if waveform.start is None:
        return record
    return replace(record, utc_second=record.time, utc_angle_deg=refer(reference, ORDERS[:1], 0))


def _hann_phasors(waveform: Waveform, centres: Floats, hz: Floats, cycles: int) -> Complexes:
    """Rms phasors shaped (channel, window, order), as cosines against each window's centre."""
    turns = np.linspace(-0.5, 0.5, cycles * PER_CYCLE, endpoint=False)
    instants = (centres[:, None] + turns * (cycles / hz[:, None])).ravel()
    ascending = np.argsort(instants)
    samples = np.empty((len(waveform.channels), len(instants)))
    samples[:, ascending] = sample_at(waveform, instants[ascending], stop_hz=stop_hz(hz.min()))
    taper = np.cos(np.pi * turns) ** 2
    tapered = np.fft.ifftshift(samples.reshape(len(samples), len(centres), -1) * taper, axes=2)
    phasors: Complexes = np.fft.rfft(tapered)[..., cycles * ORDERS] * (2**0.5 / taper.sum())
    return phasors
