"""Corrections from a signal on the bench: one that is common to several inputs, or one of known rms.

Records come out already corrected, so what is found here is what remains, and it adds to what is stored.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pacfw import record
from pacfw.ports import ChannelSettings, Settings
from pacmeter.errors import InputError
from pacmeter.files.channel_names import parse_channel
from pacmeter.files.records import decode_records
from pacmeter.meter.calibration.stored import LEFT, ORDERS, SCALED, Change, find_channel
from pacmeter.meter.link import Link
from pacmeter.model.arrays import Bools, Complexes
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.voltages import reference_name
from pacmeter.progress import Progress

_WINDOWS = 75  # 15 s
_SPOILT_WINDOWS = 45  # the most to wait through; a meter that has just restarted locks within 10
_SPOILERS = record.CLIPPED | record.GAP | record.UNLOCKED | record.INCOMPLETE  # a bench may well "dip"
_FREQUENCY_TOLERANCE = 0.01

_WEAKEST_FUNDAMENTAL = 0.02  # of full scale
_WEAKEST_HARMONIC = 0.01  # of the fundamental: below it, the inputs' own distortion would be calibrated in
_ABOVE_NOISE = 30
_STANDARD_ERROR = 0.002
_WIDEST_GAP = 8  # orders

# Two inputs that differ by more than this at the fundamental do not have the same signal.
_PLAUSIBLE_GAIN = 0.1
_PLAUSIBLE_DEGREES = 10


class BenchCalibration:
    """Which channels share a signal, and the true rms at some channels' terminals."""

    def __init__(self, settings: Settings, common: Sequence[str], readings: Mapping[str, float]) -> None:
        self._settings = settings
        self._reference = reference_name([channel["name"] for channel in settings["channels"]])
        self._common = [self._channel(name, "--common") for name in common]
        self._readings = {self._channel(name, "--reading")["name"]: rms for name, rms in readings.items()}
        names = [channel["name"] for channel in self._common]
        if len(names) == 1 or len(set(names)) < len(names):
            raise InputError("--common: name two or more different channels, the reference first")
        if len(self._readings) < len(readings):
            raise InputError("--reading: a channel is named twice")
        if not all(0 < rms < np.inf for rms in readings.values()):
            raise InputError("--reading: an rms must be a number above zero")

    def listen(self, link: Link, progress: Progress) -> Phasors:
        """Short records that begin after now, and that nothing spoils."""
        status = link.status()
        link.check_measuring(status)
        serial = status.latest_count + 1
        kept: list[bytes] = []
        good = spoilt = flags = 0
        while good < _WINDOWS:
            progress("Measuring windows", good, _WINDOWS)
            serial, data = link.short_record(serial + 1)
            head = record.header(data)
            if head.settings != status.settings:
                raise InputError(f"{link.port}: the meter's settings changed while it was being calibrated")
            if head.flags & _SPOILERS:
                spoilt, flags = spoilt + head.windows, flags | head.flags & _SPOILERS
            else:
                kept.append(data)
                good += head.windows
            if spoilt >= _SPOILT_WINDOWS:
                raise InputError(
                    f"{link.port}: the records are flagged {', '.join(record.flag_names(flags))}. "
                    f"{self._reference} needs a steady voltage of over a tenth of nominal, and no input may "
                    "pass its full scale"
                )
        return decode_records(kept)

    def changes(self, phasors: Phasors) -> tuple[list[Change], list[str]]:
        hertz = self._check_frequency(phasors)
        levels = {name: self._level(phasors, name) for name in self._readings}
        changes = {}
        notes: list[str] = [Note("calibration measured", seconds=_WINDOWS // 5, hz=hertz)]
        for channel in self._common[1:]:
            changes[channel["name"]] = self._match(phasors, channel, levels, notes)
        for name, level in levels.items():
            changes.setdefault(name, _scaled(self._channel(name), level))
            notes.append(
                Note("channel against the reading", channel=name, error_pct=float(100 * np.expm1(-level)))
            )
        if self._common:
            first = self._common[0]
            if any(other["name"] in levels for other in self._alike(first)):
                changes[first["name"]] = _scaled(first, self._shared_level(phasors, first, levels))
            notes.append(Note("channels follow the reference", channel=first["name"]))
        return sorted(changes.values(), key=lambda change: change.input), notes

    def _match(
        self, phasors: Phasors, channel: ChannelSettings, levels: Mapping[str, float], notes: list[str]
    ) -> Change:
        """Make a channel's angles, and its gains against its fundamental's, those of the reference."""
        reference = self._common[0]
        logarithms, usable = self._against(phasors, channel, reference)
        level = self._shared_level(phasors, channel, levels)
        shape = logarithms - logarithms[0].real
        change = Change.through(
            channel["input"], phasors.orders[usable], shape[usable], "measured", _WIDEST_GAP
        )
        gain_pct = float(100 * abs(np.expm1(level + shape[usable].real)).max())
        degrees = float(np.degrees(abs(shape[usable].imag)).max())
        notes.append(Note("channel corrected", channel=channel["name"], gain_pct=gain_pct, degrees=degrees))
        sources = tuple(SCALED if source == LEFT else source for source in change.sources)
        return replace(change, logarithms=change.logarithms + level, sources=sources)

    def _shared_level(self, phasors: Phasors, channel: ChannelSettings, levels: Mapping[str, float]) -> float:
        """The fundamental's gain. Volts say nothing of amperes, so each kind follows its own leader."""
        alike = self._alike(channel)
        leader = next((other for other in (channel, *alike) if other["name"] in levels), alike[0])
        difference = float(self._against(phasors, channel, leader)[0][0].real)
        if abs(difference) > np.log1p(_PLAUSIBLE_GAIN):
            raise InputError(
                f"{channel['name']} reads {np.exp(-difference):.3g} times {leader['name']} at the terminals: "
                "they do not have the same signal, or a full scale in the settings is wrong"
            )
        return levels.get(leader["name"], 0.0) + difference

    def _alike(self, channel: ChannelSettings) -> list[ChannelSettings]:
        return [other for other in self._common if other["name"][0] == channel["name"][0]]

    def _against(
        self, phasors: Phasors, channel: ChannelSettings, reference: ChannelSettings
    ) -> tuple[Complexes, Bools]:
        """The logarithm of the reference over the channel, by order, and where it can be trusted."""
        own, own_strong = self._signal(phasors, channel)
        theirs, their_strong = self._signal(phasors, reference)
        with np.errstate(all="ignore"):
            power = np.sum(abs(theirs) ** 2, axis=0)
            ratio = np.sum(own * theirs.conj(), axis=0) / power
            scatter = np.sum(abs(own - ratio * theirs) ** 2, axis=0) / (len(phasors) - 1)
            usable = own_strong & their_strong & (np.sqrt(scatter / power) < _STANDARD_ERROR * abs(ratio))
            logarithms = -np.log(ratio)
        pair = f"{channel['name']} and {reference['name']}"
        if not usable[0]:
            raise InputError(f"{pair} do not keep step: they do not have the same signal")
        if abs(degrees := np.degrees(logarithms[0].imag)) > _PLAUSIBLE_DEGREES:
            raise InputError(
                f"{pair} are {abs(degrees):.0f}° apart: one is reversed or on another phase, or the load is "
                "not a pure resistance"
            )
        logarithms[usable] = logarithms[usable].real + 1j * np.unwrap(logarithms[usable].imag)
        return logarithms, usable

    def _signal(self, phasors: Phasors, channel: ChannelSettings) -> tuple[Complexes, Bools]:
        """Mean phasors at the terminals, shaped (record, order), and the orders that are strong enough."""
        index = phasors.channels.index(channel["name"])
        signal = phasors.mean_phasors(index)
        size = np.sqrt(np.mean(abs(signal) ** 2, axis=0))
        noise = 0.0 if phasors.noise is None else _ABOVE_NOISE * phasors.noise[index]
        full_scale = channel["full_scale"] * abs(channel["ratio"]) / np.sqrt(2)
        if not size[0] > max(noise, _WEAKEST_FUNDAMENTAL * full_scale):
            raise InputError(
                f"{channel['name']} has too little signal to calibrate: {100 * size[0] / full_scale:.2f} % "
                f"of its full scale, in step with {self._reference}"
            )
        return signal / channel["ratio"], size > max(noise, _WEAKEST_HARMONIC * size[0])

    def _level(self, phasors: Phasors, name: str) -> float:
        channel = self._channel(name)
        self._signal(phasors, channel)
        assert phasors.rms is not None
        measured = np.sqrt(np.mean(phasors.rms[:, phasors.channels.index(name)] ** 2)) / abs(channel["ratio"])
        level = float(np.log(self._readings[name] / measured))
        if abs(level) > np.log1p(_PLAUSIBLE_GAIN):
            raise InputError(
                f"--reading: {name} measures {measured:.4g} at its terminals, not near "
                f"{self._readings[name]:g}. Give the secondary value, and check the full scale"
            )
        return level

    def _check_frequency(self, phasors: Phasors) -> float:
        assert phasors.frequency_hz is not None
        hertz, nominal = float(np.mean(phasors.frequency_hz)), self._settings["nominal_hz"]
        if not abs(hertz / nominal - 1) <= _FREQUENCY_TOLERANCE:
            raise InputError(
                f"the signal is at {hertz:.2f} Hz: a calibration is by order, so it must be made within 1 % "
                f"of the meter's {nominal} Hz"
            )
        return hertz

    def _channel(self, name: str, place: str = "") -> ChannelSettings:
        return find_channel(self._settings, parse_channel(name), place)


def _scaled(channel: ChannelSettings, level: float) -> Change:
    return Change(channel["input"], np.full(len(ORDERS), level, complex), ("reading",) * len(ORDERS))
