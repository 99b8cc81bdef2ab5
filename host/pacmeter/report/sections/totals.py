"""Each total against its limit over time, and the hours at which a limit is exceeded."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.compliance.indices import Measurand, index_values, table_spectra
from pacmeter.model.arrays import Floats
from pacmeter.model.local_time import DAY, wall_clock
from pacmeter.model.notes import Note
from pacmeter.report import charts
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Block, Gallery, Key, Panel, Text
from pacmeter.report.plot import RED, RULE
from pacmeter.report.sections.limits import PHASE_COLOURS, index_phrase, missing, phase_keys, value_text
from pacmeter.series.selection import WEEKDAYS

_MOST_ORDERS = 3  # single ones that are over their limits, beside the totals
_MOST_BREACHES = 2
_THURSDAY = 3  # the weekday of 1 January 1970
_SHADES = {25: "#f5c6bf", 50: "#e58f84", 75: "#cf584b", 100: RED}  # up to so many % of the records


def over_time(data: ReportData, say: Language) -> Iterator[Block]:
    groups = _by_index(data)
    broken = [own for own in groups if not own[0].index.limit.is_total and _is_over(own)]
    shown = [own for own in groups if own[0].index.limit.is_total]
    if not (shown := sorted(shown + broken[:_MOST_ORDERS], key=_of_a_party)):
        yield from _without_limits(data, say)
        return
    assert data.compliance
    times = data.compliance.phasors.time
    dated = ~np.isnat(times)
    clock, panels, phases = wall_clock(times[dated], data.zone), [], set()
    for own in shown:
        index = own[0].index
        by_phase = sorted(_values(data, own).items(), reverse=True)
        lines = [charts.Trace(values[dated], PHASE_COLOURS[phase]) for phase, values in by_phase]
        phases |= {phase for phase, _ in by_phase}
        plot = charts.timeline(clock, lines, index.limit_pct, "%", say)
        figures = {"value": value_text(own[0], say), "limit": index.limit_pct}
        aside = say("totals.against", percentile=index.statistic.percentile, **figures)
        panels.append(Panel(index_phrase(index, say, capital=True), plot, aside))
    yield Text(say("totals.lead"))
    yield Gallery(panels, keys=[*phase_keys(phases, say, "line"), Key(say("totals.limit"), RED, "dash")])


def by_hour(data: ReportData, say: Language) -> Iterator[Block]:
    if not (broken := list(filter(_is_over, _by_index(data)))):
        return
    assert data.compliance
    phasors = data.compliance.phasors
    dated = ~np.isnat(phasors.time)
    middles = wall_clock(phasors.time[dated] - np.timedelta64(5, "m"), data.zone)
    hour = ((middles + _THURSDAY * DAY) // 3600 % (7 * 24)).astype(int)
    weekdays = [say.note(Note(f"weekday.{day}"))[:3] for day in WEEKDAYS]
    panels = []
    for own in broken[:_MOST_BREACHES]:
        worst = np.fmax.reduce(list(_values(data, own).values()))[dated]
        is_over = np.array([exceeds(value, own[0].index.limit_pct) for value in worst.tolist()])
        valid, over = (np.bincount(hour, each, 7 * 24) for each in (np.isfinite(worst), is_over))
        shade = np.searchsorted([0, *_SHADES], 100 * over / np.maximum(valid, 1))
        colours = np.where(valid > 0, np.take([RULE, *_SHADES.values()], shade), "")
        aside = say("breach.count", count=int(over.sum()), total=int(valid.sum()))
        plot = charts.week(colours.reshape(7, 24), weekdays, say)
        panels.append(Panel(index_phrase(own[0].index, say, capital=True), plot, aside))
    keys = [Key(say("breach.up_to", pct=pct), colour) for pct, colour in _SHADES.items()]
    yield Text(say("breach.lead", zone=data.zone))
    yield Gallery(panels, keys=[Key(say("breach.none"), RULE), *keys])


def _without_limits(data: ReportData, say: Language) -> Iterator[Block]:
    if not data.focus or data.dated.sum() < 2:
        yield missing(data, say, "series" if data.focus else None)
        return
    clock = wall_clock(data.phasors.time[data.dated], data.zone)
    lines = []
    for phase, levels in data.levels.items():
        total = np.where(np.isnan(levels).all(axis=1), np.nan, np.sqrt(np.nansum(levels**2, axis=1)))
        lines.append(charts.Trace(total[data.dated], PHASE_COLOURS[phase]))
    caption = say("label.current" if data.unit == "A" else "label.bus_voltage")
    plot = charts.timeline(clock, lines, None, say(f"axis.{data.unit}_short"), say)
    yield Text(say("totals.no_limit"))
    yield Gallery([Panel(caption, plot)], keys=phase_keys(data.levels, say, "line"))


def _by_index(data: ReportData) -> list[list[Finding]]:
    """The findings on dated 10 min values, each index's phases together: the bus's first, then the worst.

    Of several statistics of the same values, only the one that comes out worst is kept.
    """
    checked = data.compliance
    if checked is None or not checked.assessment.on_the_clock or (~np.isnat(checked.phasors.time)).sum() < 2:
        return []
    valued = [each for each in checked.assessment.findings if np.isfinite(each.value_pct)]
    groups: dict[tuple[object, ...], list[Finding]] = {}
    for each in sorted(valued, key=lambda each: -each.value_pct / each.index.limit_pct):
        index = each.index
        if index.statistic.interval == "10min":
            own = groups.setdefault((index.table.quantity, index.party, index.limit.name), [])
            if not own or (own[0].index.statistic, own[0].index.limit_pct) == (
                index.statistic,
                index.limit_pct,
            ):
                own.append(each)
    return sorted(groups.values(), key=_of_a_party)


def _of_a_party(own: list[Finding]) -> bool:
    return own[0].index.party is not None


def _is_over(own: list[Finding]) -> bool:
    return exceeds(own[0].value_pct, own[0].index.limit_pct)


def _values(data: ReportData, own: list[Finding]) -> dict[str, Floats]:
    """Of one index in each record, by phase."""
    checked, table = data.compliance, own[0].index.table
    assert checked
    sources: dict[Measurand, Floats] = {}
    if table.quantity != "contribution":
        sources = table_spectra(table, checked.assessment.site, checked.phasors)
    for each in checked.split.phases if checked.split and not sources else ():
        pct = np.nan_to_num(each.projections) * data.in_unit(each)
        pct[:, each.bus.flagged] = np.nan
        sources |= {("contribution", each.bus.phase, p): v for p, v in zip(each.parties, pct, strict=True)}
    values = index_values([each.index for each in own], sources, checked.phasors.orders)
    return {each.index.phase: column for each, column in zip(own, values.T, strict=True)}
