"""Superposition on three phases together, where the impedances are given by sequence."""

from typing import NamedTuple

import numpy as np

from pacmeter.analysis.attribution.readings import Values
from pacmeter.analysis.bus import Bus, Status
from pacmeter.analysis.contributions import Contributions, contributions_of, watched_party
from pacmeter.methods.sequences import FORTESCUE, SEQUENCES
from pacmeter.methods.superposition import projection
from pacmeter.methods.three_phase import diagonal, in_phases, in_sequences, part_weights
from pacmeter.methods.uncertainty import error_draws
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.channels import PHASES, SUPPLY
from pacmeter.model.choices import Quantity, Tolerances
from pacmeter.model.impedances import Impedances

# Z0, Z1 and Z2 leave out how one sequence drives another. These are 95 % bounds on that, against the
# geometric mean of the two sequences' admittances. An untransposed line gives the supply up to about a tenth.
# A customer has more, since its single-phase loads need not be spread evenly.
_SUPPLY_COUPLING, _CUSTOMER_COUPLING = 0.12, 0.3

_COMPONENTS = dict(zip((*PHASES, *SEQUENCES), np.concatenate([np.eye(3), FORTESCUE]), strict=True))


class Matrices(NamedTuple):
    """Each party's, for each record or for all."""

    siemens: Complexes  # (party, 3, 3, record, order), between the phases; NaN if not known
    uncertainty: Floats  # (party, 3, record, order), in % of each sequence's impedance


def is_coupled(bus: Bus, impedances: Impedances) -> bool:
    return bool(bus.three_phases) and (bus.phase in SEQUENCES or bool(impedances.by_sequence))


def admittance_matrices(bus: Bus, impedances: Impedances) -> Matrices:
    """From a party's sequence rows where it has all three, and else from those for its phases."""
    times, period = impedances.periods(bus.time)

    def rows(names: tuple[str, ...]) -> tuple[Complexes, Floats]:
        found = [
            [impedances.lookup(party, name, bus.orders, times) for name in names] for party in bus.parties
        ]
        ohm, uncertainty = np.moveaxis(np.array(found), 2, 0)
        with np.errstate(invalid="ignore"):
            return 1 / ohm, uncertainty.real

    siemens, uncertainty = rows(SEQUENCES)
    if bus.phase in SEQUENCES:  # another sequence's impedance then only scales the doubt about this one
        matrices = in_phases(
            diagonal(np.where(np.isnan(siemens), siemens[:, [SEQUENCES.index(bus.phase)]], siemens))
        )
    else:
        own_rows = [
            np.isin(bus.orders, list(impedances.by_sequence.get(p.casefold(), ()))) for p in bus.parties
        ]
        used = np.array(own_rows)[:, None, None] & ~np.isnan(siemens).any(axis=1, keepdims=True)
        of_phases, their_uncertainty = rows(PHASES)
        matrices = np.where(used[:, None], in_phases(diagonal(siemens)), diagonal(of_phases))
        uncertainty = np.where(used, uncertainty, np.fmax.reduce(their_uncertainty, axis=1, keepdims=True))
    if len(times) > 1:
        return Matrices(matrices[..., period, :], uncertainty[..., period, :])
    return Matrices(matrices, uncertainty)


def measured_phasors(bus: Bus) -> Complexes:
    """Shaped (channel, phase, record, order), with the voltage first."""
    return np.array([[signal.phasor for signal in each.signals] for each in bus.three_phases]).swapaxes(0, 1)


def superpose_coupled(
    bus: Bus, measured: Complexes, siemens: Complexes, quantity: Quantity, feeder: str | None
) -> Contributions:
    party = watched_party(bus, feeder) if quantity == "current" else None
    whole = bus.required_voltage("superposition") if party is None else bus.current(party)
    weights = _weights(bus, siemens, party)[:-1]
    parts = np.einsum("kcp...,cp...->k...", weights, measured) * (-1 if party == SUPPLY else 1)
    status = bus.status(whole)
    lacking = np.isnan(measured).any(axis=(0, 1)) & (status == Status.OK)
    unmeasured = np.any([np.isnan(s.magnitude) for each in bus.three_phases for s in each.signals], axis=0)
    status[lacking] = np.where(unmeasured, Status.NO_VALUE, Status.NO_ANGLE)[lacking]
    status[(status == Status.OK) & np.isnan(siemens).any(axis=(0, 1, 2))] = Status.NO_IMPEDANCE
    return contributions_of(bus, bus.parties, parts, whole, status)


def coupled_draws(bus: Bus, means: Values, party: str | None, tolerances: Tolerances, count: int) -> Floats:
    """Each party's projection, and then the total, shaped (party + 1, cell, draw)."""
    phasors, parties = means["phasors"], len(bus.parties)
    gains, points = error_draws(tolerances, 3 * len(phasors), 9 * parties, count)
    gains, points = gains.reshape(len(phasors), 3, 1, -1), points.reshape(parties, 3, 3, 1, -1)
    siemens = in_sequences(means["admittance"])[..., None]
    sizes = np.sqrt(np.abs(siemens[:, range(3), range(3)]))
    bounds = np.array([_SUPPLY_COUPLING, *[_CUSTOMER_COUPLING] * (parties - 1)])[:, None, None] * (
        1 - np.eye(3)
    )
    drawn = siemens + bounds[..., None, None] * sizes[:, :, None] * sizes[:, None] * points
    drawn[:, range(3), range(3)] /= 1 + means["radius"][..., None] * points[:, range(3), range(3)]
    weights = _weights(bus, in_phases(drawn), party) * np.exp(gains)
    if weights.shape[3] == 1:  # the cells share their impedances
        found = np.tensordot(phasors, weights[:, :, :, 0], axes=((0, 1), (1, 2))).swapaxes(0, 1)
    else:
        found = np.einsum("kcpnd,cpn->knd", weights, phasors)
    draws: Floats = np.concatenate([projection(found[:-1], found[-1]), np.abs(found[-1:])])
    return np.nan_to_num(draws, copy=False)


def _weights(bus: Bus, siemens: Complexes, party: str | None) -> Complexes:
    into = None if party is None else bus.parties.index(party)
    with np.errstate(invalid="ignore"):
        return part_weights(siemens, bus.wiring, _COMPONENTS[bus.phase], into)
