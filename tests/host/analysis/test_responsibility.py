from dataclasses import replace

import numpy as np
import pytest

import pacmeter
from tests.norton_site import RECORDS, SWING, VOLTS, NortonSite, capacitors, load, mill_site, p95, supply
from tests.sites import SITES

METERINGS = {
    "one phase": (("a",), ("a",)),
    "four wires": ("abc", "abc"),
    "three wires": (("ab", "bc"), "ac"),
}


def asked(site, phasors=None, standard="prodist", index="DTTi95", **options):
    """The first phase's rows by party, and the notes."""
    options = {"impedances": site.impedances(), "impedance_error_pct": 3} | options
    table = pacmeter.responsibility(phasors or site.phasors(), standard, 13.8, **options)
    rows = [row for row in table if row["index"] == index]
    return {row["party"]: row for row in rows if row["phase"] == rows[0]["phase"]}, " ".join(table.notes)


def ruling(rows):
    return rows["supply"]["cause"], rows["supply"]["mechanism"]


@pytest.mark.parametrize(
    ("name", "party", "figures", "supply_silent", "mechanism"),
    [
        ("furnace", "furnace", (9.36, 126, 68.7, 3.55, 3.35, 0.94), 6.59, "emission"),
        ("bank", "dairy", (7.32, 706, 0.2, 3.50, 7.33, 2.09), 0.18, "amplification"),
    ],
)
def test_the_two_commonest_disputes(cli, name, party, figures, supply_silent, mechanism):
    site = [SITES / f"{name}.csv", "--impedances", SITES / f"{name}-z.csv", "--impedance-error", 3]
    outcome = cli("responsibility", *site, "--standard", "prodist", "--nominal-kv", 13.8, "--format", "json")
    network, customer = (row for row in outcome.rows if row["index"] == "DTTi95")
    columns = ("value_pct", "records_over", "signed_pct", "without_pct", "silent_pct", "amplification")
    assert [round(customer[key], 1 if key == "signed_pct" else 2) for key in columns] == list(figures)
    assert round(network["without_pct"], 2) == supply_silent
    assert (customer["cause"], customer["mechanism"]) == (party, mechanism)
    assert f"Without {party} the bus would comply, at {figures[3]:.2f} %" in outcome.err
    assert ("from 14:00 to 17:00" in outcome.err) == (name == "furnace")


@pytest.mark.parametrize("metering", METERINGS)
def test_a_total_is_replayed_without_each_party(metering):
    site = mill_site()
    rows, notes = asked(site, site.phasors(*METERINGS[metering]))
    total = site.total()
    over = total > 6
    for party in ("mill", "shop"):
        without, silent = site.total(without=[party]), site.total(factors={party: 0})
        alone = dict.fromkeys(site.sources, 0) | {party: 1}
        parts = sum((site.voltage(h, factors=alone) * site.voltage(h).conj()).real for h in site.orders)
        row = rows[party]
        assert row["without_pct"] == pytest.approx(p95(without), rel=1e-5)
        assert row["without_low"] < p95(without) < row["without_high"] < 1.15 * p95(without)
        assert row["signed_pct"] == pytest.approx(
            1e6 * (parts / total)[over].sum() / total[over].sum() / VOLTS**2
        )
        assert row["amplification"] == pytest.approx(
            np.linalg.norm(silent[over]) / np.linalg.norm(without[over])
        )
    assert rows["supply"]["background_pct"] == pytest.approx(
        p95(site.total(without=["mill", "shop"])), rel=1e-5
    )
    assert sum(row["signed_pct"] for row in rows.values()) == pytest.approx(100)
    assert ruling(rows) == ("mill", "emission")
    assert "from 08:00 to 12:00" in notes


def test_the_hours_are_the_sites():
    assert (
        "from 05:00 to 09:00" in asked(mill_site(), read=pacmeter.ReadOptions(timezone="America/Recife"))[1]
    )


def test_a_limit_between_lines_is_replayed_from_the_phases_without_their_zero_sequence():
    site = NortonSite({"supply": {3: 40, 5: 15}, "mill": {3: 5, 5: 60 * SWING}})
    rows, _ = asked(site, site.phasors("abc", "abc"), "en50160", "THD")
    assert len(rows["mill"]["phase"]) == 2
    assert rows["mill"]["without_pct"] == pytest.approx(p95(site.total([5], without=["mill"])), rel=1e-5)


def test_a_background_over_the_limit_is_the_supplys_whatever_a_customer_adds():
    site = NortonSite({"supply": {5: 55 * SWING}, "mill": {5: 70}})
    rows, _ = asked(site, study=pacmeter.Study(short_circuit_mva=190))
    assert ruling(rows) == ("supply", "background")
    assert rows["supply"]["amplification"] == pytest.approx(abs(1 / supply(5)) / (5 * 13.8**2 / 190))


