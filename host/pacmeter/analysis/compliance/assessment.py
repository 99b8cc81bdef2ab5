"""Hold a campaign against a standard. Each index gets a value and a verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.analysis.compliance.indices import (
    Connection,
    Index,
    Measurand,
    index_values,
    indices_of,
    spectra,
)
from pacmeter.analysis.voltage_shares import VoltageShares
from pacmeter.errors import InputError
from pacmeter.methods.percentiles import percentile
from pacmeter.model.arrays import Floats, Times
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import FEW_STEPS, RECORDS
from pacmeter.model.intervals import SECONDS
from pacmeter.model.phasors import Phasors, voltage_fundamentals
from pacmeter.series.pipeline import Series
from pacmeter.standards.model import Standard, Statistic
from pacmeter.standards.statistics import Outcome, evaluate

Verdict = Literal["pass", "fail", "insufficient"]
Remark = Literal[
    "too few values",
    "not measured",
    "not attributed",
    "upper bound",
    "within uncertainty",
    "chosen hours",
    "impedance in doubt",
]

# What a record that cannot be attributed may hold of one customer, in times the bus voltage of that order.
# Above 1, since a part exceeds the whole when another party reduces it.
UNATTRIBUTED_BOUND = 2.0
_ROUNDING = 1e-9


class Day(NamedTuple):
    dates: tuple[date, ...]
    value_pct: float
    counts: bool


@dataclass(frozen=True)
class Finding:
    index: Index
    value_pct: float  # NaN if there is none
    verdict: Verdict
    remark: Remark | None
    valid: int
    days: tuple[Day, ...]
    interval_pct: tuple[float, float] | None = None  # of a contribution, at about 95 %


@dataclass(frozen=True)
class Assessment:
    standard: Standard
    site: Connection
    findings: list[Finding]
    on_the_clock: bool  # the records are dated 10 min values
    lacks_3s: bool  # the standard has limits on 3 s values, and the input has none


def exceeds(value: float, limit: float) -> bool:
    """A value on the limit meets it, whichever way the arithmetic rounded."""
    return value > limit * (1 + _ROUNDING)


def limits_contributions(standard: Standard, nominal_kv: float) -> bool:
    return any(table.quantity == "contribution" and table.class_of(nominal_kv) for table in standard.tables)


def assess(
    phasors: Phasors,
    standard: Standard,
    site: Connection,
    split: VoltageShares | None,
    series: Series,
    tolerances: Tolerances,
) -> Assessment:
    """`phasors` are the 10 min values of `series`, and `split` is theirs."""
    zone = series.zone
    on_the_clock = phasors.seconds == SECONDS["10min"] and not np.isnat(phasors.time).all()
    sources = spectra(phasors, site.demand_current)
    variants = _contributions(split) if split and split.phases else None
    judge = _Judge(standard, zone, phasors, on_the_clock)
    findings: list[Finding] = []
    fine: dict[Statistic, list[Index]] = {}
    for table in standard.tables:
        own = variants.known if variants and table.quantity == "contribution" else sources
        indices = list(indices_of(table, site, own, phasors.orders))
        for statistic in table.statistics:
            chosen = [index for index in indices if index.statistic == statistic]
            if chosen and statistic.interval == "3s":
                fine.setdefault(statistic, []).extend(chosen)
            elif chosen and variants and table.quantity == "contribution":
                findings += [_if_firm(each, split) for each in judge.contributions(chosen, variants)]
            elif chosen:
                findings += _findings(chosen, judge.outcome(chosen, sources))
    lacks_3s = False
    for statistic, chosen in fine.items():
        stretches = _fine_values(series.three_seconds(), chosen, site)
        if (first := next(stretches, None)) is None:
            lacks_3s = True
            break
        outcome = evaluate(statistic, chain([first], stretches), zone, standard.min_valid_pct)
        findings += _findings(chosen, outcome)
    unscaled = np.isnan(voltage_fundamentals(phasors)).all() and not any(
        each.index.party for each in findings
    )
    if unscaled and any(table.quantity == "voltage" for table in standard.tables):
        raise InputError("limits on the voltage need Va, Vb or Vc, or Vab, Vbc or Vca, with its order 1")
    findings = [_with_doubt(each, tolerances) for each in findings]
    if series.selection.hours or series.selection.days:  # a limit is on a percentile of all the time
        findings = [
            each
            if each.verdict == "insufficient"
            else replace(each, verdict="insufficient", remark="chosen hours")
            for each in findings
        ]
    return Assessment(standard, site, findings, on_the_clock, lacks_3s)


def check_voltage_class(standard: Standard, nominal_kv: float) -> None:
    tables = [table for table in standard.tables if table.quantity == "voltage"]
    if tables and not any(table.class_of(nominal_kv) for table in tables):
        classes = "; ".join(str(each) for table in tables for each in table.classes)
        raise InputError(f"{standard.wording.name} has no limits for {nominal_kv:g} kV, only for: {classes}")


class _Variants(NamedTuple):
    """Each customer's projections in % of the fundamental. A record that cannot be attributed counts as 0."""

    known: dict[Measurand, Floats]
    charged: dict[Measurand, Floats]  # or as its bound
    low: dict[Measurand, Floats]
    high: dict[Measurand, Floats]


