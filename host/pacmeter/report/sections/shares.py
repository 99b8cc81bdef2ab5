"""Who causes each order: the shares, the impedances behind them, and their course over time."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.analysis.attribution.shares import Share
from pacmeter.analysis.compliance.assessment import exceeds
from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.arrays import Floats
from pacmeter.model.channels import UNDETERMINED
from pacmeter.model.intervals import SECONDS
from pacmeter.model.local_time import wall_clock
from pacmeter.report import charts
from pacmeter.report.data import Focus, ReportData
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Gallery, Grid, Key, Panel, Text
from pacmeter.report.plot import INK, RED
from pacmeter.report.sections.limits import missing
from pacmeter.standards.model import Statistic
from pacmeter.standards.statistics import evaluate

_DAILY = Statistic(95, "10min", "day")
_DAYS_ACROSS = 8


def shares(data: ReportData, say: Language) -> Iterator[Block]:
    attributed = [key for key in sorted(data.shares, key=lambda key: key[::-1]) if data.shares_at(*key)]
    if not attributed:
        yield missing(data, say, data.split.lack)
        return
    yield Text(say("shares.lead_filter" if data.by_filter else "shares.lead"))
    if data.breaches and len(data.phasors) > 1:
        yield Text(say("shares.not_the_breach"))
    if data.split.phases:
        yield _stacked(data, say)
    main = {each.order for each in data.main}
    for keys, folded in (
        ([k for k in attributed if k[1] in main], False),
        ([k for k in attributed if k[1] not in main], True),
    ):
        if keys:
            yield _share_grid(data, keys, folded, say)
    reasons: dict[str, list[int]] = {}
    for order in sorted({order for _, order in data.shares} - {order for _, order in attributed}):
        status = next(found.status.label for (_, own), found in data.shares.items() if own == order)
        reasons.setdefault(status, []).append(order)
    for status, orders in reasons.items():
        yield Text(say("shares.none_at", orders=say.orders(orders), reason=say(f"status.{status}")), "note")
    if data.split.phases and data.main:
        yield _impedance_grid(data, say)
        if data.split.estimated:
            yield Text(say("shares.estimated"), "note")


def over_time(data: ReportData, say: Language) -> Iterator[Block]:
    if not data.focus or data.dated.sum() < 2:
        yield missing(data, say, "series" if data.focus else None)
        return
    clock = wall_clock(data.phasors.time[data.dated], data.zone)
    by_order = {focus: _projections(data, focus) for focus in data.focus}
    limits = {focus: _daily_limits(data, focus.order).get("contribution") for focus in data.focus}
    # A customer's limit is drawn over the customers' lines alone, in a frame of their own.
    apart = any(own and limits[focus] for focus, own in by_order.items())
    panels = []
    for focus, own in by_order.items():
        lines = [charts.Trace(data.levels[focus.phase][data.dated, focus.column], INK)]
        lines += [charts.Trace(values[data.dated], data.colour(party)) for party, values in own.items()]
        frames: list[tuple[str, list[charts.Trace], float | None]] = [("", lines, None)]
        if apart:
            frames = [(say("time.bus"), lines[:2], None), (say("time.customers"), lines[2:], limits[focus])]
        for whose, drawn, limit in frames:
            label = say(f"axis.{data.unit}_short")
            plot = charts.timeline(clock, drawn, limit if drawn else None, label, say, len(frames))
            panels.append(Panel(say("label.order", order=focus.order), plot, say.phases(focus.phase) + whose))
    keys = [Key(say("label.total"), INK, "line")]
    if data.split.phases:
        yield Text(say("time.lead"))
        keys += [key._replace(shape="line") for key in party_keys(data, say)]
    else:
        yield Text(say("time.total_only", lack=say(f"lack.{data.split.lack}")), "missing")
    yield Gallery(panels, 1 + apart, keys + [Key(say("time.limit"), RED, "dash")] * apart)


def daily(data: ReportData, say: Language) -> Iterator[Block]:
    phasors = data.phasors
    if not data.focus or phasors.seconds != SECONDS["10min"] or not data.dated.any():
        yield missing(data, say, "days" if data.focus else None)
        return
    yield Text(say("daily.lead", unit=say(f"axis.{data.unit}"), zone=data.zone))
    least = data.assessment.standard.min_valid_pct if data.assessment else 90
    rows: list[list[Cell | str]] = []
    for focus in data.focus:
        limits = _daily_limits(data, focus.order)
        by_phase = [_projections(data, focus._replace(phase=phase)) for phase in data.levels]
        series = {"": [values[:, focus.column] for values in data.levels.values()]}
        series |= {p: own for p in data.parties if (own := [each[p] for each in by_phase if p in each])}
        for party, columns in series.items():
            stretch = (phasors.time[data.dated], np.transpose(columns)[data.dated])
            days = evaluate(_DAILY, [stretch], data.zone, least).days
            limit = limits.get("contribution" if party else "voltage") if party != data.parties[0] else None
            cells = []
            for day in days:
                value = float(np.fmax.reduce(day.value))
                partial = "*" if np.isfinite(value) and not day.counts.all() else ""
                cells.append(
                    Cell(say.number(value, 2) + partial, style="over" * exceeds(value, limit or np.inf))
                )
            order = "" if party else Cell(str(focus.order), style="first")
            rows.append([order, say.party(party) if party else say("label.total"), *cells, say.number(limit)])
    names = [" + ".join(map(say.day, day.days)) for day in days]
    limited = any(row[-1] != NO_VALUE for row in rows)
    for first in range(0, len(names), _DAYS_ACROSS):
        part = slice(first, first + _DAYS_ACROSS)
        head = [say("label.order_head"), "", *names[part], *[say("limits.limit")] * limited]
        yield Grid("", head, [[*row[:2], *row[2:-1][part], *row[-1:] * limited] for row in rows], 2)
    if any(isinstance(cell, Cell) and cell.text.endswith("*") for row in rows for cell in row):
        yield Text(say("daily.partial", least=say.number(least)), "note")
    if data.split.lack:
        yield Text(say("time.total_only", lack=say(f"lack.{data.split.lack}")), "missing")


def party_keys(data: ReportData, say: Language) -> list[Key]:
    return [Key(say.party(party), data.colour(party)) for party in data.parties]


def _projections(data: ReportData, focus: Focus) -> dict[str, Floats]:
    each = data.contributions(focus)
    if each is None:
        return {}
    return dict(zip(each.parties, each.projections[..., focus.column] * data.in_unit(each).T, strict=True))


def _daily_limits(data: ReportData, order: int) -> dict[str, float]:
    """By quantity, the standard's limits on this order's daily P95."""
    findings = data.assessment.findings if data.assessment else []
    return {
        each.index.table.quantity: each.index.limit_pct
        for each in findings
        if each.index.statistic == _DAILY and not each.index.limit.is_total and each.index.orders == (order,)
        if each.index.phase in data.levels and not each.index.rated_v
    }


def _stacked(data: ReportData, say: Language) -> Gallery:
    wanted = data.focus[0].phase if data.focus else None
    each = max(data.split.phases, key=lambda each: (each.usable.any(), each.bus.phase == wanted))
    shown = each.bus.orders > 1
    values = each.projections * data.in_unit(each)
    means = np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
    parts = [charts.Trace(mean[shown], data.colour(p)) for p, mean in zip(each.parties, means, strict=True)]
    plot = charts.stacked(each.bus.orders[shown], parts, say(f"axis.{data.unit}"), say)
    return Gallery(
        [Panel(say("shares.mean"), plot, say.phases(each.bus.phase))],
        keys=[*party_keys(data, say), Key(say("label.total"), INK, "dot")],
    )


def _share_grid(data: ReportData, keys: Sequence[tuple[str, int]], folded: bool, say: Language) -> Grid:
    parties = list(dict.fromkeys(share.party for key in keys for share in data.shares[key].shares))

    def cell(share: Share | None, dominant: str) -> Cell | str:
        if share is None:
            return NO_VALUE
        aside = f"({say.interval(share.signed_low, share.signed_high)})"
        return Cell(
            say.number(share.signed_pct, 1), aside, "share strong" if dominant == share.party else "share"
        )

    rows: list[list[Cell | str]] = []
    for i, (phase, order) in enumerate(keys):
        found = data.shares[phase, order]
        own, dominant = list(map(found.of, parties)), found.dominant
        rows.append(
            [
                Cell(str(order), style="first") if i == 0 or keys[i - 1][1] != order else "",
                phase.upper(),
                Cell(say("label.undetermined"), style="muted")
                if dominant == UNDETERMINED
                else say.party(dominant),
                *(cell(share, dominant) for share in own),
                str(found.used),
            ]
        )
    head = [say("label.order_head"), say("label.phase_head"), say("shares.dominant")]
    head += [*(f"{say.party(party)}, %" for party in parties), say("shares.used")]
    return Grid(say("shares.others" if folded else "shares.main"), head, rows, 3, folded)


def _impedance_grid(data: ReportData, say: Language) -> Grid:
    rows: list[list[Cell | str]] = [
        [
            str(focus.order),
            focus.phase.upper(),
            *(_impedance(data, p, focus, say) for p in data.parties),
        ]
        for focus in sorted(data.main)
    ]
    head = [
        say("label.order_head"),
        say("label.phase_head"),
        *(f"{say.party(p)}, Ω" for p in data.parties),
    ]
    return Grid(
        say("shares.z_estimated" if data.split.estimated else "shares.z_given"), head, rows, len(head)
    )


def _impedance(data: ReportData, party: str, focus: Focus, say: Language) -> Cell:
    impedances = data.split.impedances
    bus = data.bus(focus.phase)
    sequences, telling = (SEQUENCES[:2], SEQUENCES[:2]) if bus.three_wire else (SEQUENCES, ("zero",))
    if bus.three_phases and all(
        impedances.has_own_row(party, s, np.array([focus.order]))[0] for s in telling
    ):
        cells = [_impedance_of(data, party, focus._replace(phase=name), say) for name in sequences]
        marked = zip("₁₂₀", cells, strict=False)
        return Cell(
            "; ".join(f"Z{mark} {cell.text} {cell.aside}" for mark, cell in marked if cell.style != "muted")
        )
    return _impedance_of(data, party, focus, say)


def _impedance_of(data: ReportData, party: str, focus: Focus, say: Language) -> Cell:
    ohm, uncertainty = data.impedance(party, focus)
    known = np.unique(ohm[~np.isnan(ohm)])
    if not len(known):
        return Cell(say("label.undetermined") if data.split.estimated else NO_VALUE, style="muted")
    sizes = [say.significant(size) for size in np.sort(np.abs(known))]
    if len(known) > 1:
        return Cell(say("format.interval", low=sizes[0], high=sizes[-1]), say("shares.varies"))
    pct = np.nan_to_num(uncertainty[~np.isnan(ohm)], nan=data.tolerances.impedance_pct).max()
    text = f"{sizes[0]} ∠ {say.number(float(np.angle(known[0], deg=True)), 0)}°"
    radius = say("format.percent", value=f"±{say.number(np.ceil(round(pct, 6)), 0)}")
    return Cell(text, radius + f", {say('shares.at_times')}" * bool(np.isnan(ohm).any()))
