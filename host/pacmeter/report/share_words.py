"""Signed shares as phrases and as bars. A party adds or cancels only where its interval agrees."""

from collections.abc import Mapping
from typing import Literal

from pacmeter.analysis.replay.indices import Interval
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Bar

_NEGLIGIBLE_PCT = 5


def share_phrases(shares: Mapping[str, Interval], say: Language, verb: Literal["causes", "source"]) -> str:
    """The largest first. `source` is for sentences in which "the cause" means the cause of a breach."""
    phrases = []
    for name, (value, low, high) in sorted(shares.items(), key=lambda each: -each[1].value):
        key: str = verb
        if high <= -0.5:
            key, value, low, high = "reduces", -value, -high, -low
        elif low < 0.5:
            key = f"{verb}_little" if max(-low, high) <= _NEGLIGIBLE_PCT else "either_way"
        facts = {
            "party": say.the_party(name),
            "value": say.number(value, 0),
            "range": say.interval(low, high),
        }
        phrases.append(say(f"share.{key}", **facts))
    return say.listed(phrases)


def share_bars(shares: Mapping[str, Interval], data: ReportData, say: Language) -> list[Bar]:
    least = min(-30, *(each.low for each in shares.values()))
    most = max(100, *(each.high for each in shares.values()))
    bars = []
    for party, each in shares.items():
        zero, value, low, high = (round(100 * (pct - least) / (most - least), 1) for pct in (0, *each))
        text = say("format.percent", value=say.number(each.value, 0))
        bars.append(Bar(say.party(party), data.colour(party), text, zero, value, low, high))
    return bars
