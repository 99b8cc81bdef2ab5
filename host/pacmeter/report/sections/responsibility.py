"""Every broken limit on the bus voltage, with each party's role in it."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.replay.indices import Interval
from pacmeter.analysis.responsibility.results import Case
from pacmeter.model.channels import UNDETERMINED
from pacmeter.report.data import ReportData
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Grid, Text
from pacmeter.report.sections.limits import index_name, value_text

_PRINTED_CASES = 12


def responsibility(data: ReportData, say: Language) -> Iterator[Block]:
    if not (cases := data.breaches):
        return
    yield Text(say("responsibility.lead"))
    yield _causes(cases, say)
    replayed = [case for case in cases if any(np.isfinite(role.without.low) for role in case.roles)]
    for shown, folded in ((replayed[:_PRINTED_CASES], False), (replayed[_PRINTED_CASES:], True)):
        if shown:
            yield _roles(shown, folded, say)
    if replayed:
        yield Text(say("responsibility.legend"), "note")


def _causes(cases: list[Case], say: Language) -> Grid:
    head = ["limits.index", "label.phase_head", "cause.topic", "responsibility.mechanism"]
    head += ["responsibility.value", "limits.limit_pct", "responsibility.background", "responsibility.over"]
    rows: list[list[Cell | str]] = [
        [
            index_name(case.finding.index, say),
            case.finding.index.phase.upper(),
            Cell(say("label.undetermined"), style="muted")
            if case.cause == UNDETERMINED
            else Cell(say.party(case.cause), style="strong"),
            Cell(say(f"mechanism.{case.mechanism}"), style="muted" * (case.mechanism == UNDETERMINED)),
            value_text(case.finding, say),
            say.number(round(case.limit_pct, 3)),
            _cell(case.background, 2, say),
            str(case.deciding.sum()) if case.deciding.any() else NO_VALUE,
        ]
        for case in cases
    ]
    return Grid("", list(map(say, head)), rows, 4)


def _roles(cases: list[Case], folded: bool, say: Language) -> Grid:
    head = ["limits.index", "label.phase_head", "responsibility.party", "responsibility.share_pct"]
    head += ["responsibility.without", "responsibility.silent", "responsibility.amplification"]
    rows: list[list[Cell | str]] = [
        [
            "" if number else Cell(index_name(case.finding.index, say), style="first"),
            "" if number else case.finding.index.phase.upper(),
            Cell(say.party(role.party), style="strong" * (role.party == case.cause)),
            _cell(role.signed, 1, say),
            _cell(role.without, 2, say) if number else NO_VALUE,
            _cell(role.silent, 2, say),
            say.number(role.amplification, 2),
        ]
        for case in cases
        for number, role in enumerate(case.roles)
    ]
    return Grid(
        say("responsibility.others" if folded else "responsibility.roles"),
        list(map(say, head)),
        rows,
        3,
        folded,
    )


def _cell(figure: Interval, decimals: int, say: Language) -> Cell | str:
    if not np.isfinite([figure.low, figure.high]).all():
        return say.number(figure.value, decimals)
    bounds = say.interval(figure.low, figure.high, 2 if decimals == 2 else 0)
    return Cell(say.number(figure.value, decimals), f"({bounds})")
