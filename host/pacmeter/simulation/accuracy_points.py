"""Test points in the manner of IEC 62586-2, and what IEC 61000-4-7 class I allows on each."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pacfw import record
from pacfw.ports import ChannelSettings
from pacmeter.files.records import decode_records
from pacmeter.model.arrays import Floats
from pacmeter.model.phasors import Phasors
from pacmeter.simulation.signals import Course, Wave, harmonics, steady_mains, with_event
from pacmeter.simulation.virtual_board import AD7606_NOISE_COUNTS, Bench, VirtualBoard, settings_for

VOLTS = 115 / np.sqrt(3)  # a voltage transformer's secondary
AMPERES = 5.0
_RUN_IN_S = 3.0
_JUMP_S = 4.07
_LATENCY_FRAMES = 300  # how far the next window has come when the board steers its clock
_START = np.datetime64("2026-01-01T11:59:30")
_CHANNELS: list[ChannelSettings] = [
    {"name": "Va", "input": 0, "ratio": 1.0, "full_scale": 200.0},
    {"name": "Ia", "input": 1, "ratio": 1.0, "full_scale": 10.0},
]
_MIXED = {3: 10, 7: 10, 11: 10, 15: 4, 19: 5, 23: 5}
_RECTIFIER = {3: 60, 5: 55, 7: 50, 9: 41}


class MeasuredError(NamedTuple):
    test: str
    quantity: str
    error: float
    limit: float | None  # None where class I sets none
    unit: str


def measured_errors(hz: int) -> Iterator[MeasuredError]:
    for order, percent in ((2, 5), (3, 10), (50, 1)):
        yield from _steady(f"order {order} at {percent} %", hz, hz * 1.0013, {order: percent})
    for mains in (0.85 * hz, hz, 1.15 * hz):
        yield from _steady(f"six orders at {100 * mains / hz:.0f} % of nominal frequency", hz, mains, _MIXED)
    for multiple, percent in ((1.5, 5), (7.5, 10), (49.5, 1)):
        yield _interharmonic(hz, multiple, percent)
    yield from _current(hz)
    yield _modulation(hz)
    yield from _overlap(hz)
    for level, flag in ((0.7, record.DIP), (1.2, record.SWELL), (0.0, record.INTERRUPTION)):
        yield _event(hz, level, flag)
    yield from _disturbed("ramp of 0.1 Hz/s", hz, lambda t: 2 * np.pi * (hz * t + 0.05 * t**2))
    for degrees in (2, 30, 180):
        yield from _disturbed(f"phase jump of {degrees}°", hz, _jumping(hz, degrees))


def _measure(hz: int, signal: Wave, seconds: float = 6.0, interval: str = "window") -> Phasors:
    settings = settings_for(_CHANNELS[: len(signal(np.zeros(1)))], hz, VOLTS, ["window", "10min", "2h"])
    settings["store"] = [interval]
    with VirtualBoard(Bench(settings, signal, _START, noise_counts=AD7606_NOISE_COUNTS)) as board:
        board.turn(_LATENCY_FRAMES)
        board.run_until(seconds)
    measured = decode_records(board.records)
    return measured.select(_ends(measured) > _RUN_IN_S)


def _ends(measured: Phasors) -> Floats:
    return (measured.time - _START) / np.timedelta64(1, "s")


def _spectrum(fundamental: float, percents: Mapping[int, int]) -> np.ndarray:
    """Orders 1 to 50, each at an angle of its own."""
    orders = np.arange(1, 51)
    levels = np.array([{1: 100, **percents}.get(order, 0) for order in range(1, 51)])
    spectrum: np.ndarray = fundamental * levels / 100 * np.exp(1j * (orders**2 - 1))
    return spectrum


def _signal(mains: Course, *spectra: np.ndarray) -> Wave:
    present = np.any(spectra, axis=0)
    return harmonics(np.flatnonzero(present) + 1, np.array(spectra)[:, present], mains)


def _compare(test: str, measured: Phasors, channel: int, truth: np.ndarray) -> Iterator[MeasuredError]:
    """The worst of every window and order."""
    assert measured.subgroup is not None
    nominal, floor = (AMPERES, 0.15) if channel else (VOLTS, 0.05)
    present = truth != 0
    levels = measured.subgroup[:, channel]
    yield MeasuredError(
        test, "subgroups", _worst_pct(levels[:, present], np.abs(truth[present])), 5, "% of reading"
    )
    yield MeasuredError(
        test, "absent orders", 100 * levels[:, ~present].max() / nominal, floor, "% of nominal"
    )
    turned = measured.prevailing(channel)[:, present] / truth[present]
    yield MeasuredError(test, "angles", np.abs(np.angle(turned, deg=True)).max(), None, "°")


def _worst_pct(measured: np.ndarray, truth: np.ndarray | float) -> float:
    return float(100 * np.abs(measured / truth - 1).max())


def _steady(test: str, hz: int, mains: float, percents: Mapping[int, int]) -> Iterator[MeasuredError]:
    truth = _spectrum(VOLTS, percents)
    measured = _measure(hz, _signal(steady_mains(mains, 1), truth))
    yield from _compare(test, measured, 0, truth)
    assert measured.frequency_hz is not None
    yield MeasuredError(test, "frequency", 1000 * np.abs(measured.frequency_hz - mains).max(), 10, "mHz")
    yield MeasuredError(
        test, "window length", _worst_pct(np.diff(_ends(measured)), hz / 5 / mains), 0.03, "%"
    )


def _interharmonic(hz: int, order: float, percent: float) -> MeasuredError:
    level = VOLTS * percent / 100
    measured = _measure(hz, harmonics([1, order], [VOLTS, level], steady_mains(hz * 1.0013)))
    assert measured.interharmonic is not None
    error = _worst_pct(measured.interharmonic[:, 0, int(order) - 1], level)
    return MeasuredError(
        f"{order} times the fundamental at {percent} %", "interharmonic", error, 5, "% of reading"
    )


def _current(hz: int) -> Iterator[MeasuredError]:
    truth = _spectrum(0.4 * AMPERES, _RECTIFIER)
    measured = _measure(hz, _signal(steady_mains(hz * 1.0013), _spectrum(VOLTS, {}), truth))
    yield from _compare("rectifier current", measured, 1, truth)


def _modulation(hz: int) -> MeasuredError:
    """A gap between windows would put them out of step with the envelope, more with every window."""
    carrier = harmonics([1], [0.95 * VOLTS], steady_mains(hz))

    def signal(seconds: Floats) -> Floats:
        return carrier(seconds) * (1 + 0.1 * np.sin(2 * np.pi * 2.3 * seconds))

    measured = _measure(hz, signal, 23.0)
    assert measured.rms is not None
    ends = _ends(measured)[0] + 0.2 * np.arange(len(measured))
    truth = [np.sqrt(np.mean(signal(np.linspace(end - 0.2, end, 2000, endpoint=False)) ** 2)) for end in ends]
    error = 100 * np.abs(measured.rms[:, 0] - truth).max() / VOLTS
    return MeasuredError("10 % modulation at 2.3 Hz", "rms of gapless windows", error, 0.1, "% of nominal")


def _overlap(hz: int) -> Iterator[MeasuredError]:
    """Just under 3000 windows fit between the ticks, so the last must run on into the next interval."""
    test = "660 s at 0.01 Hz below nominal"
    truth = _spectrum(VOLTS, {5: 5})
    measured = _measure(hz, _signal(steady_mains(hz - 0.01), truth), 660.0, "10min").select(slice(-1, None))
    assert measured.windows is not None
    yield MeasuredError(
        test, "windows in 10 min, off 3000", abs(int(measured.windows[0]) - 3000), 0, "windows"
    )
    yield from _compare(test, measured, 0, truth)


def _event(hz: int, level: float, flag: int) -> MeasuredError:
    """The event straddles two windows. Those two must carry its flag, and no other."""
    start, length = 3.95, 0.1
    measured = _measure(hz, with_event(harmonics([1], [VOLTS], steady_mains(hz)), start, length, level))
    assert measured.flags is not None
    ends = _ends(measured)
    wrong = (measured.flags & flag != 0) != ((ends > start) & (ends - 0.2 < start + length))
    return MeasuredError(
        f"100 ms at {100 * level:.0f} %", "wrongly flagged or missed", int(wrong.sum()), 0, "windows"
    )


def _jumping(hz: int, degrees: float) -> Course:
    return lambda t: 2 * np.pi * hz * t + np.radians(degrees) * (t > _JUMP_S)


def _disturbed(test: str, hz: int, mains: Course) -> Iterator[MeasuredError]:
    """Whatever the meter does not flag must be right. A window that holds a jump has no steady truth."""
    truth = _spectrum(VOLTS, _MIXED)
    measured = _measure(hz, _signal(mains, truth), 8.0)
    holds_jump = np.abs(_ends(measured) - 0.1 - _JUMP_S) < 0.1
    yield from _compare(test, measured.select(~measured.flagged & ~holds_jump), 0, truth)
    yield MeasuredError(test, "flagged", int(measured.flagged.sum()), None, "windows")
