"""Superposition on three coupled phases: that of `superposition`, with a 3 × 3 admittance for each party.

A matrix lies along the two axes that follow the parties', and a vector along one. The other axes broadcast.
"""

import numpy as np

from pacmeter.methods.sequences import FORTESCUE
from pacmeter.model.arrays import Complexes, Floats

_TO_PHASES = 3 * FORTESCUE.conj().T


def diagonal(values: Complexes) -> Complexes:
    """From (party, 3, ...) to matrices with nothing beside their diagonal."""
    matrices = np.zeros((len(values), 3, *values.shape[1:]), dtype=complex)
    matrices[:, range(3), range(3)] = values
    return matrices


def in_phases(by_sequence: Complexes) -> Complexes:
    return transformed(_TO_PHASES, by_sequence, FORTESCUE)


def in_sequences(by_phase: Complexes) -> Complexes:
    return transformed(FORTESCUE, by_phase, _TO_PHASES)


def part_weights(
    admittances: Complexes, wiring: Floats, component: Complexes, into: int | None = None
) -> Complexes:
    """The weights that give each party's part, and then the total, from the measured phasors.

    They are shaped (party + 1, channel, phase, ...). The voltage is the first channel, and `wiring` turns the
    others into the currents from the bus into the parties. What is divided is a `component` of the three
    phases, such as (1, 0, 0), of the voltage or else of the current `into` a party:

        Jk = Yk·V − Ik        Vk = (ΣY)⁻¹·Jk        Im,k = Ym·Vk, less Jm if k is m
    """
    trailing = admittances.shape[3:]
    chosen = np.broadcast_to(component.reshape(3, *[1] * len(trailing)), (3, *trailing))
    seen = chosen if into is None else _times(chosen, admittances[into])
    per_source = np.stack([_times(seen, _inverse(admittances.sum(axis=0)))] * len(admittances))
    total = np.zeros((1, 1 + wiring.shape[1], 3, *trailing), dtype=complex)
    if into is None:
        total[0, 0] = chosen
    else:
        per_source[into] -= chosen
        total[0, 1:] = np.multiply.outer(wiring[into], chosen)
    of_voltage = np.stack([_times(*each) for each in zip(per_source, admittances, strict=True)])
    of_currents = np.einsum("kc,k...->kc...", -wiring, per_source)
    return np.concatenate([np.concatenate([of_voltage[:, None], of_currents], axis=1), total])


def transformed(left: Complexes | Floats, matrices: Complexes, right: Complexes | Floats) -> Complexes:
    """left · matrix · right, for each party."""
    flat = matrices.reshape(len(matrices), 9, -1)
    product: Complexes = (np.kron(left, right.T) @ flat).reshape(matrices.shape)
    return product


def _times(row: Complexes, matrix: Complexes) -> Complexes:
    product: Complexes = row[0] * matrix[0] + row[1] * matrix[1] + row[2] * matrix[2]
    return product


def _inverse(matrix: Complexes) -> Complexes:
    """By cofactors, so that a singular or unknown matrix gives no number rather than an error."""
    after, before = [1, 2, 0], [2, 0, 1]
    columns = [
        matrix[j][after] * matrix[k][before] - matrix[j][before] * matrix[k][after]
        for j, k in zip(after, before, strict=True)
    ]
    with np.errstate(invalid="ignore", divide="ignore"):
        inverse: Complexes = np.stack(columns, axis=1) / (matrix[0] * columns[0]).sum(axis=0)
    return inverse
