"""The opening answer. It names a dominant party, or one that reduces, only where the interval supports it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.analysis.attribution.dominant_impedance import NOT_CHECKED
from pacmeter.analysis.attribution.shares import Share
from pacmeter.analysis.compliance.assessment import Finding
from pacmeter.model.channels import UNDETERMINED, UNMEASURED
from pacmeter.report.data import Focus, ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Bar, Card
from pacmeter.report.sections.limits import index_name, standard_wording, value_text

Headline = Literal["fail", "marginal", "pass", "insufficient", "unchecked"]

_NAMED_LIMITS = 4
_NEGLIGIBLE_PCT = 5
_MOST_RECORDS = 0.9
_SHORT_SECONDS = 86400
_DOUBTS = (
    "caveat.nominal",
    "caveat.line as phase",
    "caveat.unbalanced",
    "caveat.uncounted day",
    "caveat.chosen hours",
)
_SKIPPED = ("caveat.no 3 s", "caveat.no demand", "caveat.no split", "caveat.orders")


class Sentence(NamedTuple):
    topic: str
    text: str
    is_suspicion: bool = False


def headline(data: ReportData) -> Headline:
    if data.assessment is None:
        return "unchecked"
    findings = data.assessment.findings
    if broken := [each for each in findings if each.verdict == "fail"]:
        return "marginal" if all(each.remark == "within uncertainty" for each in broken) else "fail"
    return "pass" if {each.verdict for each in findings} == {"pass"} else "insufficient"


def answer(data: ReportData, say: Language) -> list[Sentence]:
    found = [Sentence(say("answer.check"), say.note(each), is_suspicion=True) for each in data.suspicions]
    found.append(Sentence(say("answer.limits"), " ".join(_limits(data, say))))
    if not data.shares or not data.focus:
        lack = say(f"lack.{data.split.lack or 'harmonics'}")
        return [*found, Sentence(say("answer.shares"), say("answer.no_shares", lack=lack))]
    for focus in data.focus:
        found.append(Sentence(say("label.order", order=focus.order), " ".join(_order(data, focus, say))))
    return [*found, Sentence(say("answer.certainty"), " ".join(_certainty(data, say)))]


def cards(data: ReportData, say: Language) -> Iterator[Card]:
    """The shares of the answer as bars."""
    for focus in data.focus:
        if found := data.shares_at(focus.phase, focus.order):
            title = say("label.order", order=focus.order)
            yield Card(title, say.phases(focus.phase), list(_bars(data, found.shares, say)))


def _bars(data: ReportData, shares: tuple[Share, ...], say: Language) -> Iterator[Bar]:
    least = min(-30, *(each.signed_low for each in shares))
    most = max(100, *(each.signed_high for each in shares))
    for each in shares:
        pcts = (0, each.signed_pct, each.signed_low, each.signed_high)
        zero, value, low, high = (round(100 * (pct - least) / (most - least), 1) for pct in pcts)
        text = say("format.percent", value=say.number(each.signed_pct, 0))
        yield Bar(say.party(each.party), data.colour(each.party), text, zero, value, low, high)


def _limits(data: ReportData, say: Language) -> Iterator[str]:
    assessment = data.assessment
    if assessment is None:
        yield say("answer.unchecked")
        return
    site = {"standard": standard_wording(assessment, say).name, "kv": say.number(assessment.site.nominal_kv)}
    verdict = headline(data)
    broken = [each for each in data.over_limit if each.verdict == "fail"]
    open_count = sum(each.verdict == "insufficient" for each in assessment.findings)
    counts = {"open": open_count, "total": len(assessment.findings)}
    if broken:
        yield say("answer.broken", limits=_named(broken, say), **site)
        yield from [say("answer.some_open", **counts)] if open_count else []
    elif verdict == "pass":
        yield say("answer.met", **site)
    elif open_count < len(assessment.findings):
        yield say("answer.none_broken", **site) + " " + say("answer.some_open", **counts)
    elif not any(each.code == "caveat.chosen hours" for each in data.caveats):
        yield say("answer.too_little", **site)
    if verdict == "insufficient" and data.over_limit:
        yield say("answer.over_so_far", limits=_named(data.over_limit, say))
    if not broken and any(each.remark == "within uncertainty" for each in assessment.findings):
        yield say("answer.narrowly")
    if any(each.code in _SKIPPED for each in data.caveats):
        yield say("answer.skipped")
    if any(each.index.limit.from_memory for each in broken or assessment.findings):
        yield say("answer.from_memory")
    yield from (say.note(each) for each in data.caveats if each.code in _DOUBTS)


def _named(findings: list[Finding], say: Language) -> str:
    """One phrase for each index, with its worst phase's value."""
    groups: dict[str, list[Finding]] = {}
    for each in sorted(findings, key=lambda each: each.index.party is not None):
        groups.setdefault(index_name(each.index, say, in_sentence=True), []).append(each)
    phrases = [
        say(
            "answer.limit_unsure"
            if all(each.remark == "within uncertainty" for each in own)
            else "answer.limit",
            name=name,
            phases=say.phases(each.index.phase for each in own),
            value=value_text(own[0], say),
            most=say("answer.up_to") * (len(own) > 1),
            limit=say.number(round(own[0].index.limit_pct, 3)),
        )
        for name, own in list(groups.items())[:_NAMED_LIMITS]
    ]
    if len(groups) > _NAMED_LIMITS:
        phrases.append(say("answer.more", count=len(groups) - _NAMED_LIMITS))
    return "".join(f"\n• {phrase};" for phrase in phrases).rstrip(";") + ".\n"


