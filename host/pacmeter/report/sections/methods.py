"""The other attribution methods beside superposition, and the powers."""

from collections.abc import Iterator
from math import isnan, nan

from pacmeter.analysis.compare import APPROACHES, Opinion, disagree
from pacmeter.analysis.power import ALL_PHASES, Powers
from pacmeter.model.channels import UNDETERMINED
from pacmeter.model.notes import Note
from pacmeter.report.data import ReportData
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Grid, Text
from pacmeter.report.sections.limits import missing

_METHODS = tuple(map(" ".join, APPROACHES))
_CPT = ("A", "P", "Q", "D", "DL", "lambda", "lambdaQ", "lambdaD")


def methods(data: ReportData, say: Language) -> Iterator[Block]:
    if not data.main:
        yield missing(data, say)
        return
    found: dict[str, dict[tuple[str, int], Opinion]] = {}
    for place, opinions in data.opinions.items():
        for opinion in opinions:
            found.setdefault(f"{opinion.method} {opinion.quantity}", {})[place] = opinion
    used = [method for method in _METHODS if method in found]
    if used:
        rows: list[list[Cell | str]] = []
        for focus in sorted(data.main):
            # On three wires a current is divided on the first line of the pair.
            places = [(focus.phase, focus.order), (focus.phase[0], focus.order)]
            own = [next(filter(None, map(found[method].get, places)), None) for method in used]
            verdicts = (_verdict(each, say) for each in own)
            rows.append(
                [str(focus.order), focus.phase.upper(), *verdicts, _agreement(list(filter(None, own)), say)]
            )
        head = [
            say("label.order_head"),
            say("label.phase_head"),
            *(say(f"method.{each}") for each in used),
            "",
        ]
        yield Text(say("methods.lead"))
        yield Grid("", head, rows, len(head))
        if data.phasors.three_wire:
            yield Text(say("methods.three_wires"), "note")
        yield from (Text(say(f"caution.{each}"), "note") for each in used if f"caution.{each}" in say.words)
    for method in _METHODS:
        if method not in used:
            yield Text(
                say("methods.absent", method=say(f"method.{method}"), needs=say(f"needs.{method}")), "missing"
            )


def powers(data: ReportData, say: Language) -> Iterator[Block]:
    (ieee, notes), (cpt, _) = data.powers("ieee1459"), data.powers("cpt")
    if not ieee:
        lack = (
            data.split.lack
            if data.split.lack in ("voltage", "current", "two currents", "angles")
            else "fundamental"
        )
        yield missing(data, say, "records" if data.phasors.flagged.all() else lack)
        return

    def name(party: str, phase: str) -> str:
        return say.party(party) + (f", {phase.upper()}" if len(phase) == 1 else "")

    def value(own: Powers, symbol: str) -> str:
        if symbol not in own.values:
            return NO_VALUE
        number, unit = own.values[symbol], own.units[symbol]
        if symbol.startswith("THD") or "_" in symbol:
            return say.quantity(100 * number, "%")
        return say.quantity(number, unit, 4) if unit else say.number(number, 3)

    told = [
        key
        for key in dict.fromkeys(k for own in ieee.values() for k in own.values)
        if f"quantity.{key}" in say.words
    ]
    rows = [
        [key * ("_" not in key), say(f"quantity.{key}"), *(value(own, key) for own in ieee.values())]
        for key in told
    ]
    yield Text(say("powers.lead"))
    together = "powers.three_wires" if data.phasors.three_wire else "powers.four_wires"
    yield Grid(
        say(together if any(phase == ALL_PHASES for _, phase in ieee) else "powers.one_phase"),
        ["", "", *(name(*key) for key in ieee)],
        rows,
        2,
    )
    for note in dict.fromkeys(notes):
        if isinstance(note, Note) and note.rank == "warning" and note not in data.notes:
            yield Text(say.note(note), "warning")
    if cpt:
        rows = [[name(*key), *(value(own, quantity) for quantity in _CPT)] for key, own in cpt.items()]
        yield Grid(say("powers.cpt"), ["", *(each.replace("lambda", "λ") for each in _CPT)], rows)
        yield Text(say("powers.cpt_note"), "note")


def _verdict(opinion: Opinion | None, say: Language) -> Cell | str:
    if opinion is None:
        return NO_VALUE
    if opinion.dominant == UNDETERMINED:
        return Cell(say("label.undetermined"), style="muted")
    share = next((each.signed_pct for each in opinion.shares if each.party == opinion.dominant), nan)
    aside = (
        ""
        if isnan(share) or opinion.quantity != "voltage"
        else say("format.percent", value=say.number(share, 0))
    )
    return Cell(say.party(opinion.dominant), aside)


def _agreement(opinions: list[Opinion], say: Language) -> Cell | str:
    if disagree(opinions):
        return Cell(say("methods.disagree"), style="insufficient")
    return say("methods.agree") if sum(each.dominant != UNDETERMINED for each in opinions) > 1 else ""
