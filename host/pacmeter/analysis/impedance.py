"""Each party's harmonic impedances, from the campaign itself."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.bus import Bus, Signal, buses
from pacmeter.errors import InputError
from pacmeter.methods.impedance.bus import BusRecords, better_of, impedances_at
from pacmeter.methods.impedance.differences import LONGEST_GAP
from pacmeter.methods.impedance.periods import Clock, Period
from pacmeter.methods.impedance.port import Estimate
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.reference_rotation import ReferenceRotation, find_rotation
from pacmeter.model.arrays import Bools, Complexes, Times
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import Bound, Impedance, Impedances
from pacmeter.model.local_time import DAY, to_local, unix_seconds, wall_clock
from pacmeter.model.notes import Note, order_list
from pacmeter.model.phasors import Phasors
from pacmeter.progress import Progress
from pacmeter.series.downsampling import means_and_excerpt
from pacmeter.series.pipeline import Series

ESTIMATED = Note("impedances estimated")
_NAMED_ORDERS = 3
_SIZEABLE = 0.1  # of the square of the largest order: about a third of its size

Findings = dict[tuple[str, int, str], list[Estimate]]  # by phase, order and party


class PlacedEstimate(NamedTuple):
    phase: str
    order: int
    party: str
    start: Bound
    end: Bound
    estimate: Estimate


@dataclass(frozen=True)
class Estimation:
    estimates: list[PlacedEstimate]
    zone: tzinfo
    squares: dict[tuple[str, int], float]  # how much each phase and order matters
    notes: list[str]

    @cached_property
    def impedances(self) -> Impedances:
        entries = [
            Impedance(party, order, found.ohm, phase, 100 * found.radius, start, end)
            for phase, order, party, start, end, found in self.estimates
            if found.ohm is not None
        ]
        return Impedances(entries, self.zone, estimated={each.party for each in self.estimates})

    def why_no_supply(self) -> tuple[Reason, list[int]]:
        """The reason that holds for most of the distortion, and the largest orders that it holds for."""
        by_reason: dict[Reason, Counter[int]] = {}
        for phase, order, party, _, _, found in self.estimates:
            if party == SUPPLY and found.reason:
                by_reason.setdefault(found.reason, Counter()).update({order: self.squares[phase, order]})
        reason = max(by_reason, key=lambda each: (by_reason[each].total(), len(by_reason[each])))
        largest = by_reason[reason].most_common(_NAMED_ORDERS)
        return reason, sorted(order for order, square in largest if square >= _SIZEABLE * largest[0][1])


def estimate_impedances(chunks: Iterator[Phasors], zone: tzinfo, progress: Progress) -> Estimation:
    phasors, excerpt = means_and_excerpt(chunks, LONGEST_GAP + 1)
    notes = list(phasors.notes)
    findings = _findings(phasors, zone, notes, progress)
    if excerpt is not None:
        notes.append(Note("estimate.long campaign", seconds=phasors.seconds, count=len(excerpt)))
        closer = _findings(excerpt, zone, [], progress)
        findings = {key: better_of(found, closer[key]) for key, found in findings.items()}
    placed = [
        PlacedEstimate(*key, *_bounds(e.period, zone), e) for key, found in findings.items() for e in found
    ]
    valid = phasors if phasors.flagged.all() else phasors.select(~phasors.flagged)
    squares = {
        (bus.phase, order): square
        for bus in buses(valid)
        for order, square in zip(bus.orders.tolist(), bus.harmonic_squares().tolist(), strict=True)
    }
    notes += [*_notes([each.estimate for each in placed], zone), *_unlike_a_network(placed)]
    return Estimation(placed, zone, squares, notes)


def needed_impedances(series: Series, interval: str | None, progress: Progress) -> Impedances:
    """Estimates for an analysis that cannot go on without the supply's."""
    estimation = estimate_impedances(series.chunks(interval, lean=True), series.zone, progress)
    if SUPPLY in estimation.impedances.parties:
        return estimation.impedances
    reason, orders = estimation.why_no_supply()
    remedy = (
        "Magnitudes alone give no shares; with --impedances they serve for `pacmeter emission` "
        "and for --method magnitude-only"
        if reason is Reason.NO_ANGLES
        else f"{reason.advice} Or give a table with --impedances; `pacmeter nameplate` makes one from ratings"
    )
    raise InputError(
        f"the impedance of the supply is needed, and these records cannot tell it ({reason.label}) "
        f"where the distortion is largest, at {order_list(orders)}. {remedy}"
    )


def _findings(phasors: Phasors, zone: tzinfo, notes: list[str], progress: Progress) -> Findings:
    if (phasors.orders == 1).all():
        raise InputError("there is no harmonic order, only the fundamental")
    phases = buses(_referred_to_va(phasors, notes))
    if silent_phases := [bus.phase for bus in phases if bus.voltage is None]:
        if len(silent_phases) == len(phases):
            phases[0].required_voltage("an impedance")
        notes.append(Note("estimate.no voltage", phases=silent_phases))
        phases = [bus for bus in phases if bus.voltage]
    if flagged := int(phasors.flagged.sum()):
        notes.append(Note("estimate.flagged", count=flagged, records=len(phasors)))
    records = [_records(bus) for bus in phases]
    rotation, clock = _rotation(phases[0], records[0], notes), _clock(phasors.time, zone)
    findings: Findings = {}
    for done, (bus, each) in enumerate(zip(phases, records, strict=True)):
        progress("estimating impedances", done, len(phases))
        for (order, party), found in impedances_at(each, rotation, clock).items():
            findings[bus.phase, order, party] = _explained(found, bus, order)
    progress("estimating impedances", len(phases), len(phases))
    return findings


