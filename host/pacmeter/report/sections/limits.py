"""The spectrum against the limits, and the verdicts."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from pacmeter.analysis.compliance.assessment import Assessment, Finding, exceeds
from pacmeter.analysis.compliance.indices import Index
from pacmeter.model.arrays import Floats
from pacmeter.model.channels import LINE_PAIRS
from pacmeter.report import charts
from pacmeter.report.data import ReportData
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Gallery, Grid, Key, Panel, Text
from pacmeter.report.plot import INK, RED
from pacmeter.standards.model import Wording

PHASE_COLOURS = {"a": "#2f4b6e", "b": "#6f93bd", "c": "#b3c7de"}
PHASE_COLOURS |= {pair: PHASE_COLOURS[pair[0]] for pair in LINE_PAIRS}
_PRINTED_ROWS = 10  # besides those that are over their limit


def limits(data: ReportData, say: Language) -> Iterator[Block]:
    assessment = data.assessment
    if assessment:
        yield Text(say("limits.lead", **standard_wording(assessment, say)._asdict()))
    yield _spectra(data, say) if data.main else missing(data, say)
    if assessment is None:
        yield Text(say("limits.no_standard"), "missing")
        return
    yield from _verdicts(assessment, say)
    if any(np.isfinite(each.magnitude_pct) for each in assessment.findings):
        yield Text(say("limits.magnitudes"), "note")
    yield from (Text(say.note(each), "note") for each in data.caveats)


def missing(data: ReportData, say: Language, lack: str | None = None) -> Text:
    """Says which input a section lacks. With none named, it is a harmonic in a valid record."""
    lack = lack or ("records" if data.phasors.flagged.all() else "harmonics")
    return Text(say("label.missing", lack=say(f"lack.{lack}")), "missing")


def standard_wording(assessment: Assessment, say: Language) -> Wording:
    return assessment.standard.wording if say.code == "en" else assessment.standard.portuguese


def index_name(index: Index, say: Language, capital: bool = True) -> str:
    limit = index.limit
    name = say.index(limit.name) if limit.is_total else say("format.order", numbers=limit.orders[0])
    name += f" ({index.statistic.suffix})" * bool(index.statistic.suffix)
    return name[0].upper() + name[1:] if capital else name


def index_phrase(index: Index, say: Language, capital: bool = False) -> str:
    """With what it is of."""
    name = index_name(index, say, capital)
    return say(f"limits.of_{index.table.quantity}", name=name, of_party=say.of_party(index.party or ""))


def phase_keys(phases: Iterable[str], say: Language, shape: Literal["box", "line"] = "box") -> list[Key]:
    drawn: dict[str, list[str]] = {}  # a line current has the colour of the line voltage that begins with it
    for phase in sorted(phases):
        drawn.setdefault(PHASE_COLOURS[phase], []).append(phase)
    return [Key(say.phases(own), colour, shape) for colour, own in drawn.items()]


def value_text(finding: Finding, say: Language) -> str:
    """With enough decimals to show that a value is over its limit."""
    value, limit = finding.value_pct, finding.index.limit_pct
    decimals = next((n for n in range(2, 7) if not exceeds(value, limit) or round(value, n) > limit), 7)
    return say.number(value, decimals)


def _spectra(data: ReportData, say: Language) -> Gallery:
    harmonic = data.phasors.orders > 1
    findings = data.assessment.findings if data.assessment else []
    single = [
        f for f in findings if not f.index.limit.is_total and f.index.statistic == f.index.table.statistics[0]
    ]

    def panel(caption: str, label: str, background: dict[str, Floats], own: list[Finding]) -> Panel:
        levels = {phase: values.copy() for phase, values in background.items()}
        bounds = np.full(len(harmonic), np.nan)
        for each in own:
            column = np.searchsorted(data.phasors.orders, each.index.orders[0])
            levels.setdefault(each.index.phase, np.full(len(harmonic), np.nan))[column] = each.value_pct
            bounds[column] = np.fmin(bounds[column], each.index.limit_pct)
        series = [charts.Trace(values[harmonic], PHASE_COLOURS[phase]) for phase, values in levels.items()]
        plot = charts.spectrum(data.phasors.orders[harmonic], series, bounds[harmonic], label, say)
        if own:
            so_far = all(each.verdict == "insufficient" for each in own)
            return Panel(caption, plot, say("limits.so_far") if so_far else _statistic(own[0].index, say))
        return Panel(caption, plot, say("limits.campaign_p95") * (len(data.phasors) > 1))

    voltages = [each for each in single if each.index.table.quantity == "voltage"]
    caption = say("label.current" if data.unit == "A" else "label.bus_voltage")
    on_phases = [each for each in voltages if each.index.phase in data.p95]
    panels = [panel(caption, _axis(on_phases, data.unit, say), data.p95, on_phases)]
    if between_lines := [each for each in voltages if each.index.phase not in data.p95]:
        panels.append(panel(say("label.line_voltages"), _axis(between_lines, "%", say), {}, between_lines))
    for party in data.parties:
        if own := [
            each for each in single if each.index.table.quantity == "current" and each.index.party == party
        ]:
            panels.append(panel(say("label.current_of", party=say.party(party)), say("axis.IL"), {}, own))
    keys = phase_keys({*data.levels, *(each.index.phase for each in single)}, say)
    if single:
        keys += [Key(say("limits.limit"), INK, "line"), Key(say("limits.over"), RED)]
    return Gallery(panels, keys=keys)


def _axis(findings: list[Finding], unit: str, say: Language) -> str:
    return say("axis.rated" if any(each.index.rated_v for each in findings) else f"axis.{unit}")


def _statistic(index: Index, say: Language) -> str:
    period, pct = index.statistic.period, say.number(index.statistic.percentile)
    interval = "3 s" if index.statistic.interval == "3s" else "10 min"
    key = "count" if isinstance(period, int) else period
    return say(f"limits.per_{key}", percentile=pct, interval=interval, count=period)


def _verdicts(assessment: Assessment, say: Language) -> Iterator[Grid]:
    groups: dict[tuple[object, ...], list[Finding]] = {}
    for each in assessment.findings:
        groups.setdefault((each.index.table.quantity, each.index.party, each.index.label), []).append(each)
    phases = sorted({each.index.phase for each in assessment.findings}, key=lambda phase: (len(phase), phase))
    with_upper = any(each.index.table.upper_factor for each in assessment.findings)

    def grid(caption: str, shown: Sequence[list[Finding]], folded: bool) -> Grid:
        head = [say("limits.where"), say("limits.index"), say("limits.verdict")]
        head += [say("limits.phase_pct", phase=phase.upper()) for phase in phases]
        head.append(say("limits.limit_upper_pct" if with_upper else "limits.limit_pct"))
        return Grid(caption, head, [_row(own, phases, say) for own in shown], 3, folded)

    def closeness(own: list[Finding]) -> float:
        return float(
            np.nan_to_num([np.fmax(f.value_pct, f.magnitude_pct) / f.index.limit_pct for f in own]).max()
        )

    ranked = sorted(groups.values(), key=closeness, reverse=True)
    count = max(_PRINTED_ROWS, sum(closeness(own) > 1 for own in ranked))
    if len(ranked) > count:
        yield grid(say("limits.closest", total=len(ranked)), ranked[:count], False)
    if ranked:
        yield grid(say("limits.all", total=len(ranked)), list(groups.values()), len(ranked) > count)


def _row(own: list[Finding], phases: list[str], say: Language) -> list[Cell | str]:
    index = own[0].index
    rank = ("fail", "insufficient", "pass")
    worst = min(own, key=lambda each: (rank.index(each.verdict), each.remark is None))
    if worst.verdict == "fail":  # one phase that fails beyond doubt settles it
        worst = next((each for each in own if each.verdict == "fail" and not each.remark), worst)
    values = {
        each.index.phase: Cell(
            value_text(each, say),
            f"({say.number(each.magnitude_pct, 2)})" if np.isfinite(each.magnitude_pct) else "",
            "over" * exceeds(each.value_pct, each.index.limit_pct),
        )
        for each in own
    }
    upper = index.table.upper_factor and f"({say.number(index.limit_pct * index.table.upper_factor, 2)})"
    return [
        say(f"limits.where_{index.table.quantity}", party=say.party(index.party)),
        index_name(index, say),
        Cell(
            say(f"verdict.{worst.verdict}"),
            say(f"verdict.{worst.remark}") if worst.remark else "",
            worst.verdict,
        ),
        *(values.get(phase, NO_VALUE) for phase in phases),
        Cell("† " * index.limit.from_memory + say.number(round(index.limit_pct, 3)), upper or ""),
    ]