def test_a_customer_that_tips_a_high_background_is_named_with_what_that_takes():
    site = NortonSite({"supply": {5: 0.058 * VOLTS * supply(5)}, "mill": {5: 6 * np.exp(-1.5j)}})
    rows, notes = asked(site)
    assert ruling(rows) == ("mill", "emission")
    assert "The background takes 97 % of the limit" in notes


def test_a_background_that_may_be_on_either_side_names_nobody():
    site = NortonSite({"supply": {5: 0.058 * VOLTS * supply(5)}, "mill": {5: 30 * np.exp(-1.5j)}})
    rows, notes = asked(site, impedance_error_pct=20)
    assert ruling(rows) == ("undetermined", "undetermined")
    assert rows["supply"]["doubt"] == "background near the limit"
    assert "Closer impedances may settle" in notes


def test_neither_of_two_like_customers_is_named():
    rows, _ = asked(NortonSite({"supply": {5: 10}, "north": {5: 30 * SWING}, "south": {5: 30.2 * SWING}}))
    assert (*ruling(rows), rows["north"]["doubt"]) == ("undetermined", "undetermined", "customers alike")


def test_a_bank_is_the_cause_though_a_neighbour_is_the_source():
    sources = {"supply": {5: 12}, "dairy": {5: 0.1}, "pumps": {5: 8 * SWING}}
    rows, _ = asked(NortonSite(sources, {"dairy": lambda h: load(h) + capacitors(2700, h)}))
    assert ruling(rows) == ("dairy", "amplification")
    assert abs(rows["dairy"]["signed_pct"]) < 1


def test_one_customers_cause_needs_only_the_supplys_impedance():
    site = NortonSite({"supply": {5: 15}, "mill": {5: 50 * SWING}})
    rows, _ = asked(site, impedances=site.impedances(["supply"]))
    assert rows["mill"]["without_pct"] == pytest.approx(p95(site.total(without=["mill"])), rel=1e-5)
    assert ruling(rows) == ("mill", "undetermined")
    assert (rows["mill"]["signed_pct"], rows["mill"]["doubt"]) == (None, "no impedances")


@pytest.mark.parametrize("lack", ["impedance", "angle"])
def test_an_order_that_cannot_be_replayed_widens_the_interval_of_its_total(lack):
    site = mill_site()
    whole, phasors = asked(site)[0]["mill"], site.phasors()
    if lack == "angle":
        phasors.angle_deg[..., -1] = np.nan
    row = asked(site, phasors, impedances=site.impedances(orders=[5] if lack == "impedance" else None))[0][
        "mill"
    ]
    assert row["without_low"] < p95(site.total(without=["mill"])) < row["without_high"]
    assert row["without_high"] > p95(site.total([5], without=["mill"])) + 1
    assert row["signed_low"] < whole["signed_low"] - 5 and row["signed_high"] > whole["signed_high"] + 5


def test_a_filter_that_hides_an_order_without_impedances_does_not_clear_the_background():
    site = NortonSite(
        {"supply": {5: 10, 7: 45}, "mill": {5: 32 * SWING}}, {"mill": lambda h: capacitors(1500, h, 7)}
    )
    assert p95(site.total([7])) < 0.5 and p95(site.total(without=["mill"])) > 6
    assert ruling(asked(site, impedances=site.impedances(orders=[5]))[0])[0] == "undetermined"


def test_magnitudes_alone_name_the_background_when_the_customers_current_is_too_small():
    site = NortonSite({"supply": {5: 70 * SWING}, "mill": {5: 1}})
    phasors = site.phasors()
    phasors.angle_deg[..., 1:] = np.nan
    rows, _ = asked(site, phasors)
    assert ruling(rows) == ("supply", "background")
    assert rows["mill"]["without_pct"] is None
    assert rows["mill"]["without_low"] < p95(site.total(without=["mill"])) < rows["mill"]["without_high"]


def test_an_impedance_has_one_error_for_the_whole_week():
    site = NortonSite({"supply": {5: 20}, "mill": {5: 40 * SWING}})
    row = asked(site, impedance_error_pct=10, gain_error_pct=0, angle_error_deg=0)[0]["mill"]
    drop = 100 * abs(site.voltage(5) - site.voltage(5, without=["mill"])).mean() / VOLTS
    along_one_axis = 0.10 * drop * 1.96 / 2.448
    assert row["without_high"] - row["without_low"] == pytest.approx(2 * along_one_axis, rel=0.3)


def test_nobody_is_named_on_a_few_steps():
    site = mill_site()
    rows, notes = asked(site, impedances=site.impedances(uncertainty_pct=3, basis="few steps"))
    assert (*ruling(rows), rows["mill"]["doubt"]) == ("undetermined", "undetermined", "few steps")
    assert "fault level" in notes


def test_flagged_records_are_in_neither_the_breach_nor_the_replay():
    site = mill_site()
    phasors = site.phasors()
    phasors.flagged[50:60] = True
    phasors.magnitude[50:60, :, 1:] *= 5
    row = asked(site, phasors)[0]["mill"]
    assert row["records_over"] == (site.total()[~phasors.flagged] > 6).sum()
    assert row["without_pct"] == pytest.approx(p95(site.total(without=["mill"])), rel=2e-3)


