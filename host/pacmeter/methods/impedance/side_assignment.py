"""Which slope is −Zs and which is Zc.

The fit cannot say: with a steady customer, it returns the customer's impedance with an excellent residual.
Both impedances are passive, so the sign of a slope's real part tells. That fails only close to the
imaginary axis, where an inductive supply looks like a customer's capacitor. There, the other slope and the
neighbouring orders must decide: an inductance's reactance rises with the order, and a capacitor's falls.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pacmeter.methods.impedance.differences import LOAD_CHANGE
from pacmeter.methods.impedance.slope import Slope

UPSTREAM, UNCLEAR, DOWNSTREAM = -1, 0, 1  # also the sign of the slope's real part

_ANGLE_ERROR = math.sin(math.radians(3))  # allowed to the transducers
_NEIGHBOURS = 4
_MOST_NOISE = 0.015


def sides_of(slopes: Sequence[Slope], order: int, by_order: Mapping[int, Sequence[Slope]]) -> list[int]:
    """The side whose impedance each of one order's slopes is."""
    plain = [plain_side(slope) for slope in slopes]
    trends = [
        0 if side else _trend(slope, order, by_order) for slope, side in zip(slopes, plain, strict=True)
    ]
    sides = [
        side or _near_the_axis(s, sum(plain), trend)
        for s, side, trend in zip(slopes, plain, trends, strict=True)
    ]
    if sorted(sides) == [UPSTREAM, UNCLEAR]:
        supply, left = sides.index(UPSTREAM), sides.index(UNCLEAR)
        weaker = abs(slopes[left].ohm) > 1.5 * abs(slopes[supply].ohm)
        if weaker and trends[left] >= 0 and _sign(slopes[left]) != UPSTREAM:
            sides[left] = DOWNSTREAM
    return sides


def plain_side(slope: Slope) -> int:
    """By passivity alone, with room for the transducers' errors."""
    return _sign(slope, _ANGLE_ERROR)


def _sign(slope: Slope, allowance: float = 0) -> int:
    loss = slope.ohm.real / abs(slope.ohm)
    return UNCLEAR if abs(loss) <= slope.radius + allowance else DOWNSTREAM if loss > 0 else UPSTREAM


def _near_the_axis(slope: Slope, taken: int, trend: int) -> int:
    """`taken` is the side of the other slope, if that is plain."""
    sign = _sign(slope)
    if slope.ohm.imag > 0:  # an inductive customer, or a supply beyond its resonance
        return sign if sign == -taken else UNCLEAR
    if sign == DOWNSTREAM:
        if trend <= -2 or (trend < 0 and taken == DOWNSTREAM):
            return UPSTREAM  # with an angle error in a transducer
        return DOWNSTREAM if taken != DOWNSTREAM and (trend > 0 or (taken and not trend)) else UNCLEAR
    if taken == DOWNSTREAM or trend < 0:
        return UPSTREAM
    if trend == 0 and (sign == UPSTREAM or follows_load(slope) or _stiffer_side(slope)):
        return UPSTREAM
    return UNCLEAR


def follows_load(slope: Slope) -> bool:
    """Steps that come with a change of the customer's load are the customer's."""
    changed = np.abs(slope.separation.differences.load) > LOAD_CHANGE
    return bool(changed[slope.support].mean() > 0.5 + 0.5 * changed.mean())


def _stiffer_side(slope: Slope) -> bool:
    """Of two sides that both vary, an inductance much below the other's impedance is the supply."""
    separation, k = slope.separation, slope.source
    own, powers = separation.sources[k], separation.powers[k]
    lasting = np.vdot(own[:-1], own[1:]).real > -0.35 * powers.sum()  # noise would rebound by a half
    real = lasting or powers.sum() > _MOST_NOISE**2 * separation.level[k].sum()
    return bool(real and abs(separation.slope(1 - k)[0]) > 1.5 * abs(slope.ohm))


def _trend(slope: Slope, order: int, by_order: Mapping[int, Sequence[Slope]]) -> int:
    """Votes of the nearest orders: negative for an inductance, positive for a capacitance."""
    others = sorted((h for h in by_order if h != order), key=lambda h: abs(math.log(h / order)))
    votes: list[int] = []
    for h in others:
        distance = math.log(h / order)
        exponents = [
            math.log(abs(other.ohm / slope.ohm)) / distance
            for other in by_order[h]
            if other.ohm.imag < -0.9 * abs(other.ohm)
            and 1.5 * math.hypot(other.radius, slope.radius) < abs(distance)
        ]
        if exponents:
            votes.append(
                any(-2 < each < -0.6 for each in exponents) - any(0.7 < each < 1.4 for each in exponents)
            )
        if len(votes) == _NEIGHBOURS:
            break
    return sum(votes)
