"""What the figures draw, read from the arguments of the charts or from their SVG."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from pacmeter import Impedance, Impedances, ReadOptions
from pacmeter.analysis.bus_impedance import impedance_scans
from pacmeter.report import charts
from pacmeter.report.plot import INK, RED, RULE
from tests.host.report.pages import bus, impedances, page_of, site_page, week_on_the_bus
from tests.magnitudes import campaign

ORDERS = range(2, 20)


@pytest.fixture
def drawn(monkeypatch):
    """The arguments of each call, by chart."""
    calls = {}

    def watched(name, chart, *arguments):
        calls.setdefault(name, []).append(arguments)
        return chart(*arguments)

    for name in ("timeline", "week", "spectrum"):
        monkeypatch.setattr(charts, name, partial(watched, name, getattr(charts, name)))
    return calls


def test_each_total_is_drawn_against_its_own_limit(tmp_path, drawn):
    page_of(campaign({2: 1, 3: 2, 5: 3, 7: 4}), tmp_path, standard="prodist", nominal_kv=13.8)
    limited = {limit: lines[0].values.mean() for _, lines, limit, *_ in drawn["timeline"] if limit}
    assert limited == pytest.approx({8: 30**0.5, 2: 1, 6: 5, 5: 2})
    assert "week" not in drawn


def test_the_breach_is_at_the_sites_hours(tmp_path, drawn):
    site_page("furnace", tmp_path, read=ReadOptions(timezone="America/Sao_Paulo"))
    colours = drawn["week"][0][0]
    assert (colours[:, 11:14] == RED).all() and (np.delete(colours, [11, 12, 13], axis=1) == RULE).all()


def test_an_hour_without_records_is_blank_and_monday_is_first(tmp_path, drawn):
    page_of(campaign({5: 7}, 12, start="2026-03-03T05:00"), tmp_path, standard="prodist", nominal_kv=13.8)
    assert np.argwhere(drawn["week"][0][0] != "").tolist() == [[1, 5], [1, 6]]


def test_a_customers_limit_crosses_only_the_customers_lines(tmp_path, drawn):
    week = week_on_the_bus(1, 3)
    week = replace(week, magnitude=week.magnitude * 79.67)
    page_of(week, tmp_path, impedances=impedances(1), standard="ons", nominal_kv=13.8)
    under = [
        line.values.mean() for _, lines, limit, *_ in drawn["timeline"] if limit == 1.5 for line in lines
    ]
    assert under == pytest.approx([3, 3])  # among the totals, and among the contributions


def test_an_orders_limit_spans_only_its_own_bars(tmp_path):
    page = page_of(campaign({2: 1, 3: 4, 4: 1}, orders=4), tmp_path, standard="en50160", nominal_kv=0.4)
    paths = page.drawings["limits"][0].findall(".//{*}path[@style]")

    def spans(style):
        own = (part for each in paths if style in each.get("style") for part in each.get("d").split("M")[1:])
        sides = ([round(float(x), 2) for x in re.findall(r"[\d.]+", part)[::2]] for part in own)
        return sorted((min(each), max(each)) for each in sides if len(each) > 1)

    limits = spans(f"stroke: {INK}")
    assert len(limits) == 3 and limits == spans("fill: #2f4b6e")
    assert limits[0][1] < limits[1][0] and limits[1][1] < limits[2][0]


def test_the_load_and_the_current_spectrum(tmp_path, drawn):
    phasors = bus(0, 3.6, records=3)  # 100 V and 10 A, and |3.6/18 − 3.6/1.8| = 1.8 A at order 5
    phasors.angle_deg[:, 1, 0] = -30
    page_of(phasors, tmp_path)
    by_unit = {label: lines[0].values[0] for _, lines, _, label, *_ in drawn["timeline"]}
    assert (by_unit["kW"], by_unit["kvar"]) == pytest.approx((3**0.5 / 2, 0.5))
    assert [bars[0].values[0] for _, bars, _, label, _ in drawn["spectrum"] if label == "A"] == pytest.approx(
        [1.8]
    )


def network(customer, pct=3, **period):
    rows = [Impedance("supply", h, 1j * h, uncertainty_pct=pct) for h in ORDERS]
    return rows + [Impedance("customer", h, customer(h), uncertainty_pct=pct, **period) for h in ORDERS]


def resonances(rows):
    (scan,) = impedance_scans(Impedances(rows), ["supply", "customer"], "a", bus(1, 1).time, 20)
    return scan.resonances


def test_a_resonance_lies_at_the_root_of_xc_over_xl(tmp_path):
    rows = network(lambda h: 1 / (1 / 200 + 1j * h / 7.5**2))
    assert resonances(rows) == [(7, 8)]
    said = page_of(bus(1, 3), tmp_path, impedances=Impedances(rows)).text["impedances"]
    assert "a parallel resonance between orders 7 and 8" in said


def test_a_damped_one_shows_as_a_peak():
    """Beside jh Ω, a branch of 8 + j(h − 144/h) Ω never turns the bus capacitive."""
    ((below, above),) = resonances(network(lambda h: 8 + 1j * (h - 144 / h), pct=1))
    sizes = {h: abs(1 / (1 / (1j * h) + 1 / (8 + 1j * (h - 144 / h)))) for h in range(2, 13)}
    assert below < max(sizes, key=sizes.get) < above <= below + 6


def test_none_is_claimed_for_an_inductive_load_or_within_the_uncertainty():
    assert resonances(network(lambda h: 30 + 9j * h)) == []
    assert resonances(network(lambda h: 7.5**2 / (1j * h), pct=150)) == []


def test_the_bank_shows_from_its_one_order(tmp_path):
    assert "At order 5 the bus's impedance is 2.1 times" in site_page("bank", tmp_path).text["impedances"]
