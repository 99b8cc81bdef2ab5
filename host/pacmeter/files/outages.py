"""Interruptions that another analyser's table leaves unflagged."""

from dataclasses import replace

import numpy as np

from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors, voltage_fundamentals

_INTERRUPTED = 0.1  # of the usual voltage


def flag_outages(phasors: Phasors, name: str) -> Phasors:
    """On a dead bus the harmonics are noise in % of noise, which would break every limit."""
    if phasors.flags is not None:  # pacmeter's own flags have seen every cycle
        return phasors
    volts = voltage_fundamentals(phasors)
    usual = np.percentile(np.nan_to_num(volts), 90, axis=0)
    dead = (volts < _INTERRUPTED * usual).any(axis=1) & ~phasors.flagged
    if not dead.any():
        return phasors
    note = Note(
        "interruptions flagged",
        file=name,
        count=int(dead.sum()),
        records=len(phasors),
        pct=100 * _INTERRUPTED,
    )
    return replace(phasors, flagged=phasors.flagged | dead, notes=(*phasors.notes, note))
