"""The opening answer. It names a dominant party, or one that reduces, only where the interval supports it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.report.dossier import Dossier, Focus, Share
from pacmeter.report.language import Language
from pacmeter.report.page import Bar, Card
from pacmeter.report.sections.limits import caveat_text, index_name, standard_wording, value_text
from pacmeter.analysis.compliance.assessment import Finding
from pacmeter.analysis.attribution.readings import UNDETERMINED
from pacmeter.analysis.attribution.shares import UNMEASURED

Status = Literal["fail", "marginal", "pass", "insufficient", "unchecked"]

_NAMED_LIMITS = 4
_NEGLIGIBLE_PCT = 5
_MOST_RECORDS = 0.9
_SHORT_SECONDS = 86400
_DOUBTS = ("nominal", "unbalanced", "uncounted day")
_SKIPPED = ("no 3 s", "no demand", "no split", "orders")


class Sentence(NamedTuple):
    topic: str
    text: str


def status(dossier: Dossier) -> Status:
    if dossier.assessment is None:
        return "unchecked"
    findings = dossier.assessment.findings
    if broken := [each for each in findings if each.verdict == "fail"]:
        return "marginal" if all(each.remark == "within uncertainty" for each in broken) else "fail"
    return "pass" if {each.verdict for each in findings} == {"pass"} else "insufficient"


def answer(dossier: Dossier, say: Language) -> list[Sentence]:
    found = [Sentence(say("answer.limits"), " ".join(_limits(dossier, say)))]
    if not dossier.shares or not dossier.focus:
        lack = say(f"lack.{dossier.split.lack or 'harmonics'}")
        return [*found, Sentence(say("answer.shares"), say("answer.no_shares", lack=lack))]
    for focus in dossier.focus:
        found.append(Sentence(say("label.order", order=focus.order), " ".join(_order(dossier, focus, say))))
    return [*found, Sentence(say("answer.certainty"), " ".join(_certainty(dossier, say)))]


def cards(dossier: Dossier, say: Language) -> Iterator[Card]:
    """The shares of the answer as bars."""
    for focus in dossier.focus:
        if rows := dossier.shares_at(focus.phase, focus.order):
            title = say("label.order", order=focus.order)
            yield Card(title, say.phases(focus.phase), list(_bars(dossier, rows, say)))


def _bars(dossier: Dossier, rows: list[Share], say: Language) -> Iterator[Bar]:
    least = min(-30, *(row["signed_low"] for row in rows))
    most = max(100, *(row["signed_high"] for row in rows))
    for row in rows:
        pcts = (0, row["signed_pct"], row["signed_low"], row["signed_high"])
        zero, value, low, high = (round(100 * (pct - least) / (most - least), 1) for pct in pcts)
        text = say("format.percent", value=say.number(row["signed_pct"], 0))
        yield Bar(say.party(row["party"]), dossier.colour(row["party"]), text, zero, value, low, high)


def _limits(dossier: Dossier, say: Language) -> Iterator[str]:
    assessment = dossier.assessment
    if assessment is None:
        yield say("answer.unchecked")
        return
    site = {"standard": standard_wording(assessment, say).name, "kv": say.number(assessment.site.nominal_kv)}
    verdict = status(dossier)
    broken = [each for each in dossier.over_limit if each.verdict == "fail"]
    open_count = sum(each.verdict == "insufficient" for each in assessment.findings)
    counts = {"open": open_count, "total": len(assessment.findings)}
    if broken:
        yield say("answer.broken", limits=_named(broken, say), **site)
        yield from [say("answer.some_open", **counts)] if open_count else []
    elif verdict == "pass":
        yield say("answer.met", **site)
    elif open_count < len(assessment.findings):
        yield say("answer.none_broken", **site) + " " + say("answer.some_open", **counts)
    else:
        yield say("answer.too_little", **site)
    if verdict == "insufficient" and dossier.over_limit:
        yield say("answer.over_so_far", limits=_named(dossier.over_limit, say))
    if not broken and any(each.remark == "within uncertainty" for each in assessment.findings):
        yield say("answer.narrowly")
    if any(each.kind in _SKIPPED for each in dossier.caveats):
        yield say("answer.skipped")
    if any(each.index.limit.from_memory for each in broken or assessment.findings):
        yield say("answer.from_memory")
    yield from (caveat_text(each, say) for each in dossier.caveats if each.kind in _DOUBTS)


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


def _order(dossier: Dossier, focus: Focus, say: Language) -> Iterator[str]:
    phase = say.phases(focus.phase)
    if dossier.unit != "A":
        key = f"answer.level{'_pct' * (dossier.unit == '%')}{'_once' * (len(dossier.phasors) == 1)}"
        yield say(key, level=say.quantity(focus.p95, dossier.unit), phase=phase)
    rows = dossier.shares_at(focus.phase, focus.order)
    if not rows:
        yield say("answer.not_attributed", reason=_why_not(dossier, focus, say))
        return
    if rows[0].get("filter") == "not checked":
        yield say("answer.if_filter")
    dominant = rows[0]["dominant"]
    yield (
        say("answer.no_dominant")
        if dominant == UNDETERMINED
        else say("answer.dominant", party=say.the_party(dominant))
    )
    parts = [_part(row, say) for row in sorted(rows, key=lambda row: -row["signed_pct"])]
    yield say("answer.parts", parts=say.listed(parts))
    others = {other: dossier.shares_at(other, focus.order) for other in dossier.levels}
    if differing := [other for other, own in others.items() if own and own[0]["dominant"] != dominant]:
        yield say("answer.phases_differ", phases=say.phases(differing))
    used, left_out = rows[0]["used"], rows[0]["left_out"]
    if used < _MOST_RECORDS * (used + left_out):
        yield say("answer.few_records", used=used, total=used + left_out)
    if any(row["party"] == UNMEASURED for row in rows):
        yield say("answer.unbalanced")


def _why_not(dossier: Dossier, focus: Focus, say: Language) -> str:
    rows = dossier.shares.get((focus.phase, focus.order))
    return say(f"status.{rows[0]['status'] if rows else 'no filter' if dossier.by_filter else 'no value'}")


def _part(row: Share, say: Language) -> str:
    party, value, low, high = (
        say.the_party(row["party"]),
        row["signed_pct"],
        row["signed_low"],
        row["signed_high"],
    )
    if low >= 0.5:
        return say("answer.causes", party=party, value=say.number(value, 0), range=say.interval(low, high))
    if high <= -0.5:
        return say(
            "answer.reduces", party=party, value=say.number(-value, 0), range=say.interval(-high, -low)
        )
    key = "answer.negligible" if max(-low, high) <= _NEGLIGIBLE_PCT else "answer.either_way"
    return say(key, party=party, range=say.interval(low, high))


def _certainty(dossier: Dossier, say: Language) -> Iterator[str]:
    errors, phasors = dossier.tolerances, dossier.phasors
    yield say("answer.intervals", gain=say.number(errors.gain_pct), angle=say.number(errors.angle_deg))
    if dossier.by_filter:
        yield say("answer.by_filter")
    elif dossier.split.estimated:
        yield say("answer.estimated")
    elif any(each.uncertainty_pct is None for each in dossier.split.impedances.entries):
        yield say("answer.given_assumed", pct=say.number(errors.impedance_pct))
    else:
        yield say("answer.given")
    unknown = [
        f"{say.the_party(party)} ({say.orders(orders)})"
        for party in dossier.parties[1:]
        if (orders := sorted(each.order for each in dossier.focus if _is_unknown(dossier, each, party)))
    ]
    if unknown and dossier.split.estimated:
        yield say("answer.current_source", parties=say.listed(unknown))
    span = len(phasors) * (phasors.seconds or 0)
    if len(phasors) == 1:
        yield say("answer.one_record")
    elif 0 < span < _SHORT_SECONDS:
        yield say("answer.short", duration=say.duration(span))


def _is_unknown(dossier: Dossier, focus: Focus, party: str) -> bool:
    """Whether records were attributed without this party's impedance."""
    each = dossier.contributions(focus)
    if each is None or party not in each.parties:
        return False
    return bool(np.isnan(dossier.impedance(party, focus)[0][each.usable[:, focus.column]]).any())
