"""Each party's harmonic impedances, from the campaign itself."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.impedance.bus import BusRecords, better_of, impedances_at
from pacmeter.methods.impedance.moves import LONGEST_GAP
from pacmeter.methods.impedance.periods import Clock, Period
from pacmeter.methods.impedance.port import Finding
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.turn import Turn, find_turn
from pacmeter.model.arrays import Bools, Complexes, Times
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import Bound, Impedance, Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions, site_zone
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.studies.bus import Bus, Signal, buses
from pacmeter.studies.condensing import condense
from pacmeter.studies.inputs import Inputs, load_chunks, name_of

_EPOCH = datetime.fromtimestamp(0, UTC)

Findings = dict[tuple[str, int, str], list[Finding]]  # by phase, order and party


def impedance(
    inputs: Inputs,
    *,
    interval: str | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """An impedance table with a row per phase, order and party, and per period where an impedance changed.

    A row is `estimated`, with the radius of its 95 % region, or `undetermined`, with the reason.
    """
    return estimate_impedances(inputs, interval=interval, read=read, progress=progress)[1]


def estimate_impedances(
    inputs: Inputs,
    *,
    interval: str | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> tuple[Impedances, Table]:
    """The table of `impedance`, and its estimates in the form that `attribute` takes."""
    zone = site_zone(read)
    phasors, excerpt = condense(load_chunks(inputs, read, interval, progress), LONGEST_GAP + 1)
    notes = list(phasors.notes)
    try:
        findings = _findings(phasors, zone, notes, progress)
        if excerpt is not None:
            notes.append(
                f"The campaign is long, so the estimates come from its means over {phasors.seconds:g} s, or "
                f"from {len(excerpt)} of its own records where those tell more."
            )
            closer = _findings(excerpt, zone, [], progress)
            findings = {key: better_of(found, closer[key]) for key, found in findings.items()}
    except InputError as error:
        raise InputError(f"{name_of(inputs)}: {error}") from None
    entries, rows = [], []
    for (phase, order, party), found in findings.items():
        for each in found:
            start, end = _bounds(each.period, zone)
            rows.append(_row(phase, order, party, each, start, end))
            if each.ohm is not None:
                entries.append(Impedance(party, order, each.ohm, phase, 100 * each.radius, start, end))
    notes += _notes([each for found in findings.values() for each in found], zone)
    notes += _unlike_a_network(entries)
    return Impedances(entries, zone), Table(rows, notes)


def _findings(phasors: Phasors, zone: tzinfo, notes: list[str], progress: Progress) -> Findings:
    if (phasors.orders == 1).all():
        raise InputError("there is no harmonic order, only the fundamental")
    phases = buses(_referred_to_va(phasors, notes))
    if silent_phases := [bus.phase for bus in phases if bus.voltage is None]:
        if len(silent_phases) == len(phases):
            phases[0].required_voltage("an impedance")
        notes.append(f"Without a voltage, phase {' and '.join(silent_phases)} is left out.")
        phases = [bus for bus in phases if bus.voltage]
    if flagged := int(phasors.flagged.sum()):
        notes.append(f"{flagged} of {len(phasors)} records are flagged, and left out.")
    records = [_records(bus) for bus in phases]
    turn, clock = _turn(phases[0], records[0], notes), _clock(phasors.time, zone)
    findings: Findings = {}
    for done, (bus, each) in enumerate(zip(phases, records, strict=True)):
        progress("estimating impedances", done, len(phases))
        for (order, party), found in impedances_at(each, turn, clock).items():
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
    notes.append("The angle of Va's fundamental varies, so the angles were first referred to it.")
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


def _turn(bus: Bus, records: BusRecords, notes: list[str]) -> Turn | None:
    ports = {
        h: (v, i) for h, v, i in zip(records.orders, records.voltage, records.currents[SUPPLY], strict=True)
    }
    fundamental = ports.pop(1, None)
    if fundamental is None or not np.isfinite(fundamental[0] + fundamental[1]).any():
        notes.append(
            "Without the fundamental of the voltage and the current, the turn of the angle reference at a "
            "load step cannot be removed, and the regions do not allow for it."
        )
        return None
    if bus.phase != "a":
        notes.append(f"Without Va and Ia, the turn of the angle reference is taken from phase {bus.phase}.")
    return find_turn(*fundamental, ports)


def _clock(times: Times, zone: tzinfo) -> Clock:
    seconds = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if np.isnan(seconds).any():
        return Clock(np.arange(len(times), dtype=float))
    local = [(_EPOCH + timedelta(seconds=each)).astimezone(zone) for each in seconds.tolist()]
    return Clock(seconds, np.array([3600.0 * each.hour + 60 * each.minute + each.second for each in local]))


def _explained(found: list[Finding], bus: Bus, order: int) -> list[Finding]:
    """Put right what the estimators cannot know: why records were unusable, and whether they have times."""
    column = int(np.searchsorted(bus.orders, order))
    if found[0].reason is Reason.FEW_RECORDS and any(
        np.isnan(each.phasor[:, column]).all() and not np.isnan(each.magnitude[:, column]).all()
        for each in bus.signals
    ):
        return [Finding(reason=Reason.NO_ANGLES)]
    if len(found) > 1 and np.isnat(bus.time).any():
        return [Finding(reason=Reason.CHANGES)]
    return found


def _bounds(period: Period, zone: tzinfo) -> tuple[Bound, Bound]:
    def bound(seconds: float | None) -> Bound:
        if seconds is None:
            return None
        moment = _EPOCH + timedelta(seconds=float(seconds))
        return moment.time() if period.daily else moment.astimezone(zone)

    return bound(period.start), bound(period.end)


def _row(phase: str, order: int, party: str, found: Finding, start: Bound, end: Bound) -> Row:
    def text(bound: Bound) -> str | None:
        return bound.isoformat() if bound else None

    ohm = found.ohm
    return {
        "phase": phase,
        "order": order,
        "party": party,
        "status": "undetermined" if ohm is None else "estimated",
        "r_ohm": None if ohm is None else float(ohm.real),
        "x_ohm": None if ohm is None else float(ohm.imag),
        "uncertainty_pct": None if ohm is None else float(100 * found.radius),
        "method": found.method,
        "steps": found.steps,
        "from": text(start),
        "to": text(end),
        "reason": found.reason.label if found.reason else None,
    }


def _notes(findings: list[Finding], zone: tzinfo) -> Iterator[str]:
    if any(each.ohm is not None for each in findings):
        yield (
            "The regions leave out the transducers' errors, and assume that nothing on one side switches in "
            "step with the other, every time and in proportion."
        )
    if any(each.period != Period() for each in findings):
        yield (
            "Some impedances change during the campaign: see `from` and `to`. The records between two "
            "periods get no impedance, since the change may lie anywhere among them."
        )
    if any(each.period.daily for each in findings):
        yield f"Times of day are in {zone}: give the same --timezone when you use this table."
    for reason in Reason:
        if count := sum(each.reason is reason for each in findings):
            yield f"{count} undetermined: {reason.label}. {reason.advice}"


def _unlike_a_network(entries: list[Impedance]) -> Iterator[str]:
    """A reversed current swaps the two sides' impedances, and both stay passive."""
    supply = {(each.phase, each.order): each.ohm for each in entries if each.party == SUPPLY}
    odd = {order for (_, order), ohm in supply.items() if ohm.imag < ohm.real}
    odd |= {
        each.order
        for each in entries
        if each.party.casefold() not in (SUPPLY, FILTER)
        and each.ohm.imag > 0
        and abs(each.ohm) < abs(supply.get((each.phase, each.order), 0))
    }
    if odd:
        yield (
            f"At order {', '.join(map(str, sorted(odd)))}, the supply is not mainly inductive, or is weaker "
            "than an inductive customer. Unless a resonance or a filter explains that, suspect a reversed "
            "current, or something upstream that switches along with a customer."
        )
