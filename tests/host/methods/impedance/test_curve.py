import numpy as np
import pytest

from pacmeter.methods.impedance import circuits
from pacmeter.methods.impedance.circuits import Circuits
from pacmeter.methods.impedance.curve import Curve, Size, any_size
from tests.host.methods.impedance.constructed import gaussian, line

ORDERS = np.array([5, 7, 11, 13, 17, 19])
SUPPLIES = circuits.supplies(ORDERS, low_voltage=False)


def with_bank(resonance, x_over_r=8.0, damping=0.02):
    return 1 / (1 / line(ORDERS, x_over_r) + damping + 1j * ORDERS / resonance**2)


def through(values, missing=(), error=0.02):
    errors = np.where(np.isin(ORDERS, missing), np.inf, error * np.abs(values))
    values = np.where(np.isfinite(errors), values, 0)
    return Curve(SUPPLIES, any_size(SUPPLIES, values, errors), values, errors)


def test_an_order_without_signal_borrows_from_its_neighbours():
    truth = 3 * line(ORDERS)
    centre, radius = through(truth, [11]).regions()
    assert abs(centre[2] - truth[2]) < radius[2] < 0.2 * abs(truth[2])
    assert centre[2] == pytest.approx(truth[2], rel=0.04)


@pytest.mark.parametrize("resonance", [6, 9])
def test_the_curve_follows_a_resonance_that_a_straight_line_misses(resonance):
    truth = with_bank(resonance)
    centre, radius = through(truth, [11]).regions()
    assert abs(centre[2] - truth[2]) < min(radius[2], 0.15 * abs(truth[2]))
    assert abs(np.interp(11, ORDERS[[1, 3]], truth[[1, 3]]) - truth[2]) > 0.5 * abs(truth[2])


def test_a_region_grows_with_the_distance_from_what_was_measured():
    centre, radius = through(line(ORDERS), [11, 13, 17, 19]).regions()
    relative = radius / np.abs(centre)
    assert relative[1] < 0.05 < relative[2] < relative[5]


def test_the_regions_hold_the_truth_of_many_networks():
    rng, held = np.random.default_rng(0), []
    for _ in range(40):
        truth = rng.uniform(0.1, 10) * with_bank(
            rng.uniform(4, 40), rng.uniform(3, 20), rng.uniform(0.005, 0.05)
        )
        missing = rng.choice(ORDERS, 2, replace=False)
        centre, radius = through(truth * (1 + 0.05 * gaussian(rng, 6)), missing, 0.05).regions()
        held.append(np.abs(centre - truth) < radius)
    assert np.mean(held) >= 0.92


def test_one_order_that_fits_no_circuit_does_not_decide():
    truth = line(ORDERS)
    curve = through(np.where(ORDERS == 13, 30, truth), [7])
    assert curve.regions()[0][1] == pytest.approx(truth[1], rel=0.05)


@pytest.mark.parametrize("resonance", [9, 1e3])
@pytest.mark.parametrize("ohm", [0.01, 40])
def test_the_size_is_the_impedance_at_the_fundamental(ohm, resonance):
    assert through(ohm * with_bank(resonance)).likely_size.value == pytest.approx(ohm, rel=0.08)


def one_circuit(size, value, error):
    only = Circuits(np.ones((1, 1), dtype=complex), np.zeros((1, 1)), np.ones(1))
    return Curve(only, size, np.array([value + 0j]), np.array([error]))


def test_with_one_circuit_the_size_is_the_mean_weighted_by_precision():
    precisions = [0.1**-2, 2 * 0.1**-2]  # half of a complex error's power is along the real axis
    size = one_circuit(Size(1.0, 0.1), 1.15, 0.1).likely_size
    assert size.value == pytest.approx(np.average([1, 1.15], weights=precisions), abs=0.01)
    assert size.value * size.error == pytest.approx(sum(precisions) ** -0.5, rel=0.1)


def test_the_ratio_of_two_likelihoods_is_that_of_their_integrals():
    sizes, grid = [Size(1.0, 0.1), Size(1.0, 1.0)], np.linspace(0.8, 1.6, 801)
    student = (1 + ((1.2 - grid) / 0.03) ** 2 / 4) ** -5
    integrals = [(np.exp(-(((grid - 1) / error) ** 2) / 2) / error * student).sum() for _, error in sizes]
    first, second = (one_circuit(size, 1.2, 0.03).log_likelihood for size in sizes)
    assert first - second == pytest.approx(np.log(integrals[0] / integrals[1]), abs=0.1)
