from dataclasses import replace
from datetime import UTC

import numpy as np
import pytest

from pacmeter import compliance
from pacmeter.errors import InputError
from pacmeter.model.impedances import Impedance, Impedances
from pacmeter.model.read_options import ReadOptions
from tests.magnitudes import WEEK, burst, campaign
from tests.plants import phasors_of


def judged(phasors, standard, index, kv=13.8, **options):
    row = next(row for row in compliance(phasors, standard, kv, **options) if row["index"] == index)
    return row["verdict"], row["value_pct"] and round(row["value_pct"], 6)


def notes(phasors, standard, kv=13.8, **options):
    return " ".join(compliance(phasors, standard, kv, **options).notes)


def test_flagged_records_are_left_out_and_prodist_needs_1008_others():
    for records, verdict in ((WEEK + 60, "pass"), (WEEK + 59, "insufficient")):
        phasors = campaign({5: burst(1, 30, slice(60), records)}, records, flagged=range(60))
        assert judged(phasors, "prodist", "DTT95") == (verdict, 1)
    assert "60 of 1067" in notes(phasors, "prodist") and "there are 1007" in notes(phasors, "prodist")


@pytest.mark.parametrize(("flagged", "verdict"), [(100, "pass"), (101, "insufficient")])
def test_a_week_needs_nine_tenths_of_its_values(flagged, verdict):
    assert judged(campaign({5: 1}, flagged=range(flagged)), "en50160", "V5") == (verdict, 1)


@pytest.mark.parametrize(("standard", "index"), [("prodist", "DTT95"), ("en50160", "V5")])
@pytest.mark.parametrize("where", [slice(100, 151), slice(1200, 1251), slice(2100, 2151)])
def test_a_bad_week_is_not_diluted_by_a_long_campaign(standard, index, where):
    assert judged(campaign({5: burst(1, 9, where, 2200)}, 2200), standard, index) == ("fail", 9)


def test_days_follow_the_sites_zone():
    # Four values on each side of midnight UTC: eight on one evening in Brazil.
    phasors = campaign({5: burst(1, 6, slice(284, 292), 1200)}, 1200)
    assert judged(phasors, "ons", "V5") == ("pass", 1)
    assert judged(phasors, "ons", "V5", read=ReadOptions(timezone="America/Sao_Paulo")) == ("fail", 6)


def test_seven_days_across_a_change_to_summer_time_are_a_week():
    phasors = campaign({5: 1}, WEEK - 6, start="2026-03-24T23:00")
    assert judged(phasors, "ons", "V5", read=ReadOptions(timezone="Europe/Berlin")) == ("pass", 1)
    assert judged(phasors, "ons", "V5") == ("insufficient", 1)


def test_the_two_ends_of_a_week_that_starts_at_noon_make_one_day():
    phasors = campaign({5: burst(1, 6, [0, 1, 2, 3, -4, -3, -2, -1])}, start="2026-03-02T12:00")
    assert judged(phasors, "ons", "V5") == ("fail", 6)
    assert "together count as one day" in notes(phasors, "ons")


def test_shorter_records_are_aggregated_as_rms():
    phasors = campaign({5: np.tile([1, 7], WEEK * 5)}, WEEK * 10, seconds=60, orders=5)
    assert judged(phasors, "prodist", "DTT95") == ("pass", 5)


@pytest.mark.parametrize(
    "phasors",
    [
        campaign({5: 9}, 4, seconds=3),
        campaign({5: 9}, 1100, seconds=900),
        replace(campaign({5: 9}, 1), time=np.array(["NaT"], dtype="datetime64[us]")),
    ],
)
@pytest.mark.parametrize(("standard", "index"), [("prodist", "DTT95"), ("ons", "V5"), ("ieee519", "V5")])
def test_records_that_make_no_10_min_value_give_the_value_so_far(phasors, standard, index):
    assert judged(phasors, standard, index) == ("insufficient", 9)
    assert "no whole, dated 10 min value" in notes(phasors, standard)


def test_nothing_but_flagged_records_gives_no_value():
    assert judged(campaign({5: 1}, flagged=range(WEEK)), "ons", "V5") == ("insufficient", None)


def test_the_subgroup_is_used_where_there_is_one():
    phasors = replace(campaign({5: 1, 7: 4}), subgroup=campaign({5: 3, 7: np.nan}).magnitude)
    assert judged(phasors, "prodist", "DTT95") == ("pass", 5)


