"""Each party's harmonic impedances, from the campaign itself and the fault level."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import time, tzinfo
from functools import cached_property

import numpy as np

from pacmeter.analysis.bus import Bus, buses
from pacmeter.analysis.impedance.long_campaign import closer_of
from pacmeter.analysis.impedance.records import bus_records
from pacmeter.analysis.impedance.rows import Estimate, estimates_of
from pacmeter.errors import InputError
from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.bus import impedances_at
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.records import BusRecords
from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import FAULT_LEVEL, Impedances
from pacmeter.model.notes import Note, order_list
from pacmeter.model.phasors import Phasors
from pacmeter.model.study import Study
from pacmeter.progress import Progress
from pacmeter.series.downsampling import means_and_excerpt
from pacmeter.series.pipeline import Series

ESTIMATED = Note("impedances estimated")
_NAMED_ORDERS = 3
_SIZEABLE = 0.1  # of the square of the largest order: about a third of its size


@dataclass(frozen=True)
class Estimation:
    estimates: list[Estimate]
    zone: tzinfo
    squares: dict[tuple[str, int], float]  # how much each phase and order matters
    notes: list[str]
    doubts: list[Note]  # those of the notes that go with every result

    @cached_property
    def impedances(self) -> Impedances:
        entries = filter(None, (each.impedance for each in self.estimates))
        return Impedances(entries, self.zone, self.doubts, {each.party for each in self.estimates})

    def why_no_supply(self) -> tuple[Reason, list[int]]:
        """The reason that holds for most of the distortion, and the largest orders that it holds for."""
        by_reason: dict[Reason, Counter[int]] = defaultdict(Counter)
        for each in self.estimates:
            if each.party == SUPPLY and each.reason:
                by_reason[each.reason].update({each.order: self.squares.get((each.phase, each.order), 0)})
        reason = max(by_reason, key=lambda each: (by_reason[each].total(), len(by_reason[each])))
        largest = by_reason[reason].most_common(_NAMED_ORDERS)
        return reason, sorted(order for order, square in largest if square >= _SIZEABLE * largest[0][1])


def estimate_impedances(
    chunks: Iterator[Phasors], zone: tzinfo, study: Study, progress: Progress
) -> Estimation:
    """Of the study, only the fault level and the nominal voltage count."""
    phasors, excerpt = means_and_excerpt(chunks, thresholds.LONGEST_GAP + 1)
    notes: list[Note] = []
    estimates = _estimates(phasors, zone, study, notes, progress)
    if excerpt is not None:
        notes.append(Note("estimate.long campaign", seconds=phasors.seconds, count=len(excerpt)))
        estimates = closer_of(estimates, _estimates(excerpt, zone, study, [], progress))
    valid = phasors if phasors.flagged.all() else phasors.select(~phasors.flagged)
    squares = {
        (bus.phase, order): square
        for bus in buses(valid)
        for order, square in zip(bus.orders.tolist(), bus.harmonic_squares().tolist(), strict=True)
    }
    doubts = [each for each in notes if each.code.startswith("basis.")]
    said = [
        *phasors.notes,
        *notes,
        *_notes(estimates, zone, bool(study.short_circuit_mva)),
        *_unlike_a_network(estimates),
    ]
    return Estimation(estimates, zone, squares, list(dict.fromkeys(said)), list(dict.fromkeys(doubts)))


def needed_impedances(series: Series, study: Study, progress: Progress) -> Impedances:
    """Estimates for an analysis that cannot go on without the supply's."""
    estimation = estimate_impedances(series.chunks(study.interval, lean=True), series.zone, study, progress)
    if SUPPLY in estimation.impedances.parties:
        return estimation.impedances
    reason, orders = estimation.why_no_supply()
    other_ways = "Or give a table with --impedances; `pacmeter nameplate` makes one from ratings"
    if reason is Reason.NO_ANGLES:
        remedy = (
            "Magnitudes alone give no shares; with --impedances they serve for `pacmeter emission` "
            "and for --method magnitude-only"
        )
    elif study.short_circuit_mva:
        remedy = " ".join([*estimation.doubts, reason.advice, other_ways])
    else:
        remedy = f"{Note('estimate.ask for the fault level')} {reason.advice} {other_ways}"
    raise InputError(
        f"the impedance of the supply is needed, and these records cannot tell it ({reason.label}) "
        f"where the distortion is largest, at {order_list(orders)}. {remedy}"
    )


