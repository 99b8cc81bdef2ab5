"""Which column of an export holds what."""

from collections.abc import Iterator
from dataclasses import dataclass

from pacmeter.errors import InputError
from pacmeter.files.analysers.headings import RMS, Meaning, understand
from pacmeter.files.analysers.mapping import ExportMapping
from pacmeter.files.sheets.sheet import Sheet, TableInput, is_data, open_sheet
from pacmeter.files.sheets.text import plain, shown, tidy
from pacmeter.files.sheets.times import time_columns
from pacmeter.files.sheets.units import keyword
from pacmeter.model.channels import LINE_PAIRS, PHASES, Channel
from pacmeter.model.notes import Note
from pacmeter.model.read_options import ReadOptions

_FLAG_HEADINGS = ("flag", "flags", "flagged", "flagging", "marked", "marcado", "markierung")
_WANTED = "that names harmonics, such as H5_UL1_[%], V1 h5 or U12 h5 (--mapping can name others)"


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    meanings: dict[int, Meaning]
    time: list[int]
    flag: int | None

    def notes(self) -> Iterator[Note]:
        """What was understood, a line for each channel and unit."""
        headings = self.sheet.headings
        if self.time:
            yield Note("time columns", columns=tuple(shown(headings[column]) for column in self.time))
        if self.flag is not None:
            yield Note("flag column", column=shown(headings[self.flag]))
        groups: dict[tuple[str, str], dict[int, int]] = {}
        for column, meaning in self.meanings.items():
            if meaning.order != RMS:
                groups.setdefault((str(meaning.channel), meaning.unit), {})[meaning.order] = column
        for (channel, unit), columns in groups.items():
            orders = sorted(columns)
            code = "channel columns" if unit else "channel columns without unit"
            example = shown(headings[columns[orders[-1]]])
            yield Note(code, channel=channel, orders=_span(orders), unit=unit, column=example)
        yield from self._on_line_voltages()
        used = {*self.meanings, *self.time, self.flag}
        if unused := [shown(heading) for i, heading in enumerate(headings) if heading and i not in used]:
            code = "many export columns not used" if len(unused) > 12 else "export columns not used"
            yield Note(code, columns=tuple(unused[:12]), more=len(unused[12:]))

    def _on_line_voltages(self) -> Iterator[Note]:
        last = {meaning.channel: (column, meaning) for column, meaning in self.meanings.items()}
        for channel, (column, meaning) in last.items():
            heading = self.sheet.headings[column]
            names, seems = {"signal": shown(heading), "channel": str(channel)}, understand(heading)
            if meaning.sign < 0:
                yield Note("opposite line voltage", **names)
            elif (
                channel.kind == "V"
                and channel.phase in PHASES
                and seems
                and seems.channel.phase in LINE_PAIRS
            ):
                yield Note("line voltage as phase", **names)


def open_export(table: TableInput, mapping: ExportMapping, read: ReadOptions) -> Layout:
    def find_header(rows: list[list[str]]) -> int | None:
        def harmonics(place: int) -> int:
            found = _meanings(rows[place], [""] * len(rows[place]), rows[:place], mapping)
            return sum(meaning.order != RMS for meaning in found.values())

        counts = {place: harmonics(place) for place, row in enumerate(rows) if not is_data(row)}
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None

    sheet = open_sheet(table, read, find_header, _WANTED)
    explained = [mapping.explain(*each) for each in zip(sheet.headings, sheet.units, strict=True)]
    for rule in set(mapping.rules) - {each[0] for each in explained if each}:
        raise InputError(f"{sheet.name}: no column is headed {shown(rule.heading)}, which the mapping names")
    meanings = _meanings(sheet.headings, sheet.units, sheet.above, mapping)
    time = [_column(sheet, name) for name in mapping.time] or time_columns(sheet.headings)
    flags = [i for i, heading in enumerate(sheet.headings) if keyword(heading) in _FLAG_HEADINGS]
    flag = _column(sheet, mapping.flag) if mapping.flag else next(iter(flags), None)
    mapped = {column for column, each in enumerate(explained) if each}
    meanings = _voltages_with_harmonics(meanings, mapped)
    voltages = {column: each for column, each in meanings.items() if each.channel.kind == "V"}
    has_angles = mapping.angles != "none" and any(each.quantity == "deg" for each in voltages.values())
    if has_angles and mapped.isdisjoint(voltages) and all(each.sign < 0 for each in voltages.values()):
        raise InputError(
            f"{sheet.name}: the voltages between lines are all named backward, and makers differ on "
            "whether U21 is Vab or its opposite, Vba: name them with --mapping, or give --angles none"
        )
    return Layout(sheet, _distinct(sheet, meanings, mapped), time, flag)