def test_missing_orders_are_told_and_never_pass():
    phasors = campaign({2: np.nan, 4: np.nan, 5: 1}, orders=5)
    assert judged(phasors, "prodist", "DTTp95") == ("insufficient", None)
    assert "orders 2, 4, 6 to 50" in notes(phasors, "prodist")


def test_what_is_not_assessed_is_told():
    told = notes(campaign({5: 1}, amperes={1: 10}), "ieee519")
    assert "3 s values are not assessed" in told and "--demand-current" in told
    assert "only magnitudes" in notes(campaign({5: 1}, amperes={1: 10, 5: 1}), "ons")
    assert "does not fit a nominal 69 kV" in notes(campaign({}), "prodist", 69)
    assert "does not fit" not in notes(campaign({}), "prodist")


def two_sources(supply, customer, kv):
    """Order 5 of a bus with Zs = 2j and Zc = 18j, given the voltage that each side causes, in %."""
    volts = kv * 10 / np.sqrt(3)
    voltage = (supply + customer) * volts
    current = voltage / 18j - customer * volts / 1.8j
    phasors = campaign({5: abs(supply + customer)}, kv=kv, amperes={1: 100, 5: abs(current)}, orders=7)
    phasors.angle_deg[:] = 0
    phasors.angle_deg[:, :, 4] = np.angle([voltage, current], deg=True)
    return phasors


Z = Impedances(
    [Impedance("supply", 5, 2j, uncertainty_pct=2), Impedance("customer", 5, 18j, uncertainty_pct=2)]
)


@pytest.mark.parametrize(("kv", "limit"), [(13.8, 1.5), (68.99, 1.5), (69, 0.6)])
def test_ons_limits_a_customers_contribution(kv, limit):
    for pct, verdict in ((limit, "pass"), (limit + 1e-4, "fail")):
        assert judged(two_sources(1, pct, kv), "ons", "V5:customer", kv, impedances=Z) == (verdict, pct)
    assert "closer to their limit than their uncertainty" in notes(
        two_sources(1, limit, kv), "ons", kv, impedances=Z
    )
    assert "closer" not in notes(two_sources(1, 4 * limit, kv), "ons", kv, impedances=Z)


def test_ons_has_no_limit_on_contributions_below_13_8_kv():
    assert "no limit on a customer's contribution" in notes(
        two_sources(1, 2, 13.2), "ons", 13.2, impedances=Z
    )


def test_a_customer_that_reduces_the_distortion_is_not_charged_for_it():
    phasors = two_sources(3, -0.5, 230)
    assert judged(phasors, "ons", "V5:customer", 230, impedances=Z) == ("pass", -0.5)
    assert judged(phasors, "ons", "DTHT:customer", 230, impedances=Z) == ("pass", 0)


@pytest.mark.parametrize(
    ("supply", "customer", "projection", "total"),
    [(1.5 - 1j, 1j, 0, "pass"), (3, -2, -2, "insufficient"), (1 - 0.6j, 0.5 + 0.6j, 0.5, "pass")],
)
def test_no_pass_where_only_the_projection_passes(supply, customer, projection, total):
    """At 230 kV one order has 0.6 %, and the total 1.5 %."""
    table = compliance(two_sources(supply, customer, 230), "ons", 230, impedances=Z)
    rows = {row["index"]: row for row in table}
    fifth = rows["V5:customer"]
    assert (fifth["value_pct"], fifth["magnitude_pct"]) == pytest.approx(
        (projection, abs(customer)), abs=1e-9
    )
    assert (fifth["verdict"], fifth["remark"]) == ("insufficient", "only the projection passes")
    assert rows["DTHT:customer"]["magnitude_pct"] == pytest.approx(abs(customer))
    assert rows["DTHT:customer"]["verdict"] == total
    assert rows["V5"]["magnitude_pct"] is None
    assert any("their magnitude does not" in note for note in table.notes)


