"""What the estimator reads of one bus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.changes import Port, port_of
from pacmeter.methods.impedance.customer import Customer
from pacmeter.methods.impedance.evidence import Evidence
from pacmeter.methods.impedance.loads import Load
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.sides import unlike_a_supply
from pacmeter.methods.impedance.supply import Supply
from pacmeter.methods.impedance.timetable import Clock
from pacmeter.model.arrays import Bools, Complexes, Ints
from pacmeter.model.channels import SUPPLY


@dataclass(frozen=True, eq=False)
class Modes:
    """Mean phasors shaped (order, mode, record), NaN where unusable. The modes share one impedance."""

    voltage: Complexes
    currents: dict[str, Complexes]  # from the bus into each party, the supply first


@dataclass(frozen=True, eq=False)
class BusRecords:
    orders: Ints  # the harmonics
    line: Modes  # the positive and negative sequences; or one phase alone
    zero: Modes | None  # the zero sequence, if three phases are measured to neutral
    one_phase: bool  # then its triplen orders are taken to be of zero sequence
    loads: dict[str, Load]  # by party, if the fundamental is known; the supply's is that of all the others
    joined: Bools  # whether each record follows the one before closely
    clock: Clock
    volts: float | None  # to neutral
    fault_ohm: float | None  # what the fault level makes of the supply at the fundamental

    def port(self, modes: Modes, party: str) -> Port:
        return port_of(self.orders, modes.voltage, modes.currents[party], self.joined)

    @cached_property
    def triplen(self) -> Bools:
        triplen: Bools = (self.orders % 3 == 0) & self.one_phase
        return triplen

    @property
    def low_voltage(self) -> bool:
        return self.volts is not None and self.volts < thresholds.LOW_VOLTAGE

    def supply(self, modes: Modes) -> Supply:
        loads = [load for party, load in self.loads.items() if party != SUPPLY]
        total = self.loads[SUPPLY].mean if self.loads else np.zeros(len(self.joined), dtype=complex)
        upstream = self.loads[SUPPLY].banks_upstream.steps != 0 if self.loads else np.zeros_like(self.joined)
        return Supply(self.port(modes, SUPPLY), loads, total, upstream, self.clock, self.fault_ohm)

    def customer(self, modes: Modes, party: str) -> Customer:
        others = [load for name, load in self.loads.items() if name not in (SUPPLY, party)]
        return Customer(self.port(modes, party), self.loads.get(party), others, self.clock)

    def plausible(self, evidence: Evidence) -> Evidence:
        """Without what no supply would show."""
        # A few steps may be a deliberate test, which nothing upstream follows. A fault level is a check.
        few = (evidence.steps > 0) & (evidence.steps < thresholds.MANY_STEPS)
        unlike = unlike_a_supply(
            evidence.value, evidence.sound_error, self.low_voltage, few | bool(self.fault_ohm)
        )
        # A few steps that barely stand out may be the tails of something that both sides share.
        rough = (
            (evidence.steps > 0)
            & (evidence.steps < thresholds.FEW_STEPS)
            & (evidence.error > thresholds.MISFIT * np.abs(evidence.value))
        )
        evidence = evidence.refused(rough & evidence.sound, Reason.IMPRECISE)
        return evidence.refused(unlike & evidence.sound, Reason.UNLIKE)
