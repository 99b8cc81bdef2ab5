from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np

from pacmeter.analysis.impedance.periods import periods_of
from pacmeter.methods.impedance.states import State
from pacmeter.methods.impedance.timetable import Clock
from tests.host.methods.impedance.constructed import DAY, WEEK

ZONE = timezone(timedelta(hours=2))
START = datetime(2024, 3, 4, tzinfo=ZONE)


def periods(second, unsure=False, zone=ZONE):
    """Of two states, in records of ten minutes from midnight."""
    ends = 600.0 * np.arange(1, len(second) + 1)
    states = [State(each & ~np.array(unsure), each, None) for each in (~second, second)]
    return periods_of(states, Clock(START.timestamp() + ends, ends), zone)


def hours(first, last, count=WEEK):
    slot = np.arange(count) % DAY
    return (slot >= 6 * first) & (slot < 6 * last)


def after(**span):
    return START + timedelta(**span)


def test_one_switch_gives_two_open_ended_periods_that_meet():
    first, second = periods(np.arange(WEEK) >= 3 * DAY + 15)
    assert first == ([(None, after(days=3, minutes=150))], [])
    assert second == ([(after(days=3, minutes=150), None)], [])
    assert second.sure[0][0].utcoffset() == timedelta(hours=2)


def test_records_around_a_switch_that_is_not_placed_are_only_likely():
    records = np.arange(DAY)
    first, second = periods(records >= 60, (records >= 54) & (records < 72), UTC)
    assert first == ([(None, after(hours=9))], [(after(hours=9), after(hours=10))])
    assert second == ([(after(hours=12), None)], [(after(hours=10), after(hours=12))])


def test_a_daily_bank_gives_times_of_day_and_the_night_runs_through_midnight():
    night, day = periods(hours(7, 19))
    assert day == ([(time(7), time(19))], [])
    assert night == ([(time(19), time(7))], [])


def test_a_timer_that_is_once_late_leaves_those_minutes_only_likely():
    on = hours(7, 19)
    on[DAY + 42 : DAY + 45] = False
    assert periods(on)[1] == ([(time(7, 30), time(19))], [(time(7), time(7, 30))])


def test_a_bank_that_rests_at_the_weekend_gives_dates():
    day = periods(hours(7, 19) & (np.arange(WEEK) < 5 * DAY))[1]
    assert day.sure == [(after(days=n, hours=7), after(days=n, hours=19)) for n in range(5)]


def test_two_days_say_nothing_of_a_timetable():
    day = periods(hours(7, 19, 2 * DAY))[1]
    assert day.sure == [(after(days=n, hours=7), after(days=n, hours=19)) for n in range(2)]
