"""From a recording of samples to harmonic phasors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Literal

import numpy as np

from pacmeter.engines.finishing import Tally, within_band
from pacmeter.engines.frequency import reference_channel, strongest_frequency
from pacmeter.engines.nominal import median_voltage, typical_frequency
from pacmeter.engines.tracking import CYCLES, RANGE
from pacmeter.errors import InputError
from pacmeter.files.inputs import collect
from pacmeter.files.recordings.opening import open_recording
from pacmeter.methods.aggregation import aggregate_chunks
from pacmeter.model.intervals import Interval, check_interval
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.waveform import HIGHEST_RATE, LOWEST_RATE, Waveform
from pacmeter.progress import Progress, silent

Engine = Literal["float", "meter"]
Protocol = Literal["iec", "synchrophasor"]
Measure = Callable[[Waveform, int, str, float | None, Progress], Iterator[Phasors]]

_ENGINES = {
    ("float", "iec"): "float_engine",
    ("meter", "iec"): "meter_engine",
    ("float", "synchrophasor"): "synchrophasor",
}


def analyze(
    recording: str | Path | Waveform,
    *,
    nominal: int | None = None,
    nominal_v: float | None = None,
    rate: float | None = None,
    channels: Mapping[str, str] | None = None,
    start: datetime | str | None = None,
    interval: Interval = "window",
    engine: Engine = "float",
    protocol: Protocol = "iec",
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Phasors:
    """The harmonics of a COMTRADE, CSV or xlsx recording, or of samples in memory.

    `nominal` is 50 or 60 Hz. Dips and swells are judged against `nominal_v`, phase to neutral, or else the
    recording's median voltage. `channels` maps pacmeter's names to the file's, as in `{"Va": "UL1"}`.
    `rate` and `start` replace the file's sample rate and the time of its first sample.
    """
    waveform = open_recording(recording, rate, channels, start, read, progress)
    chunks = analyze_chunks(waveform, nominal, nominal_v, interval, engine, protocol, progress)
    return collect(chunks, waveform.name)


def analyze_chunks(
    waveform: Waveform,
    nominal: int | None,
    nominal_v: float | None,
    interval: str,
    engine: str,
    protocol: str,
    progress: Progress,
) -> Iterator[Phasors]:
    """`analyze` a few records at a time. The last chunk carries the notes."""
    check_interval(interval)
    measure = _engine(engine, protocol)
    _check_rates(waveform)
    notes = list(waveform.notes)
    nominal, hz = _frequencies(waveform, nominal, notes)
    waveform = replace(waveform, nominal_hz=nominal)
    nominal_v = _voltage(waveform, nominal_v, hz, notes)
    chunks = measure(waveform, nominal, "window" if interval == "all" else interval, nominal_v, progress)
    if interval == "all":
        chunks = aggregate_chunks(chunks, None)
    tally = Tally()
    last: Phasors | None = None
    for chunk in filter(len, chunks):
        if last is not None:
            yield last
        last = within_band(chunk, waveform, nominal)
        tally.add(last)
    if last is None and protocol == "synchrophasor":
        raise InputError(f"{waveform.name}: it holds no top of a second with 50 ms of samples on each side")
    if last is None:
        raise _too_short(waveform, nominal, hz)
    yield replace(last, notes=(*notes, *_reference_notes(waveform), *last.notes, *tally.notes(waveform)))


def _engine(engine: str, protocol: str) -> Measure:
    if (engine, protocol) not in _ENGINES:
        raise InputError(
            f"there is no engine {engine!r} for the protocol {protocol!r}: "
            "float measures iec and synchrophasor, and meter measures iec"
        )
    measure: Measure = import_module(f"pacmeter.engines.{_ENGINES[engine, protocol]}").measure
    return measure


def _check_rates(waveform: Waveform) -> None:
    outside = [each for each in waveform.stretches if not LOWEST_RATE <= each.rate <= HIGHEST_RATE]
    too_much = len(outside) == len(waveform.stretches) or sum(np.ptp(each.seconds) for each in outside) > 600
    if too_much or any(each.rate > HIGHEST_RATE for each in outside):
        raise InputError(
            f"{waveform.name}: {outside[0].rate:.6g} samples a second is outside the limits of "
            f"{LOWEST_RATE:.0f} to {HIGHEST_RATE:,.0f}. "
            "Is it a waveform, and are its times in seconds (--rate)?"
        )


def _frequencies(waveform: Waveform, nominal: int | None, notes: list[str]) -> tuple[int, float]:
    """The system's frequency and the recording's own, once it is clear that there is enough to measure."""
    if nominal not in (None, *CYCLES):
        raise InputError(f"--nominal is 50 or 60, not {nominal}")
    found = typical_frequency(waveform)
    stated = nominal or (round(waveform.nominal_hz or 0) if waveform.nominal_hz in CYCLES else None)
    system = int(stated or (60 if found and found > 55 else 50))
    hz = found or system
    if waveform.duration < 0.99 * CYCLES[system] / hz:
        raise _too_short(waveform, system if stated or found else None, hz)
    if not stated and (found is None or 53 < found < 57):
        what = f"its frequency is {found:.2f} Hz" if found else _no_fundamental(waveform)
        raise InputError(f"{waveform.name}: {what}: give --nominal 50 or 60")
    if not stated:
        notes.append(f"The frequency is {hz:.2f} Hz, so this was taken as a {system} Hz system (--nominal).")
    if found is None:
        notes.append(
            f"The recording was analysed, but {_no_fundamental(waveform)}. "
            f"The windows are flagged, and the orders are multiples of {system} Hz."
        )
    elif abs(found / system - 1) > RANGE:
        notes.append(
            f"The frequency is {found:.2f} Hz, outside the range of a {system} Hz system (--nominal)."
        )
    return system, hz


def _no_fundamental(waveform: Waveform) -> str:
    strongest = strongest_frequency(waveform)
    instead = f" (its strongest component is near {strongest:.0f} Hz)" if strongest else ""
    return f"{waveform.channels[reference_channel(waveform)]} has no fundamental from 40 to 72 Hz{instead}"


def _too_short(waveform: Waveform, nominal: int | None, hz: float) -> InputError:
    window = f"{CYCLES[nominal]} cycles, {CYCLES[nominal] / hz:.4g} s" if nominal else "0.2 s"
    return InputError(f"{waveform.name}: {waveform.duration:.4g} s is shorter than one window ({window})")


def _voltage(waveform: Waveform, nominal_v: float | None, hz: float, notes: list[str]) -> float | None:
    if nominal_v is not None and not 0 < nominal_v < np.inf:
        raise InputError(f"--nominal-v must be above zero, not {nominal_v}")
    median = median_voltage(waveform, hz)
    if median and nominal_v is None:
        notes.append(f"Dips and swells were judged against the median voltage, {median:.6g} V (--nominal-v).")
    elif median and nominal_v and abs(median / nominal_v - 1) > 0.1:
        notes.append(f"The median voltage is {median:.6g} V. Is --nominal-v in volts, phase to neutral?")
    return nominal_v or median


def _reference_notes(waveform: Waveform) -> Iterator[str]:
    if "Va" not in waveform.channels:
        yield "There is no Va to refer angles to, so they are empty (--channel Va=NAME)."
    if waveform.start is None:
        yield "The recording has no date, so its times count from 1970-01-01 (--start)."