def _contributions(split: VoltageShares) -> _Variants:
    variants = _Variants({}, {}, {}, {})
    for each in split.phases:
        bus = each.bus
        with np.errstate(invalid="ignore", divide="ignore"):
            to_pct = np.where(bus.flagged | ~(each.fundamental > 0), np.nan, 100 / each.fundamental)[:, None]
        whole = bus.required_voltage("a contribution").magnitude * to_pct
        for party, projections in zip(each.parties[1:], each.projections[1:], strict=True):
            source: Measurand = ("contribution", bus.phase, party)
            shares = (split.at(bus.phase, order).of(party) for order in bus.orders.tolist())
            figures = [(s.signed_pct, s.signed_low, s.signed_high) if s else (np.nan,) * 3 for s in shares]
            signed, low, high = np.transpose(figures)
            known = variants.known[source] = np.where(each.usable, projections * to_pct, 0 * whole)
            variants.charged[source] = np.where(each.usable, known, UNATTRIBUTED_BOUND * whole)
            variants.low[source] = known + np.where(each.usable, (low - signed) / 100 * whole, 0)
            variants.high[source] = variants.charged[source] + np.where(
                each.usable, (high - signed) / 100 * whole, 0
            )
    return variants


@dataclass(frozen=True)
class _Judge:
    """Statistics of the 10 min records."""

    standard: Standard
    zone: tzinfo
    phasors: Phasors
    on_the_clock: bool

    def outcome(self, indices: Sequence[Index], sources: dict[Measurand, Floats]) -> Outcome:
        statistic, values = indices[0].statistic, index_values(indices, sources, self.phasors.orders)
        if not self.on_the_clock:
            none = np.zeros(len(indices), dtype=np.int64)
            return Outcome(percentile(values, statistic.percentile), none > 0, none)
        dated = ~np.isnat(self.phasors.time)
        stretch = (self.phasors.time[dated], values[dated])
        return evaluate(statistic, [stretch], self.zone, self.standard.min_valid_pct)

    def contributions(self, indices: Sequence[Index], variants: _Variants) -> Iterator[Finding]:
        known, charged, low, high = (self.outcome(indices, sources) for sources in variants)
        for i, finding in enumerate(_findings(indices, known)):
            limit, bound = finding.index.limit_pct, float(charged.value[i])
            interval = (float(low.value[i]), float(high.value[i]))
            finding = replace(finding, interval_pct=interval)
            if finding.value_pct == 0 < bound:
                finding = replace(finding, value_pct=np.nan, days=(), interval_pct=None)
            if finding.verdict == "pass" and exceeds(bound, limit):
                finding = replace(finding, verdict="insufficient", remark="not attributed")
            elif finding.verdict == "pass" and np.isnan(finding.value_pct):
                finding = replace(finding, value_pct=bound, remark="upper bound")
            yield finding


def _findings(indices: Sequence[Index], outcome: Outcome) -> Iterator[Finding]:
    for i, index in enumerate(indices):
        value = float(outcome.value[i])
        verdict: Verdict = "fail" if exceeds(value, index.limit_pct) else "pass"
        remark: Remark | None = None
        if not outcome.sufficient[i]:
            verdict, remark = "insufficient", "too few values" if index.orders else "not measured"
        days = tuple(Day(day.days, float(day.value[i]), bool(day.counts[i])) for day in outcome.days)
        yield Finding(index, value, verdict, remark, int(outcome.valid[i]), days)


def _if_firm(finding: Finding, split: VoltageShares | None) -> Finding:
    """On rough impedances a verdict must hold over the whole interval. No `fail` rests on a few steps."""
    if finding.verdict == "insufficient" or split is None or finding.interval_pct is None:
        return finding
    shares = [own for order in finding.index.orders if (own := split.at(finding.index.phase, order)).basis]
    rough = any(each.partly_estimated or each.basis != RECORDS for each in shares)
    low, high = (exceeds(each, finding.index.limit_pct) for each in finding.interval_pct)
    if (rough and low != high) or (
        finding.verdict == "fail" and any(each.basis == FEW_STEPS for each in shares)
    ):
        return replace(finding, verdict="insufficient", remark="impedance in doubt")
    return finding


def _with_doubt(finding: Finding, tolerances: Tolerances) -> Finding:
    """Remark on a verdict that the measurement's own error could turn."""
    margin = finding.value_pct * tolerances.gain_pct / 100
    low, high = finding.interval_pct or (finding.value_pct - margin, finding.value_pct + margin)
    if finding.remark is None and low <= finding.index.limit_pct < high:
        return replace(finding, remark="within uncertainty")
    return finding


def _fine_values(
    chunks: Iterable[Phasors], indices: Sequence[Index], site: Connection
) -> Iterator[tuple[Times, Floats]]:
    for chunk in chunks:
        dated = chunk.select(~np.isnat(chunk.time))
        if len(dated) and (sources := spectra(dated, site.demand_current)):
            yield dated.time, index_values(indices, sources, dated.orders)
