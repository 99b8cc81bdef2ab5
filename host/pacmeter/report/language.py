"""The page's words and the way it writes numbers, lists and dates. The words are the files in words/."""

import math
import string
import tomllib
from collections.abc import Iterable
from datetime import date, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.channels import CUSTOMER, SUPPLY, UNMEASURED
from pacmeter.model.local_time import to_local
from pacmeter.model.notes import Note, catalogue, runs_of

LANGUAGES = {"en": "en", "pt": "pt-BR", "pt-br": "pt-BR", "pt_br": "pt-BR"}
NO_VALUE = "–"

_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
# The groups whose English is that of the notes
_AS_IN_THE_NOTES = ("basis", "caveat", "lack", "selection", "weekday")
_RESERVED = {SUPPLY: "supply", CUSTOMER: "customer", UNMEASURED: "unmeasured"}


class Language(string.Formatter):
    """Call it with a key, such as `answer.met`, and the facts that the sentence names."""

    def __init__(self, name: str) -> None:
        if name.lower() not in LANGUAGES:
            raise InputError(f"{name!r} is not a language of the report: use en or pt-BR")
        self.code = LANGUAGES[name.lower()]
        path = Path(__file__).parent / "words" / f"{self.code}.toml"
        noted = {
            code: text
            for code, (_, text) in catalogue().items()
            if code.split(".")[0] in _AS_IN_THE_NOTES and "." in code
        }
        groups = tomllib.loads(path.read_text(encoding="utf-8")).items()
        own = {f"{group}.{key}": text for group, texts in groups for key, text in texts.items()}
        self.words: dict[str, str] = noted | own if self.code == "en" else own

    def __call__(self, key: str, /, **facts: object) -> str:
        # A number stays on one line with its unit.
        return self.format(self.words[key].replace("} %", "}\u00a0%"), **facts)

    def note(self, note: str) -> str:
        """In this language, if it has the words."""
        return self(note.code, **note.values) if isinstance(note, Note) and note.code in self.words else note

    def format_field(self, value: Any, format_spec: str) -> str:
        """The formats of `model.notes`, as this language writes them."""
        if format_spec == "orders":
            return self.orders(value)
        if format_spec in ("list", "and"):
            return self.listed(
                self.note(each) if isinstance(each, Note) else self.the_party(each) for each in value
            )
        if format_spec in ("g", ".0f"):
            return self.number(value, None if format_spec == "g" else 0)
        if format_spec in ("phases", "party", "of"):
            return {"phases": self.phases, "party": self.the_party, "of": self.of_party}[format_spec](value)
        return self.note(value) if isinstance(value, str) else format(value, format_spec)

    def number(self, value: float | None, decimals: int | None = None) -> str:
        """With fixed decimals, or else as short as it can be written."""
        if value is None or not math.isfinite(value):
            return NO_VALUE
        text = f"{value + 0.0:g}" if decimals is None else f"{round(value, decimals) + 0.0:.{decimals}f}"
        return text.replace(".", self.words["format.decimal"]).replace("-", "−")

    def significant(self, value: float | None, digits: int = 3) -> str:
        if not value or not math.isfinite(value):
            return self.number(value)
        return self.number(value, min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 4))

    def quantity(self, value: float | None, unit: str, digits: int = 3) -> str:
        if value is None or not math.isfinite(value):
            return NO_VALUE
        if unit == "%":
            return f"{self.number(value, 2)}\u00a0%"
        scale, prefix = next((each for each in _PREFIXES if unit and abs(value) >= each[0]), (1, ""))
        return f"{self.significant(value / scale, digits)}\u00a0{prefix}{unit}".strip()

    def interval(self, low: float, high: float) -> str:
        """Rounded outward, so that it never claims more than is known."""
        ends = (math.floor(low + 1e-6), math.ceil(high - 1e-6))
        text = self("format.interval", low=self.number(ends[0], 0), high=self.number(ends[1], 0))
        return text.replace(" ", "\u00a0")

    def listed(self, items: Iterable[str]) -> str:
        *first, last = items
        return self("format.and", first=", ".join(first), last=last) if first else last

    def orders(self, orders: Iterable[int]) -> str:
        numbers = list(orders)
        texts: list[str] = []
        for run in runs_of(numbers):
            texts += [self("format.interval", low=run[0], high=run[-1])] if len(run) > 2 else map(str, run)
        return self("format.orders" if len(numbers) > 1 else "format.order", numbers=self.listed(texts))

    def phases(self, phases: Iterable[str]) -> str:
        """One phase, such as `ab`, or several."""
        names = sorted({phase.upper() for phase in ([phases] if isinstance(phases, str) else phases)})
        return self("format.phases" if len(names) > 1 else "format.phase", names=self.listed(names))

    def party(self, name: object) -> str:
        """As a heading. A user's own name for a party is never changed."""
        return self(f"party.{_RESERVED[name]}") if isinstance(name, str) and name in _RESERVED else str(name)

    def the_party(self, name: object) -> str:
        """Within a sentence."""
        return (
            self(f"party.the_{_RESERVED[name]}") if isinstance(name, str) and name in _RESERVED else str(name)
        )

    def of_party(self, name: str) -> str:
        return (
            self(f"party.of_{_RESERVED[name]}") if name in (SUPPLY, CUSTOMER) else self("party.of", name=name)
        )

    def day(self, day: date) -> str:
        return day.strftime(self.words["format.day"])

    def moment(self, time: np.datetime64, zone: tzinfo) -> str:
        local = to_local(time.astype("datetime64[s]"), zone)
        return local.strftime(self.words["format.date"] + (" %H:%M:%S" if local.second else " %H:%M"))

    def duration(self, seconds: float) -> str:
        size, unit = (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 60 else (1, "s")
        return f"{self.number(round(seconds / size, 1))}\u00a0{unit}"
