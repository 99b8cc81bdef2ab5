"""An impedance table from nameplate data, for when no campaign can tell."""

from collections.abc import Iterator, Mapping

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.impedance.nameplate import RatedBus, Ratings, rated_bus
from pacmeter.model.channels import CUSTOMER, SUPPLY, party_name
from pacmeter.model.notes import Note
from pacmeter.model.table import Row, Table

ByParty = float | Mapping[str, float] | None  # a bare number is for the party `customer`

_ORDERS = np.arange(1, 51)


def nameplate(
    *,
    kv: float,
    short_circuit_mva: float,
    x_over_r: float = 10.0,
    load_kw: ByParty = None,
    load_kvar: ByParty = None,
    capacitor_kvar: ByParty = None,
    tuning: ByParty = None,
) -> Table:
    """The supply's and the customers' impedances for orders 1 to 50.

    Powers are three-phase; for one phase, give its own voltage and power. The last four arguments are each a
    dict by party, or one number for the party `customer`.

    Parameters
    ----------
    kv
        The bus voltage between lines, in kV.
    short_circuit_mva
        The supply's fault level at the bus, in MVA.
    x_over_r
        The supply's X/R at the fundamental.
    load_kw
        The linear load, in kW. Leave out rectifiers and drives.
    load_kvar
        That load's reactive power without the bank, in kvar.
    capacitor_kvar
        A capacitor bank's power at the bus voltage, in kvar.
    tuning
        The order to which a series reactor tunes that bank.

    Returns
    -------
    Table
        `party`, `order`, `r_ohm` and `x_ohm`, for one phase. It goes wherever an impedance table does.

    Raises
    ------
    InputError
        If a value is implausible, or a customer has neither a load nor a bank.

    References
    ----------
    docs/impedances.md

    Examples
    --------
    >>> table = pacmeter.nameplate(kv=10, short_circuit_mva=100, load_kw={"mill": 2000})
    >>> [(row["party"], round(row["r_ohm"], 1), round(row["x_ohm"], 1)) for row in table if row["order"] == 5]
    [('supply', 0.1, 5.0), ('mill', 50.0, 0.0)]
    """
    for name, value in (("kv", kv), ("short-circuit-mva", short_circuit_mva), ("x-over-r", x_over_r)):
        _check(name, value, 1e-6)
    spellings: dict[str, str] = {}
    watts, var, banks, tunings = (
        _by_party(name, values, least, spellings)
        for name, values, least in (
            ("load-kw", load_kw, 0),
            ("load-kvar", load_kvar, 0),
            ("capacitor-kvar", capacitor_kvar, 0),
            ("tuning", tuning, 1.5),
        )
    )
    customers = {}
    for party in spellings.values():
        if party in tunings and not banks.get(party):
            raise InputError(f"--tuning needs a capacitor bank: give --capacitor-kvar for {party}")
        load_watts, load_var, bank_var = (1e3 * each.get(party, 0) for each in (watts, var, banks))
        customers[party] = Ratings(load_watts, load_var, bank_var, tunings.get(party))
    bus = rated_bus(_ORDERS, 1e3 * kv, 1e6 * short_circuit_mva, x_over_r, customers)
    rows: list[Row] = [
        {"party": party, "order": order, "r_ohm": ohm.real, "x_ohm": ohm.imag}
        for party, values in bus.ohms.items()
        for order, ohm in zip(_ORDERS.tolist(), values.tolist(), strict=True)
    ]
    return Table(rows, list(_notes(bus)))


def _check(flag: str, value: float, least: float) -> None:
    if not least <= value <= 1e9:
        raise InputError(f"--{flag} must be a number of a plausible size, at least {least:g}, not {value:g}")


def _by_party(flag: str, values: ByParty, least: float, spellings: dict[str, str]) -> dict[str, float]:
    found: dict[str, float] = {}
    named = values if isinstance(values, Mapping) else {} if values is None else {CUSTOMER: values}
    for name, value in named.items():
        party = party_name(name)
        if party in ("", SUPPLY):
            raise InputError(f"--{flag} needs a customer's name, not {name!r}")
        party = spellings.setdefault(party.casefold(), party)
        if party in found:
            raise InputError(f"--{flag} is given twice for {party}")
        _check(flag, value, least)
        found[party] = value
    return found


def _notes(bus: RatedBus) -> Iterator[Note]:
    yield Note("nameplate without resonances")
    if len(bus.ohms) == 1:
        yield Note("nameplate of supply only")
    for below in bus.resonances():
        yield (Note("nameplate resonance", below=below, above=below + 1))
