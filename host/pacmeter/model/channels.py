"""Channel and party names."""

import re
from typing import NamedTuple

from pacmeter.errors import InputError

SUPPLY = "supply"
CUSTOMER = "customer"
FILTER = "filter"  # to the dominant-impedance method, the party of this name is the shunt filter
UNMEASURED = "(unmeasured)"  # stands for what is left over when the measured currents do not add up
UNDETERMINED = "undetermined"  # in place of a party that cannot be named
PHASES = ("a", "b", "c")

_NAME = re.compile(r"(?P<kind>[vi])(?P<phase>[abcn])\s*(?::\s*(?P<party>\S.*))?", re.IGNORECASE)
_LINE_VOLTAGE = re.compile(r"[vu](ab|bc|ca|ba|cb|ac)", re.IGNORECASE)
NO_LINE_VOLTAGES = (
    "A voltage between lines is not supported, and must not be renamed Va: with a phase's current it would "
    "give wrong shares"
)


def party_name(text: str) -> str:
    """A party as the user wrote it, except that the two reserved names are matched in any case."""
    text = text.strip()
    return text.lower() if text.lower() in (SUPPLY, CUSTOMER) else text


class Channel(NamedTuple):
    """`Ia:supply` flows from the network into the bus; any other current, from the bus to its party."""

    kind: str  # "V" or "I"
    phase: str  # "a", "b", "c", or "n" for a current
    party: str | None = None  # None for a voltage

    @classmethod
    def parse(cls, name: str) -> "Channel":
        if match := _NAME.fullmatch(name.strip()):
            kind, phase, party = match["kind"].upper(), match["phase"].lower(), match["party"]
            if kind == "I":
                return cls(kind, phase, party_name(party or CUSTOMER))
            if phase != "n" and party is None:
                return cls(kind, phase)
        raise InputError(
            f"{name!r} is not a channel: use Va, Vb, Vc, Ia, Ib, Ic or In; "
            "a current may name its party, as in Ia:plant"
            + f". {NO_LINE_VOLTAGES}"
            * bool(_LINE_VOLTAGE.fullmatch(name.strip()))
        )

    def __str__(self) -> str:
        return self.kind + self.phase + ("" if self.party in (None, CUSTOMER) else f":{self.party}")
