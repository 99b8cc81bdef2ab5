"""How far two inputs agree on the channels that both hold, given records of the same times."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.methods.distortion import thd_pct
from pacmeter.model.arrays import Bools, Floats
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors

VOLTAGE_MISMATCH = 0.03  # two meters on one bus agree better than this on the fundamental
ACCURACY = 0.02  # two instruments on one channel differ by less
# Two meters on one bus agree better than this on its harmonics, if those are over this part of the
# fundamental.
_HARMONIC_MISMATCH, _SIZEABLE = 0.25, 0.002
_CHECKED_PER_STRETCH = 200


def differences(one: Phasors, other: Phasors, channels: Sequence[str], angles: bool = False) -> Floats:
    """In each pair of records, the relative difference of the fundamentals or of the harmonics, if larger.

    With `angles`, that of the phasors wherever both have one.
    """
    orders, *columns = np.intersect1d(one.orders, other.orders, return_indices=True)
    sizes, degrees = (
        [
            getattr(each, name)[:, np.array([each.find(c) for c in channels])][..., at]
            for each, at in zip((one, other), columns, strict=True)
        ]
        for name in ("magnitude", "angle_deg")
    )
    apart = np.nan_to_num(np.radians(degrees[0] - degrees[1])) * angles
    squares = (sizes[0] - sizes[1]) ** 2 + 4 * sizes[0] * sizes[1] * np.sin(apart / 2) ** 2
    sums = np.nan_to_num([squares, (sizes[0] + sizes[1]) ** 2 / 4]).sum(axis=2)
    with np.errstate(invalid="ignore"):
        ratios = [np.divide(*sums[..., kept].sum(axis=-1)) for kept in (orders == 1, orders > 1)]
    relative: Floats = np.sqrt(np.fmax(*ratios))
    return relative


def harmonics_at_odds(one: Phasors, other: Phasors) -> Bools:
    """For evenly spaced valid records, whether the two see other harmonics on a voltage that both hold."""
    name = next((name for name in one.channels if name[0] == "V" and other.find(name) is not None), None)
    valid = np.flatnonzero(~(one.flagged | other.flagged))
    if name is None or not len(valid):
        return np.zeros(0, dtype=bool)
    one, other = (each.select(valid[:: -(-len(valid) // _CHECKED_PER_STRETCH)]) for each in (one, other))
    levels = [each.magnitude[:, each.find(name)] for each in (one, other) if each.orders[0] == 1]
    sizeable = np.any([thd_pct(each) > 100 * _SIZEABLE for each in levels], axis=0) if levels else True
    at_odds: Bools = sizeable & (differences(one, other, [name]) > _HARMONIC_MISMATCH)
    return at_odds


def voltage_notes(one: Phasors, other: Phasors) -> Iterator[str]:
    if one.orders[0] != 1 or other.orders[0] != 1:
        return
    for theirs, name in enumerate(other.channels):
        if (mine := one.find(name)) is not None:
            first, second = one.magnitude[:, mine, 0], other.magnitude[:, theirs, 0]
            if np.mean(np.abs(first - second) > VOLTAGE_MISMATCH * first) > 0.5:
                yield Note("wiring.voltages differ", pct=100 * VOLTAGE_MISMATCH, channel=name)
