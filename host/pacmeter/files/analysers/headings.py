"""What a heading such as 'H5_UL1_[%]' or `V1 h5 angle` stands for."""

import re
from dataclasses import dataclass

from pacmeter.files import limits
from pacmeter.files.channel_names import TWO_LINES, find_channel, parse_lines, parse_phase, signed_channel
from pacmeter.files.sheets.text import plain, tidy
from pacmeter.files.sheets.units import parse_unit, split_unit
from pacmeter.model.channels import Channel

RMS = 0  # in place of an order: the column holds the channel's whole rms

_ORDERS = [
    re.compile(pattern)
    for pattern in (
        r"(?<![a-z0-9])(\d+) ?(?:st|nd|rd|th|a|°|\.) ?(?:harm[a-z]*|order|ordem)",
        r"(?:harm[a-z]*|order|ordem|hrm|dit|(?<![a-z])hd|(?<!p)(?<!\bc)h)[ _.#-]*(\d+)(?![.,]?\d)",
        r"[(\[](\d+)[)\]]",
        r"(?<![a-z0-9.,])(\d+)(?:st|nd|rd|th)(?![a-z0-9])",
        r"fund[a-z]*()",
    )
]
_INTERVAL = re.compile(r"(?<=avg)\.? \d+ ?(?:min|s)(?![a-z])")  # as in `U H 5 L1 avg. 10 min`
_ANGLE_WORDS = {"angle", "angulo", "ang", "phase", "fase", "phi", "φ", "ph", "pha", "deg"}
_IDLE_WORDS = {
    *("avg", "ave", "average", "mean", "med", "medio", "media", "rms", "eff"),
    *("mag", "magnitude", "modulo", "level", "value", "of", "de"),
    *("harmonic", "harmonics", "harmonica", "harm"),
}


@dataclass(frozen=True)
class Meaning:
    channel: Channel
    order: int
    unit: str  # as written; empty if the file does not say
    sign: int = 1  # −1 if the column is of the channel's opposite, as Vcb is of Vbc

    @property
    def quantity(self) -> str | None:
        """V, I, % or deg; None without a unit."""
        return (parse_unit(self.unit) or (None,))[0]


def understand(heading: str, unit: str = "") -> Meaning | None:
    """None unless every word is accounted for: a maximum or an interharmonic must not pass for a harmonic."""
    name, own_unit = split_unit(heading)
    if own_unit.isdigit():
        name, own_unit, unit = tidy(heading), "", "" if unit == own_unit else unit
    words, unit = _INTERVAL.sub("", plain(name)), unit or own_unit
    if inner := re.search(r"[(\[]([^\d()\[\]]+)[)\]]|%", words):
        unit, words = unit or inner[1] or "%", words.replace(inner[0], " ", 1)
    order = RMS
    if match := next(filter(None, (pattern.search(words) for pattern in _ORDERS)), None):
        order, words = int(match[1] or 1), f"{words[: match.start()]} {words[match.end() :]}"
        if not 1 <= order <= limits.ORDER:
            return None
    quantity = (parse_unit(unit) or (None,))[0]
    if not (found := _channel(words, quantity)):
        return None
    channel, sign, rest = found
    if not unit and rest and rest[-1] in ("v", "a"):
        unit = rest.pop().upper()
    if set(rest) - _ANGLE_WORDS - _IDLE_WORDS:
        return None
    meaning = Meaning(channel, order, unit or ("deg" if _ANGLE_WORDS & set(rest) else ""), sign)
    allowed = (channel.kind,) if order == RMS else (channel.kind, "%", "deg")
    return meaning if not meaning.unit or meaning.quantity in allowed else None


def _channel(words: str, quantity: str | None) -> tuple[Channel, int, list[str]] | None:
    found = find_channel(words) or _lines_apart(words, quantity)
    if found is None:
        # The kind and the phase may stand apart, as in `Volts Harmonics Avg L1`, or the unit gives the kind.
        parts = re.findall(r"[^\W_]+", re.sub(r"(phase|fase)[ _]*(?=l?[123abcrst]\b)", "", words))
        phases = [part for part in parts if parse_phase(part)]
        kinds = {part: named[0] for part in parts if (named := find_channel(f"{part} l1"))}
        kind = next(iter(kinds.values()), quantity)
        if len(phases) != 1 or len(kinds) > 1 or kind not in ("V", "I"):
            return None
        found = kind, parse_phase(phases[0]) or "", " ".join(p for p in parts if p not in (*phases, *kinds))
    kind, phase, rest = found
    return (
        None if (kind, phase) == ("V", "n") else (*signed_channel(kind, phase), re.findall(r"[^\W_]+", rest))
    )


def _lines_apart(words: str, quantity: str | None) -> tuple[str, str, str] | None:
    """As in `Volts Harmonics Avg AB`, or `L1-L2` with a unit of volts."""
    match = re.search(rf"(?<![a-z0-9])(?:(?:phase|fase)[ _]*)?(?=[a-z])({TWO_LINES})(?![a-z0-9])", words)
    if not match or not (lines := parse_lines(match[1])):
        return None
    parts = re.findall(r"[^\W_]+", words.replace(match[0], " ", 1))
    kinds = {part: named[0] for part in parts if (named := find_channel(f"{part} l1"))}
    if [*kinds.values(), *[quantity] * (not kinds)] != ["V"] or any(map(parse_phase, parts)):
        return None
    return "V", lines, " ".join(part for part in parts if part not in kinds)
