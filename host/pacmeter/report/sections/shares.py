"""Who causes each order: the shares, the impedances behind them, and their course over time."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.model.arrays import Floats
from pacmeter.model.intervals import SECONDS
from pacmeter.model.local_time import wall_clock
from pacmeter.report import charts
from pacmeter.report.dossier import Dossier, Focus, Share
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Gallery, Grid, Key, Panel, Text
from pacmeter.report.sections.limits import missing
from pacmeter.standards.model import Statistic
from pacmeter.standards.statistics import evaluate
from pacmeter.analysis.compliance.assessment import exceeds
from pacmeter.analysis.attribution.readings import UNDETERMINED

_DAILY = Statistic(95, "10min", "day")
_DAYS_ACROSS = 8


def shares(dossier: Dossier, say: Language) -> Iterator[Block]:
    attributed = [key for key in sorted(dossier.shares, key=lambda key: key[::-1]) if dossier.shares_at(*key)]
    if not attributed:
        yield missing(dossier, say, dossier.split.lack)
        return
    yield Text(say("shares.lead_filter" if dossier.by_filter else "shares.lead"))
    if dossier.split.phases:
        yield _stacked(dossier, say)
    main = {each.order for each in dossier.main}
    for keys, folded in (
        ([k for k in attributed if k[1] in main], False),
        ([k for k in attributed if k[1] not in main], True),
    ):
        if keys:
            yield _share_grid(dossier, keys, folded, say)
    reasons: dict[str, list[int]] = {}
    for order in sorted({order for _, order in dossier.shares} - {order for _, order in attributed}):
        status = next(rows[0]["status"] for (_, own), rows in dossier.shares.items() if own == order)
        reasons.setdefault(status, []).append(order)
    for status, orders in reasons.items():
        yield Text(say("shares.none_at", orders=say.orders(orders), reason=say(f"status.{status}")), "note")
    if dossier.split.phases and dossier.main:
        yield _impedance_grid(dossier, say)
        if dossier.split.estimated:
            yield Text(say("shares.estimated"), "note")


def over_time(dossier: Dossier, say: Language) -> Iterator[Block]:
    if not dossier.focus or dossier.dated.sum() < 2:
        yield missing(dossier, say, "series" if dossier.focus else None)
        return
    clock = wall_clock(dossier.phasors.time[dossier.dated], dossier.zone)
    panels, limited = [], False
    for focus in dossier.focus:
        lines = [charts.Series(dossier.levels[focus.phase][dossier.dated, focus.column], charts.INK)]
        for party, values in _projections(dossier, focus).items():
            lines.append(charts.Series(values[dossier.dated], dossier.colour(party)))
        limit = _daily_limits(dossier, focus.order).get("contribution") if len(lines) > 1 else None
        limited |= limit is not None
        svg = charts.timeline(clock, lines, limit, say(f"axis.{dossier.unit}_short"), say)
        panels.append(Panel(say("label.order", order=focus.order), svg, say.phases(focus.phase)))
    keys = [Key(say("label.total"), charts.INK, "line")]
    if dossier.split.phases:
        yield Text(say("time.lead"))
        keys += [key._replace(shape="line") for key in party_keys(dossier, say)]
    else:
        yield Text(say("time.total_only", lack=say(f"lack.{dossier.split.lack}")), "missing")
    yield Gallery(panels, keys=keys + [Key(say("time.limit"), charts.RED, "dash")] * limited)


def daily(dossier: Dossier, say: Language) -> Iterator[Block]:
    phasors = dossier.phasors
    if not dossier.focus or phasors.seconds != SECONDS["10min"] or not dossier.dated.any():
        yield missing(dossier, say, "days" if dossier.focus else None)
        return
    yield Text(say("daily.lead", unit=say(f"axis.{dossier.unit}"), zone=dossier.zone))
    least = dossier.assessment.standard.min_valid_pct if dossier.assessment else 90
    rows: list[list[Cell | str]] = []
    for focus in dossier.focus:
        limits = _daily_limits(dossier, focus.order)
        by_phase = [_projections(dossier, focus._replace(phase=phase)) for phase in dossier.levels]
        series = {"": [values[:, focus.column] for values in dossier.levels.values()]}
        series |= {p: own for p in dossier.parties if (own := [each[p] for each in by_phase if p in each])}
        for party, columns in series.items():
            stretch = (phasors.time[dossier.dated], np.transpose(columns)[dossier.dated])
            days = evaluate(_DAILY, [stretch], dossier.zone, least).days
            limit = (
                limits.get("contribution" if party else "voltage") if party != dossier.parties[0] else None
            )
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
    if dossier.split.lack:
        yield Text(say("time.total_only", lack=say(f"lack.{dossier.split.lack}")), "missing")


def party_keys(dossier: Dossier, say: Language) -> list[Key]:
    return [Key(say.party(party), dossier.colour(party)) for party in dossier.parties]


def _projections(dossier: Dossier, focus: Focus) -> dict[str, Floats]:
    each = dossier.contributions(focus)
    if each is None:
        return {}
    return dict(zip(each.parties, each.projections[..., focus.column] * dossier.in_unit(each).T, strict=True))


def _daily_limits(dossier: Dossier, order: int) -> dict[str, float]:
    """By quantity, the standard's limits on this order's daily P95."""
    findings = dossier.assessment.findings if dossier.assessment else []
    return {
        each.index.table.quantity: each.index.limit_pct
        for each in findings
        if each.index.statistic == _DAILY and not each.index.limit.is_total and each.index.orders == (order,)
    }


def _stacked(dossier: Dossier, say: Language) -> Gallery:
    wanted = dossier.focus[0].phase if dossier.focus else None
    each = max(dossier.split.phases, key=lambda each: (each.usable.any(), each.bus.phase == wanted))
    shown = each.bus.orders > 1
    values = each.projections * dossier.in_unit(each)
    means = np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
    parts = [
        charts.Series(mean[shown], dossier.colour(p)) for p, mean in zip(each.parties, means, strict=True)
    ]
    svg = charts.stacked(each.bus.orders[shown], parts, say(f"axis.{dossier.unit}"), say)
    return Gallery(
        [Panel(say("shares.mean"), svg, say.phases(each.bus.phase))],
        keys=[*party_keys(dossier, say), Key(say("label.total"), charts.INK, "dot")],
    )


def _share_grid(dossier: Dossier, keys: Sequence[tuple[str, int]], folded: bool, say: Language) -> Grid:
    parties = list(dict.fromkeys(row["party"] for key in keys for row in dossier.shares_at(*key)))

    def cell(row: Share | None) -> Cell | str:
        if row is None:
            return NO_VALUE
        aside = f"({say.interval(row['signed_low'], row['signed_high'])})"
        return Cell(
            say.number(row["signed_pct"], 1),
            aside,
            "share strong" if row["dominant"] == row["party"] else "share",
        )

    rows: list[list[Cell | str]] = []
    for i, (phase, order) in enumerate(keys):
        own = {row["party"]: row for row in dossier.shares_at(phase, order)}
        first = next(iter(own.values()))
        dominant = first["dominant"]
        rows.append(
            [
                Cell(str(order), style="first") if i == 0 or keys[i - 1][1] != order else "",
                phase.upper(),
                Cell(say("label.undetermined"), style="muted")
                if dominant == UNDETERMINED
                else say.party(dominant),
                *(cell(own.get(party)) for party in parties),
                " / ".join(say.number(own[p]["share_pct"], 0) if p in own else NO_VALUE for p in parties),
                str(first["used"]),
            ]
        )
    head = [say("label.order_head"), say("label.phase_head"), say("shares.dominant")]
    head += [*(f"{say.party(party)}, %" for party in parties), say("shares.unsigned"), say("shares.used")]
    return Grid(say("shares.others" if folded else "shares.main"), head, rows, 3, folded)


def _impedance_grid(dossier: Dossier, say: Language) -> Grid:
    rows: list[list[Cell | str]] = [
        [
            str(focus.order),
            focus.phase.upper(),
            *(_impedance(dossier, p, focus, say) for p in dossier.parties),
        ]
        for focus in sorted(dossier.main)
    ]
    head = [
        say("label.order_head"),
        say("label.phase_head"),
        *(f"{say.party(p)}, Ω" for p in dossier.parties),
    ]
    return Grid(
        say("shares.z_estimated" if dossier.split.estimated else "shares.z_given"), head, rows, len(head)
    )


def _impedance(dossier: Dossier, party: str, focus: Focus, say: Language) -> Cell:
    ohm, uncertainty = dossier.impedance(party, focus)
    known = np.unique(ohm[~np.isnan(ohm)])
    if not len(known):
        return Cell(say("label.undetermined") if dossier.split.estimated else NO_VALUE, style="muted")
    sizes = [say.significant(size) for size in np.sort(np.abs(known))]
    if len(known) > 1:
        return Cell(say("format.interval", low=sizes[0], high=sizes[-1]), say("shares.varies"))
    pct = np.nan_to_num(uncertainty[~np.isnan(ohm)], nan=dossier.tolerances.impedance_pct).max()
    text = f"{sizes[0]} ∠ {say.number(float(np.angle(known[0], deg=True)), 0)}°"
    return Cell(text, say("format.percent", value=f"±{say.number(np.ceil(round(pct, 6)), 0)}"))
