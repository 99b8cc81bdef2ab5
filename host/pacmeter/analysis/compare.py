"""Every method that the input allows, side by side."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.attribution.attribute import Conclusion, run_of
from pacmeter.analysis.attribution.directions import CurrentSplit, PowerDirection
from pacmeter.analysis.attribution.dominant_impedance import NOT_DOMINANT
from pacmeter.analysis.attribution.shares import Share, Shares, by_order
from pacmeter.analysis.attribution.summary import Summary
from pacmeter.analysis.impedance.estimation import ESTIMATED, estimate_impedances
from pacmeter.analysis.stretches import Stretches
from pacmeter.errors import InputError
from pacmeter.model.channels import CUSTOMER, SUPPLY, UNDETERMINED
from pacmeter.model.choices import MethodName, Quantity, Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note
from pacmeter.model.study import Study, tolerances
from pacmeter.progress import Progress
from pacmeter.series.pipeline import Series

Approach = tuple[MethodName, Quantity]  # a method, and the distortion that it speaks of
APPROACHES: tuple[Approach, ...] = (
    ("superposition", "voltage"),
    ("superposition", "current"),
    ("dominant-impedance", "voltage"),
    ("harmonic-power", "voltage"),
    ("conforming-current", "current"),
    ("magnitude-only", "voltage"),
)


class Opinion(NamedTuple):
    """What one method says of one phase and order."""

    phase: str
    order: int
    method: MethodName
    quantity: Quantity
    dominant: str
    shares: tuple[Share, ...] = ()  # with NaN for the figures that the method does not give
    power_w: float = np.nan


@dataclass(frozen=True)
class Comparison:
    opinions: dict[tuple[str, int], list[Opinion]]  # by phase and order
    notes: list[str]


def compare_methods(series: Series, given: Impedances | None, study: Study, progress: Progress) -> Comparison:
    known, errors, opening = given or Impedances([]), tolerances(study), []
    refusals: list[str] = []
    if given is None and (estimates := _estimates(series, study, progress)):
        known, opening = estimates, [ESTIMATED]
    elif given is None:
        refusals.append(Note("compare.no impedances"))
    stretches = Stretches(series.chunks(study.interval, lean=True), known)
    opinions, notes = opinions_of(APPROACHES, stretches, known, study.feeder, errors, refusals)
    by_place = placed(opinions)
    absent = [Note("compare.absent", reason=reason) for reason in refusals]
    closing_note = errors.statement(bool(known.entries))
    return Comparison(
        by_place, [*_disputes(by_place), *absent, *opening, *stretches.notes, *notes, closing_note]
    )


def opinions_of(
    approaches: Sequence[Approach],
    stretches: Stretches,
    known: Impedances,
    feeder: str | None,
    errors: Tolerances,
    refusals: list[str],
) -> tuple[list[Opinion], list[Note]]:
    """In one reading of the records. What an absent method would need is added to `refusals`."""
    opinions: list[Opinion] = []
    notes: list[Note] = []
    with ExitStack() as stack:
        running = {
            approach: stack.enter_context(closing(run_of(*approach, known, feeder, errors)))
            for approach in approaches
            if known.entries or approach[0] not in ("superposition", "magnitude-only")
        }
        for buses in stretches:
            for approach, run in list(running.items()):
                try:
                    run.add(buses)
                except InputError as error:
                    refusals.append(str(error))
                    del running[approach]
        for approach, run in list(running.items()):
            try:
                own = list(opinions_in(approach, run.summaries()))
            except InputError as error:
                refusals.append(str(error))
                del running[approach]
                continue
            opinions += own
            if own or approach[0] != "dominant-impedance":
                notes += [*run.notes(), *[run.method.caution] * bool(own)]
            else:
                refusals.append(Note("compare.no filter"))
    if not running:
        raise InputError(f"no method can be applied: {'; '.join(dict.fromkeys(refusals))}")
    return opinions, notes


def opinions_in(approach: Approach, summaries: Iterable[Summary[Conclusion]]) -> Iterator[Opinion]:
    for summary in summaries:
        result = summary.result
        shares = by_order([summary]) if isinstance(result, Shares) else {}  # type: ignore[list-item]
        for cell, order in enumerate(summary.orders[summary.answered].tolist()):
            opinion = Opinion(summary.phase, order, *approach, str(result.dominant[cell]))
            if own := shares.get((summary.phase, order)):
                if own.filter == NOT_DOMINANT:
                    continue
                opinion = opinion._replace(shares=own.shares)
            elif isinstance(result, CurrentSplit):
                figures = np.array([result.share_pct, result.share_low, result.share_high])[
                    ..., cell
                ].T.tolist()
                unsigned = zip(result.parties, figures, strict=True)
                opinion = opinion._replace(shares=tuple(Share(party, *row) for party, row in unsigned))
            elif isinstance(result, PowerDirection):
                opinion = opinion._replace(power_w=float(result.power_w[cell]))
            yield opinion


def placed(opinions: Iterable[Opinion]) -> dict[tuple[str, int], list[Opinion]]:
    found: dict[tuple[str, int], list[Opinion]] = {}
    for each in sorted(opinions, key=lambda each: (each.phase, each.order)):
        found.setdefault((each.phase, each.order), []).append(each)
    return found


def disagree(opinions: Iterable[Opinion]) -> bool:
    """Whether the methods name different parties at one phase and order."""
    named = _named(opinions)
    # Of several customers, the test on magnitudes can name only their side.
    only_a_side = SUPPLY not in named and [each.method for each in named.get(CUSTOMER, ())] == [
        "magnitude-only"
    ]
    return len(named) - only_a_side > 1


def _named(opinions: Iterable[Opinion]) -> dict[str, list[Opinion]]:
    named = defaultdict(list)
    for each in opinions:
        if each.dominant != UNDETERMINED:
            named[each.dominant].append(each)
    return named


def _disputes(opinions: dict[tuple[str, int], list[Opinion]]) -> Iterator[Note]:
    def name(each: Opinion) -> str:
        return Note(f"compare.{each.quantity}") if each.method == "superposition" else each.method

    disputes: dict[tuple[str, tuple[Note, ...]], list[int]] = defaultdict(list)
    for (phase, order), own in opinions.items():
        if disagree(own):
            verdicts = (
                Note("compare.by", party=p, methods=list(map(name, by))) for p, by in _named(own).items()
            )
            disputes[phase, tuple(verdicts)].append(order)
    for (phase, named), orders in disputes.items():
        yield Note("compare.dispute", phase=phase, orders=orders, verdicts=named)
    if disputes:
        yield Note("compare.quantities")


def _estimates(series: Series, study: Study, progress: Progress) -> Impedances | None:
    try:
        found = estimate_impedances(
            series.chunks(study.interval, lean=True), series.zone, study, progress
        ).impedances
    except InputError:
        return None
    return found if SUPPLY in found.parties else None
