"""How the parts are put together, on one bus with one customer."""

from dataclasses import replace
from datetime import UTC

import numpy as np
import pytest

from pacmeter.analysis.impedance.rows import estimates_of
from pacmeter.methods.impedance.bus import impedances_at
from pacmeter.methods.impedance.findings import NO_NEUTRAL
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.records import BusRecords, Modes
from pacmeter.model.channels import SUPPLY
from pacmeter.model.impedances import FAULT_LEVEL
from tests.host.methods.impedance.constructed import (
    DAY,
    WEEK,
    clock,
    gaussian,
    irregular,
    line,
    load,
    marked,
    phases,
    solved,
    walk,
)

ORDERS = np.array([5, 7, 11])
SHIFTS = walk(marked([DAY * day + slot for day in range(7) for slot in (42, 102)])) % 2


def irregular_load(steps=40):
    rng = np.random.default_rng(1)
    return 0.5 + (walk(irregular(rng, steps)) % 2) * 0.5


def modes(size, ohm, background=0.0, siemens=1e-4, emitted=1.0):
    """The customer's source follows its load."""
    rng = np.random.default_rng(0)
    noise = gaussian(rng, 2, len(ohm), 1, WEEK)
    drawn = np.reshape(emitted, (-1, 1, 1)) * (size + 0.003 * noise[1])
    voltage, current = solved(background + 0.03 * noise[0], drawn, ohm[:, None, None], siemens)
    return Modes(voltage, {SUPPLY: -current, "mill": current})


def bus_of(records, size, orders=ORDERS, zero=None, one_phase=False, volts=11e3, fault_ohm=None):
    own = load(0.01 * size * (1 + 0.001 * gaussian(np.random.default_rng(2), WEEK)), volts)
    loads = {SUPPLY: own, "mill": own}
    joined = np.ones(WEEK, dtype=bool)
    return BusRecords(orders, records, zero, one_phase, loads, joined, clock(), volts, fault_ohm)


def found_at(*records, **bus):
    return impedances_at(bus_of(*records, **bus))


def supply_of(found):
    ((_, findings),) = found.parties[SUPPLY].states
    return findings


def holds(found, truth):
    return (np.abs(found.value - truth) <= found.radius).all()


def test_irregular_steps_of_the_load_give_the_supply():
    size = irregular_load()
    found = supply_of(found_at(modes(size, line(ORDERS)), size))
    assert found.estimated.all()
    assert holds(found, line(ORDERS))
    assert found.value == pytest.approx(line(ORDERS), rel=0.01)
    assert ((found.steps >= 35) & (found.steps <= 40)).all()  # of 40, a few recur at one hour by chance


def test_a_timetable_that_a_neighbour_keeps_too_needs_the_fault_level():
    size = 0.5 + 0.5 * SHIFTS
    records = modes(size, line(ORDERS), background=-1.5 * line(ORDERS)[:, None, None] * size)
    assert supply_of(found_at(records, size)).reason.tolist() == [Reason.TIMETABLE] * 3
    found = supply_of(found_at(records, size, fault_ohm=1.1))
    assert set(found.method) == {FAULT_LEVEL}
    assert found.value == pytest.approx(line(ORDERS), rel=0.15)  # the steps show 2.5 times as much
    assert holds(found, line(ORDERS))


@pytest.mark.parametrize(("volts", "reason"), [(230, None), (400, None), (1330, Reason.UNLIKE)])
def test_a_resistive_supply_is_believed_at_low_voltage_only(volts, reason):
    size, cable = irregular_load(), 5 + 0.2j * ORDERS
    assert supply_of(found_at(modes(size, cable), size, volts=volts)).reason.tolist() == [reason] * 3


@pytest.mark.parametrize(("steps", "reason"), [(8, None), (24, Reason.UNLIKE)])
def test_a_deliberate_test_may_show_a_supply_above_its_resonance(steps, reason):
    size, capacitive = irregular_load(steps), 2 - 60j / ORDERS
    assert supply_of(found_at(modes(size, capacitive), size)).reason.tolist() == [reason] * 3


def contradicted(fault_ohm, orders=ORDERS, emitted=1.0, **bus):
    size = irregular_load()
    records = modes(size, line(orders), emitted=emitted)
    return found_at(records, size, orders, fault_ohm=fault_ohm, **bus).contradiction is not None


@pytest.mark.parametrize(("fault_ohm", "expected"), [(0.8, False), (1.2, False), (0.55, True)])
def test_a_fault_level_may_be_a_fifth_off_but_not_nearly_half(fault_ohm, expected):
    assert contradicted(fault_ohm) == expected


@pytest.mark.parametrize(("fault_ohm", "expected"), [(0.6, False), (0.3, True)])
def test_one_phase_of_four_wires_may_have_a_neutrals_impedance_too(fault_ohm, expected):
    assert contradicted(fault_ohm, one_phase=True, volts=230) == expected


