"""The turn of the angle reference.

Angles are referred to Va, which a change of load turns against the network's own voltage by

    δ = arg(1 + Z1·I1 / V1)

The background of order h then seems to turn by h·δ, at the very moment of the step. Taking that out needs
the supply's fundamental impedance Z1, of which the records give three partial views: the size of V1 as the
load changes; how still the background becomes; and the harmonic reactances over their orders. Each view
prices a grid of candidates in log-likelihood, and the doubt that remains goes into every region.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from pacmeter.methods.impedance.differences import (
    LOAD_CHANGE,
    MIN_DIFFERENCES,
    TINY,
    Differences,
    differences_of,
    load_of,
    power,
    quantile,
)
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints

_TYPICAL_ANGLE, _ANGLE_WIDTH = 1.45, 0.2  # radians: a supply is near 83°, give or take 11°
_ORDERS, _DIFFERENCES = 4, 24  # the liveliest orders, and the largest differences of each kind, are enough
_CAUTION = 1.4  # the views are models of a network, not measurements of it
_SELDOM_STILL = 1.5  # log-odds against a table whose harmonics do not turn
_DROPS = np.geomspace(0.002, 0.3, 26)  # |Z1·I1 / V1| at full load
_ANGLES = np.radians([88, 82, 73, 58, 35])
_ZOOM = np.stack(np.meshgrid(np.linspace(-3, 3, 7), np.linspace(-3.5, 3.5, 13))).reshape(2, -1)


@dataclass(frozen=True, eq=False)
class ReferenceRotation:
    """Radians at the fundamental, by record."""

    angle: Floats
    doubts: Floats  # (cause, record), independent errors of one sigma

    def differences(self, order: int, voltage: Complexes, current: Complexes, load: Complexes) -> Differences:
        """One order's differences against the network's own voltage."""
        back = np.exp(-1j * order * self.angle)
        return differences_of(voltage * back, current * back, load, order * self.doubts)


def find_rotation(
    voltage: Complexes, current: Complexes, harmonics: Mapping[int, tuple[Complexes, Complexes]]
) -> ReferenceRotation | None:
    """From Va and the supply's current, at order 1 and at the others. None if the load is constant."""
    load = load_of(voltage, current)
    records, known = np.arange(len(load)), np.flatnonzero(np.isfinite(load))
    if len(known) <= MIN_DIFFERENCES:
        return None
    load, size = np.interp(records, known, load[known]), np.interp(records, known, np.abs(voltage[known]))
    least = LOAD_CHANGE * np.sqrt(power(load).mean())
    if np.abs(load - load.mean()).max() <= least:
        return None
    changed = np.abs(np.diff(load, prepend=load[0])) > least
    liveliest = sorted(harmonics, key=lambda h: -np.nansum(power(np.diff(harmonics[h][0]))))[:_ORDERS]
    differences = {
        h: each for h in liveliest if len(each := differences_of(*harmonics[h], load)) >= MIN_DIFFERENCES
    }

    def cost(z1: Complexes, turning: bool = True) -> Floats:
        views = [_harmonic_costs(z1, h, each, load, turning) for h, each in differences.items()]
        unrest, unlikeness = np.sum(views, axis=0) if views else (0.0, 0.0)
        resistive = _angle_penalty(z1) + 10 * (z1.real < 0)
        # No view may veto the others: a resonance spoils the reactances, and a tap changer the sag.
        sag = _sag_cost(z1, load, size, changed)
        total: Floats = unrest + np.minimum(unlikeness, 7) + np.minimum(sag, 15) + resistive
        return total

    grid = np.outer(_DROPS / np.abs(load).max(), np.exp(1j * _ANGLES)).ravel()
    z1, errors = _search(cost, grid)
    angle = np.angle(1 + z1 * load)
    doubts = _CAUTION * np.outer(errors, load / (1 + z1 * load)).imag
    # In some tables V1 sags and yet the harmonics do not turn: they were referred to something else.
    still = cost(np.r_[grid, z1], turning=False).min() + _SELDOM_STILL
    turns = float(scipy.special.expit(still - cost(np.array([z1]))[0]))
    doubts = np.vstack([doubts * np.sqrt(turns), angle * min(1.4 * np.sqrt(min(turns, 1 - turns)), 0.55)])
    return ReferenceRotation(angle * (turns > 0.5), doubts)


def _angle_penalty(z1: Complexes) -> Floats:
    """How unusual a supply's angle is, with heavy tails."""
    penalty: Floats = 1.5 * np.log1p((np.angle(z1 * np.exp(-1j * _TYPICAL_ANGLE)) / _ANGLE_WIDTH) ** 2)
    return penalty