def _order(data: ReportData, focus: Focus, say: Language) -> Iterator[str]:
    phase = say.phases(focus.phase)
    if data.unit != "A":
        key = f"answer.level{'_pct' * (data.unit == '%')}{'_once' * (len(data.phasors) == 1)}"
        yield say(key, level=say.quantity(focus.p95, data.unit), phase=phase)
    found = data.shares_at(focus.phase, focus.order)
    if not found:
        yield say("answer.not_attributed", reason=_why_not(data, focus, say))
        return
    if found.filter == NOT_CHECKED:
        yield say("answer.if_filter")
    dominant = found.dominant
    yield (
        say("answer.no_dominant")
        if dominant == UNDETERMINED
        else say("answer.dominant", party=say.the_party(dominant))
    )
    parts = [_part(each, say) for each in sorted(found.shares, key=lambda each: -each.signed_pct)]
    yield say("answer.parts", parts=say.listed(parts))
    others = {other: data.shares_at(other, focus.order) for other in data.levels}
    if differing := [other for other, own in others.items() if own and own.dominant != dominant]:
        yield say("answer.phases_differ", phases=say.phases(differing))
    used, left_out = found.used, found.left_out
    if used < _MOST_RECORDS * (used + left_out):
        yield say("answer.few_records", used=used, total=used + left_out)
    if found.of(UNMEASURED):
        yield say("answer.unbalanced")


def _why_not(data: ReportData, focus: Focus, say: Language) -> str:
    found = data.shares.get((focus.phase, focus.order))
    return say(f"status.{found.status.label if found else 'no filter' if data.by_filter else 'no value'}")


def _part(share: Share, say: Language) -> str:
    party, value, low, high = (
        say.the_party(share.party),
        share.signed_pct,
        share.signed_low,
        share.signed_high,
    )
    if low >= 0.5:
        return say("answer.causes", party=party, value=say.number(value, 0), range=say.interval(low, high))
    if high <= -0.5:
        return say(
            "answer.reduces", party=party, value=say.number(-value, 0), range=say.interval(-high, -low)
        )
    key = "answer.negligible" if max(-low, high) <= _NEGLIGIBLE_PCT else "answer.either_way"
    return say(key, party=party, range=say.interval(low, high))


def _certainty(data: ReportData, say: Language) -> Iterator[str]:
    errors, phasors = data.tolerances, data.phasors
    yield say("answer.intervals", gain=say.number(errors.gain_pct), angle=say.number(errors.angle_deg))
    if data.by_filter:
        yield say("answer.by_filter")
    elif data.split.estimated:
        yield say("answer.estimated")
        yield from map(say.note, data.split.basis_notes)
    elif any(each.uncertainty_pct is None for each in data.split.impedances.entries):
        yield say("answer.given_assumed", pct=say.number(errors.impedance_pct))
    else:
        yield say("answer.given")
    if phasors.three_wire:
        yield say("answer.three_wires")
    unknown = [
        f"{say.the_party(party)} ({say.orders(orders)})"
        for party in data.parties[1:]
        if (orders := sorted(each.order for each in data.focus if _is_unknown(data, each, party)))
    ]
    if unknown and data.split.estimated:
        yield say("answer.unknown_customer", parties=say.listed(unknown))
    yield from map(say.note, data.unchecked)
    span = len(phasors) * (phasors.seconds or 0)
    if len(phasors) == 1:
        yield say("answer.one_record")
    elif 0 < span < _SHORT_SECONDS:
        yield say("answer.short", duration=say.duration(span))


def _is_unknown(data: ReportData, focus: Focus, party: str) -> bool:
    """Whether most records were attributed without this party's impedance."""
    each = data.contributions(focus)
    if each is None or party not in each.parties:
        return False
    unknown = np.isnan(data.impedance(party, focus)[0][each.usable[:, focus.column]])
    return bool(2 * unknown.sum() > len(unknown))
