"""Complex independent component analysis of a port's differences.

Maximum likelihood for two heavy-tailed sources, by the auxiliary-function method with its closed form for
two channels. It works on changes rather than on levels: a step-like load changes seldom, which
is as far from Gaussian as can be, and a daily cycle that both sides share all but drops out.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from pacmeter.methods.impedance.differences import Differences, power, step_threshold
from pacmeter.model.arrays import Bools, Complexes, Floats

_FLOOR = 1e-4  # of the phasors: keeps data without any noise from being singular
_MOST_ROUNDS = 24
_MEANS = np.bartlett(11)[1:-1]  # turns the differences into five records' mean less that of the five before
_SHIFT = 0.4  # of the threshold for a step

Row = tuple[complex, complex]


@dataclass(frozen=True, eq=False)
class Separation:
    """Source k is rows[k] · (ΔV, ΔI), with a mean power of 1.

    Where source k rests, the port moves along slope k, so it is the other source that reveals that slope.
    """

    differences: Differences
    rows: Complexes  # (2, 2)
    settled: bool

    @cached_property
    def sources(self) -> Complexes:
        return self.rows @ self.differences.change

    @cached_property
    def powers(self) -> Floats:
        return power(self.sources)

    @cached_property
    def level(self) -> Floats:
        return power(self.rows) @ self.differences.level

    @cached_property
    def threshold(self) -> Floats:
        return step_threshold(self.powers, self.level)

    @cached_property
    def stepped(self) -> Bools:
        return self.powers > self.threshold

    @cached_property
    def shifted(self) -> Bools:
        """The steps, and the smaller ones that stand out only between the means of several records."""
        lasting = lasting_powers(self.sources * ~self.stepped)
        peaks = lasting == scipy.ndimage.maximum_filter1d(lasting, len(_MEANS))
        found: Bools = peaks & (lasting > _SHIFT * step_threshold(lasting, self.level / 4))
        return self.stepped | found

    @cached_property
    def weights(self) -> Floats:
        """High where a source rests."""
        return _weights(self.powers)

    def slope(self, k: int, leak: complex = 0, radius: float = 0) -> tuple[complex, float]:
        """Slope k and its relative radius, if source k holds `leak` ± `radius` times the other."""
        (a, b), (other_a, other_b) = (
            (self.rows[k] - leak * self.rows[1 - k]).tolist(),
            self.rows[1 - k].tolist(),
        )
        room = abs(a) - radius * abs(other_a)
        if room <= 0 or b == 0:
            return -b / a if a else complex(math.inf), math.inf
        return -b / a, radius * abs(a * other_b - b * other_a) / (room * abs(b))

    def turn_doubts(self, k: int) -> Complexes:
        """What each doubt about the reference would add to source k, shaped (cause, difference)."""
        added: Complexes = 1j * self.differences.doubts * (self.rows[k] @ self.differences.middle)
        return added


def lasting_powers(changes: Complexes) -> Floats:
    """Those of the changes between means of several records."""
    return power(scipy.ndimage.convolve1d(changes, _MEANS, mode="constant"))


def products(differences: Differences) -> Floats:
    """|ΔV|², |ΔI|² and both parts of ΔV·ΔI*, from which any source's power is a weighted sum."""
    cross = differences.change[0] * differences.change[1].conj()
    floor = _FLOOR**2 * differences.level.mean(axis=1, keepdims=True)
    return np.vstack([power(differences.change) + floor, cross.real, cross.imag])


def separate(differences: Differences) -> Separation:
    terms = products(differences)
    mean = terms.mean(axis=1).tolist()
    rows = (_unit((1, 0), mean), _unit((0, 1), mean))
    for _ in range(_MOST_ROUNDS):
        powers = np.array([_coefficients(row) for row in rows]) @ terms
        first, second = (_weights(powers) @ terms.T).tolist()
        lowest, highest = _extreme_rows(first, second) or rows
        previous, rows = rows, (_unit(lowest, mean), _unit(highest, mean))
        if settled := all(_distance(old, new, mean) < 1e-6 for old, new in zip(previous, rows, strict=True)):
            break
    return Separation(differences, np.array(rows, dtype=complex), settled)


def _weights(powers: Floats) -> Floats:
    """Those of a Student's t. Sharper ones would let the noise between sparse steps outvote the steps."""
    return 1 / (powers + 0.5)


def _coefficients(row: Row) -> list[float]:
    cross = 2 * row[0] * row[1].conjugate()
    return [abs(row[0]) ** 2, abs(row[1]) ** 2, cross.real, -cross.imag]


def _unit(row: Row, mean: list[float]) -> Row:
    size = math.sqrt(sum(c * m for c, m in zip(_coefficients(row), mean, strict=True)))
    return row[0] / size, row[1] / size


def _distance(one: Row, other: Row, mean: list[float]) -> float:
    """The squared sine of the angle between two unit rows."""
    volume = mean[0] * mean[1] - mean[2] ** 2 - mean[3] ** 2
    return abs(one[0] * other[1] - one[1] * other[0]) ** 2 * volume


def _extreme_rows(first: list[float], second: list[float]) -> tuple[Row, Row] | None:
    """The rows with the least and the most power under one weighting, against that under the other."""
    (v1, i1, *c1), (v2, i2, *c2) = first, second
    cross1, cross2 = complex(*c1), complex(*c2)
    volume1, volume2 = v1 * i1 - abs(cross1) ** 2, v2 * i2 - abs(cross2) ** 2
    half = (v1 * i2 + v2 * i1) / 2 - (cross1 * cross2.conjugate()).real
    spread = half**2 - volume1 * volume2
    if spread <= 1e-12 * half**2:
        return None
    far = half + math.sqrt(spread)

    def row(ratio: float) -> Row:
        v, i, cross = v1 - ratio * v2, i1 - ratio * i2, cross1 - ratio * cross2
        return (-cross.conjugate(), v) if abs(v) * i2 > abs(i) * v2 else (i, -cross)

    return row(volume1 / far), row(far / volume2)
