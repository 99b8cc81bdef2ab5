"""The simulated truth, against OpenDSS's own solution and against circuits worked out by hand."""

from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import pacmeter
from tests.opendss import engine
from tests.opendss.elements import BUS, SUPPLY, Element, Network, bank, distorting, source, stepped_bank
from tests.opendss.metering import Metering, measure
from tests.opendss.profiles import DAYTIME, ENDS, RECORDS, controlled_steps, drift
from tests.opendss.spectra import Spectrum
from tests.opendss.weeks import SCENARIOS, week, week_of

FIFTH = Spectrum({5: (0.2, 0)}, wander=0)
# 10 kV and 100 MVA make 1 Ω, and OpenDSS gives a source an X/R of 4.
SUPPLY_AT_1, SUPPLY_AT_5 = (1 + 4j) / np.sqrt(17), (1 + 20j) / np.sqrt(17)


def simple_bus(*more, hz=60):
    """Like loads on both sides, of which the mill has three quarters."""

    def scenario(rng):
        elements = [
            source(10, 100, bus=BUS),
            distorting(SUPPLY, BUS, 10, 1000, 1, FIFTH),
            distorting("mill", BUS, 10, 3000, 1, FIFTH),
        ]
        return Network(10, [*elements, *more], hz, (1, 5))

    return week_of(scenario, 1)


def tabled(simulated, party, phase="negative"):
    return simulated.impedances.lookup(party, phase, np.array([5]), ENDS)[0][:, 0]


@pytest.mark.parametrize("hz", [50, 60])
def test_a_bus_worked_out_by_hand(hz):
    simulated = simple_bus(bank("mill", BUS, 10, 1000), hz=hz)
    # The loads are 25 Ω together, and the bank is 100 Ω.
    v1 = 10_000 / np.sqrt(3) / abs(1 + SUPPLY_AT_1 * (1 / 25 + 1j / 100))
    v5 = 0.2 * v1 / 25 / abs(1 / SUPPLY_AT_5 + 5j / 100)
    assert simulated.phasors.magnitude[:, :3].mean(axis=0) == pytest.approx(
        np.tile([v1, v5], (3, 1)), rel=2e-4
    )
    assert simulated.distortion_pct["negative", 5] == pytest.approx(100 * v5 / v1, rel=1e-4)
    assert simulated.distortion_pct["positive", 5] < 1e-6
    for phase in ("a", "c", "bc", "negative"):
        assert simulated.shares[phase, 5, "mill"] == pytest.approx(75)
    assert simulated.fault_level_mva == pytest.approx(100)
    assert tabled(simulated, "supply") == pytest.approx(SUPPLY_AT_5)
    assert tabled(simulated, "mill", "b") == pytest.approx(-20j)
    assert abs(tabled(simulated, "mill", "zero")).min() > 1e8


def test_a_tuned_bank_is_its_reactor_and_capacitor_in_series():
    simulated = simple_bus(bank("mill", BUS, 10, 1000, tuned_to=4, quality=50))
    assert tabled(simulated, "mill") == pytest.approx(0.5 + 5j * 100 / 16 - 20j, rel=1e-4)


def test_the_fault_level_counts_the_series_elements_alone():
    reactor = Element(SUPPLY, "Reactor", f"bus1=grid bus2={BUS} r=0 x=1")
    elements = [
        source(10, 100),
        reactor,
        bank(SUPPLY, BUS, 10, 5000),
        distorting("mill", BUS, 10, 500, 1, FIFTH),
    ]
    simulated = week_of(lambda rng: Network(10, elements, orders=(1, 5)), 1)
    assert simulated.fault_level_mva == pytest.approx(100 / abs(SUPPLY_AT_1 + 1j))


def test_a_customer_on_one_phase_sees_the_loop_impedance():
    elements = [
        source(10, 100, bus=BUS),
        Element("shop", "Reactor", f"bus1={BUS}.1 phases=1 r=30 x=0.1"),
        distorting("shop", f"{BUS}.1", 10, 100, 1, FIFTH),
    ]
    simulated = week_of(lambda rng: Network(10, elements, 60, (1, 5), Metering(("a",), ("a",))), 1)
    assert tabled(simulated, "shop", "a") == pytest.approx(30 + 0.5j)
    loop = (2 * SUPPLY_AT_5 + tabled(simulated, "supply", "zero")) / 3
    assert tabled(simulated, "supply", "a") == pytest.approx(loop)
    assert abs(loop[0] / SUPPLY_AT_5) > 1.05


def test_the_table_follows_a_bank_by_the_clock():
    simulated = simple_bus(bank("mill", BUS, 10, 1000), bank("mill", BUS, 10, 1000, DAYTIME))
    assert {row.start for row in simulated.impedances.entries} == {time(7), time(19)}
    assert tabled(simulated, "mill") == pytest.approx(np.where(DAYTIME, -10j, -20j))


