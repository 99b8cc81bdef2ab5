import numpy as np
import pytest

from pacmeter.analysis.impedance.records import _joined
from pacmeter.methods.impedance import changes
from tests.host.methods.impedance.constructed import (
    DAY,
    OHM,
    WEEK,
    every,
    gaussian,
    irregular,
    least_squares,
    marked,
    phases,
    port,
    walk,
)


def steps_among(moved, level=0.0):
    return changes.steps(moved, every(moved), np.full(every(moved).shape, level))


def test_changes_remove_a_standing_source():
    current = 5 + gaussian(np.random.default_rng(0), 1, 1, 100)
    found = port(30 + OHM * current, current)
    assert least_squares(found.dv, found.di) == pytest.approx([OHM])
    assert abs(least_squares(found.voltage, found.current)[0] - OHM) > abs(OHM)


def test_no_change_is_taken_across_a_bad_record_or_a_pause():
    values = np.arange(30.0)[None, None] + 0j
    voltage = np.where(marked([10], 30), np.nan, values)
    found = changes.port_of(np.array([5]), voltage, values, ~marked([20], 30))
    assert np.flatnonzero(~found.usable[0]).tolist() == [0, 10, 11, 20]
    assert found.di[0, 0].tolist() == (~marked([0, 10, 11, 20], 30)).tolist()


@pytest.mark.parametrize(("records", "usable"), [(5, 0), (12, 11)])
def test_a_handful_of_changes_is_not_used(records, usable):
    values = np.arange(records)[None, None] + 0j
    assert port(values, values).usable.sum() == usable


def test_the_usual_power_is_the_median_of_gaussian_variation():
    moved = gaussian(np.random.default_rng(0), 20, 1, WEEK)
    found = changes.usual(changes.power(moved), every(moved))
    assert np.median(found) == pytest.approx(np.log(2), rel=0.45)  # the median of an exponential


def test_gaussian_variation_makes_next_to_no_steps_even_along_one_line():
    assert steps_among(np.random.default_rng(0).normal(size=(100, 1, WEEK))).mean() < 1e-4


def test_a_short_campaign_does_not_take_its_variation_for_steps():
    assert steps_among(np.random.default_rng(0).normal(size=(4000, 1, 10))).mean() < 0.012


def test_steps_of_ten_times_the_variation_are_found():
    rng = np.random.default_rng(0)
    at = irregular(rng, 20)
    found = steps_among(gaussian(rng, 20, 1, WEEK) + 10 * at)
    assert found[:, at].mean() > 0.95
    assert not found[:, ~at].any()


def test_steps_are_found_where_half_of_the_changes_are_steps():
    rng = np.random.default_rng(0)
    at = rng.random(WEEK) < 0.5
    assert steps_among(gaussian(rng, 5, 1, WEEK) + 100 * at)[:, at].mean() > 0.95


def test_a_restless_day_is_not_judged_by_the_still_nights():
    by_day = np.arange(WEEK) % DAY < DAY / 2
    moved = gaussian(np.random.default_rng(0), 10, 1, WEEK) * np.where(by_day, 30, 1)
    assert steps_among(moved).mean() < 0.01
    assert (np.abs(moved) ** 2 > 50 * np.median(np.abs(moved) ** 2)).mean() > 0.1


def test_a_burst_of_steps_does_not_become_the_usual_thing():
    at = marked(range(480, 500))
    assert steps_among(gaussian(np.random.default_rng(0), 5, 1, WEEK) + 30 * at)[:, at].all()


@pytest.mark.parametrize(("part", "is_step"), [(0.008, False), (0.03, True)])
def test_in_still_records_a_step_must_be_more_than_a_meter_could_add(part, is_step):
    assert steps_among(part * marked([500])[None, None], level=1.0).any() == is_step


def hidden_among(moved):
    return changes.hidden_steps(moved, every(moved), np.zeros(every(moved).shape))


def test_means_show_steps_that_the_records_scatter_hides():
    rng = np.random.default_rng(0)
    at = marked(range(25, WEEK, 50))
    moved = changes.change(walk(4 * at * phases(rng, 20, 1, WEEK)) + gaussian(rng, 20, 1, WEEK))
    assert steps_among(moved)[:, at].mean() < 0.01
    assert hidden_among(moved)[:, at].mean() > 0.8


@pytest.mark.parametrize("weeks", [1, 4])
def test_scatter_hides_no_steps_even_along_one_line(weeks):
    scatter = changes.change(gaussian(np.random.default_rng(0), 200, 1, weeks * WEEK))
    assert not hidden_among(scatter).any()
    assert hidden_among(scatter.real).any(axis=-1).mean() < 0.01


def test_between_means_is_five_records_against_the_five_before():
    values = gaussian(np.random.default_rng(0), 1, 1, 40)
    expected = [abs(values[..., t : t + 5].mean() - values[..., t - 5 : t].mean()) ** 2 for t in range(5, 35)]
    assert changes.between_means(changes.change(values))[0, 5:35] == pytest.approx(expected)


@pytest.mark.parametrize(("part", "restless"), [(0.005, False), (0.02, True)])
def test_restless_is_more_than_a_meters_noise(part, restless):
    moved = part * gaussian(np.random.default_rng(0), 1, 1, WEEK)
    assert changes.is_restless(moved, np.ones((1, WEEK)), every(moved)).tolist() == [restless]


def test_a_switching_within_a_record_is_one_event():
    assert changes.count_events(marked([3, 4, 9, 20, 21, 22], 30)) == 3


@pytest.mark.parametrize(("apart", "are_glitches"), [(35, True), (10, False)])
def test_lone_leaps_are_glitches_unless_they_are_common(apart, are_glitches):
    at = marked(range(5, WEEK - 5, apart))
    values = 10 + 0.01 * gaussian(np.random.default_rng(0), 1, 1, WEEK) + 5 * at
    assert (changes.glitches(values, every(values))[0] == (at & are_glitches)).all()


def test_a_step_that_stays_is_no_glitch():
    values = 10 + walk(5.0 * marked([100, 300]))[None, None] + 0j
    assert not changes.glitches(values, every(values)).any()


def test_more_restless_is_seldom_said_by_chance_and_is_said_of_a_real_rise():
    unrest, at = np.random.default_rng(0).random((400, WEEK)), marked(range(0, WEEK, 28))
    usable = every(unrest)
    assert changes.more_restless(unrest, at, usable, at.sum()).mean() < 0.01
    assert changes.more_restless(unrest + 0.3 * at, at, usable, at.sum()).mean() > 0.95


@pytest.mark.parametrize(("missing", "joined"), [(2, True), (6, False)])
def test_a_change_is_taken_across_minutes_without_records_but_not_across_an_hour(missing, joined):
    times = np.datetime64("2024-03-04") + np.timedelta64(10, "m") * np.arange(40)
    kept = ~marked(range(20, 20 + missing), 40)
    assert _joined(times, kept)[20] == joined  # they are flagged
    assert _joined(times[kept], kept[kept])[20] == joined  # they are absent
