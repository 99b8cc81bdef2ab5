"""Replay the records with a proposal, and hold them against every voltage limit again."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.compliance.compliance import Compliance
from pacmeter.analysis.impedance.basis import basis_at
from pacmeter.analysis.remedy.duty import Duty, duty_of
from pacmeter.analysis.remedy.proposal import Proposal, change_of
from pacmeter.analysis.remedy.resonances import new_resonances
from pacmeter.analysis.remedy.search import Sizing, smallest_above, smallest_filter
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.indices import NO_INTERVAL, Interval, Replay
from pacmeter.analysis.replay.network import CAPACITANCE_TOLERANCE, Network
from pacmeter.errors import InputError
from pacmeter.methods.percentiles import percentile
from pacmeter.methods.replay import shunt_admittance
from pacmeter.model.impedances import FEW_STEPS, Impedances
from pacmeter.model.notes import Note
from pacmeter.model.study import Study, tolerances

_BELOW_THE_ORDER = 0.94  # the usual tuning, so that ageing capacitors do not bring the resonance onto it
_OVERLOAD = 1.3  # of their rated current, which capacitors are commonly built to carry
_LOADING_ORDERS = 6  # the largest currents, which are enough to size a filter by

Prospect = Literal["pass", "fail", "undetermined", "insufficient"]


@dataclass(frozen=True)
class BeforeAndAfter:
    """One index, in %."""

    finding: Finding
    before: Interval
    after: Interval
    verdict: Prospect  # after the change; a pass or a fail holds over the whole interval


@dataclass(frozen=True)
class Remedy:
    comparisons: list[BeforeAndAfter]
    found_kvar: float | None  # of the filter that was searched for
    duties: list[Duty]
    notes: list[Note]


def remedy_of(
    checked: Compliance, impedances: Impedances, proposal: Proposal, study: Study, zone: tzinfo
) -> Remedy:
    """An empty proposal asks for the smallest filter at the order that weighs most in the worst index."""
    kv, errors = checked.assessment.site.nominal_kv, tolerances(study)
    findings = [each for each in checked.assessment.findings if np.isfinite(each.value_pct)]
    replay = Replay(checked, impedances, errors, zone, [each.index for each in findings])
    networks = _solvable(replay)
    covered = [each for each in findings if replay.covers(each.index)]
    change, notes = change_of(proposal, networks[0], kv)
    found_kvar = None
    if proposal.is_empty or None in proposal.filters.values():
        change, found_kvar = _with_smallest_filter(replay, covered, change, proposal, networks[0], kv, notes)

    unchanged = change.keeps_sources and not change.shunts
    replays = [] if unchanged else replay.after(change, [each.index for each in covered])
    after = {id(finding): each.interval for finding, each in zip(covered, replays, strict=False)}
    comparisons = []
    for finding in findings:
        before = Interval(*(finding.value_pct * (1 + sign * errors.gain_pct / 100) for sign in (0, -1, 1)))
        changed = before if unchanged else after.get(id(finding), NO_INTERVAL)
        comparisons.append(BeforeAndAfter(finding, before, changed, _verdict(finding, changed, impedances)))
    duties = [duty_of(networks, change, each, kv) for each in change.shunts if each.siemens > 0]
    notes = [
        *_outcome(comparisons),
        *notes,
        *_on_resonances(networks[0], change),
        *(note for each in duties for note in _on_duty(each)),
        *_on_the_method(networks[0], change),
    ]
    return Remedy(comparisons, found_kvar, duties, notes)


def _solvable(replay: Replay) -> list[Network]:
    networks = list(dict.fromkeys(replay.networks.values()))
    if not networks:
        raise InputError(
            "a remedy is replayed from the bus voltage and each customer's current: measure both"
        )
    if not (known := [each for each in networks if np.isfinite(each.supply_ohm_per_order)]):
        raise InputError(
            "the impedance of the supply is needed, and neither a table nor these records tell it. Give "
            "--short-circuit-mva or --impedances; `pacmeter impedance` says what the records lack"
        )
    return known


def _with_smallest_filter(
    replay: Replay,
    findings: list[Finding],
    change: BusChange,
    proposal: Proposal,
    network: Network,
    kv: float,
    notes: list[Note],
) -> tuple[BusChange, float | None]:
    indices = [each.index for each in findings]
    values = [each.value_pct for each in findings]
    if change.shunts or change.sources:
        values = [each.interval.high for each in replay.after(change, indices)]
    ranked = sorted(zip(indices, values, strict=True), key=lambda each: -each[1] / each[0].limit_pct)
    if not any(exceeds(value, index.limit_pct) for index, value in ranked):
        notes.append(Note("remedy.no filter needed"))
        return change, None
    worst = ranked[0][0]
    levels = replay.measured(worst)[:, replay.columns(worst)]
    main = worst.orders[int(np.nan_to_num(percentile(levels, worst.statistic.percentile)).argmax())]
    asked = (order for order, kvar in proposal.filters.items() if kvar is None)
    tuned_to = next(asked, round(_BELOW_THE_ORDER * main, 1))

    def with_filter(kvar: float) -> BusChange:
        return replace(change, shunts=(*change.shunts, proposal.branch(kvar, kv, tuned_to)))

    fault_kva = 1e3 * kv**2 / network.supply_ohm_per_order
    sizing = smallest_filter(replay, [index for index, _ in ranked], with_filter, fault_kva)
    notes.append(_on_sizing(sizing, tuned_to, worst.label))
    if sizing.complies not in ("surely", "probably"):
        return with_filter(sizing.kvar), None

    def duty(kvar: float, orders: Collection[int | None] | None = None) -> Duty:
        proposed = with_filter(kvar)
        return duty_of([network], proposed, proposed.shunts[-1], kv, orders)

    if _is_overloaded(smallest := duty(sizing.kvar)):
        largest = sorted(smallest.loadings[1:], key=lambda each: -each.amperes.value)[:_LOADING_ORDERS]
        orders = [each.order for each in largest]
        if larger := smallest_above(sizing.kvar, fault_kva, lambda k: not _is_overloaded(duty(k, orders))):
            notes.append(Note("remedy.larger filter", kvar=larger, pct=100 * _OVERLOAD))
    return with_filter(sizing.kvar), sizing.kvar


def _is_overloaded(duty: Duty) -> bool:
    return duty.loadings[0].amperes.high > _OVERLOAD * duty.rated_amperes


def _on_sizing(sizing: Sizing, order: float, worst: str) -> Note:
    return {
        "surely": Note("remedy.smallest filter", order=order, kvar=sizing.kvar),
        "probably": Note("remedy.likely filter", order=order, kvar=sizing.kvar),
        "worst index only": Note("remedy.partial filter", order=order, kvar=sizing.kvar, index=worst),
        "not at all": Note("remedy.no filter", order=order, kvar=sizing.kvar, index=worst),
    }[sizing.complies]


def _verdict(finding: Finding, after: Interval, impedances: Impedances) -> Prospect:
    """No verdict is turned on impedances from a few steps."""
    limit = finding.index.limit_pct
    if finding.verdict == "insufficient":
        return "insufficient"
    verdict: Prospect = "pass" if after.high <= limit else "fail" if after.low > limit else "undetermined"
    if verdict != finding.verdict and FEW_STEPS in basis_at(impedances, np.array(finding.index.orders)):
        return "undetermined"
    return verdict


def _outcome(comparisons: list[BeforeAndAfter]) -> Iterator[Note]:
    labels: dict[str | None, list[str]] = defaultdict(list)
    for each in comparisons:
        labels[_trouble(each)].append(each.finding.index.label)
    for code, own in labels.items():
        if code:
            yield Note(code, indices=list(dict.fromkeys(own)))
    if not comparisons:
        yield Note("responsibility.no values")
    elif not any(labels):
        judged = all(each.verdict == "pass" for each in comparisons)
        yield Note("remedy.complies") if judged else Note("remedy.complies so far")


def _trouble(comparison: BeforeAndAfter) -> str | None:
    """The code of its note."""
    after, limit = comparison.after, comparison.finding.index.limit_pct
    if np.isnan(after.high):
        return "remedy.not replayed"
    if comparison.verdict == "undetermined" or after.low <= limit < after.high:
        return "remedy.in doubt"
    if after.low > limit:
        return "remedy.still broken" if exceeds(comparison.before.value, limit) else "remedy.newly broken"
    return None


def _on_resonances(network: Network, change: BusChange) -> Iterator[Note]:
    for each in new_resonances(network, change):
        place = Note("remedy.near order", order=each.lowest)
        if round(each.lowest, 1) != round(each.highest, 1):
            place = Note("remedy.between orders", lowest=each.lowest, highest=each.highest)
        column = np.flatnonzero(network.bus.orders == each.order)
        if len(column) and network.has_supply(int(column[0])):
            yield Note("remedy.resonance", place=place, order=each.order, gain=each.gain)
        else:
            yield Note("remedy.unseen resonance", place=place, order=each.order, gain=each.gain)


def _on_duty(duty: Duty) -> Iterator[Note]:
    whole, tuned_to = duty.loadings[0], duty.branch.tuned_to
    branch = Note("remedy.bank", kvar=duty.kvar)
    if tuned_to:
        branch = Note("remedy.tuned branch", kvar=duty.kvar, order=tuned_to)
    yield Note(
        "remedy.duty",
        branch=branch,
        amperes=whole.amperes.value,
        low=whole.amperes.low,
        high=whole.amperes.high,
        current_pct=100 * whole.amperes.value / duty.rated_amperes,
        volts=whole.capacitor_v.value,
        voltage_pct=100 * whole.capacitor_v.value / duty.rated_v,
    )
    if _is_overloaded(duty):
        yield Note("remedy.overload", branch=branch, pct=100 * _OVERLOAD)
    if duty.lacking:
        yield Note("remedy.duty lacks", orders=duty.lacking)


def _on_the_method(network: Network, change: BusChange) -> Iterator[Note]:
    if change.shunts:
        added = sum(
            shunt_admittance(each.siemens, 1, each.tuned_to, each.quality).imag for each in change.shunts
        )
        yield Note("remedy.fundamental", pct=float(100 * added * network.supply_ohm_per_order))
        yield Note("remedy.capacitors", pct=100 * CAPACITANCE_TOLERANCE)
    if change.shunts or change.sources:
        yield Note("remedy.method")
