"""An impedance table from nameplate data, for when no campaign can tell."""

from collections.abc import Iterator, Mapping

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.impedance.nameplate import bank_admittance, load_admittance, supply_impedance
from pacmeter.model.arrays import Complexes
from pacmeter.model.channels import CUSTOMER, SUPPLY, party_name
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

    `kv` is between lines and the powers are three-phase; for one phase, give its own. The load is the linear
    load only. `tuning` is the order to which a series reactor tunes the capacitor bank.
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
    volts = 1e3 * kv
    ohms = {SUPPLY: supply_impedance(_ORDERS, volts, 1e6 * short_circuit_mva, x_over_r)}
    for party in spellings.values():
        if party in tunings and not banks.get(party):
            raise InputError(f"--tuning needs a capacitor bank: give --capacitor-kvar for {party}")
        siemens = load_admittance(_ORDERS, volts, 1e3 * watts.get(party, 0), 1e3 * var.get(party, 0))
        siemens += bank_admittance(_ORDERS, volts, 1e3 * banks.get(party, 0), tunings.get(party))
        if not siemens.all():
            raise InputError(f"{party} has neither a load nor a capacitor bank, and so no impedance")
        ohms[party] = 1 / siemens
    rows: list[Row] = [
        {"party": party, "order": order, "r_ohm": ohm.real, "x_ohm": ohm.imag}
        for party, values in ohms.items()
        for order, ohm in zip(_ORDERS.tolist(), values.tolist(), strict=True)
    ]
    return Table(rows, list(_notes(ohms)))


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


def _notes(ohms: Mapping[str, Complexes]) -> Iterator[str]:
    yield "Nameplate data know nothing of the network's own resonances: check them with `pacmeter impedance`."
    if len(ohms) == 1:
        yield "Only the supply is in the table. For a customer, give --load-kw or --capacitor-kvar."
    susceptance = np.sum([1 / each for each in ohms.values()], axis=0).imag
    for below in _ORDERS[:-1][(susceptance[:-1] < 0) & (susceptance[1:] >= 0)]:
        yield (
            f"The bus resonates between orders {below} and {below + 1}. Near there, a small error in these "
            "data makes a large one in the shares."
        )
