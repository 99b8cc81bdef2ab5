"""Solve every record of a week. Each party is reduced to its Norton equivalent at the bus."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests.opendss import engine
from tests.opendss.elements import SUPPLY
from tests.opendss.profiles import RECORDS

_A = np.exp(2j * np.pi / 3)
SEQUENCES = ("zero", "positive", "negative")
FROM_SEQUENCES = np.array([[1, 1, 1], [1, _A**2, _A], [1, _A, _A**2]])
TO_SEQUENCES = np.linalg.inv(FROM_SEQUENCES)


@dataclass(frozen=True, eq=False)
class Solution:
    parties: tuple
    orders: tuple
    parts: np.ndarray  # (party, order, record, phase): the bus voltage with only that party's sources on
    currents: np.ndarray  # the same shape: from the bus into each party, the supply too
    admittances: np.ndarray  # (party, order, record, 3, 3): siemens, seen from the bus
    injections: dict  # by party and node: the distorting loads' amperes, shaped (order, record)
    fault_level_mva: float  # as a utility states it: without loads and capacitors

    @property
    def voltage(self):
        return self.parts.sum(axis=0)


def solve(network, rng):
    primitives = engine.primitives(network)
    sides = [
        _Side([e for e in network.elements if e.party == party], primitives) for party in network.parties
    ]
    inner_nodes = [node for side in sides for node in side.nodes[3:]]
    assert len(inner_nodes) == len(set(inner_nodes)), "parties may meet only at the bus"

    drawn = {}  # the fundamental current of each distorting load
    injections = {
        party: defaultdict(lambda: np.zeros((len(network.orders), RECORDS), complex))
        for party in network.parties
    }
    by_order = []
    for i, order in enumerate(network.orders):
        if order == 1:
            sources = {network.elements[0]: _source_current(network.elements[0], primitives)}
        else:
            loads = [load for load in drawn if order in load.spectrum.harmonics]
            sources = {load: -load.spectrum.current(rng, order, drawn[load], load.level) for load in loads}
            for load, amperes in sources.items():
                for node, into_node in zip(primitives[load].nodes, amperes.T, strict=True):
                    injections[load.party][node][i] += into_node
        nortons = [side.norton(order, sources) for side in sides]
        admittances = np.array([norton.admittance for norton in nortons])
        norton_currents = np.array([norton.current for norton in nortons])
        parts = _times(np.linalg.inv(admittances.sum(axis=0)), norton_currents)
        voltage = parts.sum(axis=0)
        by_order.append((parts, _times(admittances, voltage) - norton_currents, admittances))
        if order == 1:
            for side, norton in zip(sides, nortons, strict=True):
                drawn |= side.fundamental_currents(norton.node_voltages(voltage))

    arrays = (np.stack(each, axis=1) for each in zip(*by_order, strict=True))
    return Solution(network.parties, network.orders, *arrays, injections, _fault_level(network, primitives))


class _Norton:
    """Of nodal equations Y·V = J, by record, whose first three nodes are the bus."""

    def __init__(self, y, j):
        inner = np.linalg.solve(y[:, 3:, 3:], np.concatenate([y[:, 3:, :3], j[:, 3:, None]], axis=2))
        self._from_bus, self._from_sources = -inner[..., :3], inner[..., 3]
        self.admittance = y[:, :3, :3] + y[:, :3, 3:] @ self._from_bus
        self.current = j[:, :3] - _times(y[:, :3, 3:], self._from_sources)

    def node_voltages(self, bus_voltage):
        return np.hstack([bus_voltage, _times(self._from_bus, bus_voltage) + self._from_sources])


class _Side:
    """One party's elements. Nodes at which nothing varies are eliminated once for the whole week."""

    def __init__(self, elements, primitives):
        self._primitives = primitives
        self._varying = [e for e in elements if e.spectrum or e.emf_pu is not None or (e.level != 1).any()]
        self._constant = [e for e in elements if e not in self._varying]
        self._kept = self._nodes_of(self._varying)
        self.nodes = self._nodes_of(self._varying + self._constant)

    def norton(self, order, sources):
        """`sources` are the amperes into the nodes of some elements, shaped (record, node)."""
        constant = np.zeros((len(self.nodes),) * 2, dtype=complex)
        for element in self._constant:
            at = self._places(element)
            constant[np.ix_(at, at)] += self._primitives[element].admittance[order]
        y = np.tile(_kron_reduced(constant, len(self._kept)), (RECORDS, 1, 1))
        j = np.zeros(y.shape[:2], dtype=complex)
        for element in self._varying:
            at = self._places(element)
            if order == 1 or not element.spectrum:
                rated = self._primitives[element].admittance[order]
                y[:, at[:, None], at] += np.multiply.outer(element.level, rated)
            j[:, at] += sources.get(element, 0)
        return _Norton(y, j)

    def fundamental_currents(self, node_voltages):
        return {
            load: load.level[:, None]
            * _times(self._primitives[load].admittance[1], node_voltages[:, self._places(load)])
            for load in self._varying
            if load.spectrum
        }

    def _nodes_of(self, elements):
        own = (node for element in elements for node in self._primitives[element].nodes)
        return list(dict.fromkeys([*engine.BUS_NODES, *own]))

    def _places(self, element):
        return np.array([self.nodes.index(node) for node in self._primitives[element].nodes])


def _kron_reduced(y, kept):
    return y[:kept, :kept] - y[:kept, kept:] @ np.linalg.solve(y[kept:, kept:], y[kept:, :kept])


def _source_current(source, primitives):
    emf = 1000 * source.kv / np.sqrt(3) * FROM_SEQUENCES[:, 1]
    return np.outer(source.emf_pu, primitives[source].admittance[1] @ emf)


def _fault_level(network, primitives):
    series = [e for e in network.elements if e.party == SUPPLY and e.kind not in ("Load", "Capacitor")]
    ohms = np.linalg.inv(_Side(series, primitives).norton(1, {}).admittance[0])
    return float(network.kv**2 / abs((TO_SEQUENCES @ ohms @ FROM_SEQUENCES)[1, 1]))


def _times(matrices, vectors):
    return (matrices @ vectors[..., None])[..., 0]
