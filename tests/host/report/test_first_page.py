"""The first page says who broke the limit. The figures of furnace.csv and bank.csv come with those files."""

import re
from dataclasses import replace

import numpy as np
import pytest

from pacmeter import Impedance, Impedances, Study
from tests.host.report.pages import LOW_VOLTAGE, bus, impedances, page_of, site_page, week_on_the_bus
from tests.magnitudes import burst, campaign


def answer_of(phasors, folder, pct=1, **options):
    options = LOW_VOLTAGE | {"impedances": impedances(pct)} | options
    return page_of(phasors, folder, **options).text["answer"].partition("Spectrum and limits Who")[0]


def test_it_names_the_furnace(tmp_path):
    page = site_page("furnace", tmp_path)
    answer = page.text["answer"]
    assert answer.startswith("Limits are broken: the cause is the furnace ")
    assert "by its own emission. Without the furnace the bus would comply, at 3.55 %" in answer
    assert "126 of the 1008" in answer and "All of those lie between 14:00 and 17:00" in answer
    assert "the furnace is the source of 69 %" in answer and "takes 59 % of the limit" in answer
    assert "dominant" not in answer and "75 %" not in answer  # the supply's mean share
    assert "They do not say who broke a limit" in page.text["shares"]
    supply, furnace = ([cell.split(" ")[0] for cell in row[2:]] for row in page.rows["responsibility"][4:6])
    assert (supply[3], furnace) == ("6.59", ["furnace", "68.7", "3.55", "3.35", "0.94"])


def test_it_names_the_dairy(tmp_path):
    answer = site_page("bank", tmp_path).text["answer"]
    assert answer.startswith("Limits are broken: the cause is the dairy ")
    assert "by amplification: its impedance multiplies the others' distortion by 2.09" in answer
    assert "Without the dairy the bus would comply, at 3.50 %" in answer and "706 of the 1008" in answer
    assert "not who amplifies them" in answer and "Shares while over" not in answer


@pytest.mark.parametrize(
    ("site", "party", "words"),
    [("furnace", "furnace", "por emissão própria"), ("bank", "dairy", "por amplificação")],
)
def test_it_names_them_in_portuguese(tmp_path, site, party, words):
    answer = site_page(site, tmp_path, language="pt-BR").text["answer"]
    assert answer.startswith(f"Há limites não atendidos: a causa é o consumidor {party} ")
    assert words in answer and f"Sem o consumidor {party}, a barra atenderia, com 3,5" in answer


def test_a_background_over_the_limit_is_the_supplys(tmp_path):
    answer = answer_of(week_on_the_bus(8.1, 0.5), tmp_path)
    assert "the cause is the supply" in answer and "would comply" not in answer
    assert "the value would be 9.00 %" in answer and "takes 120 % of the limit" in answer


def test_a_customer_that_only_tips_it_over_stands_beside_the_background(tmp_path):
    answer = answer_of(week_on_the_bus(6.3, 1.5), tmp_path)
    assert "the cause is the customer" in answer and "takes 93 % of the limit" in answer


def test_a_breach_on_some_days_names_them(tmp_path):
    weekend_nights = [day * 144 + each for day in (5, 6) for each in (*range(18), *range(132, 144))]
    answer = answer_of(week_on_the_bus(1.8, burst(0, 7, weekend_nights)), tmp_path)
    assert "60 of the 1008" in answer and "All of those lie between 22:00 and 03:00" in answer
    assert "only on Saturday and Sunday" in answer


def test_where_the_limits_hold_it_gives_the_margin_and_who_uses_it(tmp_path):
    answer = answer_of(week_on_the_bus(1.8, burst(0, 4.2, slice(100))), tmp_path)
    assert "6.00 % against 7.5 % (phase A), which leaves a margin of 20 % of the limit" in answer
    assert "the customer is the source of 70 %" in answer and "takes 27 % of the limit" in answer
    assert "cause" not in answer.lower() and "dominant" not in answer  # in the mean, the supply is


def test_an_undetermined_cause_says_why_and_what_would_settle_it(tmp_path):
    answer = answer_of(week_on_the_bus(6.7, 2), tmp_path, pct=30)
    assert answer.startswith("Limits are broken Limits")
    assert "is undetermined: the background alone may or may not break the limit" in answer
    assert "A measurement with the customer off settles it" in answer


@pytest.mark.parametrize(
    ("amperes", "words"), [(None, "measure each customer's current"), ({1: 9, 5: 1}, "record the angles")]
)
def test_magnitudes_alone_name_nobody(tmp_path, amperes, words):
    page = page_of(campaign({5: 7}, amperes=amperes), tmp_path, standard="prodist", nominal_kv=13.8)
    assert "is undetermined" in page.text["answer"] and words in page.text["answer"]


