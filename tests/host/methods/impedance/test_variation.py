import numpy as np
import pytest

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.separation import separate
from pacmeter.methods.impedance.sources import Sources
from pacmeter.methods.impedance.variation import is_noise, is_smooth, leak_errors, only_turns, straight_line
from tests.host.methods.impedance.constructed import OHM, every, gaussian, heavy, port, supply_port, walk


def line_with(other, count=300):
    """The other side's changes go with this side's in one half, and are independent in the other."""
    own, rest = gaussian(np.random.default_rng(0), 2, 20, 1, count)
    return straight_line(port(walk(OHM * (own + other * (own + rest))), walk(own)))


def test_a_plain_line_holds_the_truth_even_if_what_is_left_goes_with_it():
    slope, error = line_with(0.02)
    off = np.abs(slope / OHM - 1)
    assert (off < thresholds.RADIUS * error).all()
    assert np.isfinite(error).all()
    assert (off > 3 * 0.02 / np.sqrt(300)).all()  # the usual standard error would miss it


def test_a_line_is_not_plain_if_both_sides_vary():
    assert np.isinf(line_with(0.07)[1]).all()


def test_a_line_through_a_few_records_is_no_estimate():
    assert np.isinf(line_with(0.0, count=15)[1]).all()
    assert (line_with(0.0, count=60)[1] < 1e-6).mean() > 0.9


def test_a_cycle_that_both_sides_share_makes_a_perfect_line_that_is_refused():
    cycle = np.sin(np.arange(300) / 23)[None, None] + 0j
    assert np.isinf(straight_line(supply_port(5 * cycle, cycle))[1]).all()


def test_a_cycle_with_as_much_noise_is_smooth_and_noise_is_not():
    noise = gaussian(np.random.default_rng(0), 50, 1, 150)
    assert is_smooth(noise + np.exp(1j * np.arange(150) / 23)).all()
    assert not is_smooth(noise).any()


def leaks(sources):
    sources = sources / np.sqrt((np.abs(sources) ** 2).mean(axis=-1, keepdims=True))
    return leak_errors(sources, every(sources[0]), np.zeros((2, *every(sources[0]).shape)))


def test_the_leak_error_holds_what_the_separation_leaves():
    background, drawn = heavy(np.random.default_rng(0), 2, 150, 1, 250)
    mixed = supply_port(walk(4 * background), walk(drawn))
    found = Sources(mixed, separate(mixed).transpose(1, 2, 0))
    errors = found.relative(leak_errors(found.changes, mixed.usable, 0 * found.levels))
    off = np.abs(found.slopes / OHM - 1)
    ours = off.argmin(axis=0), np.arange(150)
    answered = np.isfinite(errors[ours])
    assert answered.mean() > 0.7
    assert (off[ours] < thresholds.RADIUS * errors[ours])[answered].mean() > 0.93
    assert np.median(errors[ours]) < 2 * np.median(off[ours])


def test_tails_tell_nothing_if_they_are_gaussian_flat_shared_or_few():
    rng = np.random.default_rng(0)
    shape = 2, 20, 1, 1000
    assert np.isfinite(leaks(gaussian(rng, *shape) * rng.normal(size=shape))).mean() > 0.9
    assert np.isinf(leaks(gaussian(rng, *shape))).all()
    assert np.isinf(leaks(rng.normal(size=shape) + 0j)).all()
    assert np.isinf(leaks(gaussian(rng, *shape) * rng.exponential(size=1000))).all()
    assert np.isinf(leaks(heavy(rng, 2, 20, 1, 60))).all()


@pytest.mark.parametrize(("together", "noise"), [(0, True), (0.5, False)])
def test_noise_is_a_voltage_and_a_current_that_ignore_each_other(together, noise):
    voltage, current = gaussian(np.random.default_rng(0), 2, 20, 1, 500)
    assert is_noise(port(voltage + together * current, current)).tolist() == [noise] * 20


def test_phasors_that_only_turn_are_told_from_those_that_change():
    moved = 0.05 * gaussian(np.random.default_rng(0), 1, 1, 300)
    turning, changing = np.exp(1j * moved.real), 1 + moved
    assert only_turns(port(3 * turning, turning)).all()
    assert not only_turns(port(3 * changing, changing)).any()
