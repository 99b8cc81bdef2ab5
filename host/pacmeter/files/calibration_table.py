"""Read a calibration table."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.channel_names import parse_channel
from pacmeter.files.sheets.cells import read_orders
from pacmeter.files.sheets.numbers import NO_VALUE
from pacmeter.files.sheets.sheet import Block, Sheet, header_with, open_sheet
from pacmeter.files.sheets.text import plain
from pacmeter.model.arrays import Complexes
from pacmeter.model.channels import Channel
from pacmeter.model.read_options import ReadOptions

_COLUMNS = {
    "channel": ("channel", "canal"),
    "input": ("input", "entrada"),
    "order": ("order", "ordem", "harmonic", "harmonicorder", "h"),
    "response_deg": ("responsedeg", "responseangle", "respostagraus"),
    "correction_deg": ("correctiondeg", "correctionangle", "correcaograus"),
    # After the angles, whose headings also read as these with a unit.
    "response": ("response", "resposta"),
    "correction": ("correction", "correcao"),
}
_DIRECTIONS = {"response": -1, "correction": 1}
_LARGEST = 10**7  # bytes


class Entry(NamedTuple):
    place: str
    target: Channel | int  # a channel, or a converter's input
    order: int
    logarithm: complex  # of the correction, with the angle as it was written


def read_calibration(path: str | Path, read: ReadOptions | None = None) -> tuple[list[Entry], list[str]]:
    """The table's rows as corrections, and the reader's notes."""
    wanted = "with the columns channel, order, response and response_deg"
    sheet = open_sheet(Path(path), read, header_with(_COLUMNS, ["order"]), wanted, _LARGEST)
    columns = sheet.find(_COLUMNS)
    if not {"channel", "input"} & set(columns):
        raise InputError(f"{sheet.name}: the header has no column 'channel'")
    given = {key for key in columns if key.startswith(tuple(_DIRECTIONS))}
    kind = next((key for key in _DIRECTIONS if given == {key, f"{key}_deg"}), None)
    if kind is None:
        raise InputError(
            f"{sheet.name}: the header needs either response and response_deg (the reading against the "
            "truth), or correction and correction_deg (what the reading is multiplied and turned by)"
        )
    entries = []
    for block in sheet.blocks():
        orders = read_orders(sheet, block, columns["order"])
        logarithms = _DIRECTIONS[kind] * _logarithms(sheet, block, columns[kind], columns[f"{kind}_deg"])
        rows = zip(block.lines, _targets(sheet, block, columns), orders, logarithms, strict=True)
        entries += [Entry(f"{sheet.name}, line {line}", t, int(h), complex(x)) for line, t, h, x in rows]
    return entries, sheet.notes


def _logarithms(sheet: Sheet, block: Block, gain_column: int, angle_column: int) -> Complexes:
    unit = plain(sheet.units[gain_column])
    scale = 1.0 if unit in ("", "-", "1", "pu", "p.u.") else sheet.scale(gain_column, "%") / 100
    gain = sheet.numbers(block, gain_column) * scale
    sheet.require(block, gain_column, gain > 0, "is not a ratio above zero (1 is no error)")
    angle = sheet.numbers(block, angle_column) * sheet.scale(angle_column, "deg")
    sheet.require(block, angle_column, abs(angle) <= 3600, "is not an angle (0 is no error)")
    logarithms: Complexes = np.log(gain) + 1j * np.radians(angle)
    return logarithms


def _targets(sheet: Sheet, block: Block, columns: dict[str, int]) -> Iterator[Channel | int]:
    """An input's number wins over a channel's name, which may have changed since the table was saved."""
    inputs = np.full(len(block.lines), np.nan)
    if "input" in columns:
        inputs = sheet.numbers(block, columns["input"])
        whole = np.isnan(inputs) | ((inputs == np.floor(inputs)) & (abs(inputs) < 1000))
        sheet.require(block, columns["input"], whole, "is not an input's number")
    names = block.columns[columns["channel"]] if "channel" in columns else [""] * len(inputs)
    for line, number, name in zip(block.lines, inputs, names, strict=True):
        if not np.isnan(number):
            yield int(number)
        elif plain(name) in NO_VALUE:
            raise sheet.error(line, None, "the row names no channel")
        else:
            try:
                yield parse_channel(name)
            except InputError as error:
                raise sheet.error(line, columns["channel"], str(error)) from None
