"""Replay the records without each party, for the voltage limits that are broken or nearest to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.compliance.compliance import Compliance
from pacmeter.analysis.contributions import imbalance
from pacmeter.analysis.impedance.basis import basis_at
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.indices import MOSTLY, Replay, ReplayedIndex
from pacmeter.analysis.replay.levels import PhaseLevels
from pacmeter.analysis.replay.network import Network
from pacmeter.analysis.responsibility.cause import Ruling, ruling
from pacmeter.analysis.responsibility.results import Case, Doubt, Responsibility, Role
from pacmeter.analysis.responsibility.shares import index_shares, order_weights
from pacmeter.model.arrays import Bools, Floats
from pacmeter.model.channels import SUPPLY
from pacmeter.model.impedances import FEW_STEPS, Impedances
from pacmeter.model.notes import Note
from pacmeter.model.study import Study, tolerances

SIZEABLE = 0.1  # of an index: orders that hold so much can turn its verdict
_ROUNDING = 1e-9
_DEAD = 1e-5  # of the fault current: a CT that never reads more shows only its noise

_Replays = dict[str, ReplayedIndex]  # by party


def responsibility_of(
    checked: Compliance, impedances: Impedances, study: Study, zone: tzinfo
) -> Responsibility:
    """The impedances are those given or estimated. What they or the records lack becomes a case's `doubt`."""
    findings = [
        each
        for each in checked.assessment.findings
        if each.index.table.quantity == "voltage" and np.isfinite(each.value_pct)
    ]
    findings.sort(key=lambda each: -each.value_pct / each.index.limit_pct)
    broken = [each for each in findings if exceeds(each.value_pct, each.index.limit_pct)]
    chosen = broken or [each for each in findings if each.index.statistic.interval == "10min"][:1]
    replay = Replay(checked, impedances, tolerances(study), zone, [each.index for each in chosen])
    covered = [each for each in chosen if replay.covers(each.index)]
    replays = dict(zip(map(id, covered), _replays(replay, covered), strict=True))
    cases = []
    for finding in chosen:
        case = _measured(replay, finding, zone)
        if id(finding) in replays:
            case = _judged(case, replay, *replays[id(finding)], impedances, study)
        cases.append(case if case.broken else replace(case, **Ruling()._asdict()))
    notes = list(dict.fromkeys(_notes(cases, study)))
    if not broken:
        return Responsibility([], next(iter(cases), None), notes)
    # A customer's filter or load may be what holds another index down.
    met = [each.index for each in findings[len(broken) :]]
    curing = [each.party for each in cases[0].roles[1:] if all(_ends(case, each.party) for case in cases)]
    if not all(map(replay.covers, met)):
        curing = []
    if curing and met:
        replay = Replay(checked, impedances, tolerances(study), zone, met)
        curing = [party for party in curing if replay.all_met(BusChange((party,)), met)]
    return Responsibility(cases, None, notes, tuple(curing))


def _ends(case: Case, party: str) -> bool:
    return bool((role := case.role(party)) and case.complies(role.without))


def _replays(replay: Replay, findings: Sequence[Finding]) -> list[tuple[ReplayedIndex, _Replays, _Replays]]:
    """For each: the background, and the index with each party silent, and with each customer disconnected."""
    indices = [each.index for each in findings]
    parties = dict.fromkeys(party for each in indices for party in replay.voltage(each).network.parties)
    customers = tuple(parties)[1:]
    silent = {party: replay.after(BusChange(sources={party: 0}), indices) for party in parties}
    without = {party: replay.after(BusChange((party,)), indices) for party in customers}
    background = without[customers[0]] if len(customers) == 1 else replay.after(BusChange(customers), indices)
    return [
        (
            background[i],
            {p: each[i] for p, each in silent.items()},
            {p: each[i] for p, each in without.items()},
        )
        for i in range(len(indices))
    ]


def _measured(replay: Replay, finding: Finding, zone: tzinfo) -> Case:
    """What needs no replay."""
    phasors, index = replay.phasors, finding.index
    middles = phasors.time - np.timedelta64(round(500 * (phasors.seconds or 0)), "ms")
    roles = tuple(map(Role, dict.fromkeys([SUPPLY, *phasors.parties])))
    if index.statistic.interval != "10min":
        none = np.full(len(phasors), np.nan)
        return Case(finding, none, none > 0, middles, zone, roles, doubt="3 s values")
    levels = replay.measured(index)[:, replay.columns(index)]
    values = np.linalg.norm(levels, axis=1)
    deciding = values >= finding.value_pct * (1 - _ROUNDING)
    if exceeds(finding.value_pct, index.limit_pct):
        deciding = values > index.limit_pct * (1 + _ROUNDING)
    main = index.orders[order_weights(levels[deciding]).sum(axis=0).argmax()]
    return Case(finding, values, deciding, middles, zone, roles, main, doubt="no currents")


