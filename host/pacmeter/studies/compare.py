"""Every method that the input allows, side by side."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.channels import CUSTOMER, SUPPLY
from pacmeter.model.choices import MethodName, Quantity, Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Cell, Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.studies.attribute import Choice
from pacmeter.studies.attribution.account import order_list
from pacmeter.studies.attribution.readings import UNDETERMINED
from pacmeter.studies.attribution.site import ImpedanceInput, Site, given_impedances
from pacmeter.studies.attribution.tally import Summaries
from pacmeter.studies.inputs import Inputs

# Each method, and the distortion that it speaks of.
_METHODS: tuple[tuple[MethodName, Quantity], ...] = (
    ("superposition", "voltage"),
    ("superposition", "current"),
    ("dominant-impedance", "voltage"),
    ("harmonic-power", "voltage"),
    ("conforming-current", "current"),
    ("magnitude-only", "voltage"),
)
_COLUMNS = ("party", "share_pct", "signed_pct", "share_low", "share_high", "power_w", "dominant")


def compare(
    inputs: Inputs,
    impedances: ImpedanceInput | None = None,
    *,
    feeder: str | None = None,
    interval: str | None = None,
    gain_error_pct: float = Tolerances.gain_pct,
    angle_error_deg: float = Tolerances.angle_deg,
    impedance_error_pct: float = Tolerances.impedance_pct,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """Rows by phase, order, method and party; `party` is None for a method that gives no shares.

    `disagreement` marks the orders at which methods name different dominant parties. The notes say which
    do, and what each method that is absent would need. The options are those of `attribute`.
    """
    tolerances = Tolerances(gain_error_pct, angle_error_deg, impedance_error_pct)
    site = Site(inputs, read, interval, False, progress)
    known, refusals = _impedances(site, impedances)
    choices = [Choice(method, quantity, feeder, tolerances) for method, quantity in _METHODS]
    if not known.entries:
        choices = [choice for choice in choices if choice.method not in ("superposition", "magnitude-only")]
    rows: list[Row] = []
    with ExitStack() as stack:
        methods = {choice: choice.build(known) for choice in choices}
        running = {c: stack.enter_context(closing(Summaries(m, c.account("")))) for c, m in methods.items()}
        for buses in site.stretches(known):
            for choice, summaries in list(running.items()):
                try:
                    summaries.add(buses)
                except InputError as error:
                    refusals.append(str(error))
                    del running[choice]
        for choice, summaries in list(running.items()):
            try:
                own = [_row(choice, row) for row in summaries.rows() if _has_result(row)]
            except InputError as error:
                refusals.append(str(error))
                del running[choice]
                continue
            rows += own
            if own:
                site.note(*summaries.account.notes(), methods[choice].caution)
            elif choice.method == "dominant-impedance":
                refusals.append("the dominant-impedance method needs a dominant filter between the currents")
            else:
                site.note(*summaries.account.notes())
    if not rows and not running:
        raise InputError(f"{site.place}no method can be applied: {'; '.join(dict.fromkeys(refusals))}")
    rows.sort(key=lambda row: (str(row["phase"]), row["order"]))
    absent = [f"Not compared: {reason}." for reason in dict.fromkeys(refusals)]
    return Table(
        rows, [*_mark_disagreements(rows), *absent, *site.notes, tolerances.statement(bool(known.entries))]
    )


def _impedances(site: Site, given: ImpedanceInput | None) -> tuple[Impedances, list[str]]:
    if given is not None:
        return given_impedances(given, site.read), []
    try:
        return site.estimated(), []
    except InputError:
        reason = "superposition and the magnitude-only test need impedances, which these records cannot tell"
        return Impedances([]), [f"{reason}: give --impedances"]


def _has_result(row: Row) -> bool:
    return bool(row["used"]) and row.get("filter") != "not dominant"


def _row(choice: Choice, row: Row) -> Row:
    place: Row = {
        "phase": row["phase"],
        "order": row["order"],
        "method": choice.method,
        "quantity": choice.quantity,
    }
    return place | {name: row.get(name) for name in _COLUMNS} | {"disagreement": False}


def _mark_disagreements(rows: list[Row]) -> Iterator[str]:
    cells: dict[tuple[Cell, Cell], list[Row]] = defaultdict(list)
    for row in rows:
        cells[row["phase"], row["order"]].append(row)
    disputes: dict[tuple[Cell, str], list[Cell]] = defaultdict(list)
    for (phase, order), own in cells.items():
        named: dict[Cell, dict[str, None]] = defaultdict(dict)
        for row in own:
            if row["dominant"] != UNDETERMINED:
                of = f" of {row['quantity']}" * (row["method"] == "superposition")
                named[row["dominant"]][f"{row['method']}{of}"] = None
        # Of several customers, the test on magnitudes can name only their side.
        sides = set(named) - (
            {CUSTOMER}
            if SUPPLY not in named and list(named.get(CUSTOMER, ())) == ["magnitude-only"]
            else set()
        )
        if len(sides) > 1:
            verdicts = "; ".join(f"{party} by {', '.join(methods)}" for party, methods in named.items())
            disputes[phase, verdicts].append(order)
            for row in own:
                row["disagreement"] = True
    for (phase, verdicts), orders in disputes.items():
        yield f"The methods disagree on phase {phase} at {order_list(np.array(orders))}: {verdicts}."
    if disputes:
        yield "The voltage and the current can rightly have different dominant parties: see `quantity`."
