"""A slope from natural variation, where no steps stand out."""

import math

import numpy as np
import scipy

from pacmeter.methods.impedance.differences import TINY, Differences, power
from pacmeter.methods.impedance.instrument import leaks_into
from pacmeter.methods.impedance.separation import Separation, products
from pacmeter.methods.impedance.slope import Slope, radius_95
from pacmeter.model.arrays import Complexes, Floats

ICA = "ica"
REGRESSION = "regression"

_MIN_MOVES = 100
_CURVATURE = 5.8  # over the root of the differences' number; Gaussian sources stay below it
_SMOOTH = 0.3
_METER_NOISE = 0.007  # of the phasors


def from_ica(separation: Separation, k: int) -> Slope | None:
    """Slope k as the separation found it, if its likelihood has a clear peak and its sources pass as real."""
    count = len(separation.differences)
    if count < _MIN_MOVES or not separation.settled or _smooth(separation.sources[1 - k]):
        return None
    order = [k, 1 - k]
    sources, powers, weights = separation.sources[order], separation.powers[order], separation.weights[order]
    information = weights[0] * powers[1]
    if information.sum() ** 2 < 20 * (information**2).sum():  # it would rest on a handful of differences
        return None
    gain = 1 / ((weights * powers).mean(axis=1, keepdims=True) + TINY)
    hessian = _hessian(sources, weights, gain)
    scale = np.sqrt(np.abs(np.diag(hessian)))
    if np.linalg.eigvalsh(hessian / np.outer(scale, scale))[0] * math.sqrt(count) < _CURVATURE:
        return None

    # How the leak into source k answers to an error in each of the two likelihood equations.
    response = np.linalg.inv(hessian)[:2] / count
    scores = gain * weights * sources
    terms = scores * sources[::-1].conj()
    variance = ((response @ _parts(terms)) ** 2).sum() * _serial_widening(scores[0], sources[1])
    slopes = (gain * weights * (1 - weights * powers))[:, None]
    turned = np.stack([separation.turn_doubts(each) for each in order])
    shifts = (slopes * turned * sources[::-1, None].conj() + scores[:, None] * turned[::-1].conj()).sum(
        axis=2
    )
    variance += ((response @ _parts(shifts)) ** 2).sum()
    pull = slopes.sum(axis=2) * np.array([[1, 1j], [1, -1j]])
    noise_bias = _shared_noise(separation, k) * np.linalg.norm(response @ _parts(pull), 2)
    ohm, radius = separation.slope(k, 0, float(radius_95(variance, count / 4) + noise_bias))
    return Slope(ohm, radius, ICA, separation, k, np.ones(count, dtype=bool))


def between_steps(separation: Separation, k: int) -> Slope | None:
    """Slope k from the other source's lasting variation, in the stretches between source k's own steps."""
    resting = ~separation.stepped[k]
    if resting.sum() < 2 * _MIN_MOVES or separation.stepped[k].sum() < 3:
        return None
    inner = np.convolve(resting, np.ones(3), "same") == 3  # noise cannot cancel at a stretch's ends
    leaks = leaks_into(separation, k, resting, inner)
    best = leaks.best(slice(1, 4))
    # Longer spans catch ever more of a smooth cycle, which the two sides may share.
    if leaks.strengths[best] < 5 or leaks.gains[3] > 1.4 * leaks.gains[2]:
        return None
    ohm, radius = separation.slope(k, leaks.values[best], leaks.radii[best])
    return Slope(ohm, radius, ICA, separation, k, inner)


def from_regression(separation: Separation) -> Slope | None:
    """The one slope of a port at which a single side varies, in whatever way.

    All that the line leaves unexplained is counted three times against it, and not averaged down: it may
    come from the other side, and be correlated.
    """
    differences = separation.differences
    if len(differences) < 20 or _smooth(differences.change[1]):
        return None
    voltage, current = _over_four(differences.change)
    cross = complex(np.vdot(current, voltage))
    if not cross:
        return None
    unexplained = power(voltage).sum() * power(current).sum() / abs(cross) ** 2 - 1
    if (radius := 3 * math.sqrt(max(unexplained, 0))) > 0.1:
        return None
    ohm = cross / float(power(current).sum())
    shifts = (
        _over_four(differences.doubts * (differences.middle[0] - ohm * differences.middle[1]))
        @ current.conj()
    )
    radius += float(radius_95(power(shifts).sum())) / abs(cross)
    source = int(np.argmin([abs(separation.slope(k)[0] - ohm) for k in (0, 1)]))
    return Slope(ohm, radius, REGRESSION, separation, source, np.ones(len(differences), dtype=bool))


