"""The indices that a standard limits at one site, and their values in each record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pacmeter.analysis.signals import Triple
from pacmeter.errors import InputError
from pacmeter.model.arrays import Floats, Ints
from pacmeter.model.channels import LINE_PAIRS, PHASES, SUPPLY, Channel
from pacmeter.model.phasors import Phasors
from pacmeter.model.study import Study
from pacmeter.standards.model import Limit, LimitTable, Quantity, SiteClass, Statistic

Measurand = tuple[Quantity, str, str | None]  # a quantity, on one phase, of one party or of the bus


@dataclass(frozen=True)
class Connection:
    """What chooses a standard's limits for the point of connection."""

    nominal_kv: float  # line to line
    demand_current: Mapping[str, float] = field(default_factory=dict)  # IL by party
    short_circuit_current: float | None = None
    open_delta: bool = False  # only voltages between lines are measured

    def ratio(self, party: str) -> float | None:
        """Isc/IL, rounded so that a quotient on a class's edge stays there."""
        if self.short_circuit_current is None or party not in self.demand_current:
            return None
        return round(self.short_circuit_current / self.demand_current[party], 9)


@dataclass(frozen=True, eq=False)
class Index:
    """One limit on one source, under one statistic."""

    table: LimitTable
    site_class: SiteClass
    statistic: Statistic
    limit: Limit
    phase: str
    party: str | None
    orders: tuple[int, ...]  # those of the limit's orders that were measured

    @property
    def source(self) -> Measurand:
        return self.table.quantity, self.phase, self.party

    @property
    def label(self) -> str:
        return f"{self.limit.name} {self.statistic.suffix}".strip()

    @property
    def limit_pct(self) -> float:
        return round(self.limit.pct * self.statistic.factor, 10)


def connection_of(phasors: Phasors, study: Study, nominal_kv: float) -> Connection:
    """Check what the user says of the site, and match the demand currents to the input's parties."""
    demand, short_circuit = study.demand_current, study.short_circuit_current
    if short_circuit is None and study.short_circuit_mva is not None:
        short_circuit = 1e3 * study.short_circuit_mva / (np.sqrt(3) * nominal_kv)
    parties = {party.casefold(): party for party in phasors.parties}
    if demand is not None and not isinstance(demand, Mapping):
        customers = [party for party in phasors.parties if party != SUPPLY] or phasors.parties
        if len(customers) > 1:
            raise InputError(f"--demand-current must name its party, as in {customers[0]}={demand:g}")
        demand = dict.fromkeys(customers, demand)
    amperes = {}
    for name, value in (demand or {}).items():
        if name.casefold() not in parties:
            known = ", ".join(phasors.parties) or "none"
            raise InputError(f"--demand-current: {name!r} has no current in the input (parties: {known})")
        amperes[parties[name.casefold()]] = value
    for value in amperes.values():
        if not 0 < value < np.inf:
            raise InputError(f"--demand-current must be above 0 A, not {value:g}")
    if short_circuit is not None and not max(amperes.values(), default=0) < short_circuit < np.inf:
        raise InputError(f"--short-circuit-current is in A, above the demand current, not {short_circuit:g}")
    return Connection(nominal_kv, amperes, short_circuit, phasors.three_wire)


def levels_of(phasors: Phasors) -> dict[Channel, Floats]:
    """Subgroups, or else magnitudes, shaped (record, order); with each third that the other two give."""
    levels = phasors.magnitude
    if phasors.subgroup is not None:
        levels = np.where(np.isnan(phasors.subgroup), levels, phasors.subgroup)
    found = {Channel.parse(name): levels[:, position] for position, name in enumerate(phasors.channels)}
    for triple in pairs_of(phasors):
        third = triple.combined(1.0 - np.array(triple.measured), levels)
        assert third is not None
        # A total that lacked the orders without angles would be too low.
        if not (np.isnan(third.magnitude).all(axis=0) & ~third.absent.all(axis=0)).any():
            found[triple.channels[triple.measured.index(False)]] = third.magnitude
            found |= {channel: found.pop(channel) for channel in triple.channels}
    return found


def pairs_of(phasors: Phasors) -> list[Triple]:
    """The line voltages, and on three wires each party's currents, where just two of them are measured."""
    parties = phasors.parties if phasors.three_wire else ()
    return [each for party in (None, *parties) if sum((each := Triple(phasors, party)).measured) == 2]


def spectra(phasors: Phasors, demand: Mapping[str, float]) -> dict[Measurand, Floats]:
    """Voltages in % of their fundamental and currents in % of IL, shaped (record, order); NaN if flagged."""
    found: dict[Measurand, Floats] = {}
    for channel, level in levels_of(phasors).items():
        level = np.where(phasors.flagged[:, None], np.nan, level)
        if channel.kind == "V" and phasors.orders[0] == 1:
            found["voltage", channel.phase, None] = (
                100 * level / np.where(level[:, :1] > 0, level[:, :1], np.nan)
            )
        elif channel.party and channel.party in demand and channel.phase in PHASES:
            found["current", channel.phase, channel.party] = 100 * level / demand[channel.party]
    return found


def indices_of(
    table: LimitTable, site: Connection, sources: Mapping[Measurand, Floats], orders: Ints
) -> Iterator[Index]:
    """The table's indices on each source that it applies to, for measured orders and for every total."""
    for (quantity, phase, party), values in sources.items():
        site_class = table.class_of(site.nominal_kv, site.ratio(party) if party else None)
        if quantity != table.quantity or site_class is None:
            continue
        known = ~np.isnan(values).all(axis=0)
        measured = set(orders[known if known.any() else slice(None)].tolist())
        for statistic in table.statistics:
            for stated in site_class.limits:
                limit = stated.on_open_delta() if site.open_delta and phase in LINE_PAIRS else stated
                present = tuple(order for order in limit.orders if order in measured)
                if present or limit.is_total:
                    yield Index(table, site_class, statistic, limit, phase, party, present)


def index_values(indices: Sequence[Index], sources: Mapping[Measurand, Floats], orders: Ints) -> Floats:
    """Shaped (record, index). A total leaves out contributions that reduce the distortion."""
    column = {order: position for position, order in enumerate(orders.tolist())}
    found = np.full((len(indices), len(next(iter(sources.values())))), np.nan)
    for values, index in zip(found, indices, strict=True):
        if index.orders and index.source in sources and all(order in column for order in index.orders):
            parts = sources[index.source][:, [column[order] for order in index.orders]]
            values[:] = np.linalg.norm(np.maximum(parts, 0), axis=1) if index.limit.is_total else parts[:, 0]
    return found.T