@pytest.mark.parametrize(("third", "expected"), [(0.8, False), (0.4, True)])
def test_triplen_currents_show_that_neutral_at_medium_voltage(third, expected):
    """They have 18 % and 5 % of the power."""
    assert contradicted(0.6, np.array([3, 5, 7, 11]), [third, 1, 1, 1], one_phase=True) == expected


def zero_sequence(part, ohm):
    size = irregular_load()
    zero = modes(size, ohm)
    zero = Modes(part * zero.voltage, {party: part * each for party, each in zero.currents.items()})
    return found_at(modes(size, line(ORDERS)), size, zero=zero).parties


@pytest.mark.parametrize(("part", "has_none"), [(0.02, True), (0.06, False)])
def test_what_unlike_transducers_make_of_the_other_sequences_is_no_neutral(part, has_none):
    assert (set(zero_sequence(part, line(ORDERS))["mill"].zero.method) == {NO_NEUTRAL}) == has_none


def test_the_zero_sequence_allows_for_what_leaks_into_it():
    """Three per cent of the other sequences' voltage, into a sequence that carries as much current."""
    found = zero_sequence(1.0, 1.03 * line(ORDERS))[SUPPLY].zero
    assert holds(found, line(ORDERS))
    assert (found.radius < 0.08 * np.abs(line(ORDERS))).all()


def test_a_bank_upstream_gives_each_state_its_own_supply():
    size, on = irregular_load(100), np.arange(WEEK) >= 500
    banked = 1 / (1 / line(ORDERS) + 0.01 + 1j * ORDERS / 15**2)
    before, after = modes(size, line(ORDERS)), modes(size, banked)
    records = Modes(np.where(on, after.voltage, before.voltage), before.currents)
    states = sorted(found_at(records, size).parties[SUPPLY].states, key=lambda each: each[0].likely[-1])
    assert len(states) == 2
    for (state, found), truth, when in zip(states, (line(ORDERS), banked), (~on, on), strict=True):
        assert found.value == pytest.approx(truth, rel=0.02)
        assert not (state.records & ~when).any()


@pytest.mark.parametrize(("siemens", "count"), [(0.0003, 1), (0.01, 2)])
def test_a_customers_bank_is_a_state_only_if_it_matters_against_the_supply(siemens, count):
    rng, size = np.random.default_rng(3), irregular_load()
    background = walk(
        30 * (rng.random(WEEK) < 0.3) * phases(rng, 3, 1, WEEK) * (np.diff(size, prepend=0) == 0)
    )
    admittance = siemens * (1 + 1j * (np.arange(WEEK) >= 500))
    records = modes(size, line(ORDERS), background, admittance, emitted=3.0)
    assert len(found_at(records, size).parties["mill"].states) == count


@pytest.mark.parametrize(("elsewhere", "reason"), [(12, None), (7, Reason.TOGETHER)])
def test_steps_are_refused_only_if_chance_would_hardly_make_so_many_miss(elsewhere, reason):
    """Three of twenty meet a step of the background: by Poisson, once in 500 campaigns, and once in 2000."""
    size = 0.5 + 0.5 * (walk(marked(range(20, 1000, 49))) % 2)
    at = marked([69, 363, 706, *range(40, 40 + 49 * elsewhere, 49)])
    background = walk(5 * at * phases(np.random.default_rng(0), 3, 1, WEEK))
    found = supply_of(found_at(modes(size, line(ORDERS), background), size))
    assert found.reason.tolist() == [reason] * 3


def test_a_zero_sequence_that_is_unknown_may_be_nearly_three_times_the_others():
    size = irregular_load()
    records = modes(size, line(ORDERS))
    zero = Modes(0.2 * records.voltage, {party: 0 * each for party, each in records.currents.items()})
    bus = bus_of(records, size, zero=zero)
    found = impedances_at(bus)
    own = found.parties[SUPPLY]
    found.parties[SUPPLY] = own._replace(zero=replace(own.zero, radius=np.full(3, np.inf)))
    rows = [row for row in estimates_of(found, bus, ["a"], UTC) if (row.party, row.phase) == (SUPPLY, "zero")]
    assert [row.order for row in rows] == ORDERS.tolist()
    for row in rows:
        assert abs(2.9 * line(row.order) / row.ohm - 1) < row.radius < abs(6 * line(row.order) / row.ohm - 1)


@pytest.mark.parametrize(("with_steps", "watched"), [(2, True), (4, False)])
def test_a_rough_line_is_watched_for_states_only_where_few_orders_have_steps(with_steps, watched):
    size, orders = irregular_load(), np.array([5, 7, 11, 13, 17])
    stepless = (np.arange(5) >= with_steps)[:, None, None]
    background, drawn = stepless * gaussian(np.random.default_rng(4), 2, 5, 1, WEEK)
    records = modes(np.where(stepless, 1 + 0.3 * drawn, size), line(orders), background)
    found = bus_of(records, size, orders).supply(records).watched()
    assert found.lever[-1].any() == watched
