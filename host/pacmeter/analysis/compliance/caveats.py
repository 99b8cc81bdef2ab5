"""What qualifies an assessment: limits that were not applied, and doubts about those that were."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from pacmeter.analysis.compliance.assessment import Assessment, Finding, exceeds
from pacmeter.analysis.compliance.customers import UNATTRIBUTED_BOUND
from pacmeter.analysis.compliance.indices import pairs_of
from pacmeter.analysis.compliance.voltages import NOMINAL_ERROR
from pacmeter.analysis.voltage_shares import VoltageShares
from pacmeter.model.channels import LINE_PAIRS, SUPPLY, UNMEASURED, Channel
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors, voltage_fundamentals


def caveats(assessment: Assessment, phasors: Phasors, split: VoltageShares | None) -> list[Note]:
    return [
        *_on_the_site(assessment, phasors),
        *_on_three_wires(assessment, phasors),
        *_on_the_voltages(assessment),
        *_on_generators(assessment),
        *_on_the_data(assessment),
        *_on_the_spectrum(assessment),
        *_on_what_was_skipped(assessment, phasors, split),
        *_on_the_verdicts(assessment),
    ]


def _on_the_site(assessment: Assessment, phasors: Phasors) -> Iterator[Note]:
    volts = voltage_fundamentals(phasors)[~phasors.flagged]
    between = np.array([c.phase in LINE_PAIRS for c in map(Channel.parse, phasors.channels) if c.kind == "V"])
    if volts.size and not phasors.three_wire:
        volts = volts[:, ~between]
    if not np.allclose(volts[volts > 0], 100):  # a table in % holds no voltage to check
        measured, nominal = float(np.median(volts[volts > 0])) / 1e3, assessment.site.nominal_kv
        # A single-phase or a split-phase service is named by its own voltage, or by twice that.
        ratios = (1,) if phasors.three_wire else (1, np.sqrt(3), 2)
        if all(abs(measured * ratio / nominal - 1) > NOMINAL_ERROR for ratio in ratios):
            yield Note("caveat.nominal", measured=float(f"{measured:.3g}"), nominal=nominal)
        elif not phasors.three_wire and volts.shape[1] == 3 and abs(measured / nominal - 1) < NOMINAL_ERROR:
            yield Note("caveat.line as phase", measured=float(f"{measured:.3g}"))


def _on_three_wires(assessment: Assessment, phasors: Phasors) -> Iterator[Note]:
    judged = {each.index.source for each in assessment.findings}
    derived: list[str] = []
    lacking: list[str] = []
    for triple in pairs_of(phasors):
        own = [("current" if c.party else "voltage", c.phase, c.party) in judged for c in triple.channels]
        third = triple.measured.index(False)
        if any(own):
            (derived if own[third] else lacking).append(str(triple.channels[third]))
    if derived:
        yield Note("caveat.derived", channels=derived)
    if lacking:
        yield Note("caveat.no third", channels=lacking)
    indices = (each.index for each in assessment.findings if assessment.site.open_delta)
    if lowered := {i.limit.name: None for i in indices if i.limit.open_delta_factor != 1 and i.orders}:
        yield Note("caveat.open delta", indices=list(lowered))


def _on_the_voltages(assessment: Assessment) -> Iterator[Note]:
    indices = [each.index for each in assessment.findings if each.index.table.quantity == "voltage"]
    for volts, own in groupby(dict.fromkeys((i.rated_v, i.phase) for i in indices), key=itemgetter(0)):
        if volts:
            yield Note("compliance.rated base", volts=round(volts, 1), channels=[f"V{p}" for _, p in own])
    if any(index.table.base == "rated" and not index.rated_v for index in indices):
        yield Note("compliance.no rated base")
    phases = {index.phase for index in indices if index.site_class.between_lines}
    if derived := [f"V{pair}" for pair in assessment.site.derived_pairs if pair in phases]:
        yield Note("compliance.line voltages derived", channels=derived)
    if phases - set(LINE_PAIRS):
        yield Note("compliance.no line voltages")


def _on_generators(assessment: Assessment) -> Iterator[Note]:
    indices = [each.index for each in assessment.findings if each.index.party in assessment.site.generators]
    if parties := {index.party: None for index in indices if index.table.generators_in_first_class}:
        yield Note("compliance.generators", parties=list(parties))
    for referral in {index.table.generators_referred: None for index in indices}:
        if referral:
            yield Note("compliance.generators referred", pct=referral.over_pct, standards=referral.to)


def _on_the_spectrum(assessment: Assessment) -> Iterator[Note]:
    highest = max((order for each in assessment.findings for order in each.index.orders), default=1)
    passed = (each.index for each in assessment.findings if each.verdict == "pass")
    needed = max((index.table.measure_to_order or 0 for index in passed if index.limit.is_total), default=0)
    if highest < needed:
        yield Note("compliance.short spectrum", highest=highest, needed=needed)


def _on_the_data(assessment: Assessment) -> Iterator[Note]:
    findings = assessment.findings
    if not assessment.on_the_clock:
        yield Note("caveat.not 10 min")
    short: dict[str, Note] = {}
    for each in findings:
        if each.remark == "too few values" and (each.valid or assessment.on_the_clock):
            caveat = _shortfall(each, assessment.standard.min_valid_pct)
            short.setdefault(caveat.code, caveat)
    yield from short.values()
    if any(len(day.dates) > 1 for each in findings for day in each.days):
        yield Note("caveat.joined ends")
    passed = [each for each in findings if each.verdict == "pass"]
    if any(exceeds(day.value_pct, each.index.limit_pct) for each in passed for day in each.days):
        yield Note("caveat.uncounted day", least=assessment.standard.min_valid_pct)
    limited = {order for each in findings for limit in each.index.site_class.limits for order in limit.orders}
    missing = {order for each in findings for order in set(each.index.limit.orders) - set(each.index.orders)}
    if missing := missing | limited - {order for each in findings for order in each.index.orders}:
        yield Note("caveat.orders", orders=sorted(missing))


def _shortfall(finding: Finding, least: float) -> Note:
    statistic = finding.index.statistic
    if isinstance(statistic.period, int):
        return Note("caveat.too few values", valid=finding.valid, needed=statistic.period)
    if statistic.period == "week":
        return Note("caveat.short week", valid=finding.valid, least=least)
    kind = "too few 3 s days" if statistic.interval == "3s" else "too few days"
    return Note(f"caveat.{kind}", days=sum(day.counts for day in finding.days), least=least)


def _on_what_was_skipped(
    assessment: Assessment, phasors: Phasors, split: VoltageShares | None
) -> Iterator[Note]:
    site, tables = assessment.site, assessment.standard.tables
    judged = {(each.index.table.quantity, each.index.party) for each in assessment.findings}
    if assessment.lacks_3s:
        yield Note("caveat.no 3 s")
    if any(table.quantity == "current" for table in tables):
        skipped = [party for party in phasors.parties if ("current", party) not in judged]
        if site.demand_current:
            skipped = [party for party in skipped if party != SUPPLY or party in site.demand_current]
        if skipped:
            yield Note("caveat.no demand", parties=skipped)
    if shared := [table for table in tables if table.quantity == "contribution"]:
        if not any(table.class_of(site.nominal_kv) for table in shared):
            yield Note("caveat.no class", nominal=site.nominal_kv)
        elif split and split.lack:
            yield Note("caveat.no split", lack=Note(f"lack.{split.lack}"))
        elif split and any(each.of(UNMEASURED) for each in split.shares.values()):
            yield Note("caveat.unbalanced")


def _on_the_verdicts(assessment: Assessment) -> Iterator[Note]:
    findings = assessment.findings
    if any(each.index.limit.from_memory and each.index.orders for each in findings):
        yield Note("caveat.from memory")
    if any(each.verdict == "fail" and each.index.table.upper_factor for each in findings):
        yield Note("caveat.upper limit")
    for kind in ("not attributed", "upper bound", "within uncertainty", "chosen hours", "impedance in doubt"):
        if any(each.remark == kind for each in findings):
            yield Note(f"caveat.{kind}", bound=UNATTRIBUTED_BOUND)
    if any(each.remark == "not between lines" for each in findings):
        yield Note("compliance.not between lines")
    if parties := {f.index.party: None for f in findings if f.remark == "only the projection passes"}:
        yield Note("compliance.only the projection passes", parties=list(parties))