def test_the_table_follows_steps_by_date():
    steps = np.random.default_rng(0).integers(1, 4, RECORDS // 7).repeat(7)
    simulated = simple_bus(*stepped_bank("mill", BUS, 10, 500, 3, 500 * steps))
    assert all(isinstance(row.start, datetime) for row in simulated.impedances.entries if row.party == "mill")
    assert tabled(simulated, "mill") == pytest.approx(-40j / steps)


def test_a_controller_does_not_hunt():
    demand = np.resize([0, 60, 70, 40, 30, 500, 140, 130, -90], RECORDS)
    assert np.sum(controlled_steps(demand, 100, 2), axis=0)[:9].tolist() == [0, 0, 1, 1, 0, 2, 2, 1, 0]


def test_drift_has_its_deviation_and_memory():
    rng = np.random.default_rng(0)
    values = np.array([drift(rng, 2, memory=6) for _ in range(100)])
    assert values.std() == pytest.approx(2, rel=0.03)
    assert (values[:, 6:] * values[:, :-6]).mean() / 4 == pytest.approx(1 / np.e, abs=0.03)


# By number, so that the tests' names do not tell of the held-out scenarios.
@pytest.mark.parametrize("number", range(len(SCENARIOS)))
def test_every_scenario_agrees_with_opendss_and_adds_up(number):
    simulated = week(list(SCENARIOS)[number], 1)
    solution = simulated.solution
    engine.check(simulated.network, solution, record=80)
    assert abs(solution.currents.sum(axis=0)).max() < 1e-7 * abs(solution.currents).max()
    scored = [key for key, level in simulated.distortion_pct.items() if level > 0.1]
    totals = [sum(simulated.shares[*key, party] for party in simulated.parties) for key in scored]
    assert len(totals) > 20
    assert totals == pytest.approx([100] * len(totals))
    per_unit = abs(solution.voltage[0]) * np.sqrt(3) / (1000 * simulated.network.kv)
    assert 0.85 < per_unit.min() < per_unit.max() < 1.1


@pytest.fixture(scope="module")
def four_wire():
    return week("four_wire", 1)


@pytest.mark.parametrize("name", ["parts", "currents", "admittances"])
def test_opendss_notices_a_solution_that_is_a_thousandth_off(four_wire, name):
    spoiled = getattr(four_wire.solution, name).copy()
    spoiled[1, 0 if name == "currents" else 2] *= 1.001
    with pytest.raises(engine.DisagreementError):
        engine.check(four_wire.network, replace(four_wire.solution, **{name: spoiled}), 80)


def test_a_seed_fixes_the_week(four_wire):
    assert np.array_equal(week("four_wire", 1).phasors.magnitude, four_wire.phasors.magnitude)
    assert week("four_wire", 2).shares["a", 5, "site"] != four_wire.shares["a", 5, "site"]


def test_three_wire_channels_are_referred_to_vab():
    metering = Metering(("ab", "bc"), ("a", "c"), supply_current=True)
    phasors = measure(simple_bus().solution, metering, np.random.default_rng(0))
    assert phasors.channels == ("Vab", "Vbc", "Ia:mill", "Ic:mill", "Ia:supply", "Ic:supply")
    assert phasors.angle_deg[..., 0].mean(axis=0) == pytest.approx([0, -120, -30, 90, -30, 90], abs=0.02)
    assert phasors.magnitude[:, 0, 0].mean() == pytest.approx(10_000 / abs(1 + SUPPLY_AT_1 / 25), rel=2e-4)
    # The load's fifth is 5 × 0.04 rad ahead of five times the angle of its fundamental.
    assert phasors.angle_deg[:, 2, 1].mean() == pytest.approx(np.degrees(0.2) - 150, abs=0.05)


def test_transducer_errors_are_fixed_and_within_the_default_tolerances(four_wire):
    erring = measure(four_wire.solution, Metering(transducer_errors=True), np.random.default_rng(0))
    gain = erring.magnitude / four_wire.phasors.magnitude - 1
    assert 0.005 < abs(gain.mean(axis=0)).max() < 0.0102
    by_day = gain.reshape(7, -1, *gain.shape[1:]).mean(axis=1)
    assert np.ptp(by_day, axis=0).max() < 0.002
    # What varies is the two meters' noise, each 0.1 % / √2 along the phasor.
    assert gain[..., 0].std(axis=0) == pytest.approx(0.001, rel=0.1)
    turn = (
        erring.prevailing(3)
        / erring.prevailing(0)
        / (four_wire.phasors.prevailing(3) / four_wire.phasors.prevailing(0))
    )
    assert 0.2 < abs(np.angle(turn.mean(axis=0), deg=True)).max() < 2.02


def test_the_csv_table_reads_back(tmp_path):
    simulated = simple_bus()
    simulated.write_csv(tmp_path / "week.csv")
    read = pacmeter.read_phasors(tmp_path / "week.csv")
    assert np.array_equal(read.time, ENDS)
    for index, name in enumerate(simulated.phasors.channels):
        assert read.prevailing(read.find(name)) == pytest.approx(
            simulated.phasors.prevailing(index), rel=1e-5
        )
