"""Who broke a limit on the bus voltage, or who uses its margin: the opening sentences and bars."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.analysis.replay.indices import Interval
from pacmeter.analysis.responsibility.responsibility import what_would_settle
from pacmeter.analysis.responsibility.results import Case
from pacmeter.model.channels import SUPPLY, UNDETERMINED
from pacmeter.model.notes import Note
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Bar, Card, Sentence
from pacmeter.report.plot import INK
from pacmeter.report.sections.limits import index_name, value_text
from pacmeter.report.share_words import share_bars, share_phrases
from pacmeter.series.selection import WEEKDAYS

_MOST_CASES = 3  # on the first page; the section has them all
_MOST_WEEKDAYS = 5  # that are worth naming


def cause_in_headline(data: ReportData, say: Language) -> str:
    """Nobody is named there while the wiring is in doubt."""
    cases = [case for case in data.breaches if case.finding.verdict == "fail"]
    if not cases or cases[0].cause == UNDETERMINED or data.suspicions:
        return ""
    party = say.named(cases[0].cause)
    if {case.cause for case in cases} == {cases[0].cause}:
        only_voltage = all(each.index.party in (None, cases[0].cause) for each in data.over_limit)
        if only_voltage:
            return say("cause.headline", party=party)
    return say("cause.headline_of", party=party, index=_name(cases[0], say))


def sentences(data: ReportData, say: Language) -> Iterator[Sentence]:
    if data.margin:
        yield Sentence(say("cause.margin_topic"), " ".join(_margin(data.margin, say)))
        yield from _background(data.margin, say)
    told: dict[tuple[str, str, str], Case] = {}
    for case in data.breaches:
        told.setdefault((case.finding.index.label, case.cause, case.mechanism), case)
    if not told:
        return
    worst, *others = told.values()
    worst_of_cause = {case.cause: case for case in reversed(told.values())}
    others.sort(key=lambda case: worst_of_cause[case.cause] is not case)  # another cause must not go untold
    yield Sentence(say("cause.topic"), " ".join(_cause(worst, data, say)))
    if worst.deciding.any():
        yield Sentence(say("cause.when_topic"), " ".join([*_when(worst, say), *_shares(worst, say)]))
    yield from _background(worst, say)
    for case in others[: _MOST_CASES - 1]:
        name = _name(case, say)
        yield Sentence(name[0].upper() + name[1:], " ".join(_briefly(case, worst, data, say)))
    if others[_MOST_CASES - 1 :]:
        yield Sentence(say("cause.more_topic"), say("cause.more", count=len(told) - _MOST_CASES))


def cards(data: ReportData, say: Language) -> Iterator[Card]:
    case = data.breaches[0] if data.breaches else data.margin
    if case is None:
        return
    place = f"{_name(case, say)}, {say.phases(case.finding.index.phase)}"
    levels = [
        (
            say("cause.silent_supply")
            if role.party == SUPPLY
            else say("cause.without", party=say.the_party(role.party)),
            data.colour(role.party),
            role.without,
        )
        for role in (*case.roles[1:], case.roles[0])
        if np.isfinite(role.without.value)
    ]
    if levels:
        measured = (say("cause.measured"), INK, Interval(*[case.finding.value_pct] * 3))
        aside = f"{place}; {say('cause.limit_mark', limit=case.limit_pct)}"
        yield Card(say("cause.without_card"), aside, _level_bars([measured, *levels], case.limit_pct, say))
    # Shares say where harmonics arise, so their bars would point away from whoever amplifies them.
    if (shares := _known_shares(case)) and case.mechanism != "amplification":
        title = say("cause.breach_card" if case.broken else "cause.margin_card")
        yield Card(title, place, share_bars(shares, data, say))


def _level_bars(levels: Sequence[tuple[str, str, Interval]], limit: float, say: Language) -> list[Bar]:
    most = 1.15 * max(limit, *(each.value for *_, each in levels))

    def at(pct: float) -> float:
        return round(float(np.fmin(100 * pct / most, 100)), 1)

    return [
        Bar(
            label,
            colour,
            say.quantity(each.value, "%"),
            0,
            at(each.value),
            at(each.low),
            at(each.high),
            at(limit),
        )
        for label, colour, each in levels
    ]


def _name(case: Case, say: Language) -> str:
    return index_name(case.finding.index, say, capital=False)


def _figure(index: Interval, say: Language) -> str:
    if not np.isfinite(index.high):
        return say("cause.at_least", low=say.number(np.floor(100 * index.low) / 100, 2))
    bounds = say.interval(index.low, index.high, 2)
    if np.isnan(index.value):
        return say("format.percent", value=bounds)
    return f"{say.quantity(index.value, '%')} ({bounds})"


def _cause(case: Case, data: ReportData, say: Language) -> Iterator[str]:
    facts = {"index": _name(case, say), "phase": say.phases(case.finding.index.phase)}
    if case.finding.verdict != "fail":
        yield say("cause.provisional")
    if case.cause == SUPPLY:
        yield say("cause.background", **facts)
    elif role := case.role(case.cause):
        key = "emission" if case.mechanism == "emission" else "customer"
        if case.mechanism == "amplification":
            key = "amplification" if np.isfinite(role.amplification) else "amplification_unknown"
        yield say(f"cause.{key}", party=say.named(role.party), gain=role.amplification, **facts)
        yield _without(case, role.party, data, say)
    else:
        yield say("cause.undetermined", reason=say(f"responsibility.doubt.{case.doubt}"), **facts)
        if case.doubt in ("customers alike", "no single customer"):
            yield from (_without(case, each.party, data, say) for each in case.roles[1 : _MOST_CASES + 1])
    if case.doubt:
        yield say.note(what_would_settle(case.doubt, bool(data.study.short_circuit_mva)))


def _without(case: Case, party: str, data: ReportData, say: Language, of_the_bus: bool = True) -> str:
    role = case.role(party)
    assert role and data.responsibility
    key = {True: "would_meet", False: "would_not_meet", None: "might_meet"}[case.complies(role.without)]
    if of_the_bus and party in data.responsibility.complies_without:
        key = "would_comply"
    facts = {"index": _name(case, say), "phase": say.phases(case.finding.index.phase)}
    return say(f"cause.{key}", party=say.named(party), figure=_figure(role.without, say), **facts)


def _briefly(case: Case, worst: Case, data: ReportData, say: Language) -> Iterator[str]:
    if (case.cause, case.mechanism, case.doubt) != (worst.cause, worst.mechanism, worst.doubt):
        yield from _cause(case, data, say)
        yield from _when(case, say)
    elif case.cause == UNDETERMINED:
        yield say("cause.same_doubt", index=_name(worst, say))
    else:
        yield say("cause.same", index=_name(worst, say))
        if case.cause != SUPPLY:
            yield _without(case, case.cause, data, say, of_the_bus=False)


def _when(case: Case, say: Language) -> Iterator[str]:
    count, total = int(case.deciding.sum()), int(np.isfinite(case.values).sum())
    if not count:
        return
    phase = say.phases(case.finding.index.phase)
    yield say("cause.always" if count == total else "cause.records", count=count, total=total, phase=phase)
    if count == total:
        return
    if case.hours:
        first, last = case.hours
        within = np.roll(case.by_weekday_and_hour.sum(axis=0), -first)[: (last - first) % 24].sum()
        yield say("cause.all_hours" if within == count else "cause.hours", first=first, last=last)
    if case.weekdays and len(case.weekdays) <= _MOST_WEEKDAYS:
        yield say("cause.weekdays", days=[Note(f"weekday.{WEEKDAYS[day]}") for day in case.weekdays])


def _known_shares(case: Case) -> dict[str, Interval]:
    return {role.party: role.signed for role in case.roles if np.isfinite(role.signed).all()}


def _shares(case: Case, say: Language) -> Iterator[str]:
    if case.finding.index.limit.is_total and case.main_order:
        yield say("cause.main_order", order=case.main_order)
    if shares := _known_shares(case):
        parts = share_phrases(shares, say, "source")
        yield say("cause.shares" if case.broken else "cause.margin_shares", parts=parts)
        if case.mechanism == "amplification":
            yield say("cause.shares_hide_it")
        if case.unattributed_pct >= 1:
            yield say("cause.unattributed", pct=case.unattributed_pct)


def _background(case: Case, say: Language) -> Iterator[Sentence]:
    taken = case.background_of_limit
    if np.isfinite(taken.high) and case.complies(case.background) is None:
        span = say.interval(case.background.low, case.background.high, 2)
        yield Sentence(say("cause.background_topic"), say("cause.background_between", range=span))
    elif np.isfinite(taken).all():
        text = say(
            "cause.background_takes",
            figure=_figure(case.background, say),
            pct=taken.value,
            range=say.interval(taken.low, taken.high),
        )
        yield Sentence(say("cause.background_topic"), text)


def _margin(case: Case, say: Language) -> Iterator[str]:
    yield say(
        "cause.margin",
        index=_name(case, say),
        phase=say.phases(case.finding.index.phase),
        value=value_text(case.finding, say),
        limit=case.limit_pct,
        margin=say.number(np.floor(10 * case.margin_pct + 1e-6) / 10),
    )
    yield from _shares(case, say)
