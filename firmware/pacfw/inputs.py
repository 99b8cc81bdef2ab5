"""What the settings and the calibration mean for each channel. Needed only while the meter starts."""

import struct

from pacfw import record
from pacfw.compat import const
from pacfw.dsp.tables import zeros
from pacfw.events import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pacfw.ports import ChannelSettings, Settings, Source

_SIZE = const(2048)
_CALIBRATED_ORDERS = const(50)
_THRESHOLDS = (0.9, 0.92, 1.1, 1.08, 0.1)  # of the nominal voltage, in the order that `Watch` takes them


class Inputs:
    def __init__(self, settings: "Settings", calibration: "bytes | None", source: "Source") -> None:
        channels = settings["channels"]
        orders = settings["orders"]
        # What is added to each code: a gain, offset by 0x8000, and an angle, per channel and order.
        self.corrections = zeros("H", 2 * len(channels) * orders)
        skew = source.skew * (settings["nominal_hz"] // 5) / _SIZE  # per input, in turns of the fundamental

        def correction(channel: "ChannelSettings", order: int) -> tuple[int, float]:
            place = 4 * (channel["input"] * _CALIBRATED_ORDERS + order - 1)
            gain, angle = struct.unpack_from("<hh", calibration, place) if calibration else (0, 0)
            reversal = 32768 if channel["ratio"] < 0 else 0
            return gain, angle + reversal - 65536 * skew * order * channel["input"]

        names = [channel["name"] for channel in channels]
        full_scale = (source.high - source.low + 1) / 2
        scales = [abs(channel["ratio"]) * channel["full_scale"] / full_scale for channel in channels]
        self.scales = struct.pack(f"<{len(scales)}f", *scales)  # as they stand in every record

        self.reference = names.index("Va") if "Va" in names else names.index("Vab") if "Vab" in names else -1
        self.reference_angle = 0.0  # the correction of its fundamental
        self.reference_counts = 0.0  # its nominal rms
        self.plan: list[tuple[int, int, Watch | None]] = []  # channel, input, watch; the reference first
        for index, channel in enumerate(channels):
            gain, angle = correction(channel, 1)
            counts = settings["nominal_v"] / scales[index] / 2 ** (gain / record.OCTAVE)
            if names[index] in ("Vab", "Vbc", "Vca"):
                counts *= 1.7320508  # the nominal voltage is from phase to neutral
            levels = [int(min((part * counts) ** 2 / 4, 1e9)) for part in _THRESHOLDS]
            entry = index, channel["input"], Watch(levels) if names[index][0] == "V" else None
            self.plan.insert(0 if index == self.reference else index, entry)
            if index == self.reference:
                self.reference_angle, self.reference_counts = angle, counts

        slot = 0
        for channel in channels:
            for order in range(1, orders + 1):
                gain, angle = correction(channel, order)
                self.corrections[slot] = gain + 0x8000
                self.corrections[slot + 1] = round(angle - order * self.reference_angle) & 0xFFFF
                slot += 2
