"""The changes between neighbouring records, and those among them that stand out as steps.

Phasors are shaped (order, mode, record), and what sums over the modes (order, record). A mode is one phase,
or one sequence. Change t is record t less the one before it.

Working on changes removes each side's standing source (Yang, Pirotte and Robert, "Harmonic emission levels
of industrial loads: statistical assessment", CIGRE 36-306, 1996).
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import scipy

from pacmeter.methods.impedance import thresholds
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

TINY = 1e-100  # added to a divisor that may be zero
_MEANS = np.bartlett(11)[1:-1]


@dataclass(frozen=True, eq=False)
class Port:
    """The bus voltage, and the current from the bus into one party. Both are 0 in a record that is bad."""

    orders: Ints
    voltage: Complexes
    current: Complexes
    dv: Complexes
    di: Complexes
    usable: Bools  # the changes that count; the others are 0

    def only(self, changes: Bools) -> "Port":
        usable = self.usable & changes
        return replace(self, dv=self.dv * usable[:, None], di=self.di * usable[:, None], usable=usable)

    def at(self, orders: Ints) -> "Port":
        return Port(*(getattr(self, each.name)[orders] for each in fields(self)))

    def turned(self, radians: Floats) -> "Port":
        """With each order's records turned by their own angles."""
        voltage, current = (each * np.exp(1j * radians)[:, None] for each in (self.voltage, self.current))
        return Port(self.orders, voltage, current, change(voltage), change(current), self.usable).only(
            self.usable
        )


def port_of(orders: Ints, voltage: Complexes, current: Complexes, joined: Bools) -> Port:
    """From phasors that are NaN where unusable. A record is `joined` if it follows the one before closely."""
    good = np.logical_and.reduce(np.isfinite(voltage + current), axis=1)
    voltage, current = (np.where(good[:, None], each, 0) for each in (voltage, current))
    good &= ~(glitches(voltage, both_ends(good) & joined) | glitches(current, both_ends(good) & joined))
    usable = both_ends(good) & joined
    usable &= (usable.sum(axis=1) >= thresholds.FEWEST_CHANGES)[:, None]
    return Port(orders, voltage, current, change(voltage), change(current), usable).only(usable)


def change(values: np.ndarray) -> np.ndarray:
    return np.diff(values, prepend=values[..., :1])


def middle(values: Complexes) -> Complexes:
    """Halfway through each change."""
    halfway: Complexes = values - change(values) / 2
    return halfway


def both_ends(records: Bools) -> Bools:
    """The changes that start and end among these records."""
    changes = records & np.roll(records, 1, axis=-1)
    changes[..., :1] = False
    return changes


def power(values: np.ndarray) -> Floats:
    squares: Floats = (np.abs(values) ** 2).sum(axis=-2)
    return squares


def dot(one: Complexes, other: Complexes) -> Complexes:
    products: Complexes = (one.conj() * other).sum(axis=-2)
    return products


def weighted_mean(values: np.ndarray, weights: Floats | Bools) -> np.ndarray:
    """Over the records, whose axis is kept."""
    mean: np.ndarray = (weights * values).sum(axis=-1, keepdims=True) / (
        weights.sum(axis=-1, keepdims=True) + TINY
    )
    return mean


def more_restless(unrest: Floats, telling: Floats | Bools, usable: Bools, events: Floats | Ints) -> Bools:
    """Whether a bounded unrest is higher at the telling changes, beyond chance for so many events."""
    unrest = unrest - weighted_mean(unrest, usable)
    chance = np.sqrt(weighted_mean(unrest**2, usable)[:, 0] / (events + TINY))
    higher: Bools = weighted_mean(unrest, telling * usable)[:, 0] > thresholds.SIGNIFICANT * chance
    return higher


