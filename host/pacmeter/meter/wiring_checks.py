"""Signs of wrong wiring or settings in the record that a meter has just made."""

import math
from collections.abc import Iterator

from pacfw import record
from pacfw.ports import Settings
from pacmeter.methods.wiring import WiringFault, wiring_faults
from pacmeter.model.channels import SUPPLY, Channel
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.voltages import is_line_voltage, nominal_factor, reference_name

_SMALLEST = 0.005  # of full scale: a smaller fundamental has no angle to trust


def wiring_warnings(phasors: Phasors, settings: Settings) -> list[str]:
    full_scale = {c["name"]: abs(c["ratio"]) * c["full_scale"] / math.sqrt(2) for c in settings["channels"]}
    if tuple(full_scale) != phasors.channels:
        return []  # the settings have just changed
    fundamentals = {name: phasors.prevailing(i)[:1, 0] for i, name in enumerate(phasors.channels)}
    sizes = {name: float(abs(phasor[0])) for name, phasor in fundamentals.items()}
    filled = {name: size / full_scale[name] for name, size in sizes.items()}
    flags = 0 if phasors.flags is None else int(phasors.flags[0])
    warnings: list[str] = []
    if flags & record.CLIPPED:
        fullest = max(filled, key=filled.__getitem__)
        warnings.append(Note("live.clipping", channel=fullest, pct=100 * filled[fullest]))
    for name, volts in sizes.items():
        nominal = settings["nominal_v"] * nominal_factor(name)
        if name[0] == "V" and not 0.9 <= volts / nominal <= 1.1:
            code = "live.line off nominal" if is_line_voltage(name) else "live.off nominal"
            warnings.append(Note(code, channel=name, volts=volts, nominal=nominal))
    if flags & record.UNLOCKED:
        return [
            *warnings,
            Note("live.unlocked", hz=settings["nominal_hz"], reference=reference_name(phasors.channels)),
        ]
    live = {Channel.parse(name): fundamentals[name] for name in filled if filled[name] > _SMALLEST}
    return warnings + [note for fault in wiring_faults(live) for note in _notes(fault)]


def _notes(fault: WiringFault) -> Iterator[Note]:
    """For someone who stands at the meter, and can move the leads."""
    first = fault.channels[0]
    if fault.kind in ("phase sequence", "line sequence"):
        yield Note("live.phase sequence")
    elif fault.kind in ("voltage angle", "line reversed"):
        code = "wiring.voltage angle" if fault.kind == "voltage angle" else "live.line reversed"
        place = {"angle": fault.angles_deg[0], "expected": fault.expected_deg}
        yield Note(code, channel=str(first), reference=str(fault.reference), **place)
    elif fault.kind == "swapped currents":
        pairs = zip(fault.channels, fault.angles_deg, strict=True)
        angles = [Note("wiring.angle", channel=str(channel), angle=angle) for channel, angle in pairs]
        yield Note("live.swapped currents", angles=angles)
    else:
        kind: str = "negative power" if fault.kind == "reversed or shifted" else fault.kind
        kind = "bus exports" if (kind, first.party) == ("negative power", SUPPLY) else kind
        yield from (Note(f"live.{kind}", channel=str(each), party=each.party) for each in fault.channels)
