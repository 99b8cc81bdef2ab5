"""The other attribution methods beside superposition, and the powers."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pacmeter.errors import InputError
from pacmeter.model.channels import CUSTOMER, SUPPLY
from pacmeter.model.choices import Theory
from pacmeter.report.dossier import Dossier, Share
from pacmeter.report.language import NO_VALUE, Language
from pacmeter.report.page import Block, Cell, Grid, Text
from pacmeter.report.sections.limits import missing
from pacmeter.analysis.attribution.readings import UNDETERMINED
from pacmeter.studies.compare import compare
from pacmeter.studies.power import power
from pacmeter.studies.split import error_options

_METHODS = (
    "superposition voltage",
    "superposition current",
    "dominant-impedance voltage",
    "harmonic-power voltage",
    "conforming-current current",
    "magnitude-only voltage",
)
_CPT = ("A", "P", "Q", "D", "DL", "lambda", "lambdaQ", "lambdaD")


def methods(dossier: Dossier, say: Language) -> Iterator[Block]:
    if not dossier.main:
        yield missing(dossier, say)
        return
    found: dict[str, dict[tuple[str, int], list[Share]]] = {}
    for row in _compared(dossier):
        cells = found.setdefault(f"{row['method']} {row['quantity']}", {})
        cells.setdefault((row["phase"], row["order"]), []).append(row)
    used = [method for method in _METHODS if method in found]
    if used:
        rows: list[list[Cell | str]] = []
        for focus in sorted(dossier.main):
            own = [found[method].get((focus.phase, focus.order), []) for method in used]
            verdicts = (_verdict(each, say) for each in own)
            rows.append([str(focus.order), focus.phase.upper(), *verdicts, _agreement(own, say)])
        head = [
            say("label.order_head"),
            say("label.phase_head"),
            *(say(f"method.{each}") for each in used),
            "",
        ]
        yield Text(say("methods.lead"))
        yield Grid("", head, rows, len(head))
        yield from (Text(say(f"caution.{each}"), "note") for each in used if f"caution.{each}" in say.words)
    for method in _METHODS:
        if method not in used:
            yield Text(
                say("methods.absent", method=say(f"method.{method}"), needs=say(f"needs.{method}")), "missing"
            )


def powers(dossier: Dossier, say: Language) -> Iterator[Block]:
    ieee, cpt = _powers(dossier, "ieee1459"), _powers(dossier, "cpt")
    if not ieee:
        lack = dossier.split.lack if dossier.split.lack in ("voltage", "current", "angles") else "fundamental"
        yield missing(dossier, say, "records" if dossier.phasors.flagged.all() else lack)
        return

    def name(party: str, phase: str) -> str:
        return say.party(party) + (f", {phase.upper()}" if len(phase) == 1 else "")

    def value(row: dict[str, Any] | None) -> str:
        if row is None:
            return NO_VALUE
        if row["quantity"].startswith("THD") or "_" in row["quantity"]:
            return say.quantity(row["value"] and 100 * row["value"], "%")
        return say.quantity(row["value"], row["unit"], 4) if row["unit"] else say.number(row["value"], 3)

    told = [
        key for key in dict.fromkeys(k for own in ieee.values() for k in own) if f"power.{key}" in say.words
    ]
    rows = [
        [key * ("_" not in key), say(f"power.{key}"), *(value(own.get(key)) for own in ieee.values())]
        for key in told
    ]
    yield Text(say("powers.lead"))
    four_wires = any(phase == "abc" for _, phase in ieee)
    yield Grid(
        say("powers.four_wires" if four_wires else "powers.one_phase"),
        ["", "", *(name(*key) for key in ieee)],
        rows,
        2,
    )
    if cpt:
        rows = [[name(*key), *(value(own[quantity]) for quantity in _CPT)] for key, own in cpt.items()]
        yield Grid(say("powers.cpt"), ["", *(each.replace("lambda", "λ") for each in _CPT)], rows)
        yield Text(say("powers.cpt_note"), "note")


def _compared(dossier: Dossier) -> list[Share]:
    try:
        return compare(
            dossier.main_phasors, dossier.split.impedances, **error_options(dossier.tolerances)
        ).rows
    except InputError:
        return []


def _verdict(rows: list[Share], say: Language) -> Cell | str:
    if not rows:
        return NO_VALUE
    dominant = rows[0]["dominant"]
    if dominant == UNDETERMINED:
        return Cell(say("label.undetermined"), style="muted")
    share = next((row["share_pct"] for row in rows if row["party"] == dominant), None)
    aside = "" if share is None else say("format.percent", value=say.number(share, 0))
    return Cell(say.party(dominant), aside)


def _agreement(verdicts: list[list[Share]], say: Language) -> Cell | str:
    named = [rows[0]["dominant"] for rows in verdicts if rows and rows[0]["dominant"] != UNDETERMINED]
    # Of several customers, the test on magnitudes names only their side.
    sides = set(named) - ({CUSTOMER} if SUPPLY not in named else set())
    if len(sides) > 1:
        return Cell(say("methods.disagree"), style="insufficient")
    return say("methods.agree") if len(named) > 1 else ""


def _powers(dossier: Dossier, theory: Theory) -> dict[tuple[str, str], dict[str, Share]]:
    """Rows by party and phase, and then by quantity."""
    found: dict[tuple[str, str], dict[str, Share]] = {}
    for party in [each for each in dossier.phasors.parties if each != SUPPLY] or dossier.phasors.parties:
        with suppress(InputError):
            for row in power(dossier.phasors, theory, feeder=party):
                found.setdefault((party, str(row["phase"])), {})[str(row["quantity"])] = row
    return found