@pytest.mark.parametrize("left", [0, 1e-3])
def test_a_contribution_that_the_supply_cancels_keeps_its_magnitude(left):
    phasors, other = two_sources(left - 1, 1, 230), two_sources(1, 0.1, 230)
    phasors.magnitude[..., 6], phasors.angle_deg[..., 6] = other.magnitude[..., 4], other.angle_deg[..., 4]
    known = Impedances(replace(row, order=order) for row in Z.entries for order in (5, 7))
    table = compliance(phasors, "ons", 230, impedances=known)
    row = next(row for row in table if row["index"] == "V5:customer")
    assert (row["verdict"], row["magnitude_pct"]) == ("insufficient", pytest.approx(1))


def test_the_hours_that_decide_the_percentile_decide_its_interval():
    """The customer is a pure source, so its part is Zs·I. For two hours Zs is high, and rough."""
    phasors = two_sources(0, 0.3, 230)
    phasors.magnitude[:12, 0, 4] *= 4
    edge = phasors.time[11].item().replace(tzinfo=UTC)
    phasors.angle_deg[:, 1, 4] = 90
    phasors.magnitude[:, 1, 4] = phasors.magnitude[-1, 0, 4] / 2
    rows = [
        Impedance("supply", 5, 8j, uncertainty_pct=20, end=edge),
        Impedance("supply", 5, 2j, uncertainty_pct=1, start=edge),
        Impedance("customer", 5, 1e9, uncertainty_pct=1),
    ]
    table = compliance(phasors, "ons", 230, impedances=Impedances(rows))
    reach = 1.2 * 0.2 * 1.96 / 2.448  # along one axis of a round region
    for row in (row for row in table if row["index"] in ("V5:customer", "DTHT:customer")):
        for ends in (("low_pct", "high_pct"), ("magnitude_low_pct", "magnitude_high_pct")):
            assert [row[end] for end in ends] == pytest.approx([1.2 - reach, 1.2 + reach], abs=0.035)


@pytest.mark.parametrize(("pct", "expected"), [(0.3, ("pass", 0.6)), (0.31, ("insufficient", None))])
def test_an_order_without_impedances_passes_only_if_it_is_small(pct, expected):
    phasors = two_sources(1, 0.2, 230)
    phasors.magnitude[:, :, 6] = [pct / 100 * phasors.magnitude[0, 0, 0], 1]
    assert judged(phasors, "ons", "V7:customer", 230, impedances=Z) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nominal_kv": 13800}, "line to line in kV"),
        ({"nominal_kv": float("nan")}, "line to line in kV"),
        ({"demand_current": {"mill": 5}}, "'mill' has no current"),
        ({"demand_current": -5}, "above 0 A"),
        ({"demand_current": 400, "short_circuit_current": 12.5}, "is in A, above the demand"),
    ],
)
def test_a_wrong_description_of_the_site_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        compliance(campaign({}, 2, amperes={1: 1}), "ieee519", **{"nominal_kv": 13.8} | options)


def test_the_command_reads_magnitudes_and_needs_the_fundamental(cli, tmp_path):
    table = tmp_path / "one.csv"
    table.write_text("channel,order,magnitude,angle_deg\nVa,1,127,\nVa,5,12.7,\nIa,1,10,\nIa,5,2,\n")
    flags = ("--standard", "ieee519", "--nominal-kv", 0.22, "--format", "json")
    rows = cli(
        "compliance", table, *flags, "--demand-current", "customer=20", "--short-circuit-current", 900
    ).rows
    found = {row["index"]: (row["value_pct"], row["limit_pct"], row["verdict"]) for row in rows}
    assert found["V5"] == (pytest.approx(1270 / (220 / np.sqrt(3))), 5, "insufficient")
    assert found["I5:customer"] == (pytest.approx(10), 7, "insufficient")
    table.write_text("channel,order,magnitude,angle_deg\nVa,5,12.7,\n")
    refusal = cli("compliance", table, *flags)
    assert refusal.status == 2 and "one.csv" in refusal.err and "order 1" in refusal.err


def test_a_pass_says_so_if_a_day_that_does_not_count_was_over_the_limit():
    days = WEEK + 144
    for level, warned in ((9, True), (1, False)):
        phasors = campaign({5: burst(1, level, slice(320, 400), days)}, days, flagged=range(288, 310))
        assert judged(phasors, "ons", "V5") == ("pass", 1)
        assert ("a limit that passes was exceeded" in notes(phasors, "ons")) == warned


def test_records_of_12_min_are_not_taken_for_10_min_values():
    assert judged(campaign({5: 1}, seconds=720), "prodist", "DTT95") == ("insufficient", 1)


