"""Machines and a timetable, against figures worked out by hand."""

import numpy as np
import pytest

from tests.opendss.elements import BUS, generator, motor
from tests.opendss.profiles import DAYTIME, PER_DAY, between, loose_hours
from tests.opendss.test_solver import simple_bus, tabled


def test_a_generator_exports_and_is_its_subtransient_reactance_while_it_runs():
    simulated = simple_bus(generator("mill", BUS, 10, 4750, DAYTIME))
    volts, amperes = simulated.solution.voltage[0], simulated.solution.currents[1, 0]
    per_unit = abs(volts[:, 0]) * np.sqrt(3) / 10_000
    rated_kw = (volts * amperes.conj()).sum(axis=1).real / 1000 / per_unit**2
    assert rated_kw == pytest.approx(3000 - 4750 * DAYTIME, rel=1e-4)
    # 5 MVA at 10 kV make 20 Ω, of which 15 % is 3 Ω.
    assert tabled(simulated, "mill")[DAYTIME] == pytest.approx(0.3 + 5 * 3j, rel=1e-4)
    assert abs(tabled(simulated, "mill")[~DAYTIME]).min() > 1e8


def test_a_motor_is_its_locked_rotor_impedance():
    simulated = simple_bus(motor("mill", BUS, 10, 850, 1, locked_rotor_pu=0.18))
    # 1 MVA at 10 kV makes 100 Ω.
    assert tabled(simulated, "mill") == pytest.approx(3 + 5 * 18j, rel=1e-4)


def test_loose_hours_keep_the_timetable_but_not_to_the_minute():
    days = loose_hours(np.random.default_rng(0), 8, 16, days=6, idle=0.25).reshape(7, PER_DAY)
    assert days[:6, between(9, 15)[:PER_DAY]] == pytest.approx(1)
    assert days[:, ~between(7, 17)[:PER_DAY]] == pytest.approx(0.25)
    assert days[6] == pytest.approx(0.25)
    assert len(np.unique(days[:6], axis=0)) == 6