def _estimates(
    phasors: Phasors, zone: tzinfo, study: Study, notes: list[Note], progress: Progress
) -> list[Estimate]:
    if (phasors.orders == 1).all():
        raise InputError("there is no harmonic order, only the fundamental")
    phases = buses(phasors)
    if silent_phases := [bus.phase for bus in phases if bus.voltage is None]:
        if len(silent_phases) == len(phases):
            phases[0].required_voltage("an impedance")
        notes.append(Note("estimate.no voltage", phases=silent_phases))
        phases = [bus for bus in phases if bus.voltage]
    if flagged := int(phasors.flagged.sum()):
        notes.append(Note("estimate.flagged", count=flagged, records=len(phasors)))
    if phasors.flagged.all():  # one record without values is as good as none, and simpler
        phases = buses(
            replace(
                first := phasors.select(slice(0, 1)),
                flagged=~first.flagged,
                magnitude=first.magnitude * np.nan,
                mean=None,
            )
        )
        phases = [bus for bus in phases if bus.voltage]
    estimates: list[Estimate] = []
    together: list[Note] = []
    if phases[0].three_phases:
        progress("estimating impedances", 0, 1)
        estimates = _of_group(phases[0].three_phases, zone, study, together)
    # On three wires the pairs share their transducers, so no pair is sound beside a bad one.
    if not estimates or (not phases[0].three_wire and _may_be_unlike(estimates)):
        alone: list[Note] = []
        by_phase = []
        for done, bus in enumerate(phases):
            progress("estimating impedances", done, len(phases))
            by_phase += _of_group((bus,), zone, study, alone)
        if not estimates or len(_measured(by_phase)) > 1:  # one phase alone may be luck
            estimates, together = by_phase, [*alone, *[Note("basis.unlike phases")] * bool(estimates)]
    notes += together
    progress("estimating impedances", 1, 1)
    places = [*(bus.phase for bus in phases), *SEQUENCES]
    return sorted(estimates, key=lambda each: places.index(each.phase))


def _of_group(group: tuple[Bus, ...], zone: tzinfo, study: Study, notes: list[Note]) -> list[Estimate]:
    stated = study.short_circuit_mva
    records = bus_records(group, zone, stated and 1e6 * stated, study.nominal_kv and 1e3 * study.nominal_kv)
    found = impedances_at(records)
    if not records.loads:
        notes.append(Note("estimate.no fundamental"))
    if stated and not records.fault_ohm:
        notes.append(Note("basis.needs volts"))
    if stated and records.fault_ohm and found.contradiction:
        mva = stated * records.fault_ohm / found.contradiction.value
        notes.append(Note("basis.contradicted", stated=stated, found=float(f"{mva:.2g}")))
    return _explained(estimates_of(found, records, [bus.phase for bus in group], zone), group[0], records)


def _measured(estimates: list[Estimate]) -> set[str]:
    """The phases on which the records tell the supply's impedance."""
    return {e.phase for e in estimates if e.party == SUPPLY and not e.reason and e.method != FAULT_LEVEL}


def _may_be_unlike(together: list[Estimate]) -> bool:
    """One bad channel, or one unlike phase, spoils the sequences and leaves the other phases sound."""
    spoilt = (Reason.TOGETHER, Reason.FEW_RECORDS, Reason.UNLIKE, Reason.NO_ANGLES, Reason.IMPRECISE)
    return not _measured(together) and any(
        each.reason in spoilt and each.party == SUPPLY for each in together
    )


def _explained(rows: list[Estimate], bus: Bus, records: BusRecords) -> list[Estimate]:
    """Put right what the estimator cannot know: why records were unusable."""
    no_angles = np.any(
        [np.isnan(each.phasor).all(axis=0) & ~np.isnan(each.magnitude).all(axis=0) for each in bus.signals],
        axis=0,
    )
    few = ~records.port(records.line, SUPPLY).usable.any(axis=-1)
    reasons = dict.fromkeys(records.orders[few].tolist(), Reason.FEW_RECORDS)
    reasons |= dict.fromkeys(bus.orders[no_angles].tolist(), Reason.NO_ANGLES)
    return [
        replace(each, reason=reasons.get(each.order, each.reason)) if each.reason else each for each in rows
    ]


def _notes(estimates: list[Estimate], zone: tzinfo, has_fault_level: bool) -> Iterator[Note]:
    if any(each.reason is None for each in estimates):
        yield Note("estimate.regions")
    if any(each.start or each.end for each in estimates):
        yield Note("estimate.periods")
    if any(isinstance(each.start, time) for each in estimates):
        yield Note("estimate.times of day", zone=str(zone))
    if not has_fault_level and any(
        each.party == SUPPLY and each.reason is Reason.TIMETABLE for each in estimates
    ):
        yield Note("estimate.ask for the fault level")
    for reason in Reason:
        if count := sum(each.reason is reason for each in estimates):
            yield Note("estimate.undetermined", count=count, reason=reason.label, advice=reason.advice)


def _unlike_a_network(estimates: list[Estimate]) -> Iterator[Note]:
    """A reversed current swaps the two sides' impedances, and both stay passive."""
    known = [(each, each.ohm) for each in estimates if each.ohm is not None and each.reason is None]
    lowest = min((each.order for each, _ in known if each.party == SUPPLY), default=0)
    supply = {each.phase: ohm for each, ohm in known if each.party == SUPPLY and each.order == lowest}
    if any(ohm.imag < 0 for ohm in supply.values()) or any(
        each.party.casefold() not in (SUPPLY, FILTER)
        and each.order == lowest
        and ohm.imag > 0
        and abs(ohm) < abs(supply.get(each.phase, 0))
        for each, ohm in known
    ):
        yield Note("estimate.unlike a network", orders=[lowest])
