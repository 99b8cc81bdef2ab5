"""A quick part of `python -m tests.benchmarks.verdict_study`, and with `-m slow` the whole of it."""

import pytest

from tests.benchmarks import verdict_study
from tests.opendss import breaches, verdict_scoring
from tests.opendss.changed_networks import DisputedWeek


@pytest.mark.parametrize(
    ("scenario", "mode", "ruling"),
    [
        (breaches.foundry, "true", ("foundry", "emission")),
        (breaches.polluted_feeder, "true", ("supply", "background")),
        (breaches.neighbours_bank, "fault level", ("cold_store", "amplification")),
    ],
)
def test_the_cause_and_the_replays_are_those_of_the_network_solved_again(scenario, mode, ruling):
    week = DisputedWeek(scenario, 1)
    week.remedies = week.remedies[:1]
    figures, rulings = verdict_scoring.marks(week, verdict_scoring.study_of(week, mode, 1))
    assert rulings[0].found == rulings[0].true == ruling
    assert all(each.determined and not each.wrong for each in rulings)
    assert {each.kind for each in figures} == {"without", "remedy"}
    assert [each for each in figures if not each.covers(each.held)] == []
    if mode == "true":
        assert max(each.error_pct(truth) for each in figures for truth in (each.held, each.free)) < 3


def test_a_sharp_resonance_is_replayed_within_3_pct_where_the_table_is_the_whole_truth():
    week = DisputedWeek(breaches.utility_bank, 1, exact=True)
    figures, _ = verdict_scoring.marks(week, verdict_scoring.study_of(week, "exact", 1))
    assert max(each.error_pct(each.held) for each in figures) < 3


@pytest.mark.slow
def test_no_wrong_cause_is_named_and_most_are_determined():
    found = verdict_study.study(verdict_study.NETWORKS, verdict_study.FINAL_SEEDS, ["fault level"])
    rulings = [each for _, own in found.values() for each in own]
    assert [each for each in rulings if each.wrong] == []
    assert sum(each.determined for each in rulings) >= 0.8 * len(rulings)
