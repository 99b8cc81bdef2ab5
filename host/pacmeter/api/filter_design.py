"""Design a filter for the dominant-impedance method."""

import cmath
import math

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.impedance_table import ImpedanceInput, given_impedances
from pacmeter.methods.dominant_impedance import MAX_RATIO, share_error, tuned_filter
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import Impedances
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Table

_DRIFT = 0.02  # of the capacitance, by tolerance and temperature


def design_filter(
    kv: float,
    order: float,
    kvar: float,
    quality: float,
    *,
    nominal: float = 60,
    short_circuit_mva: float | None = None,
    impedances: ImpedanceInput | None = None,
    read: ReadOptions | None = None,
) -> Table:
    """R, L and C per phase of a star, and the error in a share, as rows of `quantity`, `value` and `unit`.

    `kv` is between lines and `kvar` is the three-phase rating of the capacitors at that voltage; for one
    phase, give its own. `order` is the tuning, such as 4.9 for order 5. The error needs the supply, from
    `short_circuit_mva` or from `impedances`; without them it is given for the stiffest supply that suits.
    """
    sizes = {
        "kv": kv,
        "kvar": kvar,
        "quality": quality,
        "nominal": nominal,
        "short-circuit-mva": short_circuit_mva,
    }
    for name, value in sizes.items():
        if value is not None and not 1e-6 <= value <= 1e9:
            raise InputError(f"--{name} must be a positive number of a plausible size, not {value:g}")
    if not 1.5 < order <= 50:
        raise InputError(f"--order must be above 1.5 and at most 50, not {order:g}")
    if short_circuit_mva is not None and impedances is not None:
        raise InputError("give --short-circuit-mva or --impedances, not both")
    branch, harmonic = tuned_filter(1e3 * kv, 1e3 * kvar, order, quality, nominal), round(order)
    ohm = branch.impedance(harmonic * nominal)
    notes = ["Ratings, and the parallel resonance just below the tuned order, need a study of their own."]
    if impedances is not None:
        supply, customers = _admittances(given_impedances(impedances, read), harmonic)
    elif short_circuit_mva is not None:
        supply, customers = short_circuit_mva / (1j * harmonic * kv**2), 0j
    else:
        supply, customers = MAX_RATIO / (1j * abs(ohm)), 0j
        notes.append(
            "The errors are for a supply of min_supply_ohm: give --short-circuit-mva or --impedances."
        )
    ratio = abs(ohm) * max(abs(supply), abs(customers))
    if ratio > MAX_RATIO * (1 + 1e-9):
        notes.append(f"The filter is not dominant enough: it needs {ratio / MAX_RATIO:.2g} times the kvar.")
    typical, worst = share_error(ohm * supply, ohm * customers)
    drifted = [
        branch._replace(c_farad=branch.c_farad * (1 + d)).impedance(harmonic * nominal)
        for d in (-_DRIFT, _DRIFT)
    ]
    rows = (
        ("R", branch.r_ohm, "ohm"),
        ("L", 1e3 * branch.l_henry, "mH"),
        ("C", 1e6 * branch.c_farad, "uF"),
        ("Q1", 1e3 * kv**2 * (1 / branch.impedance(nominal)).imag, "kvar"),
        ("filter_ohm", abs(ohm), "ohm"),
        ("filter_angle", math.degrees(cmath.phase(ohm)), "deg"),
        ("min_supply_ohm", abs(ohm) / MAX_RATIO, "ohm"),
        ("filter_pct", 100 * ratio, "%"),
        ("error_typical", typical, "points"),
        ("error_worst", worst, "points"),
        ("error_detuned", max(share_error(z * supply, z * customers)[1] for z in drifted), "points"),
    )
    return Table([{"quantity": name, "value": value, "unit": unit} for name, value, unit in rows], notes)


def _admittances(impedances: Impedances, order: int) -> tuple[complex, complex]:
    """The supply's and all the customers', each at its largest over phases and periods."""
    largest: dict[str, complex] = {}
    for entry in impedances.entries:
        if entry.order == order and entry.party.casefold() != FILTER and np.isfinite(entry.ohm):
            largest[entry.party] = max(largest.get(entry.party, 0j), 1 / entry.ohm, key=abs)
    if SUPPLY not in largest:
        raise InputError(f"the impedance table has no row for the supply at order {order}")
    return largest.pop(SUPPLY), sum(largest.values(), 0j)
