"""Design a filter for the dominant-impedance method."""

import cmath
import math

from pacmeter.errors import InputError
from pacmeter.files.impedance_table import ImpedanceInput, given_impedances
from pacmeter.methods.dominant_impedance import MAX_RATIO, tuned_filter
from pacmeter.methods.filter_design import filter_performance, largest_admittances
from pacmeter.model.notes import Note
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Table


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
    """A tuned filter for the dominant-impedance method, and the error to expect in a share.

    Parameters
    ----------
    kv
        The bus voltage between lines, in kV. For one phase, give its own voltage and power.
    order
        The tuning, such as 4.9 for order 5.
    kvar
        The capacitors' three-phase power at that voltage, in kvar.
    quality
        The quality factor, X0 / R.
    nominal
        The mains frequency, in Hz.
    short_circuit_mva
        The supply's fault level, in MVA. With neither this nor `impedances`, the errors are for the stiffest
        supply that suits the filter.
    impedances
        An impedance table: a file, a DataFrame, a `Table` or `Impedances`.
    read
        How to read a file that is ambiguous, and the site's time zone.

    Returns
    -------
    Table
        `quantity`, `value` and `unit`. The quantities are `R`, `L` and `C` per phase of a star, `Q1`,
        `filter_ohm`, `filter_angle`, `min_supply_ohm`, `filter_pct`, `error_typical`, `error_worst` and
        `error_detuned`.

    Raises
    ------
    InputError
        If a value is implausible, the supply is given twice, or the table lacks it at that order.

    References
    ----------
    Santos, Oliveira and Macedo (2012), on the dominant impedance; docs/methods.md.

    Examples
    --------
    >>> pacmeter.design_filter(kv=10, order=5, kvar=1000, quality=40, short_circuit_mva=100).rows[0]
    {'quantity': 'R', 'value': 0.5, 'unit': 'ohm'}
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
    notes: list[str] = [Note("filter needs a study")]
    supply, customers = None, 0j
    if impedances is not None:
        supply, customers = largest_admittances(given_impedances(impedances, read), harmonic)
    elif short_circuit_mva is not None:
        supply = short_circuit_mva / (1j * harmonic * kv**2)
    else:
        notes.append(Note("filter supply assumed"))
    found = filter_performance(branch, harmonic * nominal, supply, customers)
    if not found.is_dominant:
        notes.append(Note("designed filter too weak", times=found.ratio / MAX_RATIO))
    rows = (
        ("R", branch.r_ohm, "ohm"),
        ("L", 1e3 * branch.l_henry, "mH"),
        ("C", 1e6 * branch.c_farad, "uF"),
        ("Q1", 1e3 * kv**2 * (1 / branch.impedance(nominal)).imag, "kvar"),
        ("filter_ohm", abs(found.ohm), "ohm"),
        ("filter_angle", math.degrees(cmath.phase(found.ohm)), "deg"),
        ("min_supply_ohm", found.min_supply_ohm, "ohm"),
        ("filter_pct", 100 * found.ratio, "%"),
        ("error_typical", found.error_typical, "points"),
        ("error_worst", found.error_worst, "points"),
        ("error_detuned", found.error_detuned, "points"),
    )
    return Table([{"quantity": name, "value": value, "unit": unit} for name, value, unit in rows], notes)
