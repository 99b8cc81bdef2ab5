"""Turn an export's times, directions and angles into pacmeter's own."""

from dataclasses import replace

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.analysers.mapping import ExportMapping
from pacmeter.files.sheets.text import tidy
from pacmeter.methods.aggregation import record_seconds
from pacmeter.methods.angles import angle_of_sum, refer
from pacmeter.model.arrays import Floats
from pacmeter.model.channels import CUSTOMER, Channel, party_name
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.voltages import is_line_voltage, reference_name, reference_terms

_REFERENCES = {
    "va": Note("against one reference"),
    "utc": Note("against utc"),
    "phase": Note("against own phase"),
    "own": Note("against own fundamental"),
}
_WAVES = {"sine": Note("sines"), "cosine": Note("cosines")}


def in_own_conventions(phasors: Phasors, rules: ExportMapping) -> Phasors:
    return _with_local_angles(_with_party(_at_ends(phasors, rules), rules), rules)


def _noted(phasors: Phasors, note: Note) -> Phasors:
    return replace(phasors, notes=(*phasors.notes, note))


def _at_ends(phasors: Phasors, rules: ExportMapping) -> Phasors:
    step = record_seconds(phasors)
    if step is None:
        if rules.time_marks == "start":
            raise InputError("one record does not show how long it is, so time_marks cannot be 'start'")
        return phasors
    shift = np.timedelta64(round(step * 1e6) if rules.time_marks == "start" else 0, "us")
    code = "dated by start" if rules.time_marks == "start" else "dated by end"
    note = Note(code, count=len(phasors), seconds=step)
    return _noted(replace(phasors, time=phasors.time + shift), note)


def _with_party(phasors: Phasors, rules: ExportMapping) -> Phasors:
    channels = [Channel.parse(name) for name in phasors.channels]
    if not any(channel.party == CUSTOMER for channel in channels):
        return phasors
    party = party_name(tidy(rules.party or "") or CUSTOMER)
    names = tuple(str(each._replace(party=party) if each.party == CUSTOMER else each) for each in channels)
    if len(set(names)) < len(names):
        raise InputError(f"it already has a current of {party!r}: choose another --party")
    code = "currents reversed on import" if rules.currents == "reversed" else "currents taken as given"
    way = Note("into the bus") if party == "supply" else Note("into the party", party=party)
    return _noted(replace(phasors, channels=names), Note(code, way=way))


def _with_local_angles(phasors: Phasors, rules: ExportMapping) -> Phasors:
    if rules.angles == "none" or np.isnan(phasors.angle_deg).all():
        unknown = replace(phasors, angle_deg=np.full(phasors.angle_deg.shape, np.nan))
        return _noted(unknown, Note("export without angles"))
    convention = rules.angles or "va"
    angle = phasors.angle_deg * (-1 if rules.positive == "lagging" else 1)
    if convention in ("phase", "own"):
        angle = _against_one_reference(phasors, angle, convention)
    angle = angle + 90 * (rules.wave == "cosine")
    if rules.currents == "reversed":
        angle = angle + 180 * np.array([[name[0] == "I"] for name in phasors.channels])
    voltage = reference_name(phasors.channels)
    terms = reference_terms(phasors.channels) if phasors.orders[0] == 1 else {}
    reference = angle_of_sum(terms, phasors.magnitude[..., 0], angle[..., 0])
    if convention == "utc":
        if np.isnan(reference).all():
            raise InputError(
                f"angles against UTC need the angle of {voltage}'s fundamental, which is not there"
            )
        on_the_second = phasors.time == phasors.time.astype("datetime64[s]")
        if on_the_second.all() and rules.time_marks == "end":
            against_utc = refer(reference, np.array([1]), 0)
            phasors = replace(phasors, utc_second=phasors.time, utc_angle_deg=against_utc)
    elif np.isnan(reference).all():
        reference = np.full(len(angle), 90.0 * (rules.wave == "cosine"))
        phasors = _noted(phasors, Note("va angle assumed", voltage=voltage))
    phasors = replace(phasors, angle_deg=refer(angle, phasors.orders, reference[:, None, None]))
    code = "angles as stated" if rules.angles else "angles assumed"
    return _noted(
        phasors, Note(code, waves=_WAVES[rules.wave], reference=_REFERENCES[convention], voltage=voltage)
    )


def _against_one_reference(phasors: Phasors, angle: Floats, convention: str) -> Floats:
    """Undo θh − h·θ1 for harmonics that are referred to a fundamental of their own phase or channel."""
    needs = f"angles against {_REFERENCES[convention]} need the fundamentals' angles against one reference"
    if phasors.orders[0] != 1:
        raise InputError(f"{needs}, and there is no order 1")
    if convention == "phase" and phasors.three_wire and phasors.parties:
        raise InputError(
            "with voltages between lines, a current has no voltage of its own phase to be referred to: "
            "export the angles against one reference (--angles va), or each against its own fundamental (own)"
        )
    voltage = reference_name(phasors.channels)
    fundamentals = np.full(angle.shape[:2], np.nan)
    for index, name in enumerate(phasors.channels):
        own = convention == "own" or is_line_voltage(name)
        source = index if own else phasors.find(f"V{name[1].replace('n', 'a')}")
        if source is not None:
            fundamentals[:, index] = angle[:, source, 0]
        if name == voltage and np.isnan(fundamentals[:, index]).all():
            angle[:, index, 0] = fundamentals[:, index] = 0
        elif np.isnan(fundamentals[:, index]).all() and not np.isnan(angle[:, index]).all():
            raise InputError(f"{needs}, and there is none for {name}")
        elif name != voltage and source == index and not np.nan_to_num(fundamentals[:, index]).any():
            way_out = (
                "va is right within each phase" if convention == "phase" else "none keeps the magnitudes"
            )
            raise InputError(f"{needs}, but that of {name} is always 0. --angles {way_out}")
    turned: Floats = angle + fundamentals[:, :, None] * np.where(phasors.orders > 1, phasors.orders, 0)
    return turned
