"""All that OpenDSS does: it gives the elements' admittances, and solves one record again by itself."""

import tempfile
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import opendssdirect as dss

from tests.opendss.elements import BUS

BUS_NODES = tuple(f"{BUS}.{phase}" for phase in (1, 2, 3))
AGREEMENT = 1e-4  # of the largest value compared
LIBRARY = (
    "new Spectrum.silent numharm=1 harmonic=[1] %mag=[100] angle=[0]",
    "new WireData.acsr rac=0.12 runits=km gmrac=9.5 gmrunits=mm diam=23.5 radunits=mm",
    "new LineGeometry.pole nconds=4 nphases=3 "
    + " ".join(
        f"cond={number} wire=acsr x={x} h={height} units=m"
        for number, (x, height) in enumerate([(-0.4, 8.5), (-1.1, 8.5), (1, 8.5), (0.2, 7.3)], 1)
    )
    + " reduce=yes",
)


class Primitive(NamedTuple):
    """An element at its rating."""

    nodes: list  # without earth
    admittance: dict  # by order, shaped (node, node)


class DisagreementError(AssertionError):
    """OpenDSS finds another solution."""


def primitives(network):
    """Each element's `Primitive`."""
    found = {}
    with _circuit(network.hz, network.elements) as names:
        node_names = np.char.lower(dss.Circuit.YNodeOrder())
        for order in network.orders:
            _solve_at(order)
            for element, name in names.items():
                dss.Circuit.SetActiveElement(name)
                node_of_conductor = np.array(dss.CktElement.NodeRef())
                nodes = np.setdiff1d(node_of_conductor, [0])
                incidence = np.equal.outer(nodes, node_of_conductor).astype(float)
                primitive = found.setdefault(element, Primitive(node_names[nodes - 1].tolist(), {}))
                primitive.admittance[order] = incidence @ _active_admittance() @ incidence.T
    return found


def check(network, solution, record):
    """Raise unless OpenDSS, given the network as it is in that record, finds the same voltages and currents.

    The fundamental is solved whole. At the harmonics, each party's sources are switched on alone.
    """
    present = [element for element in network.elements if element.level[record]]
    with _circuit(network.hz, present, record) as names:
        _compare(_bus_voltage(), solution.voltage[0, record], "the fundamental voltage")
        for party, amperes in zip(network.parties, solution.currents, strict=True):
            _compare(_current_into(party, names), amperes[0, record], f"the fundamental current of {party}")

    passive = [element for element in present if not element.spectrum]
    for k, party in enumerate(network.parties):
        sources = {node: amperes[1:, record] for node, amperes in solution.injections[party].items()}
        with _circuit(network.hz, passive, record, _current_sources(network.orders[1:], sources)) as names:
            for i, order in enumerate(network.orders[1:], 1):
                _solve_at(order)
                volts, what = solution.parts[k, i, record], f"at order {order}, from the sources of {party}"
                _compare(_bus_voltage(), volts, f"the voltage {what}")
                for other, admittance in zip(network.parties, solution.admittances, strict=True):
                    if other != party:
                        expected = admittance[i, record] @ volts
                        _compare(_current_into(other, names), expected, f"the current of {other} {what}")


@contextmanager
def _circuit(hz, elements, record=None, more=()):
    """Enter and solve the elements, at their ratings or as in one record. Yields their names."""
    names, commands = {}, ["clear", f"set DefaultBaseFrequency={hz}", "new Circuit.study", *LIBRARY]
    for number, element in enumerate(elements):
        is_source = element.kind == "Vsource"
        names[element] = "Vsource.source" if is_source else f"{element.kind}.e{number}"
        command = f"{'edit' if is_source else 'new'} {names[element]}"
        if element.kw is not None:
            command += f" kw={element.kw * (1 if record is None else element.level[record])}"
        command += f" {element.properties}"
        if is_source and record is not None:
            command += f" pu={element.emf_pu[record]}"
        commands.append(command)
    with tempfile.TemporaryDirectory() as folder:  # harmonics mode saves the fundamental in a file
        dss.Basic.AllowChangeDir(False)
        dss.Basic.DataPath(folder)
        dss.Text.Commands([*commands, *more, "set tolerance=1e-8", "solve"])
        yield names


def _current_sources(orders, injections):
    for number, (node, amperes) in enumerate(injections.items()):
        percents, degrees = (100 * abs(amperes)).tolist(), np.angle(amperes, deg=True).tolist()
        spectrum = f"numharm={len(orders)} harmonic={list(orders)} %mag={percents} angle={degrees}"
        yield f"new Spectrum.s{number} {spectrum}"
        yield f"new Isource.j{number} bus1={node} phases=1 amps=1 spectrum=s{number}"


def _solve_at(order):
    if order > 1:
        if dss.Solution.ModeID() != "Harmonic":
            dss.Text.Command("set mode=harmonics")
        dss.Text.Commands([f"set harmonics=[{order}]", "solve"])


def _bus_voltage():
    dss.Circuit.SetActiveBus(BUS)
    return _phasors(dss.Bus.Voltages())[np.argsort(dss.Bus.Nodes())]


def _current_into(party, names):
    node_names = np.array(["earth", *np.char.lower(dss.Circuit.YNodeOrder())])
    amperes = np.zeros(3, dtype=complex)
    for element, name in names.items():
        if element.party == party:
            dss.Circuit.SetActiveElement(name)
            at_bus = np.equal.outer(BUS_NODES, node_names[dss.CktElement.NodeRef()])
            if element.kind == "Load":  # in harmonics mode, its `Currents` leave out its admittance
                amperes += at_bus @ _active_admittance() @ _phasors(dss.CktElement.Voltages())
            else:
                amperes += at_bus @ _phasors(dss.CktElement.Currents())
    return amperes


def _active_admittance():
    """Between the conductors of the active element."""
    return _phasors(dss.CktElement.YPrim()).reshape(len(dss.CktElement.NodeRef()), -1, order="F")


def _phasors(pairs):
    return np.array(pairs, dtype=float).view(complex)


def _compare(theirs, ours, what):
    if not abs(theirs - ours).max() <= AGREEMENT * abs(theirs).max() + 1e-6:
        raise DisagreementError(f"{what} is {ours}, but {theirs} in OpenDSS")
