"""How well a tuned filter serves the dominant-impedance method on a given bus."""

from typing import NamedTuple

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.dominant_impedance import MAX_RATIO, Filter, share_error
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import Impedances

_DRIFT = 0.02  # of the capacitance, by tolerance and temperature


class FilterPerformance(NamedTuple):
    """At one harmonic order. The errors are those of a share, in points."""

    ohm: complex
    ratio: float  # of the filter's impedance to the lower of the supply's and the customers'
    error_typical: float
    error_worst: float
    error_detuned: float

    @property
    def min_supply_ohm(self) -> float:
        return abs(self.ohm) / MAX_RATIO

    @property
    def is_dominant(self) -> bool:
        return self.ratio <= MAX_RATIO * (1 + 1e-9)


def filter_performance(
    branch: Filter, hertz: float, supply: complex | None, customers: complex
) -> FilterPerformance:
    """`supply` and `customers` are admittances at `hertz`. No supply means the stiffest one that suits."""
    ohm = branch.impedance(hertz)
    supply = MAX_RATIO / (1j * abs(ohm)) if supply is None else supply
    drifted = [branch._replace(c_farad=branch.c_farad * (1 + d)).impedance(hertz) for d in (-_DRIFT, _DRIFT)]
    typical, worst = share_error(ohm * supply, ohm * customers)
    detuned = max(share_error(z * supply, z * customers)[1] for z in drifted)
    return FilterPerformance(ohm, abs(ohm) * max(abs(supply), abs(customers)), typical, worst, detuned)


def largest_admittances(impedances: Impedances, order: int) -> tuple[complex, complex]:
    """The supply's and all the customers', each at its largest over phases and periods."""
    largest: dict[str, complex] = {}
    for entry in impedances.entries:
        if entry.order == order and entry.party.casefold() != FILTER and np.isfinite(entry.ohm):
            largest[entry.party] = max(largest.get(entry.party, 0j), 1 / entry.ohm, key=abs)
    if SUPPLY not in largest:
        raise InputError(f"the impedance table has no row for the supply at order {order}")
    return largest.pop(SUPPLY), sum(largest.values(), 0j)
