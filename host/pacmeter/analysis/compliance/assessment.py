"""Hold a campaign against a standard. Each index gets a value and a verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, groupby
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.analysis.attribution.shares import OrderShares
from pacmeter.analysis.compliance.customers import UNATTRIBUTED_BOUND as UNATTRIBUTED_BOUND
from pacmeter.analysis.compliance.customers import CustomerPart, PartIndex, customers_of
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
from pacmeter.model.impedances import FEW_STEPS, RECORDS, Impedances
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

_ROUNDING = 1e-9
_ROUGH_SPAN = 0.5  # of a limit: estimates that leave a wider interval are rough, whatever they rest on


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
    customers = customers_of(split, phasors, tolerances) if split and split.phases else {}
    findings: list[Finding] = []
    fine: list[list[Index]] = []
    for table in standard.tables:
        shared = {source: each.projections for source, each in customers.items()}
        sources = shared if table.quantity == "contribution" else table_spectra(table, site, phasors)
        indices = list(indices_of(table, site, sources, phasors.orders))
        for statistic in table.statistics:
            chosen = [index for index in indices if index.statistic == statistic]
            if chosen and statistic.interval == "3s":
                fine.append(chosen)
            elif chosen and table.quantity == "contribution":
                for source, of_one in groupby(chosen, key=attrgetter("source")):
                    found = judge.contributions(list(of_one), customers[source])
                    findings += [_if_firm(each, split) for each in found]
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
        return self._statistic(indices[0], index_values(indices, sources, self.phasors.orders))

    def _statistic(self, index: Index, values: Floats) -> Outcome:
        return statistic_of(index.statistic, values, self.phasors, self.standard, self.series.zone)

    def contributions(self, indices: Sequence[Index], customer: CustomerPart) -> Iterator[Finding]:
        findings = _findings(indices, self.outcome(indices, {indices[0].source: customer.projections}))
        estimates = customer.estimates(indices, lambda values: self._statistic(indices[0], values).value)
        return (_of_contribution(each, *own) for each, own in zip(findings, estimates, strict=True))


def _of_contribution(finding: Finding, projection: PartIndex, magnitude: PartIndex) -> Finding:
    """A `pass` needs the magnitude to pass too, even with what could not be attributed."""
    if projection.value == 0 < projection.charged:
        finding = replace(finding, value_pct=np.nan, days=())
    else:
        finding = replace(finding, interval_pct=(projection.low, projection.high))
    if not magnitude.value == 0 < magnitude.charged:
        ends = magnitude.low, magnitude.high
        finding = replace(finding, magnitude_pct=magnitude.value, magnitude_interval_pct=ends)
    if finding.verdict != "pass":
        return finding
    limit = finding.index.limit_pct
    if exceeds(magnitude.value, limit) and not exceeds(projection.charged, limit):
        return replace(finding, verdict="insufficient", remark="only the projection passes")
    if exceeds(max(projection.charged, magnitude.charged), limit):
        return replace(finding, verdict="insufficient", remark="not attributed")
    if np.isnan(finding.value_pct):
        return replace(finding, value_pct=projection.charged, remark="upper bound")
    return finding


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
    accusing = finding.remark == "only the projection passes"
    span = finding.magnitude_interval_pct if accusing else _span(finding)
    if (finding.verdict == "insufficient" and not accusing) or split is None or span is None:
        return finding
    index, limit = finding.index, finding.index.limit_pct
    shares = [own for order in index.orders if (own := split.at(index.phase, order)).basis]
    wide = span[1] - span[0] > _ROUGH_SPAN * limit
    rough = any(wide or each.partly_estimated or each.basis != RECORDS for each in shares)
    if (rough and exceeds(span[0], limit) != exceeds(span[1], limit)) or (
        finding.verdict == "fail" and _on_few_steps(index, shares, split.impedances)
    ):
        return replace(finding, verdict="insufficient", remark="impedance in doubt")
    return finding


def _on_few_steps(index: Index, shares: Sequence[OrderShares], impedances: Impedances) -> bool:
    """The supply's impedance, or the customer's own in any of its states."""
    own = (row for row in impedances.entries if row.party.casefold() == str(index.party).casefold())
    return FEW_STEPS in [
        *(each.basis for each in shares),
        *(row.basis for row in own if row.order in index.orders),
    ]


def _span(finding: Finding) -> tuple[float, float] | None:
    """A contribution's verdict is beyond doubt if its limit lies outside this."""
    if finding.interval_pct is None:
        return None
    return finding.interval_pct[0], max(finding.interval_pct + (finding.magnitude_interval_pct or ()))


def _with_doubt(finding: Finding, tolerances: Tolerances) -> Finding:
    """Remark on a verdict that the measurement's own error could turn."""
    margin = finding.value_pct * tolerances.gain_pct / 100
    low, high = _span(finding) or (finding.value_pct - margin, finding.value_pct + margin)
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