def test_the_bus_is_not_said_to_comply_while_another_breach_would_stay(tmp_path):
    """Order 5 is the customer's, and order 3 is all background: 7.2 · 20/18 = 8 % against 6.5 %."""
    fifth, third = week_on_the_bus(0.9, 11), week_on_the_bus(7.2, 0)
    both = {
        name: np.insert(getattr(fifth, name), 1, getattr(third, name)[..., 1], axis=2)
        for name in ("magnitude", "angle_deg")
    }
    known = Impedances(
        Impedance(p, h, z, None, 1) for h in (3, 5) for p, z in (("supply", 2j), ("customer", 18j))
    )
    answer = answer_of(replace(fifth, orders=np.array([1, 3, 5]), **both), tmp_path, impedances=known)
    assert answer.startswith("Limits are broken: for DTTi95, the cause is the customer")
    assert (
        "the bus would comply" not in answer and "DTTi95 would meet its limit on phase A, at 1.00 %" in answer
    )
    assert "excess in DTT395 (phase A) is the supply" in answer


def test_another_cause_comes_before_more_of_the_same(tmp_path):
    """The background breaks orders 5, 7, 11 and the total by far, and the customer order 13 narrowly."""
    causes = {5: (9, 0), 7: (8, 0), 11: (7, 0), 13: (0.9, 2.5)}
    weeks = [week_on_the_bus(*each) for each in causes.values()]
    arrays = {
        name: np.dstack([getattr(weeks[0], name)[..., 0], *(getattr(each, name)[..., 1] for each in weeks)])
        for name in ("magnitude", "angle_deg")
    }
    ohms = {"supply": 2j, "customer": 18j}
    known = Impedances(Impedance(party, h, z, None, 1) for h in causes for party, z in ohms.items())
    week = replace(weeks[0], orders=np.array([1, *causes]), **arrays)
    answer = answer_of(week, tmp_path, impedances=known, standard="en50160")
    assert "excess in order 13 (phase A) is the customer" in answer and "Further findings: 2" in answer


def test_the_headline_names_nobody_while_the_wiring_is_in_doubt(tmp_path):
    assert (
        site_page("furnace", tmp_path, study=Study(reverse="furnace"))
        .text["answer"]
        .startswith("Limits are broken Check first")
    )


def test_a_cause_from_too_few_records_is_provisional(tmp_path):
    answer = answer_of(week_on_the_bus(1.8, 7).select(slice(300)), tmp_path)
    assert answer.startswith("No full verdict on the limits Limits") and "This is provisional" in answer


def test_a_mean_share_is_called_one(tmp_path):
    page = page_of(bus(1, 3, records=9), tmp_path, impedances=impedances(1))
    assert re.search("P95.*not of that peak.*Of that mean, the customer causes 75", page.text["answer"])


def test_the_supplys_impedance_alone_names_the_customer_and_says_how_surely(tmp_path):
    answer = answer_of(week_on_the_bus(1.8, 8), tmp_path, impedances=Impedances([Impedance("supply", 5, 2j)]))
    assert "whether by emission or by amplification is undetermined" in answer and "at 2.00 %" in answer
    assert "95 % intervals" in answer and "20 % is assumed" in answer


def test_chosen_hours_are_not_given_as_the_hours_of_the_breach(tmp_path):
    on_two_days = burst(0, 8, slice(288))
    answer = answer_of(week_on_the_bus(1.8, on_two_days), tmp_path, study=Study(hours="08:00-10:00"))
    assert "24 of the 84" in answer and "lie between" not in answer


def test_days_that_were_not_measured_are_not_said_to_be_free_of_the_breach(tmp_path):
    week = week_on_the_bus(
        1.8, burst(0, 7, [day * 144 + each for day in range(7) for each in range(90, 110)])
    )
    answer = answer_of(replace(week, flagged=np.arange(1008) >= 5 * 144), tmp_path)
    assert "nine in ten of those lie between 15:00 and 18:00" in answer and "only on" not in answer


def test_the_supply_is_said_to_include_whoever_was_not_measured(tmp_path):
    assert "not measured counts as part of the supply" in answer_of(week_on_the_bus(8.1, 0.5), tmp_path)


def test_a_background_on_either_side_of_the_limit_gets_a_range_and_no_figure(tmp_path):
    answer = answer_of(week_on_the_bus(6.7, 2), tmp_path, pct=30)
    assert "so the background alone may or may not" in answer and "So the background takes" not in answer


def test_a_level_on_the_rated_voltage_is_called_that(tmp_path):
    """One record has no margin to tell, so the page opens with its largest order."""
    record = week_on_the_bus(1.8, 1).select(slice(0, 1))
    answer = answer_of(replace(record, magnitude=1.05 * record.magnitude), tmp_path, standard="ieee519")
    assert "of the rated voltage on phase A" in answer and "of the fundamental on" not in answer