def test_an_outage_that_the_table_does_not_flag_breaks_no_limit(tmp_path):
    times = np.datetime64("2026-03-02T00:10") + np.arange(WEEK + 80) * np.timedelta64(10, "m")
    levels = [(0.5, 0.3)] * 80 + [(8000, 160)] * WEEK
    rows = [f"{t},Va,1,{v1}\n{t},Va,5,{v5}\n" for t, (v1, v5) in zip(times, levels, strict=True)]
    (tmp_path / "x.csv").write_text("time,channel,order,magnitude\n" + "".join(rows), "utf-8")
    assert judged(tmp_path / "x.csv", "prodist", "DTT95") == ("pass", 2)
    assert "80 of 1088 records are flagged as interruptions" in notes(tmp_path / "x.csv", "prodist")


def test_an_empty_fundamental_is_named_as_the_cause():
    phasors = campaign({5: 1})
    phasors.magnitude[:, :, 0] = np.nan
    with pytest.raises(InputError, match="with its order 1"):
        compliance(phasors, "prodist", 13.8)


def test_a_table_in_per_cent_is_not_held_against_the_nominal_voltage():
    phasors = campaign({5: 1})
    for fundamental, warned in ((100, False), (127, True)):
        scaled = replace(phasors, magnitude=phasors.magnitude * fundamental / phasors.magnitude[..., :1])
        assert ("does not fit" in notes(scaled, "prodist")) == warned


def bank_in_resonance():
    """A mill without any source. Its bank resonates at order 11, and its heaters come and go.

    The rows are those of full load, with the narrow region that a fit gives.
    """
    volts, load = 13800 / np.sqrt(3), np.where(np.arange(WEEK) % 144 < 72, 0.02, 0.008)[:, None]
    siemens = load + np.array([0, 0.065j])
    voltage = volts * np.array([1, 0.006]) / (1 + np.array([1.3j, 14j]) * siemens)
    voltage *= np.exp(-1j * np.angle(voltage[:, :1]) * [1, 11])
    rows = [
        Impedance("supply", 11, 14j, None, 2, basis="records"),
        Impedance("mill", 11, 1 / (0.02 + 0.065j), None, 2, basis="records"),
    ]
    phasors = phasors_of({"Va": voltage, "Ia:mill": siemens * voltage}, [1, 11])
    table = compliance(phasors, "ons", 13.8, impedances=Impedances(rows, estimated=["supply", "mill"]))
    return next(row for row in table if row["index"] == "V11:mill")


def test_a_load_that_moves_an_estimated_admittance_is_not_failed_as_a_source():
    row = bank_in_resonance()
    assert row["value_pct"] > 1.5 > row["low_pct"]
    assert (row["verdict"], row["remark"]) == ("insufficient", "impedance in doubt")


@pytest.mark.parametrize(("basis", "verdict"), [("records", "fail"), ("few steps", "insufficient")])
def test_no_fail_rests_on_a_few_steps_of_the_customers_own_impedance(basis, verdict):
    rows = [replace(Z.entries[0], basis="records"), replace(Z.entries[1], basis=basis)]
    known = Impedances(rows, estimated=["supply", "customer"])
    assert judged(two_sources(1, 3, 13.8), "ons", "V5:customer", impedances=known) == (verdict, 3)


@pytest.mark.parametrize(("pct", "remark"), [(2, "only the projection passes"), (150, "impedance in doubt")])
def test_a_magnitude_is_said_to_be_over_its_limit_only_if_the_impedances_bear_that_out(pct, remark):
    """The mill adds 2 % in quadrature to the bus voltage's 1 %."""
    volts = 13800 / np.sqrt(3)
    voltage, current = np.tile([[volts, 0.01 * volts]], (WEEK, 1)), np.tile([[50, -0.002 * volts]], (WEEK, 1))
    rows = [
        Impedance(p, 5, z, None, u, basis="records") for p, z, u in (("supply", 10j, pct), ("mill", 1e5, 2))
    ]
    known = Impedances(rows, estimated=["supply", "mill"])
    table = compliance(
        phasors_of({"Va": voltage + 0j, "Ia:mill": current + 0j}, [1, 5]), "ons", 13.8, impedances=known
    )
    assert [(r["verdict"], r["remark"]) for r in table if r["index"] == "V5:mill"] == [
        ("insufficient", remark)
    ]
