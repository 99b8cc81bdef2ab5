"""Hold a campaign against a standard. Each index gets a value and a verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.analysis.compliance.indices import (
    Connection,
    Index,
    Measurand,
    index_values,
    indices_of,
    is_on_the_clock,
    statistic_of,
    table_spectra,
)
from pacmeter.analysis.voltage_shares import VoltageShares
from pacmeter.errors import InputError
from pacmeter.model.arrays import Floats, Times
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import FEW_STEPS, RECORDS
from pacmeter.model.phasors import Phasors, voltage_fundamentals
from pacmeter.series.pipeline import Series
from pacmeter.standards.model import Standard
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
    "not between lines",
    "only the projection passes",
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
    interval_pct: tuple[float, float] | None = None  # of a contribution, at 95 %
    magnitude_pct: float = np.nan  # the same statistic of a contribution's magnitude
    magnitude_interval_pct: tuple[float, float] | None = None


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
    judge = _Judge(standard, site, phasors, series)
    variants = _contributions(split) if split and split.phases else None
    findings: list[Finding] = []
    fine: list[list[Index]] = []
    for table in standard.tables:
        shared = variants if table.quantity == "contribution" else None
        sources = shared.known if shared else table_spectra(table, site, phasors)
        indices = list(indices_of(table, site, sources, phasors.orders))
        for statistic in table.statistics:
            chosen = [index for index in indices if index.statistic == statistic]
            if chosen and statistic.interval == "3s":
                fine.append(chosen)
            elif chosen and shared:
                findings += [_if_firm(each, split) for each in judge.contributions(chosen, shared)]
            elif chosen:
                findings += judge.measured(chosen)
    lacks_3s = False
    for chosen in fine:
        if lacks_3s := not (own := judge.measured(chosen)):
            break
        findings += own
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
    return Assessment(standard, site, findings, is_on_the_clock(phasors), lacks_3s)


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
    magnitude: dict[Measurand, Floats]


def _contributions(split: VoltageShares) -> _Variants:
    variants = _Variants({}, {}, {}, {}, {})
    for each in split.phases:
        bus = each.bus
        with np.errstate(invalid="ignore", divide="ignore"):
            to_pct = np.where(bus.flagged | ~(each.fundamental > 0), np.nan, 100 / each.fundamental)[:, None]
        whole = bus.required_voltage("a contribution").magnitude * to_pct
        for party, parts in zip(each.parties[1:], each.parts[1:], strict=True):
            source: Measurand = ("contribution", bus.phase, party)
            shares = (split.at(bus.phase, order).of(party) for order in bus.orders.tolist())
            figures = [(s.signed_pct, s.signed_low, s.signed_high) if s else (np.nan,) * 3 for s in shares]
            signed, low, high = np.transpose(figures)
            known = variants.known[source] = np.where(each.usable, parts.real * to_pct, 0 * whole)
            variants.magnitude[source] = np.where(each.usable, np.abs(parts) * to_pct, 0 * whole)
            variants.charged[source] = np.where(each.usable, known, UNATTRIBUTED_BOUND * whole)
            variants.low[source] = known + np.where(each.usable, (low - signed) / 100 * whole, 0)
            variants.high[source] = variants.charged[source] + np.where(
                each.usable, (high - signed) / 100 * whole, 0
            )
    return variants


@dataclass(frozen=True)
class _Judge:
    standard: Standard
    site: Connection
    phasors: Phasors  # the 10 min values of `series`
    series: Series

    def measured(self, indices: Sequence[Index]) -> list[Finding]:
        """Of one table and statistic. There are none if that needs 3 s values, and the input has none."""
        if (outcome := self._measured_outcome(indices, least=False)) is None:
            return []
        findings = list(_findings(indices, outcome))
        if not any(each.verdict == "fail" and each.index.site_class.between_lines for each in findings):
            return findings
        least = self._measured_outcome(indices, least=True) or outcome
        return [
            replace(each, verdict="insufficient", remark="not between lines")
            if each.verdict == "fail" and not exceeds(value, each.index.limit_pct)
            else each
            for each, value in zip(findings, least.value, strict=True)
        ]

    def _measured_outcome(self, indices: Sequence[Index], least: bool) -> Outcome | None:
        table, statistic = indices[0].table, indices[0].statistic
        if statistic.interval != "3s":
            return self.outcome(indices, table_spectra(table, self.site, self.phasors, least))
        stretches = _fine_values(self.series.three_seconds(), indices, self.site, least)
        if (first := next(stretches, None)) is None:
            return None
        return evaluate(statistic, chain([first], stretches), self.series.zone, self.standard.min_valid_pct)

    def outcome(self, indices: Sequence[Index], sources: dict[Measurand, Floats]) -> Outcome:
        values = index_values(indices, sources, self.phasors.orders)
        return statistic_of(indices[0].statistic, values, self.phasors, self.standard, self.series.zone)

    def contributions(self, indices: Sequence[Index], variants: _Variants) -> Iterator[Finding]:
        known, charged, low, high, magnitude = (self.outcome(indices, sources) for sources in variants)
        for i, finding in enumerate(_findings(indices, known)):
            limit, bound = finding.index.limit_pct, float(charged.value[i])
            interval = (float(low.value[i]), float(high.value[i]))
            finding = replace(finding, interval_pct=interval, magnitude_pct=float(magnitude.value[i]))
            if finding.value_pct == 0 < bound:
                finding = replace(finding, value_pct=np.nan, days=(), interval_pct=None, magnitude_pct=np.nan)
            if finding.verdict == "pass" and exceeds(finding.magnitude_pct, limit):
                finding = replace(finding, verdict="insufficient", remark="only the projection passes")
            elif finding.verdict == "pass" and exceeds(bound, limit):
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
    chunks: Iterable[Phasors], indices: Sequence[Index], site: Connection, least: bool
) -> Iterator[tuple[Times, Floats]]:
    for chunk in chunks:
        dated = chunk.select(~np.isnat(chunk.time))
        if len(dated) and (sources := table_spectra(indices[0].table, site, dated, least)):
            yield dated.time, index_values(indices, sources, dated.orders)
