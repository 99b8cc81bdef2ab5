from dataclasses import replace
from datetime import time

from pacmeter.analysis.impedance.long_campaign import closer_of
from pacmeter.analysis.impedance.rows import Estimate
from pacmeter.methods.impedance.reasons import Reason


def supply(order, ohm, radius, reason=None, **bounds):
    return Estimate("a", order, "supply", ohm, radius, "steps", 60, reason, **bounds)


def test_each_order_comes_from_the_closer_estimate():
    means = [supply(5, 5j, 0.1), supply(7, 7j, 0.01), supply(11, None, 0, Reason.GAUSSIAN)]
    excerpt = [supply(5, 5.2j, 0.02), supply(7, 7.1j, 0.05), supply(11, 11j, 0.2)]
    assert closer_of(means, excerpt) == [excerpt[0], means[1], excerpt[2]]


def test_estimates_whose_regions_do_not_meet_give_none():
    (row,) = closer_of([supply(5, 5j, 0.05)], [supply(5, 6j, 0.01)])
    assert (row.ohm, row.reason) == (None, Reason.CHANGES)


def test_only_the_means_place_a_change():
    means = [supply(5, 5j, 0.1, end=time(8)), supply(5, 7j, 0.1, start=time(8))]
    assert closer_of(means, [supply(5, 5j, 0.01)]) == means


def test_an_excerpt_does_not_get_round_a_timetable():
    refused = [supply(5, None, 0, Reason.TIMETABLE), supply(7, None, 0, Reason.GAUSSIAN)]
    assert closer_of(refused, [supply(5, 5j, 0.01), supply(7, 7j, 0.01)]) == refused


def test_nor_does_it_count_with_as_few_steps_as_a_timetable_has():
    means = [supply(5, 5j, 0.5)]
    assert closer_of(means, [replace(supply(5, 6j, 0.01), steps=12)]) == means
