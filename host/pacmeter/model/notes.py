"""What qualifies a result, as a code with values. The English words are in words/, one file for each area."""

import string
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, Self, TypeGuard

# A suspicion may turn the answer round, a warning limits it, and a remark says how it was reached.
# A phrase is only ever a value of another note.
Rank = Literal["suspicion", "warning", "remark", "phrase"]


class Note(str):
    """A note's English text, which also keeps the `code`, `values` and `rank` that it was made from."""

    code: str
    values: Mapping[str, Any]
    rank: Rank

    def __new__(cls, code: str, /, **values: Any) -> Self:
        rank, template = catalogue()[code]
        note = super().__new__(cls, _English().format(template, **values))
        note.code, note.values, note.rank = code, values, rank
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Note, self.code, **self.values), ()


def is_suspicion(note: str) -> TypeGuard[Note]:
    return isinstance(note, Note) and note.rank == "suspicion"


def ranked(notes: Iterable[str]) -> list[str]:
    """Each once: the suspicions first, and the others in the order in which the work met them."""
    return sorted(dict.fromkeys(notes), key=lambda note: not is_suspicion(note))


@cache
def catalogue() -> dict[str, tuple[Rank, str]]:
    """Each code's rank and English template."""
    found: dict[str, Any] = {}
    for path in sorted(Path(__file__).with_name("words").glob("*.toml")):
        for rank, templates in tomllib.loads(path.read_text(encoding="utf-8")).items():
            found |= {code: (rank, template) for code, template in templates.items()}
    return found


def runs_of(orders: Iterable[int]) -> Iterator[list[int]]:
    """Rising orders, in runs of consecutive ones."""
    for _, run in groupby(enumerate(orders), key=lambda each: each[1] - each[0]):
        yield [int(order) for _, order in run]


def order_list(orders: Iterable[int]) -> str:
    """Such as "orders 2 to 4, 7"."""
    runs = list(runs_of(orders))
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return f"order{'s' * (sum(map(len, runs)) > 1)} {', '.join(texts)}"


class _English(string.Formatter):
    """Adds `{x:word}` for a command line, and `orders`, `list`, `and` and `clauses` for sequences."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "orders":
            return order_list(value)
        if format_spec == "word":
            return f'"{value}"' if " " in value else str(value)
        separator = {"list": ", ", "and": " and ", "clauses": "; "}.get(format_spec)
        return format(value, format_spec) if separator is None else separator.join(map(str, value))
