"""What is said when there is nothing to attribute."""

from dataclasses import replace

import numpy as np
import pytest

from pacmeter import Impedance, Impedances, InputError, attribute, compare, impedance
from pacmeter.simulation.weeks import simulate_week
from tests.host.report.pages import page_of
from tests.networks import column, phasors_of

EMPTY = (2, 4, 6, 8, 10, 12)


def with_empty_orders(phasors, level=1e-3):
    """The same records, with many orders that hold only noise."""
    rng = np.random.default_rng(0)
    orders = sorted([*phasors.orders, *EMPTY])
    channels = {}
    for i, name in enumerate(phasors.channels):
        values = level * (rng.normal(size=(len(phasors), len(orders), 2)) @ [1, 1j]) / np.sqrt(2)
        values[:, np.isin(orders, phasors.orders)] = phasors.prevailing(i)
        channels[name] = values
    return phasors_of(channels, orders, noise=np.full(len(channels), 2 * level))


def test_the_reason_is_that_of_the_largest_order():
    week = with_empty_orders(simulate_week(0, customer="gaussian", background="gaussian").phasors)
    reasons = {row["order"]: row["reason"] for row in impedance(week) if row["party"] == "supply"}
    assert reasons[5] and reasons[5] not in {reasons[order] for order in EMPTY}
    with pytest.raises(InputError, match=rf"\({reasons[5]}\) where the distortion is largest, at order 5\."):
        attribute(week)


def test_a_missing_input_of_the_empty_orders_does_not_hide_why_the_largest_is_left_out(tmp_path):
    week = with_empty_orders(simulate_week(0).phasors, level=0.1)
    fifth = week.orders == 5
    week = replace(
        week,
        noise=np.zeros(2),
        prevalence=np.broadcast_to(np.where(fifth, 0.3, 1), week.magnitude.shape),
        angle_deg=np.where(fifth | (week.orders == 1), week.angle_deg, np.nan),
    )
    known = Impedances([Impedance("supply", 5, 9j), Impedance("customer", 5, 70)])
    with pytest.raises(InputError, match="order 5, the largest, is left out for a prevalence"):
        attribute(week, known)
    assert "whose angles are steady" in page_of(week, tmp_path, impedances=known).text["answer"]


def test_nobody_is_named_where_noise_crosses_its_floor_now_and_then():
    week = with_empty_orders(simulate_week(0).phasors)
    known = Impedances(
        Impedance(p, h, z) for h in week.orders for p, z in (("supply", 2j * h), ("customer", 70))
    )
    table = compare(week, known)
    assert {row["dominant"] for row in table if row["order"] in EMPTY} == {"undetermined"}
    assert {row["dominant"] for row in table if row["order"] == 5} - {"undetermined"}
    assert not any(row["disagreement"] for row in table if row["order"] in EMPTY)
    shares = attribute(week, known)
    assert column(shares, "used", order=2)[0] > 0
    assert {row["dominant"] for row in shares if row["order"] in EMPTY} <= {"undetermined", None}


def test_an_order_that_is_there_for_an_hour_a_day_is_no_noise():
    amperes = np.where(np.arange(144) < 6, 2.0, 1e-4)[:, None]
    day = phasors_of({"Va": -9j * amperes, "Ia": amperes + 0j}, [5], noise=np.array([0.01, 0.01]))
    row = attribute(day, Impedances([Impedance("supply", 5, 9j), Impedance("customer", 5, 700)])).rows[0]
    assert (row["used"], row["dominant"]) == (6, "customer")