def dependent(separation: Separation) -> bool:
    """Whether the two sources tend to be restless at the same moments, as independent ones are not."""
    unrest = separation.weights * separation.powers
    unrest = unrest - unrest.mean(axis=1, keepdims=True)
    together = unrest[0] * unrest[1]
    return bool(abs(together.sum()) > 3.5 * math.sqrt(together @ together))


def only_noise(differences: Differences) -> bool:
    """Whether the voltage and the current scatter without steps and without regard to each other."""
    if not differences.change.any(axis=1).all():
        return True
    terms = products(differences)
    voltage, current, real, imag = terms.mean(axis=1).tolist()
    coherence = (real**2 + imag**2) / (voltage * current)
    tails = float(np.max((terms[:2] ** 2).mean(axis=1) / [voltage**2, current**2]))  # 2 for Gaussian noise
    return bool(coherence < min(12 / len(differences), 0.3) and tails < 2.5)


def _hessian(sources: Complexes, weights: Floats, gain: Floats) -> Floats:
    """Of the mean log-likelihood, in the real and imaginary parts of the leak into each source."""
    powers = power(sources)
    round_ = (gain * weights * (1 - weights * powers) * powers[::-1]).mean(axis=1)
    # This part is zero unless a source keeps to one angle.
    oblong = -(gain * (weights * sources * sources[::-1].conj()) ** 2).mean(axis=1)
    hessian = np.zeros((4, 4))
    for at, a, b in zip((0, 2), round_, oblong, strict=True):
        hessian[at : at + 2, at : at + 2] = [[a + b.real, b.imag], [b.imag, a - b.real]]
    hessian[:2, 2:] = hessian[2:, :2] = [[1, 0], [0, -1]]
    return hessian


def _over_four(changes: Complexes) -> Complexes:
    """Changes over four differences, which stand further above the noise."""
    total = np.cumsum(changes, axis=1)
    return total[:, 4:] - total[:, :-4]


def _parts(pair: Complexes) -> Floats:
    return np.stack([pair[0].real, pair[0].imag, pair[1].real, pair[1].imag])


def _serial_widening(one: Complexes, other: Complexes) -> float:
    """By how much the two series' own correlations in time raise the variance of their product's sum."""
    spectra = power(scipy.fft.fft(np.stack([one, other]), scipy.fft.next_fast_len(len(one))))
    return max(float((spectra[0] * spectra[1]).mean() / spectra.mean(axis=1).prod()), 1.0)


def _smooth(source: Complexes) -> bool:
    """A drift or a daily cycle may be common to both sides, and nothing in the records would show it."""
    lasting = sum(complex(np.vdot(source[:-lag], source[lag:])) for lag in (2, 3)) / 2
    return abs(lasting) > _SMOOTH * float(power(source).sum())


def _shared_noise(separation: Separation, k: int) -> float:
    """The most covariance that the channels' noise can put between the two sources."""
    differences = separation.differences
    weights = separation.weights / separation.weights.sum(axis=1, keepdims=True)
    voltage, current, real, imag = products(differences) @ weights.T
    # Noise is at most what the other channel leaves unexplained while a source rests (Frisch's bound).
    # The weights favour small values, by about a half.
    unexplained = 2 * ((voltage * current - real**2 - imag**2) / np.stack([current, voltage])).min(axis=1)
    # It also shows as a rebound from one difference to the next.
    rebounds = -2 * (differences.change[:, 1:] * differences.change[:, :-1].conj()).real
    rebound = np.maximum(rebounds.mean(axis=1), 0) + rebounds.std(axis=1) / math.sqrt(len(differences))
    noise = np.minimum(unexplained, rebound)
    reach = np.abs(separation.rows.prod(axis=0))
    most, other = float((reach * noise).max()), separation.powers[1 - k]
    if (other**2).mean() < 2.8 * other.mean() ** 2:
        return most
    # A heavy-tailed source is no noise, and may rebound of itself; but only noise rebounds into the other.
    weights = separation.weights
    one, two = (
        separation.sources * weights / (weights * (1 - weights * separation.powers)).mean(axis=1)[:, None]
    )
    crossed = one[1:] * two[:-1].conj() + one[:-1] * two[1:].conj()
    seen = abs(crossed.mean()) + crossed.std() / math.sqrt(len(differences)) / 2
    return min(
        most, max(float(seen), 2 * _METER_NOISE**2 * float((reach * differences.level.mean(axis=1)).max()))
    )
