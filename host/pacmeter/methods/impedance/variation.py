"""A port's slopes from natural variation, where no steps stand out."""

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import TINY, Port, change, dot, noise_of, power
from pacmeter.methods.impedance.separation import student_weights
from pacmeter.model.arrays import Bools, Complexes, Floats

_LONG = 4  # changes added up, which then stand further above the noise


def straight_line(port: Port) -> tuple[Complexes, Floats]:
    """The one slope of a port at which a single side varies, and its relative standard error.

    What the line leaves unexplained may come from the other side and go with this one. So all of it counts
    against the slope and none is averaged away, as in Frisch's bounds (1934).
    """
    voltage, current = (_summed(each) for each in (port.dv, port.di))
    cross, squares = dot(current, voltage).sum(axis=-1) + TINY, power(current).sum(axis=-1) + TINY
    error = (
        thresholds.SIGNIFICANT
        / thresholds.RADIUS
        * np.sqrt(np.abs(power(voltage).sum(axis=-1) * squares / np.abs(cross) ** 2 - 1))
    )
    straight = (thresholds.RADIUS * error < thresholds.STRAIGHT) & ~is_smooth(port.di)
    return cross / squares, np.where(
        straight & (port.usable.sum(axis=-1) >= thresholds.FEW_CHANGES), error, np.inf
    )


def leak_errors(sources: Complexes, usable: Bools, levels: Floats) -> Floats:
    """How much of the other source may be left in each, if both have heavy tails and are independent.

    This is the asymptotic variance of the likelihood's maximum (Pham and Garat, IEEE Trans. Signal
    Processing 45, 1997), and a bound on what the meter's noise adds. Shaped (source, order).
    """
    count = usable.sum(axis=-1) + TINY
    powers = power(sources)
    weights = student_weights(powers) * usable
    unrest = weights * powers
    curvature = (weights * (1 - unrest)).sum(axis=-1) / (unrest.sum(axis=-1) + TINY)
    spread = (weights * unrest).sum(axis=-1) * count / (unrest.sum(axis=-1) ** 2 + TINY)
    peak = np.maximum(curvature.prod(axis=0) - 1, TINY)
    chance = (
        np.sqrt(np.abs(spread * curvature[::-1] ** 2 + spread[::-1] - 2 * curvature[::-1]) / count) / peak
    )
    bias = 2 * np.sqrt(noise_of(levels).mean(axis=-1).prod(axis=0))
    heavy = (powers**2).sum(axis=-1) / count > thresholds.HEAVY_TAILS
    centred = (unrest - (unrest.sum(axis=-1) / count)[..., None]) * usable
    together = centred.prod(axis=0)
    independent = np.abs(together.sum(axis=-1)) < thresholds.SIGNIFICANT * np.linalg.norm(together, axis=-1)
    # A source along one line has heavy tails even if it is Gaussian, and tells nothing by them.
    round_ = np.abs((sources**2).sum(axis=(-2, -1))) < powers.sum(axis=-1) / 2
    sound = (
        (heavy & round_ & ~is_smooth(sources)).all(axis=0) & independent & (count > thresholds.MANY_CHANGES)
    )
    return np.where(sound, chance + bias, np.inf)


def is_smooth(changes: Complexes) -> Bools:
    lasting = sum(dot(changes[..., :-lag], changes[..., lag:]).sum(axis=-1) for lag in (2, 3)) / 2
    smooth: Bools = np.abs(lasting) > thresholds.SMOOTH * power(changes).sum(axis=-1)
    return smooth


def is_noise(port: Port) -> Bools:
    """Whether the voltage and the current scatter without regard to each other."""
    products = dot(port.dv, port.di)
    noise: Bools = np.abs(products.sum(axis=-1)) <= (thresholds.SIGNIFICANT + 1) * np.linalg.norm(
        products, axis=-1
    )
    return noise


def only_turns(port: Port) -> Bools:
    """Whether the phasors keep their sizes and turn, as they do when just the angle reference moves."""
    moves = (
        (change(np.sqrt(power(each))) * port.usable, moved)
        for each, moved in ((port.voltage, port.dv), (port.current, port.di))
    )
    turns: Bools = np.all(
        [(sizes**2).sum(axis=-1) < thresholds.STRAIGHT * power(moved).sum(axis=-1) for sizes, moved in moves],
        axis=0,
    )
    return turns


def _summed(changes: Complexes) -> Complexes:
    total = np.cumsum(changes, axis=-1)
    return total[..., _LONG:] - total[..., :-_LONG]