def _voltages_with_harmonics(meanings: dict[int, Meaning], mapped: set[int]) -> dict[int, Meaning]:
    """Analysers list the fundamentals of both kinds of voltage, and often the harmonics of only one.

    Where a mapping names phase voltages, only the line voltages that it names as well are read. Nor are
    they read if they are given otherwise than the phase voltages, lest they make those unusable.
    """
    kinds = {
        column: each.channel.phase in LINE_PAIRS
        for column, each in meanings.items()
        if each.channel.kind == "V"
    }
    wanted = {kinds[column] for column in kinds if meanings[column].order > 1}
    if False in {kinds[column] for column in mapped & kinds.keys()} or (
        len(wanted) == 2 and not _given_alike([meanings[column] for column in kinds])
    ):
        wanted.discard(True)
    return {
        column: each
        for column, each in meanings.items()
        if column not in kinds or column in mapped or not wanted or kinds[column] in wanted
    }


def _given_alike(voltages: list[Meaning]) -> bool:
    """Whether each line voltage is given once, with what a phase voltage has: fundamental, units, angles."""
    forms: dict[Channel, set[tuple[int, str | None]]] = {}
    for each in voltages:
        forms.setdefault(each.channel, set()).add((min(each.order, 2), each.quantity))
    of_phases = [form for channel, form in forms.items() if channel.phase in PHASES]
    lines = [
        (each.channel, each.order, each.quantity) for each in voltages if each.channel.phase in LINE_PAIRS
    ]
    return len(set(lines)) == len(lines) and all(forms[channel] in of_phases for channel, _, _ in lines)


def _meanings(
    headings: list[str], units: list[str], above: list[list[str]], mapping: ExportMapping
) -> dict[int, Meaning]:
    """A heading that says too little is tried with its group's name, from a merged cell above it."""
    groups: list[str] = []
    for cell in [*above[-1], *[""] * len(headings)] if above else ():
        groups.append(tidy(cell) or "".join(groups[-1:]))
    meanings = {}
    for column, (heading, unit) in enumerate(zip(headings, units, strict=True)):
        explained = mapping.explain(heading, unit)
        meaning = explained[1] if explained else understand(heading, unit)
        if meaning is None and groups and heading.strip():
            meaning = understand(f"{groups[column]} {heading}", unit)
        if meaning:
            meanings[column] = meaning
    return meanings


def _distinct(sheet: Sheet, meanings: dict[int, Meaning], mapped: set[int]) -> dict[int, Meaning]:
    """One column for each value: the mapping's before any other, and volts or amperes before per cent."""
    best: dict[tuple[object, ...], tuple[int, int]] = {}
    for column, meaning in meanings.items():
        if meaning.unit and meaning.quantity not in (meaning.channel.kind, "%", "deg"):
            cause = f"is in {shown(meaning.unit)}, which does not fit {meaning.channel}"
            raise InputError(f"{sheet.name}: the column {shown(sheet.headings[column])} {cause}")
        key = (meaning.channel, meaning.order, meaning.quantity == "deg")
        rank = 4 * (column in mapped) + {None: 0, "%": 1}.get(meaning.quantity, 2)
        held = best.setdefault(key, (rank, column))
        if held[0] == rank and held[1] != column and meaning.order != RMS:
            raise InputError(
                f"{sheet.name}: {shown(sheet.headings[held[1]])} and {shown(sheet.headings[column])} both "
                f"give order {meaning.order} of {meaning.channel}: choose with --mapping"
            )
        best[key] = max(held, (rank, column), key=lambda each: each[0])
    harmonic = {each.channel for each in meanings.values() if each.order != RMS and each.quantity != "deg"}
    kept = sorted(column for _, column in best.values() if meanings[column].channel in harmonic)
    if not kept:
        raise InputError(f"{sheet.name}: found angles, but no magnitudes: name their columns with --mapping")
    return {column: meanings[column] for column in kept}


def _column(sheet: Sheet, name: str) -> int:
    for column, heading in enumerate(sheet.headings):
        if plain(heading).strip("'") == plain(name).strip("'"):
            return column
    raise InputError(f"{sheet.name}: no column is headed {shown(name)}, which the mapping names")


def _span(orders: list[int]) -> Note:
    first, last = orders[0], orders[-1]
    if len(orders) == 1:
        return Note("one order", first=first)
    if len(orders) == 2:
        return Note("two orders", first=first, last=last)
    if orders == list(range(first, last + 1)):
        return Note("consecutive orders", first=first, last=last)
    return Note("scattered orders", count=len(orders), first=first, last=last)
