"""The mapping file: what an export does not say about itself."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pacmeter.errors import InputError, errors_at
from pacmeter.files import limits
from pacmeter.files.analysers.headings import Meaning
from pacmeter.files.channel_names import parse_signed_channel
from pacmeter.files.sheets.text import plain
from pacmeter.files.sheets.units import parse_unit, split_unit
from pacmeter.files.toml_file import read_toml
from pacmeter.model.channels import Channel

CHOICES = {
    "values": ("units", "percent"),
    "angles": ("va", "utc", "phase", "own", "none"),
    "wave": ("sine", "cosine"),
    "positive": ("leading", "lagging"),
    "currents": ("forward", "reversed"),
    "time_marks": ("end", "start"),
}
_ORDER = "{order}"


@dataclass(frozen=True)
class Rule:
    heading: str  # which may hold {order}
    channel: Channel
    order: int | None
    unit: str
    sign: int = 1  # see `Meaning`


@dataclass(frozen=True)
class ExportMapping:
    """docs/import.md explains each setting. None is what the user has not said."""

    values: str | None = None
    angles: str | None = None
    wave: str = "sine"
    positive: str = "leading"
    currents: str = "forward"
    time_marks: str = "end"
    party: str | None = None
    flag: str | None = None
    time: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = field(default=())

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} is {getattr(self, name)!r}, not one of {', '.join(allowed)}")

    def explain(self, heading: str, unit: str) -> tuple[Rule, Meaning] | None:
        for rule in self.rules:
            pattern = re.escape(_bare(rule.heading)).replace(re.escape(_ORDER), r"(\d{1,3})", 1)
            for form in (heading, split_unit(heading)[0]):
                if (match := re.fullmatch(pattern, _bare(form))) and (order := rule.order or int(match[1])):
                    return rule, Meaning(rule.channel, order, rule.unit or unit, rule.sign)
        return None


def read_mapping(path: Path, encoding: str | None) -> ExportMapping:
    settings = read_toml(path, encoding, "a mapping file")
    with errors_at(str(path)):
        return _mapping(settings)


def _mapping(settings: dict[str, Any]) -> ExportMapping:
    columns, time = settings.pop("columns", {}), settings.pop("time", [])
    time = [time] if isinstance(time, str) else time
    if not isinstance(time, list) or len(time) > 2 or not all(isinstance(each, str) for each in time):
        raise InputError('time is one heading, or two as in ["Date", "Time"]')
    if not isinstance(columns, dict):
        raise InputError("columns must be a section, headed [columns]")
    known = (*CHOICES, "party", "flag")
    for name, value in settings.items():
        if name not in known:
            raise InputError(f"{name!r} is not a setting: use time, {', '.join(known)} or [columns]")
        if not isinstance(value, str):
            raise InputError(f"{name} must be text in quotes")
        settings[name] = plain(value) if name in CHOICES else value
    rules = tuple(_rule(heading, target) for heading, target in columns.items())
    return ExportMapping(time=tuple(time), rules=rules, **settings)


def _rule(heading: str, target: object) -> Rule:
    parts: dict[str, Any] = dict(target) if isinstance(target, dict) else {"channel": target}
    channel, order, unit = parts.pop("channel", None), parts.pop("order", None), parts.pop("unit", "")
    try:
        if parts or not isinstance(channel, str) or not isinstance(unit, str):
            raise InputError('write "Va", or { channel = "Va", unit = "kV", order = 1 }')
        if (_ORDER in plain(heading)) == (order is not None) or order not in (
            None,
            *range(1, limits.ORDER + 1),
        ):
            raise InputError(f"put {_ORDER} in the heading, or else give a whole order")
        if unit and not parse_unit(unit):
            raise InputError(f"{unit!r} is not a unit: use V, kV, A, kA, %, deg or rad")
        named, sign = parse_signed_channel(channel)
        return Rule(heading, named, order, unit, sign)
    except InputError as error:
        raise InputError(f"[columns] {heading!r}: {error}") from None


def _bare(heading: str) -> str:
    return plain(heading).strip("'\"")
