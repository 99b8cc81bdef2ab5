"""Each party's part of each harmonic, record by record, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pacmeter.analysis.bus import Bus, Signal, Status
from pacmeter.errors import InputError
from pacmeter.methods.dominant_impedance import drained_sources
from pacmeter.methods.superposition import current_parts, voltage_parts
from pacmeter.model.arrays import Bools, Complexes, Floats, Ints
from pacmeter.model.channels import FILTER, LINE_PAIRS, SUPPLY
from pacmeter.model.choices import Quantity, Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors

NEAR_ZERO = 0.01  # a total under this fraction of its parts' sizes has no direction to project on
_FLOOR = 2.5e-4  # of the currents' fundamentals: a smaller imbalance is not worth a warning


@dataclass(frozen=True, eq=False)
class Contributions:
    """One phase. The orders and times are the bus's, and order 1 is never usable.

    The parts come from the mean phasors. `rotation` turns their total to 0°, and scales it to the
    prevailing magnitude.
    """

    bus: Bus
    parties: tuple[str, ...]
    whole: Signal  # what is divided
    parts: Complexes  # (party, record, order), in volts or amperes, after `rotation`
    rotation: Complexes  # (record, order)
    status: Ints  # (record, order), a `Status`

    @property
    def fundamental(self) -> Floats:
        """(record,), the magnitude of the same quantity at order 1; NaN if not measured."""
        return self.bus.fundamental(self.whole)

    @cached_property
    def usable(self) -> Bools:
        """(record, order)"""
        usable: Bools = self.status == Status.OK
        return usable

    @cached_property
    def projections(self) -> Floats:
        """(party, record, order), signed; NaN where not usable."""
        return np.where(self.usable, self.parts.real, np.nan)


def unmeasured_party(phasors: Phasors, impedances: Impedances | None) -> str | None:
    """The party that has an impedance and no current channel, if there is exactly one."""
    measured = {party.casefold() for party in (SUPPLY, *phasors.parties)}
    named = {party.casefold(): party for party in (impedances.parties if impedances else ())}
    others = [party for key, party in named.items() if key not in measured]
    return others[0] if len(others) == 1 else None


def impedance_arrays(
    bus: Bus, impedances: Impedances, parties: tuple[str, ...] | None = None
) -> tuple[Complexes, Floats]:
    """Ohms and uncertainties in %, shaped (party, record, order), or (party, 1, order) if they are steady."""
    times, period = impedances.periods(bus.time)
    lookup = impedances.on_three_wires if bus.three_wire else impedances.lookup
    found = [lookup(party, bus.phase, bus.orders, times) for party in parties or bus.parties]
    ohm, uncertainty = (np.stack(arrays) for arrays in zip(*found, strict=True))
    return (ohm, uncertainty) if len(times) == 1 else (ohm[:, period], uncertainty[:, period])


def missing_impedances(parties: tuple[str, ...], ohm: Complexes, where: Bools) -> dict[Note, Bools]:
    missing = np.logical_or.reduce(np.isnan(ohm) & where, axis=1)
    return {Note("input.impedance", party=party): missing[i] for i, party in enumerate(parties)}


def imbalance(bus: Bus, tolerances: Tolerances) -> tuple[Floats, Floats]:
    """How far the measured currents are from adding up, and how far their errors could put them."""
    allowed = [
        tolerances.radius * each.magnitude * magnification(bus, each)
        + each.noise
        + _FLOOR * np.nan_to_num(bus.fundamental(each))[:, None]
        for each in bus.measured.values()
    ]
    return np.abs(bus.outflows.sum(axis=0)), np.sum(allowed, axis=0)


def magnification(bus: Bus, signal: Signal) -> Floats:
    """On three wires, how many times a transformer's error is magnified in a signal derived from several."""
    if bus.three_wire and signal.leakage is not None:
        return signal.leakage
    return np.ones(signal.magnitude.shape if bus.three_wire else (1, 1))


def watched_party(bus: Bus, feeder: str | None) -> str:
    """Whose current is meant: the one asked for, else the only customer but a filter, else the supply."""
    if feeder is None:
        customers = [party for party in bus.customers if party.casefold() != FILTER]
        customers = [party for party in customers if party in bus.measured] or customers
        return customers[0] if len(customers) == 1 else SUPPLY
    for party in bus.parties:
        if party.casefold() == feeder.casefold():
            return party
    raise InputError(f"--feeder {feeder!r} is not a party on phase {bus.phase}: {', '.join(bus.parties)}")


def superpose(bus: Bus, ohm: Complexes, quantity: Quantity, feeder: str | None = None) -> Contributions:
    voltage = bus.required_voltage("superposition")
    with np.errstate(invalid="ignore", divide="ignore"):
        if quantity == "voltage":
            whole, parts = voltage, voltage_parts(voltage.phasor, bus.outflows, ohm)
        else:
            party = watched_party(bus, feeder)
            parts = current_parts(voltage.phasor, bus.outflows, ohm, bus.parties.index(party))
            whole, parts = bus.current(party), -parts if party == SUPPLY else parts
    status = bus.status(whole)
    status[(status == Status.OK) & np.isnan(ohm).any(axis=0)] = Status.NO_IMPEDANCE
    return contributions_of(bus, bus.parties, parts, whole, status)


def source_indices(bus: Bus) -> list[int]:
    """The parties other than the filter."""
    return [i for i, party in enumerate(bus.parties) if party.casefold() != FILTER]


def drain(bus: Bus) -> Contributions:
    """The dominant-impedance method: the parts of the current that a filter at the bus drains."""
    sources = source_indices(bus)
    if (
        len(sources) < 2
        or not (bus.overdetermined or len(sources) < len(bus.parties))
        or len(bus.measured) < 2
    ):
        line = bus.phase[0] if bus.phase in LINE_PAIRS else bus.phase
        raise InputError(
            f"the dominant-impedance method needs a second current: measure I{line}:{SUPPLY} and each "
            f"customer's, or one of them and I{line}:{FILTER}"
        )
    parts = drained_sources(bus.outflows[sources])
    currents = list(bus.measured.values())
    total = parts.sum(axis=0)
    size = np.where(np.isnan(total), np.sum([each.magnitude for each in currents], axis=0), np.abs(total))
    whole = Signal(total, size, np.ones(total.shape, dtype=bool), np.max([c.noise for c in currents], axis=0))
    status = bus.status(whole, signals=currents)
    return contributions_of(bus, tuple(bus.parties[i] for i in sources), parts, whole, status)


def contributions_of(
    bus: Bus, parties: tuple[str, ...], parts: Complexes, whole: Signal, status: Ints
) -> Contributions:
    size, spread = np.abs(whole.phasor), np.abs(parts).sum(axis=0)
    status[(status == Status.OK) & ~(size > NEAR_ZERO * spread)] = Status.TOTAL_NEAR_ZERO
    status[:, bus.orders == 1] = Status.NO_VALUE
    with np.errstate(invalid="ignore", divide="ignore"):
        rotation = np.conj(whole.phasor) * (whole.magnitude / size**2)
        parts *= rotation
    return Contributions(bus, parties, whole, parts, rotation, status)
