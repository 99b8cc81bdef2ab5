"""The laboratory bench and the rectifier case in ngspice, measured by the meter's own code."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pacmeter.api.analyze import analyze
from pacmeter.methods.dominant_impedance import tuned_filter
from pacmeter.model.impedances import Impedance, Impedances
from pacmeter.model.phasors import Phasors

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

VOLTS, HERTZ, RATE = 127, 60, 30720
SETTLE, SECONDS = 0.8, 0.7
ORDERS = (3, 5, 7)
BACKGROUND = {3: 0.10, 5: 0.11, 7: 0.06}
CONDITIONS = {"clean supply": (False, True), "linear load": (True, False), "both distort": (True, True)}

# The megohms tie the bridge down while no diode conducts.
BRIDGE = """
D1 {0} plus diode
D2 {1} plus diode
D3 minus {0} diode
D4 minus {1} diode
Rplus plus 0 1meg
Rminus minus 0 1meg
"""


@dataclass
class Run:
    phasors: Phasors  # by the meter engine
    voltage: dict  # by order, from the samples themselves, with the source's own angle reference
    current: dict


def supply_ohm(order):
    return 1.3 + 2j * np.pi * HERTZ * order * 10.3e-3


def load_ohm(order, farads=20.5e-6):
    return 1 / (1 / 69 + 2j * np.pi * HERTZ * order * farads)


def impedances(customer=load_ohm):
    pairs = (("supply", supply_ohm), ("customer", customer))
    return Impedances(Impedance(party, order, ohm(order)) for party, ohm in pairs for order in ORDERS)


def filters():
    return [tuned_filter(VOLTS, 120, order, 50, HERTZ) for order in ORDERS]


@cache
def bench(condition, filtered=False):
    distorted, bridge = CONDITIONS[condition]
    parts = ["Rload load 0 69", "Cload load 0 20.5u"]
    if bridge:
        parts += [BRIDGE.format("load", "0"), "Rdc plus minus 146", "Cdc plus minus 306u"]
    for n, branch in enumerate(filters() if filtered else []):
        parts += [
            f"Rf{n} bus r{n} {branch.r_ohm}",
            f"Lf{n} r{n} c{n} {branch.l_henry}",
            f"Cf{n} c{n} 0 {branch.c_farad}",
        ]
    return _run(BACKGROUND if distorted else {}, 1.3, 10.3e-3, parts, filtered)


def rectifier():
    parts = [
        "L1 load ac1 0.5m",
        "L2 ac2 0 0.5m",
        "Rdamp1 load ac1 1k",
        "Rdamp2 ac2 0 1k",
        BRIDGE.format("ac1", "ac2"),
    ]
    return _run({}, 0.018, 23.9e-6, [*parts, "Rdc plus minus 1.347", "Cdc plus minus 1.5m"], False)


def true_signed_pct(condition, order, quantity="voltage", filtered=False):
    """What the source's harmonic drives through the linear parts alone, along the simulated total."""
    run = bench(condition, filtered)
    source = VOLTS * BACKGROUND[order] * CONDITIONS[condition][0]
    admittance = 1 / load_ohm(order) + filtered * sum(1 / each.impedance(HERTZ * order) for each in filters())
    part = source / (1 + supply_ohm(order) * admittance)
    ratio = (
        part / run.voltage[order] if quantity == "voltage" else part / load_ohm(order) / run.current[order]
    )
    return 100 * ratio.real


def _run(background, ohms, henries, parts, both_currents):
    sines = (
        f"{VOLTS * 2**0.5 * size}*sin({2 * np.pi * HERTZ * h}*time)"
        for h, size in ({1: 1} | background).items()
    )
    netlist = [
        "bus",
        f"Bsource source 0 V={'+'.join(sines)}",
        f"Rline source line {ohms}",
        f"Lline line feed {henries}",
        "Vsupply feed bus 0",
        "Vcustomer bus load 0",
        *parts,
        ".model diode D(N=0.05 RS=0.1m CJO=1n)",  # nearly ideal, as in the publications
        ".options method=gear abstol=1e-6 vntol=1e-4",
        ".control",
        f"tran {1 / RATE} {SETTLE + SECONDS} {SETTLE} 10u uic",
        "linearize",
        "set wr_singlescale",
        "wrdata samples.txt v(bus) i(Vcustomer) i(Vsupply)",
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bus.cir").write_text("\n".join(netlist))
        subprocess.run(["ngspice", "-b", "bus.cir"], cwd=folder, check=True, capture_output=True, timeout=120)
        samples = np.loadtxt(folder / "samples.txt")[: round(RATE * SECONDS)]
        names = ["time", "Va", "Ia", "Ia:supply"][: 3 + both_currents]
        np.savetxt(
            folder / "bus.csv", samples[:, : len(names)], "%.9g", ",", header=",".join(names), comments=""
        )
        phasors = analyze(folder / "bus.csv", nominal=HERTZ, engine="meter")
    bins = {h: 1j * 2**0.5 * np.exp(-2j * np.pi * HERTZ * h * samples[:, 0]) / len(samples) for h in ORDERS}
    return Run(phasors, *({h: each @ samples[:, channel] for h, each in bins.items()} for channel in (1, 2)))
