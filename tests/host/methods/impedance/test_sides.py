import numpy as np
import pytest

from pacmeter.methods.impedance.sides import CUSTOMER_SIDE, SUPPLY_SIDE, UNCLEAR, sides_of, unlike_a_supply


def side(slopes, other=1.0, other_is_real=False, radius=0.01, standing=100.0, orders=(5,)):
    """Of the first slope at each order. The other does not show."""
    both = np.array([np.atleast_1d(slopes), np.full(len(orders), other)], dtype=complex)
    radii = np.array([[radius], [np.inf]]) * np.ones(both.shape)
    real = np.full(both.shape, other_is_real)
    return sides_of(np.array(orders), both, radii, real, np.full(len(orders), standing))[0].tolist()


def ohms(degrees):
    return np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize("degrees", [-83, -40, 0, 40, 83])
def test_passive_impedances_are_told_apart_by_the_real_part(degrees):
    assert side(-ohms(degrees)) == [SUPPLY_SIDE]
    assert side(ohms(degrees)) == [CUSTOMER_SIDE]


def test_a_supply_that_transducers_turn_past_the_axis_is_not_called_a_customer():
    assert side(-ohms(89 + 3)) == [UNCLEAR]


def test_a_real_part_within_the_region_tells_nothing():
    assert side(ohms(70), radius=0.4) == [UNCLEAR]


def test_an_inductance_rises_with_the_order_and_a_capacitor_falls():
    orders = np.array([5, 7, 11])
    assert side(-1j * orders**0.8, orders=orders) == [SUPPLY_SIDE] * 3
    assert side(-1j / orders**1.2, orders=orders) == [CUSTOMER_SIDE] * 3
    assert side(-1j * orders**0.2, orders=orders) == [UNCLEAR] * 3


@pytest.mark.parametrize(("other", "expected"), [(3.0, SUPPLY_SIDE), (1.1, UNCLEAR)])
def test_a_lossless_slope_well_below_the_other_is_the_supplys(other, expected):
    assert side(-1j, other, other_is_real=True) == [expected]
    assert side(-1j, other, other_is_real=False) == [UNCLEAR]


@pytest.mark.parametrize(("times", "expected"), [(8, CUSTOMER_SIDE), (2, UNCLEAR)])
def test_a_slope_far_above_v_over_i_is_a_customers(times, expected):
    assert side(-1j * times, standing=1.0) == [expected]


def unlike(ohm, resistive=False, may_resonate=False, error=0.001):
    ohm = np.atleast_1d(ohm)
    return unlike_a_supply(ohm, error * np.abs(ohm), resistive, np.full(len(ohm), may_resonate)).tolist()


def test_a_supply_gives_no_power_beyond_what_transducers_add():
    assert unlike(ohms(92)) == [False]
    assert unlike(ohms(97)) == [True]


def test_only_a_low_voltage_supply_may_be_resistive():
    assert unlike(1 + 0.12j) == [True]
    assert unlike(1 + 0.12j, resistive=True) == [False]
    assert unlike(1 + 0.025j, resistive=True) == [True]  # that is a heater


def test_a_supply_is_capacitive_only_above_an_order_at_which_it_is_inductive():
    assert unlike([ohms(80), ohms(-70)]) == [False, False]
    assert unlike([ohms(-70), ohms(80)]) == [True, False]
    assert unlike([ohms(80), ohms(-70)], error=np.array([0.4, 0.001])) == [False, True]
    assert unlike(ohms(-70), may_resonate=True) == [False]
