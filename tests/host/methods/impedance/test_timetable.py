import numpy as np
import pytest

from pacmeter.methods.impedance.timetable import mostly_scheduled, on_timetable
from tests.host.methods.impedance.constructed import DAY, WEEK, clock, marked, no_clock, phases

OTHERS = [10, 250, 410, 437, 700, 850, 950, 1000]  # steps at all sorts of other hours, on and off in turn


def daily(days, slot=48, late=0):
    return DAY * np.arange(days) + slot + late


def scheduled(at, sizes=1.0, count=WEEK, times=clock):
    moved = np.zeros((1, 1, count), dtype=complex)
    moved[..., at] = sizes
    moved[..., [each for each in OTHERS[1::2] if each in at]] *= -1
    return np.flatnonzero(on_timetable(moved, moved[:, 0] != 0, times(count))).tolist()


def test_a_working_weeks_start_is_told_from_the_other_steps():
    assert scheduled([*daily(5), *OTHERS]) == daily(5).tolist()


def test_a_shift_may_start_twenty_minutes_early_or_late():
    at = daily(5, late=np.array([-2, 2, -2, 2, 0]))
    assert scheduled([*at, *OTHERS]) == at.tolist()


def test_a_day_s_work_may_start_two_hours_early_or_late():
    at = daily(5, late=np.array([-12, 9, -4, 7, 0]))
    assert scheduled(at) == at.tolist()


def test_steps_four_hours_apart_from_day_to_day_are_no_timetable():
    assert scheduled(daily(5, late=24 * np.arange(5))) == []


def test_steps_at_one_time_of_day_that_cancel_are_no_timetable():
    assert scheduled(daily(6), [1, -1] * 3) == []


def test_two_like_steps_among_many_are_chance():
    assert scheduled([*daily(2), *OTHERS]) == []


@pytest.mark.parametrize(("second", "expected"), [(0.6, [48, 192]), (0.2, [])])
def test_two_days_are_enough_if_all_their_steps_recur_alike(second, expected):
    assert scheduled(daily(2), [1, second], count=2 * DAY) == expected


@pytest.mark.parametrize("weeks", [1, 8])
def test_steps_at_random_times_are_seldom_on_a_timetable(weeks):
    rng = np.random.default_rng(0)
    stepped = rng.random((20, weeks * WEEK)) < 0.05
    moved = stepped[:, None] * phases(rng, 20, 1, weeks * WEEK)
    assert on_timetable(moved, stepped, clock(weeks * WEEK)).sum() < 0.05 * stepped.sum()


def test_records_without_times_have_no_timetable():
    assert scheduled(daily(5), times=no_clock) == []


@pytest.mark.parametrize(("count", "mostly"), [(10, False), (19, True)])
def test_mostly_scheduled_is_far_more_than_chance_gives(count, mostly):
    at = np.arange(20) * 10
    assert mostly_scheduled(marked(at), marked(at[:count])) == mostly
