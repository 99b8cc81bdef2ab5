"""Channel and phase names as other programs and other countries write them."""

import re
from itertools import permutations

from pacmeter.files.sheets.text import plain, tidy
from pacmeter.model.channels import LINE_PAIRS, Channel

_PHASES = {
    **dict.fromkeys(("a", "1", "l1", "r", "an", "1n", "l1n", "rn", "ag", "l1e"), "a"),
    **dict.fromkeys(("b", "2", "l2", "s", "bn", "2n", "l2n", "sn", "bg", "l2e"), "b"),
    **dict.fromkeys(("c", "3", "l3", "t", "cn", "3n", "l3n", "tn", "cg", "l3e"), "c"),
    **dict.fromkeys(("n", "ln", "neutral", "neutro"), "n"),
}
_LINES = {  # two lines, in the order written
    prefix + names[one] + names[other]: "abc"[one] + "abc"[other]
    for prefix, names in (("", "abc"), ("", "123"), ("l", "123"), ("", "rst"), ("", ("l1", "l2", "l3")))
    for one, other in permutations(range(3), 2)
}
_KINDS = {
    **dict.fromkeys(("voltage", "tensao", "tension", "spannung"), "V"),
    **dict.fromkeys(("volts", "volt", "vrms", "urms", "v", "u"), "V"),
    **dict.fromkeys(("current", "corrente", "corriente", "strom", "amps", "amp", "irms", "arms", "i"), "I"),
}
_KIND = "|".join(_KINDS)
_PHASE = "|".join(sorted(_PHASES, key=len, reverse=True))
_GAP = r"[\s_.-]*"
_PHASE_WORD = rf"(?:(?:phase|fase|ph){_GAP})?"
_WITHIN = [
    re.compile(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9]|{_GAP}l[123]|-[abcrst123](?![a-z0-9]))")
    for pattern in (
        rf"(?P<kind>{_KIND}){_GAP}{_PHASE_WORD}(?P<phase>{_PHASE})(?:-[ne])?",
        rf"(?<!l[123][-_ ]){_PHASE_WORD}(?P<phase>l[123]n?|[abc]n?)(?:-n)?[\s_.-]+(?P<kind>{_KIND})",
        r"(?P<kind>a)(?P<phase>[123])",  # the currents of analysers that call their voltages V1, V2, V3
    )
]
_VOLTAGE = "|".join(word for word, kind in _KINDS.items() if kind == "V")
TWO_LINES = r"l[123][-_/ ]?l[123]|l?[123][-_/]?[123]|[abc][-_/]?[abc]|[rst][-_/]?[rst]"
_NO_LINES = r"(?!(?:ac|cb|st|tr)[\s_.-])"  # before a voltage: alternating, a breaker's, a transformer's
_BETWEEN_LINES = [
    re.compile(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])")
    for pattern in (
        rf"(?:{_VOLTAGE}){_GAP}{_PHASE_WORD}(?P<lines>{TWO_LINES})",
        rf"{_NO_LINES}{_PHASE_WORD}(?=[a-z])(?P<lines>{TWO_LINES})[\s_.-]+(?:{_VOLTAGE})",
    )
]


def parse_phase(text: str) -> str | None:
    """`a`, `b`, `c` or `n`, for A, L1, R and the like."""
    return _PHASES.get(re.sub(r"^(phase|fase)|[\s_.-]", "", plain(text)))


def parse_lines(text: str) -> str | None:
    """Two lines in the order written, such as `ab` or `cb`, for AB, L1-L2, TS and the like."""
    return _LINES.get(re.sub(r"^(phase|fase)s?|[\s_./-]", "", plain(text)))


def parse_line_pair(text: str) -> str | None:
    """`ab`, `bc` or `ca`, for two lines in either order."""
    lines = parse_lines(text)
    return lines and signed_channel("V", lines)[0].phase


def signed_channel(kind: str, phase: str) -> tuple[Channel, int]:
    """The channel, and −1 for a voltage between lines that is written the other way round, such as Vcb."""
    opposite = phase[::-1] in LINE_PAIRS
    return Channel.parse(kind + (phase[::-1] if opposite else phase)), -1 if opposite else 1


def parse_channel(text: str) -> Channel:
    """A channel by pacmeter's name for it, or as UL1, V_R, U12 or I2, with its party after a colon."""
    name, colon, party = tidy(text).partition(":")
    found = find_channel(name)
    if found and not found[2].strip(" ."):
        name = found[0] + found[1]
    return Channel.parse(name + colon + party)


def parse_signed_channel(text: str) -> tuple[Channel, int]:
    """`parse_channel` for a reader that can turn Vcb into Vbc. See `signed_channel`."""
    found = find_channel(text)
    if found and len(found[1]) == 2 and not found[2].strip(" ."):
        return signed_channel(*found[:2])
    return parse_channel(text), 1


def find_channel(text: str, between_lines: bool = True) -> tuple[str, str, str] | None:
    """The kind (V or I) and the phase, or the two lines, that a longer name speaks of, and the rest of it."""
    words = plain(text)
    for pattern in _BETWEEN_LINES if between_lines else ():
        for match in pattern.finditer(words):
            rest = f"{words[: match.start()]} {words[match.end() :]}"
            # Beside a phase, AC is alternating current.
            beside_phase = match["lines"] == "ac" and (
                find_channel(rest) or any(map(parse_phase, rest.split()))
            )
            if (lines := parse_lines(match["lines"])) and not beside_phase:
                return "V", lines, rest
    for pattern in _WITHIN:
        if matches := list(pattern.finditer(words)):
            match = matches[-1]
            rest = f"{words[: match.start()]} {words[match.end() :]}"
            return _KINDS.get(match["kind"], "I"), _PHASES[match["phase"]], rest
    return None
