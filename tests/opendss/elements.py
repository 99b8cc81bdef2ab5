"""The elements of a network, as OpenDSS defines them. Voltages are in kV between lines."""

from dataclasses import dataclass, field

import numpy as np

from tests.opendss.metering import Metering
from tests.opendss.profiles import RECORDS, controlled_steps, daily, drift
from tests.opendss.spectra import SIX_PULSE, Spectrum

BUS = "pcc"  # where the parties meet, and the meter is
SUPPLY = "supply"
TO_13 = (1, 3, 5, 7, 11, 13)
TO_25 = (1, 3, 5, 7, 9, 11, 13, 17, 19, 23, 25)
POLE_LINE = "geometry=pole"  # four wires, untransposed: see engine.py
LOCKED_ROTOR_PU = 0.17  # a motor that starts on six times its rated current


@dataclass(frozen=True, eq=False)
class Element:
    party: str
    kind: str  # OpenDSS's class
    properties: str
    kw: float | None = None  # of a load
    level: np.ndarray = field(default_factory=lambda: np.ones(RECORDS))  # scales its admittance
    spectrum: Spectrum | None = None  # with one, it is only a current source at the harmonics
    switched: bool = False  # the true impedance table follows its state
    kv: float | None = None  # of the source
    emf_pu: np.ndarray | None = None  # of the source


@dataclass(frozen=True, eq=False)
class Network:
    kv: float  # nominal, at the bus
    elements: list  # the source first
    hz: int = 60
    orders: tuple = TO_13
    metering: Metering = field(default_factory=Metering)

    @property
    def parties(self):
        return tuple(dict.fromkeys(element.party for element in self.elements))


def _each_record(level):
    return np.broadcast_to(level, RECORDS).astype(float)


def source(kv, mva, emf_pu=1.0, bus="grid"):
    properties = f"bus1={bus} basekv={kv} mvasc3={mva} mvasc1={0.9 * mva} spectrum=silent"
    return Element(SUPPLY, "Vsource", properties, kv=kv, emf_pu=_each_record(emf_pu))


def transformer(party, buses, kvs, kva, x_pct, r_pct=1):
    """Delta on the first bus, and earthed wye on the second."""
    windings = f"buses=[{' '.join(buses)}] conns=[delta wye] kvs={list(kvs)} kvas=[{kva} {kva}]"
    return Element(party, "Transformer", f"{windings} xhl={x_pct} %loadloss={r_pct}")


def line(party, buses, km, conductors):
    return Element(party, "Line", f"bus1={buses[0]} bus2={buses[1]} {conductors} length={km} units=km")


def cable(r, x, nf=0):
    """Conductors for `line`, in Ω and nF per km. The zero sequence returns by the neutral or the screens."""
    return f"r1={r} x1={x} r0={4 * r} x0={3 * x} c1={nf} c0={nf} rg=0 xg=0"


def _load(bus, kv, pf):
    """Constant impedance. A bus such as `mid.2` is one phase of it."""
    phases, across = (1, kv / np.sqrt(3)) if "." in bus else (3, kv)
    return f"bus1={bus} phases={phases} kv={across} pf={pf} model=2 spectrum=silent"


def linear(party, bus, kv, kw, level=1.0, pf=0.9):
    return Element(party, "Load", _load(bus, kv, pf), kw, _each_record(level))


def _machine(reactance_pu, x_over_r):
    """OpenDSS puts `puxharm` in each branch of the delta, where it counts for a third."""
    return f" conn=delta %seriesrl=100 puxharm={3 * reactance_pu:g} xrharm={x_over_r}"


def motor(party, bus, kv, kw, level, locked_rotor_pu=0.06):
    """At the harmonics, it is its locked-rotor impedance. The default is a third of a usual motor's."""
    properties = _load(bus, kv, 0.85) + _machine(locked_rotor_pu, 6)
    return Element(party, "Load", properties, kw, _each_record(level), switched=True)


def generator(party, bus, kv, kw, running):
    """A synchronous machine at full output, star point unearthed. At the harmonics, it is its X″."""
    properties = _load(bus, kv, 0.95) + _machine(0.15, 10)
    return Element(party, "Load", properties, -kw, _each_record(running), switched=True)


def distorting(party, bus, kv, kw, level, spectrum, pf=1):
    """A negative level generates."""
    return Element(party, "Load", _load(bus, kv, pf), kw, _each_record(level), spectrum)


def bank(party, bus, kv, kvar, on=True, tuned_to=None, quality=40):
    """Capacitors in delta; with a reactor in each line, if they are tuned to an order."""
    properties = f"bus1={bus} kv={kv} kvar={kvar} conn=delta"
    if tuned_to:
        reactor_ohm = 1000 * kv**2 / kvar / tuned_to**2
        properties += f" xl={reactor_ohm} r={reactor_ohm * tuned_to / quality}"
    return Element(party, "Capacitor", properties, level=_each_record(on), switched=True)


def stepped_bank(party, bus, kv, step_kvar, steps, demand_kvar, tuned_to=None):
    """Automatic power-factor control, which follows the demand."""
    states = controlled_steps(demand_kvar, step_kvar, steps)
    return [bank(party, bus, kv, step_kvar, on, tuned_to) for on in states]


def substation(rng, kvs, mva, drives_kw, kva, x_pct, bus=BUS, r_pct=1):
    """A grid of that fault level, whose distant drives peak in the evening, and a transformer to `bus`."""
    return [
        source(kvs[0], mva, 1.02 + drift(rng, 0.004, 12)),
        distorting(SUPPLY, "grid", kvs[0], drives_kw, daily(rng, 20), SIX_PULSE),
        transformer(SUPPLY, ("grid", bus), kvs, kva, x_pct, r_pct),
    ]
