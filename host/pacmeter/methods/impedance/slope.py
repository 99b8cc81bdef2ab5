"""What an estimator finds at a port, and the statistics that the estimators share."""

from dataclasses import dataclass

import numpy as np

from pacmeter.methods.impedance.separation import Separation
from pacmeter.model.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Slope:
    """ΔV / ΔI along which the port moves while one side rests."""

    ohm: complex
    radius: float  # of the 95 % region, as a fraction of the magnitude
    method: str
    separation: Separation
    source: int  # the one of the separation that rests
    support: Bools  # the differences that reveal it
    agreed: bool = True  # those differences disagree by no more than the noise


def radius_95(variance: float | Floats, freedom: float | Floats = 1e9) -> Floats:
    """The radius that holds a complex error 95 times in 100, even if the error lies along one line.

    That takes 1.96 sigmas; the rest is for having chosen the tightest of several estimates. `freedom` is the
    number of independent values from which the variance was found.
    """
    tail = np.log(20) / freedom
    radius: Floats = 2.1 * np.sqrt(variance * np.expm1(tail) / tail)
    return radius
