"""Each standard at its edges: the limit itself, the percentile's rank and the classes."""

import numpy as np
import pytest

from pacmeter import compliance
from pacmeter.errors import InputError
from tests.magnitudes import WEEK, burst, campaign


def rows(phasors, standard, kv, **options):
    return {row["index"]: row for row in compliance(phasors, standard, kv, **options)}


def limits(standard, kv, **options):
    found = rows(campaign({}, 2, kv=kv, amperes={1: 1}), standard, kv, **options)
    return {index: row["limit_pct"] for index, row in found.items()}


# standard, kV, the order that is raised, the index, its limit
LIMITS = [
    ("prodist", 13.8, 5, "DTT95", 8),
    ("prodist", 13.8, 4, "DTTp95", 2),
    ("prodist", 13.8, 7, "DTTi95", 6),
    ("prodist", 13.8, 6, "DTT395", 5),
    ("ons", 230, 5, "V5", 2),
    ("ons", 230, 50, "DTHT", 3),
    ("ieee519", 13.8, 11, "V11", 3),
    ("ieee519", 13.8, 50, "THD", 5),
    ("ieee519-2014", 138, 2, "V2", 1.5),
    ("en50160", 0.4, 11, "V11", 3.5),
    ("en50160", 20, 40, "THD", 8),
    ("iec61000-3-6", 20, 19, "V19", 1.5),
    ("iec61000-3-6", 110, 3, "THD", 3),
]


@pytest.mark.parametrize(("standard", "kv", "order", "index", "limit"), LIMITS)
def test_the_limit_itself_passes_and_a_hair_more_fails(standard, kv, order, index, limit):
    on, over = (rows(campaign({order: pct}, kv=kv), standard, kv)[index] for pct in (limit, limit + 1e-6))
    assert (on["limit_pct"], on["verdict"], over["verdict"]) == (limit, "pass", "fail")
    assert on["value_pct"] == pytest.approx(limit)


@pytest.mark.parametrize(("standard", "kv", "order", "index", "limit"), LIMITS)
def test_one_value_short_of_a_week_is_insufficient_with_the_value_so_far(standard, kv, order, index, limit):
    row = rows(campaign({order: 2 * limit}, WEEK - 1, kv=kv), standard, kv)[index]
    assert (row["verdict"], row["value_pct"]) == ("insufficient", pytest.approx(2 * limit))


@pytest.mark.parametrize(
    ("standard", "index"),
    [("prodist", "DTT95"), ("ieee519", "V5"), ("en50160", "V5"), ("iec61000-3-6", "V5")],
)
def test_a_week_is_judged_by_its_958th_value(standard, index):
    ranks = np.random.default_rng(1).permutation(WEEK) + 1
    assert rows(campaign({5: ranks / 1000}), standard, 13.8)[index]["value_pct"] == pytest.approx(0.958)
    for high, verdict in ((50, "pass"), (51, "fail")):
        assert rows(campaign({5: burst(1, 20, slice(high))}), standard, 13.8)[index]["verdict"] == verdict


def test_ons_takes_the_137th_of_a_days_144_values_on_the_worst_day():
    values = np.tile(np.arange(1, 145) / 1000, 7)
    values[288:432] *= 10
    assert rows(campaign({5: values}), "ons", 13.8)["V5"]["value_pct"] == pytest.approx(1.37)
    for high, verdict in ((7, "pass"), (8, "fail")):
        assert rows(campaign({5: burst(1, 6, slice(high))}), "ons", 13.8)["V5"]["verdict"] == verdict


@pytest.mark.parametrize(
    ("kv", "expected"),
    [
        (2.3, [10, 2.5, 7.5, 6.5]),
        (2.301, [8, 2, 6, 5]),
        (68.99, [8, 2, 6, 5]),
        (69, [5, 1, 4, 3]),
        (229.9, [5, 1, 4, 3]),
    ],
)
def test_prodist_classes(kv, expected):
    assert limits("prodist", kv) == dict(zip(["DTT95", "DTTp95", "DTTi95", "DTT395"], expected, strict=True))


def test_prodist_puts_each_order_in_one_family():
    found = rows(campaign({2: 0.3, 50: 0.4, 5: 0.5, 49: 1.2, 3: 0.8, 6: 1.5}), "prodist", 13.8)
    values = [found[index]["value_pct"] for index in ("DTTp95", "DTTi95", "DTT395", "DTT95")]
    assert values == pytest.approx([0.5, 1.3, 1.7, np.linalg.norm([0.5, 1.3, 1.7])])


@pytest.mark.parametrize(
    ("kv", "expected"), [(68.99, [5, 3, 2, 1, 2, 1, 6]), (69, [2, 1.5, 1, 0.5, 1, 0.5, 3])]
)
def test_ons_classes_and_bands(kv, expected):
    found = limits("ons", kv)
    assert [found[i] for i in ("V3", "V9", "V15", "V27", "V2", "V8", "DTHT")] == expected
    assert [found[i] for i in ("V7", "V13", "V25", "V49", "V6", "V50", "DTHT")] == expected
    assert rows(campaign({}, 2), "ons", kv)["DTHT"]["upper_limit_pct"] == expected[-1] * 4 / 3


@pytest.mark.parametrize("standard", ["ieee519", "ieee519-2014"])
@pytest.mark.parametrize(
    ("kv", "single", "thd"),
    [(1, 5, 8), (1.001, 3, 5), (69, 3, 5), (69.01, 1.5, 2.5), (161, 1.5, 2.5), (161.01, 1, 1.5)],
)
def test_ieee519_voltage_classes(standard, kv, single, thd):
    found = limits(standard, kv)
    assert (found["V2"], found["V50"], found["THD"]) == (single, single, thd)