def _judged(
    case: Case,
    replay: Replay,
    background: ReplayedIndex,
    silent: _Replays,
    without: _Replays,
    impedances: Impedances,
    study: Study,
) -> Case:
    index = case.finding.index
    voltage, columns = replay.voltage(index), replay.columns(index)
    shares, customers = index_shares(voltage, columns, case.deciding), voltage.network.parties[1:]
    without = {party: without[party] for party in customers}
    supply = silent[SUPPLY].interval
    roles = [Role(SUPPLY, shares.signed[SUPPLY], supply, supply, _supply_amplification(case, voltage, study))]
    for party in customers:
        replays = silent[party], without[party]
        gain = _rms(replays[0], case.deciding) / _rms(replays[1], case.deciding)
        roles.append(Role(party, shares.signed[party], replays[1].interval, replays[0].interval, gain))

    found = ruling(case.finding.value_pct, index.limit_pct, background, without, silent)
    weights = order_weights(voltage.measured[case.deciding][:, columns])
    if found.doubt and shares.unattributed_pct > 100 * SIZEABLE:
        found = found._replace(doubt=_lack(voltage, columns, case.deciding, weights))
    if background.interval.high > index.limit_pct and (
        doubt := _hidden_in_the_supply(case, voltage.network, study)
    ):
        return replace(case, doubt=doubt)
    if weights[:, basis_at(impedances, np.array(index.orders)) == FEW_STEPS].sum() > SIZEABLE:
        found = Ruling(doubt="few steps")
    return replace(
        case,
        roles=tuple(roles),
        unattributed_pct=shares.unattributed_pct,
        background=background.interval,
        **found._asdict(),
    )


def _hidden_in_the_supply(case: Case, network: Network, study: Study) -> Doubt | None:
    """A sign that what passes for background comes from a load at this bus."""
    for bus in (each for each in network.buses if each.overdetermined):
        missing, allowed = (
            each[case.deciding][:, bus.orders == case.main_order]
            for each in imbalance(bus, tolerances(study))
        )
        if np.nansum(missing) > np.nansum(allowed):
            return "unmeasured load"
    sizes = np.nan_to_num(network.magnitudes)
    least = sizes[1:].max(axis=(0, 2, 3)).min()  # of the phases
    return "no currents" if least * network.supply_ohm_per_order < _DEAD * sizes[0].max() else None


def _rms(index: ReplayedIndex, records: Bools) -> float:
    rms = float(np.sqrt(np.mean(index.values[records] ** 2)))
    return rms if rms > 0 and index.unsolved <= MOSTLY else np.nan


def _supply_amplification(case: Case, voltage: PhaseLevels, study: Study) -> float:
    """Its impedance at the main order, over what the fault level implies."""
    if not (study.short_circuit_mva and study.nominal_kv and case.main_order):
        return np.nan
    network = voltage.network
    column = int(np.searchsorted(network.bus.orders, case.main_order))
    siemens, state = network.admittances(column)
    volts = np.nan_to_num(network.phasors[0, :, :, column], nan=1.0)[:, case.deciding]
    amperes = np.einsum("pqr,qr->pr", siemens[0][:, :, state[case.deciding], 0], volts)
    known = np.isfinite(amperes).all(axis=0)
    sizes = [np.linalg.norm(network.components[voltage.phase] @ each[:, known]) for each in (volts, amperes)]
    implied = case.main_order * study.nominal_kv**2 / study.short_circuit_mva
    return float(sizes[0] / sizes[1] / implied) if sizes[1] else np.nan


def _lack(voltage: PhaseLevels, columns: list[int], records: Bools, weights: Floats) -> Doubt:
    network = voltage.network
    angled = np.isfinite(network.phasors).all(axis=(0, 1)) & voltage.coherent
    return "no angles" if weights[~angled[records][:, columns]].sum() > SIZEABLE else "no impedances"


def _notes(cases: list[Case], study: Study) -> Iterator[Note]:
    for case in cases:
        if case.doubt:
            yield what_would_settle(case.doubt, has_fault_level=bool(study.short_circuit_mva))
    if any(np.isfinite(case.background.value) for case in cases):
        yield Note("responsibility.rule")


def what_would_settle(doubt: Doubt, has_fault_level: bool) -> Note:
    if doubt in ("no currents", "unmeasured load", "no angles", "3 s values", "no single customer"):
        return {
            "no currents": Note("responsibility.needs currents"),
            "unmeasured load": Note("responsibility.needs currents"),
            "no angles": Note("responsibility.needs angles"),
            "3 s values": Note("responsibility.needs 10 min values"),
            "no single customer": Note("responsibility.needs joint action"),
        }[doubt]
    if doubt in ("no impedances", "few steps") and not has_fault_level:
        return Note("responsibility.needs fault level")
    return Note("responsibility.needs closer impedances")