def test_the_margin_goes_by_the_records_that_set_the_percentile_and_not_by_the_mean():
    peak = np.arange(RECORDS) % 10 == 0
    table = asked(NortonSite({"supply": {5: 10}, "mill": {5: 30.0 * peak}}))
    assert table[0] == {}
    assert "No voltage limit is broken" in table[1] and "mill 75 %" in table[1] and "supply 25 %" in table[1]


def test_a_breach_without_currents_is_still_told():
    phasors = mill_site().phasors()
    alone = replace(
        phasors, channels=("Va",), magnitude=phasors.magnitude[:, :1], angle_deg=phasors.angle_deg[:, :1]
    )
    table = pacmeter.responsibility(alone, "prodist", 13.8)
    assert {(row["party"], row["cause"], row["doubt"]) for row in table} == {
        ("supply", "undetermined", "no currents")
    }


def test_a_standard_is_asked_for(cli):
    outcome = cli("responsibility", SITES / "furnace.csv")
    assert outcome.status == 2 and "--standard" in outcome.err


def test_a_few_hours_give_no_verdict_and_no_habit():
    site = mill_site()
    rows, notes = asked(site, site.phasors().select(slice(40, 80)))
    assert (rows["mill"]["verdict"], rows["mill"]["records_over"]) == ("insufficient", 24)
    assert "not enough for the standard's verdict" in notes and "08:00" not in notes


def test_no_rows_for_lack_of_records_do_not_read_as_compliance():
    site = mill_site()
    rows, notes = asked(site, replace(site.phasors(), flagged=np.ones(RECORDS, dtype=bool)))
    assert rows == {} and "nothing is known of its limits" in notes


def test_the_bus_is_not_said_to_comply_without_a_customer_whose_filter_holds_another_order_down():
    site = NortonSite(
        {"supply": {5: 60 * SWING}, "mill": {11: 20 * SWING}},
        {"mill": lambda h: load(h) + capacitors(3000, h, tuned_to=4.9)},
    )
    assert p95(site.total([5])) < 6 < p95(site.total([5], without=["mill"]))  # EN 50160's limit
    site.sources["mill"][11] *= 4 / p95(site.total([11]))  # against 3.5 %
    rows, notes = asked(site, standard="en50160", index="V11")
    assert ruling(rows) == ("mill", "emission")
    assert "this limit would be met" in notes and "the bus would comply" not in notes


def test_a_wrong_impedance_only_raises_the_background_so_its_interval_reaches_far_down():
    """The background is small, and what an error of the supply's impedance leaves of the mill is not."""
    site = NortonSite({"supply": {5: 2 * SWING}, "mill": {5: 90 * SWING[::-1]}})
    rough = pacmeter.Impedances([pacmeter.Impedance("supply", 5, 1.25 / supply(5), None, 60)])
    rows, _ = asked(site, impedances=rough)
    truth = p95(site.total(without=["mill"]))
    assert rows["mill"]["background_low"] <= truth < rows["mill"]["background_pct"] / 5


def test_the_larger_of_two_emitters_is_not_said_to_amplify():
    site = NortonSite({"supply": {5: 5}, "mill": {5: 80 * SWING}, "shop": {5: 55}})
    assert p95(site.total(factors={"mill": 0})) > 6
    assert ruling(asked(site)[0]) == ("mill", "emission")


def test_the_supply_is_not_blamed_for_a_load_whose_current_is_missing_from_the_sum():
    site = mill_site()
    phasors = site.phasors()
    currents = phasors.prevailing(1) + phasors.prevailing(2)
    phasors.magnitude[:, 1], phasors.angle_deg[:, 1] = abs(currents), np.angle(currents, deg=True)
    phasors = replace(phasors, channels=("Va", "Ia:supply", "Ia:shop"))
    rows, _ = asked(site, phasors, impedances=site.impedances(["supply", "shop"]))
    assert (*ruling(rows), rows["supply"]["doubt"]) == ("undetermined", "undetermined", "unmeasured load")
    assert rows["supply"]["background_pct"] is None


def test_nor_for_a_customer_whose_ct_is_dead():
    site = NortonSite({"supply": {5: 5}, "mill": {5: 80 * SWING}})
    phasors = site.phasors()
    phasors.magnitude[:, 1] *= 1e-5
    rows, _ = asked(site, phasors)
    assert (rows["supply"]["cause"], rows["supply"]["doubt"]) == ("undetermined", "no currents")


def test_nor_where_one_ct_of_three_is_dead():
    site = NortonSite({"supply": {5: 5}, "mill": {5: 150 * SWING}})
    phasors = site.phasors("abc", "abc")
    phasors.magnitude[:, phasors.find("Ib:mill")] *= 1e-5
    table = pacmeter.responsibility(phasors, "prodist", 13.8, impedances=site.impedances())
    assert {row["doubt"] for row in table if row["phase"] == "b"} == {"no currents"}
