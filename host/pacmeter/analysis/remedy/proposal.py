"""What the user proposes, checked, and turned into a change of the network."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from pacmeter.analysis.replay.changes import BusChange, Shunt
from pacmeter.analysis.replay.network import Network
from pacmeter.errors import InputError
from pacmeter.model.arrays import Bools
from pacmeter.model.channels import CUSTOMER, SUPPLY
from pacmeter.model.notes import Note

_TELLING_ORDERS = 3  # the lowest that are known: above them, a transformer or a cable may hide a bank
_BANK_SEEN = 0.5  # of its susceptance: inductive loads hide some of it
_OUTGROWN = 1.5  # times: a susceptance that rises so much faster than the order nears a series resonance


@dataclass(frozen=True)
class Proposal:
    """Powers are the capacitors' own, in kvar on three phases at the nominal voltage."""

    filters: Mapping[float, float | None]  # by the order that each is tuned to; None asks for the smallest
    add_bank_kvar: float | None
    remove_bank_kvar: Mapping[str, float]  # these three by party
    detune_bank_kvar: Mapping[str, float]
    cut_pct: Mapping[str, float]
    reactor_pct: float
    quality: float
    earthed: bool

    def __post_init__(self) -> None:
        for name in ("filters", "remove_bank_kvar", "detune_bank_kvar", "cut_pct"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} is a dictionary, not {getattr(self, name)!r}")
        for order in self.filters:
            _check("--filter: the order", order, 1.5, 50)
        sizes = {
            "--filter": [each for each in self.filters.values() if each is not None],
            "--add-bank": [] if self.add_bank_kvar is None else [self.add_bank_kvar],
            "--remove-bank": list(self.remove_bank_kvar.values()),
            "--detune-bank": list(self.detune_bank_kvar.values()),
        }
        for flag, kvars in sizes.items():
            for kvar in kvars:
                _check(f"{flag}: the size in kvar", kvar, 0, 1e6)
        for pct in self.cut_pct.values():
            _check("--cut: the percentage", pct, 0, 100)
        _check("--reactor", self.reactor_pct, 1, 25)
        _check("--quality", self.quality, 1, 500)
        if list(self.filters.values()).count(None) > 1:
            raise InputError("--filter: only one size can be searched for; give the others, as in 6.7=600")

    @property
    def is_empty(self) -> bool:
        return not (
            self.filters
            or self.add_bank_kvar
            or self.remove_bank_kvar
            or self.detune_bank_kvar
            or self.cut_pct
        )

    def branch(self, kvar: float, kv: float, tuned_to: float | None = None) -> Shunt:
        return Shunt(kvar / (1e3 * kv**2), tuned_to, self.quality, self.earthed)


def change_of(proposal: Proposal, network: Network, kv: float) -> tuple[BusChange, list[Note]]:
    """All but a filter whose size is to be found."""
    shunts = [proposal.branch(kvar, kv, order) for order, kvar in proposal.filters.items() if kvar]
    if proposal.add_bank_kvar:
        shunts.append(proposal.branch(proposal.add_bank_kvar, kv))
    notes: list[Note] = []
    for flag, banks in (
        ("--remove-bank", proposal.remove_bank_kvar),
        ("--detune-bank", proposal.detune_bank_kvar),
    ):
        for party, kvar in _by_party(flag, banks, network).items():
            on, unsure = _bank_on(flag, network, party, proposal.branch(kvar, kv), kvar, notes)
            changed = [proposal.branch(-kvar, kv)]
            if flag == "--detune-bank":
                changed.append(proposal.branch(kvar, kv, 10 / np.sqrt(proposal.reactor_pct)))
            shunts += [replace(each, on=on, unsure=unsure) for each in changed]
    _by_party(
        "--remove-bank and --detune-bank", proposal.remove_bank_kvar, network, proposal.detune_bank_kvar
    )
    sources = {party: 1 - pct / 100 for party, pct in _by_party("--cut", proposal.cut_pct, network).items()}
    return BusChange(sources=sources, shunts=tuple(shunts)), notes


def _by_party(
    flag: str, values: Mapping[str, float], network: Network, *more: Mapping[str, float]
) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, value in (item for each in (values, *more) for item in each.items()):
        if (party := _party(flag, name, network)) in found:
            raise InputError(f"{flag}: {party} is named twice")
        found[party] = value
    return found


def _check(what: str, value: object, above: float, most: float) -> None:
    if not isinstance(value, Real) or not above < float(value) <= most:
        raise InputError(f"{what} must be above {above:g} and up to {most:,.0f}, not {value!r}")


def _party(flag: str, name: str, network: Network) -> str:
    for party in network.parties:
        if party.casefold() == str(name).casefold():
            return party
    if name == CUSTOMER and len(network.parties) == 2:
        return network.parties[1]
    raise InputError(f"{flag}: {name!r} is not a party at this bus: {', '.join(network.parties)}")


def _bank_on(
    flag: str, network: Network, party: str, bank: Shunt, kvar: float, notes: list[Note]
) -> tuple[Bools, Bools]:
    """The records in which the party's susceptance shows the bank or tells nothing; and the latter."""
    index, orders = network.parties.index(party), network.bus.orders
    known = network.closely_known[index] & (orders > 1) & (orders % 3 != 0)
    if party == SUPPLY or not known.any():  # the supply's inductance hides a bank
        notes.append(Note("remedy.bank always on", party=party))
        return np.ones(len(known), dtype=bool), np.ones(len(known), dtype=bool)
    seen = np.where(known, network.balanced_siemens[index].imag / (orders * bank.siemens), np.nan)
    telling = known & (known.cumsum(axis=1) <= _TELLING_ORDERS)
    told = telling.any(axis=1)
    on: Bools = (telling & (seen > _BANK_SEEN)).any(axis=1)
    if not on.any():
        most = max(kvar * np.nanmax(seen[telling]), 0)
        raise InputError(
            f"{flag}: the impedance of {party} shows about {most:.0f} kvar of capacitors at most, "
            f"not {kvar:g}. Check the size. The bank must be at this bus, and have no reactor"
        )
    on |= ~told
    notes += _bank_notes(party, on, told, seen[on & told])
    return on, ~told


def _bank_notes(party: str, on: Bools, told: Bools, seen: np.ndarray) -> Iterator[Note]:
    yield Note("remedy.bank on", party=party, count=int(on.sum()), records=len(on))
    if not told.all():
        yield Note("remedy.bank on by default", party=party, count=int((~told).sum()))
    lowest = np.take_along_axis(seen, np.isfinite(seen).argmax(axis=1)[:, None], axis=1)
    unlike = (seen > _OUTGROWN * np.maximum(lowest, 1)) | ((seen < 0) & (lowest > 0))
    if unlike.any(axis=1).mean() > 0.5:
        yield Note("remedy.bank not at the bus", party=party)
