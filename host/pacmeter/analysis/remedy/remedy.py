"""Replay the records with a proposal, and hold them against every voltage limit again."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.compliance.compliance import Compliance
from pacmeter.analysis.impedance.basis import basis_at
from pacmeter.analysis.remedy.cautions import on_duty, on_resonances, on_the_method
from pacmeter.analysis.remedy.duty import Duty, duty_of
from pacmeter.analysis.remedy.proposal import Proposal, change_of
from pacmeter.analysis.remedy.sizing import with_smallest_filter
from pacmeter.analysis.replay.indices import NO_INTERVAL, Interval, Replay
from pacmeter.analysis.replay.network import Network
from pacmeter.errors import InputError
from pacmeter.model.impedances import FEW_STEPS, Impedances
from pacmeter.model.notes import Note
from pacmeter.model.study import Study, tolerances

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
        change, found_kvar = with_smallest_filter(replay, covered, change, proposal, networks[0], kv, notes)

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
        *on_resonances(networks[0], change),
        *(note for each in duties for note in on_duty(each)),
        *on_the_method(networks[0], change),
    ]
    return Remedy(comparisons, found_kvar, duties, notes)


def _solvable(replay: Replay) -> list[Network]:
    networks = list(dict.fromkeys(replay.networks.values()))
    if not networks:
        raise InputError(
            "a remedy is replayed from the bus voltage and each customer's current: measure both"
        )
    if not any(np.isfinite(each.phasors[..., 1:]).all(axis=(0, 1)).any() for each in networks):
        raise InputError(
            "a remedy is replayed from the harmonics' angles, and these records have none that are steady"
        )
    if not (known := [each for each in networks if np.isfinite(each.supply_ohm_per_order)]):
        raise InputError(
            "the impedance of the supply is needed, and neither a table nor these records tell it. Give "
            "--short-circuit-mva or --impedances; `pacmeter impedance` says what the records lack"
        )
    return known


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
