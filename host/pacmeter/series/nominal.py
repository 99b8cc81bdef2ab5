"""Records that are flagged only because their meter was given a wrong nominal voltage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pacfw.record import DIP, FLAG_NAMES, INTERRUPTION, SWELL
from pacmeter.errors import InputError
from pacmeter.model.arrays import Floats, Ints
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors, voltage_fundamentals

VOLTAGE_FLAGS = DIP | SWELL | INTERRUPTION
_DIP, _SWELL, _INTERRUPTION = 0.9, 1.1, 0.1  # of the nominal voltage (IEC 61000-4-30)
# Real events flag a few records in a hundred. Where the voltage is sound, a flag on more than the first
# of these parts is put down to the meter's setting if the user asks, and on more than the second unasked.
_STANDING, _SUSPECT = 0.1, 0.5
_FEW_RECORDS = 20  # a fault recording this short may well be mostly a dip


@dataclass(frozen=True)
class Rejudging:
    """Flags judged again, from each record's rms."""

    nominal_v: float
    cleared: int  # the bits that the meter's own nominal voltage set
    note: Note

    def apply(self, chunks: Iterator[Phasors]) -> Iterator[Phasors]:
        for chunk in chunks:
            found = _voltage_flags(_volts(chunk), self.nominal_v)
            flagged, flags = chunk.flagged | (found != 0), None
            if chunk.flags is not None:
                flags = chunk.flags & ~self.cleared | found
                flagged = (flags != 0) | (chunk.flagged & (chunk.flags == 0))
            yield replace(chunk, flagged=flagged, flags=flags, notes=(*chunk.notes, self.note))


def rejudging(sample: Phasors, nominal_v: float, name: str) -> Rejudging | None:
    """None for an input that has no voltage to judge by."""
    volts = _volts(sample)
    if not np.isfinite(volts).any():
        return None
    sound = _voltage_flags(volts, nominal_v) == 0
    if not sound.any():
        medians = ", ".join(f"{each:.5g} V" for each in np.median(np.nan_to_num(volts), axis=0))
        raise InputError(
            f"{name}: no record is within 10 % of --nominal-v {nominal_v:g}, which is in volts, phase to "
            f"neutral. The median voltages are {medians}"
        )
    flags = np.zeros(len(sample), dtype=np.int64) if sample.flags is None else sample.flags
    standing = [bit for bit in (DIP, SWELL, INTERRUPTION) if ((flags[sound] & bit) != 0).mean() > _STANDING]
    code = "nominal.rejudged" if standing else "nominal.confirmed"
    return Rejudging(nominal_v, sum(standing), Note(code, file=name, volts=nominal_v))


def flag_suspicions(sample: Phasors, name: str) -> Iterator[Note]:
    """Why most records are flagged, if they are."""
    if sample.flags is None:
        return
    volts = _volts(sample)
    usual = float(np.median(volts[np.isfinite(volts)])) if np.isfinite(volts).any() else 0.0
    blamed = ((sample.flags & (DIP | SWELL)) != 0) & (usual > 0) & (_voltage_flags(volts, usual) == 0)
    locked = (sample.flags & ~VOLTAGE_FLAGS == 0).any()
    if locked and (blamed.all() or (blamed.mean() > _SUSPECT and len(sample) > _FEW_RECORDS)):
        yield Note("wiring.nominal", file=name, pct=100 * float(blamed.mean()), volts=float(f"{usual:.4g}"))
    elif sample.flagged.all() and sample.flags.any():
        counts = {flag: int((sample.flags >> bit & 1).sum()) for bit, flag in enumerate(FLAG_NAMES)}
        common = [Note(f"flag.{flag}") for flag, count in counts.items() if count > max(counts.values()) / 2]
        yield Note("wiring.all flagged", file=name, flags=common)


def _volts(phasors: Phasors) -> Floats:
    """Shaped (record, voltage channel): the rms, or failing that the fundamental."""
    fundamentals = voltage_fundamentals(phasors)
    if phasors.rms is None or not fundamentals.size:
        return fundamentals
    rms = phasors.rms[:, [name[0] == "V" for name in phasors.channels]]
    return np.where(np.isnan(rms), fundamentals, rms)


def _voltage_flags(volts: Floats, nominal_v: float) -> Ints:
    bits = DIP * (volts < _DIP * nominal_v) | SWELL * (volts > _SWELL * nominal_v)
    flags: Ints = np.bitwise_or.reduce(bits | INTERRUPTION * (volts < _INTERRUPTION * nominal_v), axis=1)
    return flags