@pytest.mark.parametrize("standard", ["ieee519", "ieee519-2014"])
@pytest.mark.parametrize(
    ("kv", "ratio", "expected"),
    [
        (69, 19.99, [4, 2, 1.5, 0.6, 0.3, 5]),
        (69, 20, [7, 3.5, 2.5, 1, 0.5, 8]),
        (69, 50, [10, 4.5, 4, 1.5, 0.7, 12]),
        (69, 100, [12, 5.5, 5, 2, 1, 15]),
        (69, 999.9, [12, 5.5, 5, 2, 1, 15]),
        (69, 1000, [15, 7, 6, 2.5, 1.4, 20]),
        (69.01, 19.99, [2, 1, 0.75, 0.3, 0.15, 2.5]),
        (161, 1000, [7.5, 3.5, 3, 1.25, 0.7, 10]),
        (161.01, 24.99, [1, 0.5, 0.38, 0.15, 0.1, 1.5]),
        (161.01, 25, [2, 1, 0.75, 0.3, 0.15, 2.5]),
        (161.01, 50, [3, 1.5, 1.15, 0.45, 0.22, 3.75]),
    ],
)
def test_ieee519_current_classes_and_bands(standard, kv, ratio, expected):
    found = limits(standard, kv, demand_current=110.1, short_circuit_current=110.1 * ratio)
    for edges in (("I3", "I11", "I17", "I23", "I35", "TDD"), ("I9", "I15", "I21", "I33", "I49", "TDD")):
        assert [found[f"{index}:customer"] for index in edges] == expected
    assert found["TDD P99:customer"] == 1.5 * expected[-1]


@pytest.mark.parametrize(
    ("standard", "expected"), [("ieee519", [2, 2, 4, 2]), ("ieee519-2014", [1, 1, 1, 0.5])]
)
def test_ieee519_even_currents_by_edition(standard, expected):
    found = limits(standard, 13.8, demand_current=100, short_circuit_current=1000)
    assert [found[f"I{order}:customer"] for order in (2, 6, 8, 12)] == expected


@pytest.mark.parametrize(("high", "p99"), [(10, "pass"), (11, "fail")])
def test_ieee519_currents_are_against_il_and_their_p99_is_the_998th(high, p99):
    phasors = campaign({}, amperes={1: 50, 5: burst(8, 12.01, slice(high)), 7: 6})
    found = rows(phasors, "ieee519", 13.8, demand_current=200, short_circuit_current=2000)
    assert (found["I5:customer"]["value_pct"], found["I5:customer"]["verdict"]) == (4, "pass")
    assert (found["TDD:customer"]["value_pct"], found["TDD:customer"]["verdict"]) == (5, "pass")
    assert found["I5 P99:customer"]["verdict"] == p99


@pytest.mark.parametrize(("high", "verdict"), [(288, "pass"), (289, "fail")])
def test_ieee519_allows_288_of_a_days_3_s_values_over_one_and_a_half_times_the_limit(high, verdict):
    count = WEEK * 200
    values = burst(1, 4.51, 28800 * 3 + 90 * np.arange(high), count)
    found = rows(campaign({3: values}, count, seconds=3, orders=3), "ieee519", 13.8)
    assert (found["V3 P99 3s"]["limit_pct"], found["V3 P99 3s"]["verdict"]) == (4.5, verdict)
    assert found["V3"]["verdict"] == "pass"


def test_en50160_table_and_classes():
    odd = {3: 5, 5: 6, 7: 5, 9: 1.5, 11: 3.5, 13: 3, 15: 0.5, 17: 2, 19: 1.5, 21: 0.5, 23: 1.5, 25: 1.5}
    table = {2: 2, 4: 1} | dict.fromkeys(range(6, 25, 2), 0.5) | odd
    medium = {f"V{order}": pct for order, pct in table.items()} | {"THD": 8}
    assert limits("en50160", 1.001) == limits("en50160", 36) == medium
    assert limits("en50160", 1) == medium | {"V15": 1, "V21": 0.75}


def test_en50160_counts_the_thd_to_order_40_only():
    assert rows(campaign({40: 3, 41: 4}), "en50160", 13.8)["THD"]["value_pct"] == pytest.approx(3)


def test_iec61000_3_6_classes_and_formulas():
    indices = ("V5", "V7", "V11", "V13", "V17", "V49", "V3", "V9", "V15", "V21", "V2", "V10", "V50", "THD")
    medium = [5, 4, 3, 2.5, 1.7, 0.4592, 4, 1.2, 0.3, 0.2, 1.8, 0.47, 0.27, 6.5]
    high = [2, 2, 1.5, 1.5, 1.2, 0.4163, 2, 1, 0.3, 0.2, 1.4, 0.35, 0.198, 3]
    for kv, expected in ((1.001, medium), (35, medium), (35.01, high)):
        found = limits("iec61000-3-6", kv)
        assert [found[index] for index in indices] == pytest.approx(expected, abs=1e-4)
        assert len(found) == 50


@pytest.mark.parametrize(("standard", "kv"), [("prodist", 230), ("en50160", 36.01), ("iec61000-3-6", 1)])
def test_a_voltage_outside_every_class_is_refused(standard, kv):
    with pytest.raises(InputError, match=f"no limits for {kv} kV"):
        limits(standard, kv)


def test_limits_from_memory_are_marked_and_told():
    for kv, marked in ((13.8, []), (69, ["DTT95", "DTTp95"])):
        table = compliance(campaign({}, kv=kv), "prodist", kv)
        assert [row["index"] for row in table if row["from_memory"]] == marked
        assert any("need checking" in note for note in table.notes) == bool(marked)