def _search(cost: Callable[[Complexes], Floats], grid: Complexes) -> tuple[complex, Complexes]:
    """The likeliest Z1, and the two axes of its standard error."""
    coarse, coarse_costs = grid, cost(grid)
    best = grid[np.argmin(coarse_costs)]
    errors = _axes(grid - best, coarse_costs, 0.1 * abs(best))
    for _ in range(3):
        grid = best + errors @ _ZOOM
        costs = cost(grid)
        best = grid[np.argmin(costs)]
        errors = _axes(grid - best, costs, 0.3 * abs(errors[0]))
    # A second solution, far from the best, widens the doubt by its own likelihood.
    rivals = np.r_[coarse, grid] - best
    return complex(best), _axes(rivals, np.r_[coarse_costs, costs], 0.3 * abs(errors[0]))


def _axes(offsets: Complexes, costs: Floats, least: float) -> Complexes:
    weights = np.exp(costs.min() - costs)
    parts = np.stack([offsets.real, offsets.imag])
    variances, axes = np.linalg.eigh((parts * weights) @ parts.T / weights.sum())
    errors: Complexes = (axes[0] + 1j * axes[1]) * np.sqrt(np.abs(variances) + least**2)
    return errors


def _sag_cost(z1: Complexes, load: Complexes, size: Floats, changed: Bools) -> Floats:
    """With the right Z1, the size of the network's own voltage takes no notice of the load."""
    at = _largest(np.abs(np.diff(load)) * changed[1:], 4 * _DIFFERENCES)
    if not len(at):
        return np.zeros(len(z1))
    sags = np.diff(np.log(size))
    misses = sags[at] + np.log(np.abs((1 + np.outer(z1, load[at + 1])) / (1 + np.outer(z1, load[at]))))
    step = load[at + 1] - load[at]
    axes, strengths, _ = np.linalg.svd(np.stack([step.real, step.imag], axis=1), full_matrices=False)
    noise = 2.2 * max(float(quantile(sags**2)[0]), float(quantile(misses**2).min()))
    # Along an axis that the load hardly explores, all that there is to fit is the noise.
    explored = strengths > 0.05 * strengths[0]
    variance = noise + np.outer(0.02 * np.abs(z1), strengths[explored]) ** 2
    cost: Floats = ((misses @ axes[:, explored]) ** 2 / variance).sum(axis=1) / 2
    return cost


def _harmonic_costs(
    z1: Complexes, order: int, differences: Differences, load: Complexes, turning: bool
) -> tuple[Floats, Floats]:
    """How far the customer's largest differences stray from one line, and that line from j·h·X1."""
    steps = np.abs(load[differences.records] - load[differences.starts])
    at = np.union1d(_largest(np.abs(differences.change[1]), _DIFFERENCES), _largest(steps, _DIFFERENCES))
    if not len(at):
        return np.zeros(len(z1)), np.zeros(len(z1))
    acting = z1 if turning else np.zeros(1)
    turned = np.angle(
        (1 + np.outer(acting, load[differences.records[at]]))
        / (1 + np.outer(acting, load[differences.starts[at]]))
    )
    voltage, current = (
        differences.after[:, None, at] * np.exp(-1j * order * turned) - differences.before[:, None, at]
    )
    cross, strength = voltage * current.conj(), power(current)
    floor = float(quantile(power(differences.change[0]))[0]) + 1e-7 * differences.level[0].mean() + TINY
    weights = 1 / (strength + strength.mean(axis=1, keepdims=True) / 10 + TINY)
    for _ in range(5):
        slope = (weights * cross).sum(axis=1) / ((weights * strength).sum(axis=1) + TINY)
        misses = power(voltage - slope[:, None] * current)
        weights = 1 / (misses + quantile(misses) + floor)
    # Counted as a few differences however many there are: noise alone gives small gains.
    unrest = 12 * np.log(misses + floor).mean(axis=1)
    apart = np.log(-slope / (1j * order * np.maximum(z1.imag, 1e-3 * np.abs(z1))) + TINY)
    return np.broadcast_to(unrest, len(z1)), 3 * np.log1p(
        ((apart.real / 0.15) ** 2 + ((apart.imag + 0.08) / 0.1) ** 2) / 4
    )


def _largest(sizes: Floats, count: int) -> Ints:
    at = np.argsort(sizes)[-count:]
    return at[sizes[at] > 0]
