"""The voltage that angles are referred to: Va, or else Vab."""

from dataclasses import replace

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.angles import angle_of_sum, refer
from pacmeter.model.arrays import Floats
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.voltages import reference_name, reference_terms


def referred_again(chunk: Phasors) -> Phasors:
    """After a change to the voltages. Without their fundamentals, the angles still share one reference."""
    terms = reference_terms(chunk.channels) if chunk.orders[0] == 1 else {}
    return _turned_back(chunk, np.nan_to_num(_fundamental_deg(chunk, terms)))


def on_one_reference(pair: tuple[Phasors, Phasors], names: tuple[str, str]) -> tuple[Phasors, Phasors]:
    """Two meters' records of the same times. Where one is referred to Va and one to Vab, both to Va."""
    references = [reference_name(each.channels) for each in pair]
    has_angles = all(reference_terms(each.channels) and np.isfinite(each.angle_deg).any() for each in pair)
    if references[0] == references[1] or not has_angles:
        return pair
    of_va = references.index("Va")
    phase, line = pair[of_va], pair[1 - of_va]
    vab, va, vb = map(phase.find, ("Vab", "Va", "Vb"))
    terms = {vab: 1} if vab is not None else {} if va is None or vb is None else {va: 1, vb: -1}
    if not terms or phase.orders[0] != 1:
        raise InputError(
            f"the angles of {names[of_va]} are referred to Va, and those of {names[1 - of_va]} to Vab. "
            "To join them, the first needs the fundamental of Vb or of Vab as well"
        )
    line = _turned_back(line, -_fundamental_deg(phase, terms))
    line = replace(line, notes=(*line.notes, Note("join.referred", file=names[1 - of_va])))
    return (line, phase) if of_va else (phase, line)


def _fundamental_deg(chunk: Phasors, terms: dict[int, int]) -> Floats:
    return angle_of_sum(terms, chunk.magnitude[..., 0], chunk.angle_deg[..., 0])


def _turned_back(chunk: Phasors, degrees: Floats) -> Phasors:
    """Referred to a fundamental that is at `degrees` in each record."""
    against_utc = None if chunk.utc_angle_deg is None else refer(chunk.utc_angle_deg, np.array([1]), -degrees)
    angle_deg = refer(chunk.angle_deg, chunk.orders, degrees[:, None, None])
    return replace(chunk, angle_deg=angle_deg, utc_angle_deg=against_utc)
