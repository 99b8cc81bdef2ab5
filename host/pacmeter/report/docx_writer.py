"""The document as a Word file, to be edited. Its look is in named styles; only figures are pictures."""

import io
import re
from collections.abc import Sequence
from copy import deepcopy
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph
from docx.text.run import Run
from PIL import Image, ImageDraw

from pacmeter.files.output_kinds import sealed_docx
from pacmeter.report.page import Bar, Block, Card, Cell, Document, Gallery, Grid, Signature, Text
from pacmeter.report.plot import GREY, INK, RED, RULE

_PAGE, _MARGIN = (Mm(210), Mm(297)), Mm(17)
_WIDTH = _PAGE[0] - 2 * _MARGIN
_SHORT_TABLE = 16  # rows, which are not split between pages
_LOGO = (Mm(55), Mm(18))
_SOFT, _GREEN, _AMBER, _WASH = "#5a6472", "#1b6e42", "#8a5a00", "#f5f6f8"
_TONES = {"fail": RED, "pass": _GREEN, "unchecked": _SOFT}
_GLYPHS = {"box": "■", "dot": "●", "line": "▬", "dash": "– –"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Size, colour, bold, points before and after, and whether it stays with the next paragraph
_PARAGRAPHS = {
    "Normal": (10, INK, False, 0, 5, False),
    "Title": (20, INK, True, 0, 6, True),
    "Subtitle": (9, _SOFT, False, 0, 0, True),
    "Heading 1": (13, INK, True, 14, 4, True),
    "Caption": (9, INK, True, 6, 2, True),
    "Footer": (8, _SOFT, False, 0, 0, False),
    "Lead": (10, INK, False, 0, 5, True),
    "Note": (9, _SOFT, False, 3, 2, False),
    "Legend": (8.5, INK, False, 4, 0, True),
    "Table Text": (8.5, INK, False, 1, 1, False),
    "Table Head": (8.5, _SOFT, True, 1, 1, True),
    "Answer": (9.5, INK, False, 2, 2, False),
    "Gap": (3, INK, False, 0, 0, False),
}
# By the classes of style.css: colour and bold
_RUNS = {
    "aside": (_SOFT, False),
    "first": (INK, True),
    "strong": (INK, True),
    "over": (RED, True),
    "fail": (RED, True),
    "suspicion": (RED, True),
    "pass": (_GREEN, False),
    "insufficient": (_AMBER, False),
    "muted": (_SOFT, False),
}


def docx_of(document: Document) -> bytes:
    writer = _Writer(document)
    writer.opening()
    for number, section in enumerate(document.sections, 1):
        writer.paragraph(f"{number}  {section.title}", "Heading 1")
        for block in section.blocks:
            if not (isinstance(block, Grid) and block.folded):
                writer.block(block)
    blocks = (block for section in document.sections for block in section.blocks)
    if annex := [block for block in blocks if isinstance(block, Grid) and block.folded]:
        writer.paragraph(document.annex_title, "Heading 1").paragraph_format.page_break_before = True
        for grid in annex:
            writer.block(grid)
    out = io.BytesIO()
    writer.file.save(out)
    return sealed_docx(out.getvalue(), simulated=document.simulated is not None)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.file = docx.Document()
        self._style_ids: dict[str, str] = {}
        self._define_styles()
        self._set_up_pages()

    def opening(self) -> None:
        document = self.document
        if document.simulated:
            banner = _added_row(self._table([_WIDTH]), shade="#fff7df").cells[0]
            line = self._in(banner, f"{document.simulated.topic}. ", "Answer", "strong")
            self._run(line, document.simulated.text)
            self.paragraph("", "Gap")
        if document.logo:
            width, height = Image.open(io.BytesIO(document.logo)).size
            fitted = Emu(round(min(_LOGO[0], _LOGO[1] * width / height)))
            _picture(self.paragraph("", "Normal"), document.logo, fitted, document.author or document.kind)
        if document.title:
            self.paragraph(document.kind, "Subtitle")
        self.paragraph(document.title or document.kind, "Title")
        facts = self._table([Mm(36), _WIDTH - Mm(36)])
        for name, value in (*document.particulars, *document.facts):
            left, right = _added_row(facts).cells
            self._in(left, name, "Table Text", "aside")
            self._in(right, value, "Table Text")
        headline = self.paragraph(document.headline, "Heading 1")
        headline.runs[0].font.color.rgb = _colour(_TONES.get(document.status, _AMBER))
        answer = self._table([Mm(30), _WIDTH - Mm(30)])
        for topic, text, is_suspicion in document.answer:
            left, right = _added_row(answer, shade=_WASH).cells
            self._in(left, topic, "Answer", "suspicion" if is_suspicion else "strong")
            self._in(right, re.sub(" *\n *", "\n", text.strip()), "Answer", "suspicion" * is_suspicion)
        for card in document.cards:
            self._card(card)

    def block(self, block: Block) -> None:
        if isinstance(block, Text):
            style = {"lead": "Lead", "note": "Note", "missing": "Note"}.get(block.style, "Normal")
            self._run(self.paragraph("", style), block.text, block.style)
        elif isinstance(block, Grid):
            self._grid(block)
        elif isinstance(block, Gallery):
            self._gallery(block)
        elif isinstance(block, Signature):
            self._signature(block)

    def paragraph(self, text: str, style: str) -> Paragraph:
        return self._filled(self.file.add_paragraph(), text, style)

    def _in(self, cell: _Cell, text: str, style: str, look: str = "") -> Paragraph:
        return self._filled(cell.paragraphs[0], text, style, look)

    def _filled(self, paragraph: Paragraph, text: str, style: str, look: str = "") -> Paragraph:
        paragraph._p.style = self._style_ids[style]  # by name, python-docx would search all styles each time
        if text:
            self._run(paragraph, text, look)
        return paragraph

    def _run(self, paragraph: Paragraph, text: str, look: str = "") -> Run:
        run = paragraph.add_run(_plain(text))
        if name := next((each for each in look.split() if each in _RUNS), None):
            run._r.style = self._style_ids[name]
        return run

    def _table(self, widths: Sequence[int], ruled: bool = False) -> Table:
        table: Table = self.file.add_table(0, len(widths))
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Emu(width)
        if ruled:
            table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders := _element("tblBorders"))
            borders.extend(_element(e, val="single", sz="4", color=RULE[1:]) for e in ("bottom", "insideH"))
        return table

    def _grid(self, grid: Grid) -> None:
        if grid.caption:
            self.paragraph(grid.caption, "Caption")
        rows = [[Cell(each) if isinstance(each, str) else each for each in row] for row in grid.rows]
        table = self._table(_widths(grid.head, rows), ruled=True)
        if grid.head:
            self._row(table, list(map(Cell, grid.head)), grid, "Table Head", kept=True)
        # python-docx is slow to build a row, so one of each look is built and the others are copies of it.
        models: dict[tuple[object, ...], Any] = {}
        for number, row in enumerate(rows, 1):
            kept = number < len(rows) <= _SHORT_TABLE
            look = (kept, *((cell.style, bool(cell.aside)) for cell in row))
            if look not in models:
                blank = [Cell(" ", " " * bool(cell.aside), cell.style) for cell in row]
                models[look] = self._row(table, blank, grid, "Table Text", kept)._tr
                table._tbl.remove(models[look])
            table._tbl.append(copy := deepcopy(models[look]))
            texts = (each for cell in row for each in (cell.text, *[f" {cell.aside}"] * bool(cell.aside)))
            for element, text in zip(list(copy.iter(qn("w:t"))), texts, strict=True):
                element.text = _plain(text)
        self.paragraph("", "Gap")

    def _row(self, table: Table, cells: Sequence[Cell], grid: Grid, style: str, kept: bool) -> _Row:
        """One that is `kept` stays on the page of the next."""
        row = _added_row(table, repeated=style == "Table Head")
        for column, (cell, content) in enumerate(zip(row.cells, cells, strict=True)):
            line = self._in(cell, content.text, style, content.style)
            if content.aside:
                self._run(line, content.aside, "aside")
            if column >= grid.text_columns:
                line.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if kept and column == 0:
                line.paragraph_format.keep_with_next = True
        return row

    def _gallery(self, gallery: Gallery) -> None:
        if gallery.keys:
            legend = self.paragraph("", "Legend")
            for key in gallery.keys:
                self._run(legend, f"{_GLYPHS[key.shape]}\u00a0").font.color.rgb = _colour(key.colour)
                self._run(legend, f"{key.label}     ")
        width = _WIDTH // gallery.columns
        table = self._table([width] * gallery.columns)
        for first in range(0, len(gallery.panels), gallery.columns):
            for cell, panel in zip(_added_row(table).cells, gallery.panels[first:], strict=False):
                caption = self._in(cell, panel.caption, "Table Text", "strong")
                self._run(caption, f" {panel.aside}", "aside")
                line = self._filled(cell.add_paragraph(), "", "Table Text")
                _picture(line, panel.plot.saved("png"), Emu(width - Mm(4)), f"{panel.caption} {panel.aside}")
        self.paragraph("", "Gap")

    def _card(self, card: Card) -> None:
        self._run(self.paragraph(card.title, "Caption"), f" {card.aside}", "aside")
        table = self._table([Mm(62), Mm(84), Mm(20)])
        for bar in card.bars:
            name, track, value = _added_row(table).cells
            self._in(name, bar.label, "Table Text")
            _picture(self._in(track, "", "Table Text"), _bar_picture(bar), Mm(80), bar.text)
            self._in(value, bar.text, "Table Text").alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def _signature(self, signature: Signature) -> None:
        self.paragraph("", "Lead").paragraph_format.space_before = Pt(30)
        row = _added_row(self._table([_WIDTH // 2] * 2))
        for cell, lines in zip(row.cells, ([signature.date_label], signature.lines), strict=True):
            self._in(cell, "\n".join(["_" * 40, *lines]), "Normal").alignment = WD_ALIGN_PARAGRAPH.CENTER

    def _define_styles(self) -> None:
        styles = self.file.styles
        for name, (size, colour, bold, before, after, kept) in _PARAGRAPHS.items():
            if name in styles:  # without the template's own fonts and rules
                style = styles[name]
                style.element._remove_rPr()
                style.element._remove_pPr()
            else:
                style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
                style.base_style = styles["Normal"]
            font, shape = style.font, style.paragraph_format
            font.name, font.size, font.color.rgb, font.bold = "Calibri", Pt(size), _colour(colour), bold
            shape.space_before, shape.space_after, shape.line_spacing = Pt(before), Pt(after), 1.0
            shape.keep_with_next = kept
            self._style_ids[name] = style.style_id
        styles["Heading 1"].element.pPr.append(_element("outlineLvl", val="0"))
        styles["Normal"].element.rPr.append(_element("lang", val=self.document.language))
        for name, (colour, bold) in _RUNS.items():
            style = styles.add_style(f"Report {name}", WD_STYLE_TYPE.CHARACTER)
            style.font.color.rgb, style.font.bold = _colour(colour), bold
            self._style_ids[name] = style.style_id

    def _set_up_pages(self) -> None:
        document, pages, about = self.document, self.file.sections[0], self.file.core_properties
        pages.page_width, pages.page_height = _PAGE
        pages.left_margin = pages.right_margin = pages.top_margin = _MARGIN
        pages.bottom_margin, pages.footer_distance = Mm(20), Mm(10)
        foot = self._filled(pages.footer.paragraphs[0], f"{document.foot}\t", "Footer")
        foot.paragraph_format.tab_stops.add_tab_stop(Emu(_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
        foot._p.append(_element("fldSimple", instr="PAGE"))
        foot.add_run(" / ")
        foot._p.append(_element("fldSimple", instr="NUMPAGES"))
        longest = 255  # of a property
        about.title = _plain(document.title or document.kind)[:longest]
        about.author = _plain(document.author or "")[:longest]
        about.comments, about.language = "", document.language
        about.created = about.modified = datetime(2000, 1, 1)  # so that the same inputs give the same bytes


def _added_row(table: Table, repeated: bool = False, shade: str = "") -> _Row:
    """It is not split between pages. A heading is `repeated` on each."""
    row: _Row = table.add_row()  # type: ignore[no-untyped-call]
    row._tr.get_or_add_trPr().extend(map(_element, ("cantSplit", "tblHeader")[: 1 + repeated]))
    for cell in row.cells if shade else ():
        cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=shade[1:]))
    return row


def _widths(head: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[int]:
    """In proportion to what each column holds. A long text wraps, and so does a heading between its words."""
    columns = list(zip(*rows, strict=True))
    longest = [max(len(cell.text) + len(cell.aside) for cell in column) for column in columns]
    words = [max(map(len, name.split() or [""])) for name in head] or [0] * len(columns)
    weights = [max(min(size, 66), word) + 4 for size, word in zip(longest, words, strict=True)]
    return [_WIDTH * weight // sum(weights) for weight in weights]


def _picture(paragraph: Paragraph, png: bytes, width: int, description: str) -> None:
    shape = paragraph.add_run().add_picture(io.BytesIO(png), width=width)
    shape._inline.docPr.set("descr", _plain(description))
    for side in "LR":  # LibreOffice would add a margin
        shape._inline.set(f"dist{side}", "0")


def _bar_picture(bar: Bar) -> bytes:
    image = Image.new("RGB", (1004, 44), "white")
    pen = ImageDraw.Draw(image)
    zero, value, low, high = (2 + 10 * pct for pct in (bar.zero, bar.value, bar.low, bar.high))
    pen.rectangle((min(zero, value), 4, max(zero, value), 39), bar.colour)
    pen.line((zero, 0, zero, 43), GREY, 3)
    for line in ((low, 22, high, 22), (low, 13, low, 31), (high, 13, high, 31)):
        pen.line(line, INK, 3)
    if bar.limit is not None:
        pen.line((2 + 10 * bar.limit, 0, 2 + 10 * bar.limit, 43), RED, 5)
    out = io.BytesIO()
    image.save(out, "PNG")
    return out.getvalue()


def _plain(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _colour(text: str) -> RGBColor:
    return RGBColor.from_string(text[1:7].upper())


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
