"""The document, and the blocks that it is made of. All its text is plain: each writer escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from pacmeter.report.plot import Plot


class Cell(NamedTuple):
    text: str
    aside: str = ""  # set smaller, after the text
    style: str = ""  # classes in style.css


class Key(NamedTuple):
    label: str
    colour: str
    shape: Literal["box", "dot", "line", "dash"] = "box"


class Panel(NamedTuple):
    caption: str
    plot: Plot
    aside: str = ""


class Bar(NamedTuple):
    """A share with its interval. Positions are in % of the bar's track."""

    label: str
    colour: str
    text: str
    zero: float
    value: float
    low: float
    high: float
    limit: float | None = None


class Card(NamedTuple):
    title: str
    aside: str
    bars: Sequence[Bar]


class Sentence(NamedTuple):
    topic: str
    text: str
    is_suspicion: bool = False


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    style: Literal["lead", "note", "missing", "warning", "suspicion", "prose"] = "lead"


@dataclass(frozen=True)
class Grid:
    kind: ClassVar[str] = "grid"
    caption: str
    head: Sequence[str]  # none for a list of names and values
    rows: Sequence[Sequence[Cell | str]]
    text_columns: int = 1  # the others hold numbers
    folded: bool = False  # opened by a click, and so left out of print. A .docx has it in an annex


@dataclass(frozen=True)
class Gallery:
    kind: ClassVar[str] = "gallery"
    panels: Sequence[Panel]
    columns: int = 1
    keys: Sequence[Key] = ()


@dataclass(frozen=True)
class Command:
    """For whoever checks the report, and no part of the client's text: it is folded, and not in a .docx."""

    kind: ClassVar[str] = "command"
    caption: str
    text: str


@dataclass(frozen=True)
class Signature:
    kind: ClassVar[str] = "signature"
    date_label: str
    lines: Sequence[str]  # under the line to sign on


Block = Text | Grid | Gallery | Command | Signature


class Section(NamedTuple):
    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    language: str
    kind: str  # of document: the heading where there is no title, and the foot of each page
    title: str | None
    author: str | None
    logo: bytes | None  # a PNG
    simulated: Sentence | None
    particulars: Sequence[tuple[str, str]]  # for whom, by whom and with what
    facts: Sequence[tuple[str, str]]  # of the records
    status: str
    headline: str
    answer: Sequence[Sentence]
    cards: Sequence[Card]
    sections: Sequence[Section]
    annex_title: str

    @property
    def foot(self) -> str:
        return f"{self.kind} · {self.simulated.topic}" if self.simulated else self.kind