def _referred_to_va(phasors: Phasors, notes: list[str]) -> Phasors:
    """Some tables refer their angles to a source or a clock, against which Va itself turns."""
    if (va := phasors.find("Va")) is None or phasors.orders[0] != 1:
        return phasors
    degrees = phasors.angle_deg[:, va, 0]
    known = np.unwrap(degrees[np.isfinite(degrees)], period=360)
    # Mere noise would change as much from one record to the next as over the whole campaign.
    if len(known) < 3 or known.std() < np.clip(np.diff(known).std(), 0.05, 5):
        return phasors
    notes.append(Note("estimate.referred to Va"))
    return replace(phasors, angle_deg=phasors.angle_deg - degrees[:, None, None] * phasors.orders)


def _after_long_gap(times: Times) -> Bools:
    """Records to leave out, so that no change is taken across hours for which there are none."""
    steps = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s")
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    gaps = steps > max((LONGEST_GAP + 1.5) * usual, 600)
    return np.convolve(gaps, np.ones(LONGEST_GAP + 1))[: len(times)] > 0


def _records(bus: Bus) -> BusRecords:
    left_out = bus.flagged | _after_long_gap(bus.time)

    def usable(signal: Signal) -> Complexes:
        # Where the angle wanders, only a true mean phasor still obeys the circuit's laws.
        linear = signal.steady | (np.abs(signal.phasor) < 0.999 * signal.magnitude)
        return np.where(linear & ~left_out[:, None], signal.phasor, np.nan).T.copy()

    measured = {party: usable(signal) for party, signal in bus.measured.items()}
    missing = np.isnan(list(measured.values())).any(axis=0)
    currents = {
        party: measured[party]
        if party in measured
        else np.where(missing, np.nan, bus.current(party).phasor.T)
        for party in bus.parties
    }
    voltage = usable(bus.required_voltage("an impedance"))
    return BusRecords(bus.orders.tolist(), voltage, currents, one_port=len(bus.measured) == 1)


def _rotation(bus: Bus, records: BusRecords, notes: list[str]) -> ReferenceRotation | None:
    ports = {
        h: (v, i) for h, v, i in zip(records.orders, records.voltage, records.currents[SUPPLY], strict=True)
    }
    fundamental = ports.pop(1, None)
    if fundamental is None or not np.isfinite(fundamental[0] + fundamental[1]).any():
        notes.append(Note("estimate.no fundamental"))
        return None
    if bus.phase != "a":
        notes.append(Note("estimate.other reference", phase=bus.phase))
    return find_rotation(*fundamental, ports)


def _clock(times: Times, zone: tzinfo) -> Clock:
    seconds = unix_seconds(times)
    if np.isnan(seconds).any():
        return Clock(np.arange(len(times), dtype=float))
    return Clock(seconds, np.floor(wall_clock(times, zone) % DAY))


def _explained(found: list[Estimate], bus: Bus, order: int) -> list[Estimate]:
    """Put right what the estimators cannot know: why records were unusable, and whether they have times."""
    column = int(np.searchsorted(bus.orders, order))
    if found[0].reason is Reason.FEW_RECORDS and any(
        np.isnan(each.phasor[:, column]).all() and not np.isnan(each.magnitude[:, column]).all()
        for each in bus.signals
    ):
        return [Estimate(reason=Reason.NO_ANGLES)]
    if len(found) > 1 and np.isnat(bus.time).any():
        return [Estimate(reason=Reason.CHANGES)]
    return found


def _bounds(period: Period, zone: tzinfo) -> tuple[Bound, Bound]:
    def bound(seconds: float | None) -> Bound:
        if seconds is None:
            return None
        return to_local(seconds, UTC).time() if period.daily else to_local(seconds, zone)

    return bound(period.start), bound(period.end)


def _notes(estimates: list[Estimate], zone: tzinfo) -> Iterator[Note]:
    if any(each.ohm is not None for each in estimates):
        yield Note("estimate.regions")
    if any(each.period != Period() for each in estimates):
        yield Note("estimate.periods")
    if any(each.period.daily for each in estimates):
        yield Note("estimate.times of day", zone=str(zone))
    for reason in Reason:
        if count := sum(each.reason is reason for each in estimates):
            yield Note("estimate.undetermined", count=count, reason=reason.label, advice=reason.advice)


def _unlike_a_network(estimates: list[PlacedEstimate]) -> Iterator[Note]:
    """A reversed current swaps the two sides' impedances, and both stay passive."""
    known = [(each, each.estimate.ohm) for each in estimates if each.estimate.ohm is not None]
    supply = {(each.phase, each.order): ohm for each, ohm in known if each.party == SUPPLY}
    odd = {order for (_, order), ohm in supply.items() if ohm.imag < ohm.real}
    odd |= {
        each.order
        for each, ohm in known
        if each.party.casefold() not in (SUPPLY, FILTER)
        and ohm.imag > 0
        and abs(ohm) < abs(supply.get((each.phase, each.order), 0))
    }
    if odd:
        yield Note("estimate.unlike a network", orders=sorted(odd))
