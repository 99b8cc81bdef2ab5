"""Signs of wrong wiring in the fundamentals: reversed CTs, swapped phases and currents that do not add up.

Each channel is an array of phasors over the records, with NaN where it is too small or unsteady to judge.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from pacmeter.methods.three_wire import TO_STAR
from pacmeter.model.arrays import Bools, Complexes, Floats
from pacmeter.model.channels import FILTER, LINE_PAIRS, PHASES, SUPPLY, Channel

Fundamentals = Mapping[Channel, Complexes]
FaultKind = Literal[
    "phase sequence",  # the voltages turn a, c, b
    "voltage angle",
    "line sequence",  # the same two, for voltages between lines
    "line reversed",
    "swapped currents",
    "filter lags",
    "negative power",  # on every phase of a party
    "reversed or shifted",  # the same, where being on the next phases explains it as well
    "turned midway",  # negative before some record and positive after it, or the other way round
    "leading",  # by a right angle, though it varies like a load
    "odd phase",  # its power has the other sign than that of the party's other phases
    "never exports",  # a party that was said to
]

VOLTAGE_ANGLES = {"a": 0, "b": -120, "c": 120, "ab": 0, "bc": -120, "ca": 120}
_ANGLE_MARGIN = 30  # degrees from its place; unbalance moves a voltage by a few
_QUADRATURE_MARGIN = 10  # degrees past a right angle that a transformer's error could explain
NOTICEABLE = 0.05  # of the records: so much as can move a 95th percentile
# The spread of three displacement angles, from 0 if alike to 1. Two swapped currents give 1.
_SCATTERED, _ALIKE = 0.6, 0.15
_OPPOSED = 150  # degrees between the displacements of two phases of one party
# A load that lags by up to 50° seems to lead by these angles if its CTs are on the next or previous phases.
_ON_NEXT, _ON_PREVIOUS = (-170, -100), (70, 130)
_USUAL_LAG = 20  # degrees
_RESTLESS = 0.01  # between records, a bank's admittance usually changes by less, and a load's by more


class WiringFault(NamedTuple):
    kind: FaultKind
    channels: tuple[Channel, ...]
    angles_deg: tuple[
        float, ...
    ] = ()  # of a voltage from `reference`, or of currents from their own voltages
    records_pct: float = 100.0  # of those that could be judged
    between: tuple[int, int] = (0, 0)  # the records before and after a CT was turned
    swaps: tuple[str, ...] = ()  # pairs of phases whose currents, exchanged in turn, would mend it
    reference: Channel = Channel("V", "a")

    @property
    def expected_deg(self) -> int:
        """Where the first channel, if it is a voltage, should be from the reference."""
        return (
            VOLTAGE_ANGLES[self.channels[0].phase] - VOLTAGE_ANGLES[self.reference.phase] + 180
        ) % 360 - 180


@np.errstate(invalid="ignore")
def wiring_faults(fundamentals: Fundamentals, exporting: Collection[Channel] = ()) -> list[WiringFault]:
    """`exporting` are the currents whose power is known to be negative at times."""
    judged = {channel: each for channel, each in fundamentals.items() if np.isfinite(each).any()}
    voltages = {channel.phase: each for channel, each in judged.items() if channel.kind == "V"}
    faults = list(_voltage_faults(voltages))
    derived: Fundamentals = {}
    if voltages and voltages.keys() <= set(LINE_PAIRS):
        faults = list(_line_voltage_faults(voltages))
        if any(fault.kind != "line sequence" for fault in faults):
            return faults  # the currents have nothing to be judged against
        voltages, derived = _star_voltages(voltages), third_currents(judged)
    for party in dict.fromkeys(channel.party for channel in judged if channel.party):
        own = {c: each for c, each in judged.items() if c.party == party and c.phase in voltages}
        whole = all(c in exporting for c in fundamentals if c.party == party and c.phase in PHASES)
        thirds = {c: each for c, each in derived.items() if c.party == party and c not in fundamentals}
        if own and (swap := _swapped_currents(own | thirds, voltages, whole)):
            faults.append(swap)
        elif own:
            admittances = {c: each / voltages[c.phase] for c, each in own.items()}
            # A customer that exports may make the whole bus export.
            may_export = whole or (party == SUPPLY and bool(exporting))
            if undeclared := {c: each for c, each in admittances.items() if may_export or c not in exporting}:
                faults += filter(None, [_direction_fault(party, undeclared, may_export, whole)])
    return faults


def third_currents(fundamentals: Fundamentals) -> dict[Channel, Complexes]:
    """On three wires: of each party that has two line currents, the third."""
    thirds = {}
    for party in dict.fromkeys(channel.party for channel in fundamentals if channel.party):
        lines = [Channel("I", phase, party) for phase in PHASES]
        if len(lacking := [line for line in lines if line not in fundamentals]) == 1:
            thirds[lacking[0]] = -np.sum(
                [fundamentals[line] for line in lines if line in fundamentals], axis=0
            )
    return thirds


def unbalanced_sum(currents: Fundamentals, radius: float) -> tuple[float, tuple[Channel, ...]]:
    """How far one phase's currents miss Kirchhoff's law, in % of the largest; 0 if their errors explain it.

    `radius` is a channel's largest error as a fraction. Also gives those that, reversed, would mend it.
    """
    outflows = np.array([-each if c.party == SUPPLY else each for c, each in currents.items()])
    outflows = outflows[:, np.isfinite(outflows).all(axis=0)]
    residual, allowed = outflows.sum(axis=0), radius * np.abs(outflows).sum(axis=0)
    wrong = np.abs(residual) > allowed
    if _part(wrong) < NOTICEABLE:
        return 0.0, ()
    mended = (np.abs(residual - 2 * outflows) <= allowed)[:, wrong].mean(axis=1) > 0.5
    miss_pct = 100 * np.median(np.abs(residual[wrong]) / np.abs(outflows[:, wrong]).max(axis=0))
    return float(miss_pct), tuple(c for c, mends in zip(currents, mended, strict=True) if mends)


def _voltage_faults(voltages: Mapping[str, Complexes]) -> Iterator[WiringFault]:
    if "a" not in voltages:
        return
    angles = {p: _mean_angle(voltages[p] * np.conj(voltages["a"])) for p in "bc" if p in voltages}
    errors = {p: abs((angle - VOLTAGE_ANGLES[p] + 180) % 360 - 180) for p, angle in angles.items()}
    if len(angles) == 1 and abs(*angles.values()) > 180 - _QUADRATURE_MARGIN:
        return  # a split-phase service
    if angles and all(abs(abs(angles[p]) - 120) < _ANGLE_MARGIN and errors[p] > 90 for p in angles):
        yield WiringFault("phase sequence", tuple(Channel("V", phase) for phase in angles))
    else:
        misplaced = (phase for phase in angles if errors[phase] > _ANGLE_MARGIN)
        yield from (WiringFault("voltage angle", (Channel("V", p),), (angles[p],)) for p in misplaced)


def _line_voltage_faults(voltages: Mapping[str, Complexes]) -> Iterator[WiringFault]:
    first, *others = (pair for pair in LINE_PAIRS if pair in voltages)
    faults = [
        WiringFault(
            "voltage angle",
            (Channel("V", pair),),
            (_mean_angle(voltages[pair] * np.conj(voltages[first])),),
            reference=Channel("V", first),
        )
        for pair in others
    ]

    def near(fault: WiringFault, degrees: float) -> bool:
        return not abs((fault.angles_deg[0] - degrees + 180) % 360 - 180) > _ANGLE_MARGIN

    faults = [fault for fault in faults if np.isfinite(fault.angles_deg[0])]
    if faults and all(near(fault, -fault.expected_deg) for fault in faults):
        channels = tuple(fault.channels[0] for fault in faults)
        yield WiringFault("line sequence", channels, reference=Channel("V", first))
        return
    if len(faults) == 2 and all(near(fault, fault.expected_deg + 180) for fault in faults):
        # The two agree with each other, so it is the first that is reversed.
        second = faults[0]
        yield WiringFault(
            "line reversed", (second.reference,), (-second.angles_deg[0],), reference=second.channels[0]
        )
        return
    for fault in faults:
        if not near(fault, fault.expected_deg):
            yield fault._replace(kind="line reversed") if near(fault, fault.expected_deg + 180) else fault


def _star_voltages(lines: Mapping[str, Complexes]) -> dict[str, Complexes]:
    """Against the virtual star point. One line voltage alone is taken to be of a balanced set."""
    if len(lines) == 1:
        ((pair, voltage),) = lines.items()
        turns = {p: VOLTAGE_ANGLES[p] - VOLTAGE_ANGLES[pair] - 30 for p in PHASES}
        return {p: voltage * np.exp(1j * np.radians(turn)) / np.sqrt(3) for p, turn in turns.items()}
    third = -np.sum(list(lines.values()), axis=0)
    return dict(zip(PHASES, TO_STAR @ np.array([lines.get(pair, third) for pair in LINE_PAIRS]), strict=True))


def _swapped_currents(
    currents: Fundamentals, voltages: Mapping[str, Complexes], exports: bool
) -> WiringFault | None:
    def displacements(pairing: Mapping[str, str]) -> Complexes:
        return np.array([i * np.conj(voltages[pairing.get(c.phase, c.phase)]) for c, i in currents.items()])

    def spread(pairing: Mapping[str, str]) -> Floats:
        # Doubling the angles leaves a reversal out of it.
        spreads: Floats = 1 - np.abs(np.exp(2j * np.angle(displacements(pairing))).mean(axis=0))
        return spreads

    if len(currents) < len(PHASES):
        return None
    as_wired = spread({})
    best_swap = np.min([spread({one: other, other: one}) for one, other in ("ab", "bc", "ac")], axis=0)
    swapped = (as_wired > _SCATTERED) & (best_swap < _ALIKE)
    if _part(swapped[np.isfinite(as_wired)]) < NOTICEABLE:
        return None
    angles = tuple(_mean_angle(each[swapped]) for each in displacements({}))
    # The phase that was left alone shows the true displacement.
    usual = np.cos(np.radians(np.add(angles, _USUAL_LAG - 180 * exports)))
    pair = "abc".replace(list(currents)[int(usual.argmax())].phase, "")
    return WiringFault("swapped currents", tuple(currents), angles, swaps=(pair,))


def _direction_fault(
    party: str, admittances: Fundamentals, may_export: bool, said_to: bool
) -> WiringFault | None:
    leads = {channel: np.angle(each, deg=True) for channel, each in admittances.items()}

    def where(test: Mapping[Channel, Bools]) -> dict[Channel, float]:
        parts = {channel: _part(each[np.isfinite(leads[channel])]) for channel, each in test.items()}
        return {channel: 100 * part for channel, part in parts.items() if part >= NOTICEABLE}

    if party.casefold() == FILTER:  # a capacitor, at the fundamental
        lagging = where({channel: lead < 0 for channel, lead in leads.items()})
        return WiringFault("filter lags", tuple(lagging), (), max(lagging.values())) if lagging else None
    backward = {channel: np.abs(lead) > 90 + _QUADRATURE_MARGIN for channel, lead in leads.items()}
    if (exports := where(backward)) and not may_export:
        first = next(iter(exports))
        return _negative_power(exports, len(exports) == len(leads), admittances[first], backward[first])
    if odd := _opposed_phases(admittances):
        return WiringFault("odd phase", odd)
    if said_to and not any(each.any() for each in backward.values()):
        return WiringFault("never exports", tuple(leads))
    if not may_export and all(map(_leads_and_varies, admittances.values())):
        return WiringFault(
            "leading", tuple(leads), tuple(map(_mean_angle, admittances.values())), swaps=("ac", "ab")
        )
    return None


def _negative_power(
    exports: dict[Channel, float], everywhere: bool, admittance: Complexes, backward: Bools
) -> WiringFault:
    lead = _mean_angle(admittance[backward])
    fault = WiringFault(
        "negative power" if everywhere else "odd phase", tuple(exports), (lead,), max(exports.values())
    )
    judged = np.flatnonzero(np.isfinite(admittance))
    if len(changes := np.flatnonzero(np.diff(backward[judged]))) == 1:
        return fault._replace(kind="turned midway", between=tuple(judged[changes[0] :][:2].tolist()))
    for (low, high), swaps in ((_ON_NEXT, ("ab", "ac")), (_ON_PREVIOUS, ("ac", "ab"))):
        if everywhere and low < lead < high:
            return fault._replace(kind="reversed or shifted", swaps=swaps)
    return fault


def _opposed_phases(admittances: Fundamentals) -> tuple[Channel, ...]:
    """Those that mostly stand against all the others, whatever the power factor. Of two, both."""
    values = np.array(list(admittances.values()))
    values = values[:, np.isfinite(values).all(axis=0)]
    against = (np.abs(np.angle(values[:, None] / values, deg=True)) > _OPPOSED).sum(axis=1)
    odd = (against == len(values) - 1) & (against > 0)
    return tuple(channel for channel, each in zip(admittances, odd, strict=True) if _part(each) > 0.5)


def _leads_and_varies(admittance: Complexes) -> bool:
    """As a lagging load seems to, if its CT is on the phase before."""
    known = admittance[np.isfinite(admittance)]
    restless = len(known) > 2 and np.median(np.abs(np.diff(np.log(np.abs(known))))) > _RESTLESS
    return bool(restless and _mean_angle(known) > _ON_PREVIOUS[0])


def _mean_angle(phasors: Complexes) -> float:
    known = phasors[np.isfinite(phasors)]
    return float(np.angle(np.exp(1j * np.angle(known)).sum(), deg=True)) if len(known) else np.nan


def _part(records: Bools) -> float:
    return float(records.mean()) if len(records) else 0.0