def usual(powers: Floats, usable: Bools) -> Floats:
    """The campaign's usual power, or half that of the surrounding hours where they are more restless."""
    count, width = powers.shape[-1], thresholds.NEIGHBOURHOOD
    known = np.where(usable, powers, np.inf)
    blocks = np.full((len(known), (count // width + 3) * width), np.inf)
    blocks[:, width : width + count] = known
    local = _quiet_median(blocks.reshape(len(known), -1, width), width // 2)
    # A burst of steps fills one block at most, and a restless day has many.
    local = np.minimum(local[:, 1:], local[:, :-1])
    local = np.maximum(local[:, 1:], local[:, :-1]) / 2
    found: Floats = np.maximum(np.repeat(local, width, axis=-1)[:, :count], _quiet_median(known, 1)[:, None])
    found *= 1 + thresholds.FEW_CHANGES / (usable.sum(axis=-1, keepdims=True) + 1)
    return found + TINY


def steps(changes: np.ndarray, usable: Bools, level: Floats, times: float | None = None) -> Bools:
    """The changes that stand out. `level` is the power of the phasors whose noise is in them."""
    powers = power(changes)
    return usable & (powers > (times or thresholds.STEP) * np.maximum(usual(powers, usable), noise_of(level)))


def surprise(changes: Floats, usable: Bools, size: float) -> Floats:
    """How far each change of one series of this size is out of the usual, as a log-likelihood."""
    squares = changes**2 * usable
    found: Floats = np.log1p(
        squares / usual(squares[None], usable[None])[0].clip((thresholds.LEAST_SWITCH * size) ** 2)
    )
    return found


def hidden_steps(changes: Complexes, usable: Bools, level: Floats) -> Bools:
    """Steps that stand out only between means (moving sums; Eichinger and Kirch, Bernoulli 24, 2018)."""
    powers = between_means(changes * usable[:, None])
    peaks = usable & (powers == scipy.ndimage.maximum_filter1d(powers, len(_MEANS)))
    found = peaks & (powers > thresholds.HIDDEN_STEP * np.maximum(usual(powers, usable), noise_of(level) / 4))
    fewest = np.maximum(
        thresholds.FEWEST_HIDDEN, thresholds.HIDDEN_BY_CHANCE * usable.sum(axis=-1, keepdims=True)
    )
    enough: Bools = found & (found.sum(axis=-1, keepdims=True) >= fewest)
    return enough


def between_means(changes: Complexes) -> Floats:
    """The power of five records' mean less that of the five before."""
    return power(scipy.ndimage.convolve1d(changes, _MEANS, mode="constant"))


def is_restless(changes: Complexes, level: Floats, usable: Bools) -> Bools:
    """Whether the usual change is more than a meter's noise. `level` is the phasors' power."""
    restless: Bools = usual(power(changes), usable).mean(axis=-1) > thresholds.RESTLESS**2 * level.mean(
        axis=-1
    )
    return restless


def noise_of(level: Floats) -> Floats:
    return thresholds.METER_NOISE**2 * level


def count_events(stepped: Bools) -> Ints:
    """A switching in the middle of a record makes two changes in a row, which count as one."""
    counts: Ints = (stepped & ~both_ends(stepped)).sum(axis=-1)
    return counts


def glitches(values: Complexes, usable: Bools) -> Bools:
    """Lone records that leap away and straight back: more likely a fault of the meter than a load."""
    leaps = change(values)
    out = steps(leaps, usable, power(values - leaps))
    back = np.roll(leaps, -1, axis=-1)
    lone = out & np.roll(usable, -1, axis=-1) & (power(leaps + back) < power(leaps) / 4)
    rare: Bools = lone & (lone.mean(axis=-1, keepdims=True) <= thresholds.MOST_GLITCHES)
    return rare


def _quiet_median(values: Floats, fewest: int) -> Floats:
    """The median that the finite values along the last axis would have without steps; 0 if they are few."""
    known = np.isfinite(values).sum(axis=-1, keepdims=True)
    found = np.take_along_axis(np.sort(values), (thresholds.QUIET * known).astype(np.int64), axis=-1)
    return np.where(known >= fewest, thresholds.QUIET_TO_MEDIAN * found, 0)[..., 0]
