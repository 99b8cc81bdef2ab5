import numpy as np
import pytest

from tests.host.methods.impedance.constructed import DAY, WEEK, gaussian, load, marked, walk


def noise(size=0.002, seed=0):
    return size * gaussian(np.random.default_rng(seed), WEEK)


def toggled(at):
    return walk(marked(at)) % 2


def test_steps_are_found_and_the_peak_is_the_full_load():
    found = load(1 + 0.5 * toggled([100, 333, 700]) + noise())
    assert np.flatnonzero(found.stepped).tolist() == [100, 333, 700]
    assert found.peak == pytest.approx(1.5, rel=0.01)


def test_a_small_step_on_one_phase_is_not_hidden_by_the_others():
    found = load([1 + 0.05 * toggled([500]) + noise(), 1 + noise(0.1, 1), 1 + noise(0.1, 2)])
    assert np.flatnonzero(found.stepped).tolist() == [500]


def test_a_change_too_small_for_a_step_still_stirs():
    found = load(1 + 0.12 * toggled([500]) + noise(0.02))
    assert found.stirred[500]
    assert not found.stepped.any()
    assert found.stirred.mean() < 0.03


def test_a_glitch_and_a_missing_record_are_not_steps():
    found = load(np.where(marked([300]), np.nan, 1 + 5 * marked([600]) + noise()))
    assert np.flatnonzero(~found.known).tolist() == [0, 300, 301, 600, 601]
    assert not found.stepped.any()
    assert found.peak == pytest.approx(1, rel=0.01)


def test_only_the_steps_of_the_working_day_are_scheduled():
    shifts = sorted(DAY * day + slot for day in range(5) for slot in (42, 102))
    found = load(1 + toggled(shifts) + 0.5 * toggled([72, 425, 865]) + noise())
    assert np.flatnonzero(found.scheduled).tolist() == shifts


def test_a_load_that_only_scatters_is_no_cause():
    found = load(1 + noise(0.02))
    assert len(found.causes) == len(found.controls) == 0


def test_a_load_that_drifts_by_little_more_than_it_scatters_is_a_cause():
    assert len(load(1 + 0.05 * np.sin(2 * np.pi * np.arange(WEEK) / DAY) + noise(0.02)).causes)


def test_the_causes_explain_a_source_that_bends_and_turns_with_the_load():
    size = 0.6 + 0.4 * np.sin(np.arange(WEEK) / 20)
    source = np.diff(size**0.8 * np.exp(1.5j * size))

    def unexplained(causes):
        return np.linalg.norm(source - causes.T @ np.linalg.lstsq(causes.T, source)[0]) / np.linalg.norm(
            source
        )

    assert unexplained(load(size).causes[:, 1:]) < 0.02
    assert unexplained(np.diff(size)[None]) > 0.2


@pytest.mark.parametrize(("watts", "generates"), [((0.2, 1), False), ((-0.1, 1), False), ((0.05, -1), True)])
def test_a_generator_gives_power_of_about_its_full_size(watts, generates):
    assert load(np.linspace(*watts, WEEK)).generates == generates


def test_calm_weather_is_most_of_the_time_but_none_of_the_gusts():
    rng = np.random.default_rng(0)
    gusts = rng.random(WEEK) < 0.15
    calm = load(-5 + walk(np.where(gusts, 0.05, 0.01) * rng.choice([-1, 1], WEEK) + noise(0.001))).calm
    assert calm.mean() > 0.6
    assert not calm[gusts].any()


def test_a_bank_looks_more_like_switching_than_a_motor_of_five_times_its_size():
    siemens = 3 + 0.1j * toggled([200]) + (0.8 - 0.5j) * toggled([400]) + 0.5 * toggled([600]) + noise()
    bank, motor, heater = load(siemens).own_banks.likeness[[200, 400, 600]]
    assert bank > motor > heater + 3


def test_only_a_step_without_active_power_is_plainly_a_bank_s():
    siemens = 3 + 0.3j * toggled([200, 700]) + (0.8 - 0.5j) * toggled([400]) + noise()
    found = load(siemens).own_banks.steps
    assert np.flatnonzero(found).tolist() == [200, 700]
    assert found[[200, 700]] == pytest.approx([0.3, -0.3], abs=0.03)


def test_a_sag_that_the_load_explains_does_not_look_like_a_bank_upstream():
    siemens = 1 + toggled(range(50, WEEK, 100)) + noise()
    volts = 230 - 8 * siemens.real + 2 * toggled([500]) + noise(0.1, 1).real
    assert load(siemens, volts).banks_upstream.likeness.argmax() == 500
    assert np.abs(np.diff(volts)).argmax() + 1 != 500


def test_the_rise_of_the_voltage_in_a_state():
    on = (np.arange(WEEK) // 100) % 2 == 1
    found = load(np.full(WEEK, 0.1), volts=230 * (1 + 0.02 * on))
    assert found.rise_in(on) == pytest.approx(0.02, rel=0.03)
    assert found.rise_in(~on) == found.rise_in(np.roll(on, 30)) == found.rise_in(on | ~on) == 0


@pytest.mark.parametrize(("step", "expected"), [(0.01, 0), (0.04, 0.04)])
def test_a_lone_step_is_a_banks_only_if_it_is_more_than_a_taps(step, expected):
    on = np.arange(WEEK) > 700
    assert load(np.full(WEEK, 0.1), volts=230 * (1 + step * on)).rise_in(on) == pytest.approx(
        expected, rel=0.03
    )
