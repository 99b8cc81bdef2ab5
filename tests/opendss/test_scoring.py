"""The scorer, on answers that are right or wrong on purpose."""

from dataclasses import replace
from math import isnan
from types import SimpleNamespace

import pytest

import pacmeter
from tests.benchmarks import network_study
from tests.opendss import scoring, targets
from tests.opendss.scoring import mark_rows, score
from tests.opendss.weeks import HELD_OUT, SEEN, week

# The mill leads clearly at order 5, and narrowly at 7. Order 11 is too small to be scored.
TRUTH = {5: (20, 70, 10), 7: (44, 47, 9), 11: (100, 0, 0)}
PARTIES = ("supply", "mill", "dairy")
KNOWN = SimpleNamespace(
    parties=PARTIES,
    shares={("a", h, party): share for h in TRUTH for party, share in zip(PARTIES, TRUTH[h], strict=True)},
    distortion_pct={("a", 5): 2.0, ("a", 7): 0.11, ("a", 11): 0.09, ("ab", 5): 2.0},
)


def marked(orders=(5, 7, 11), off=0.0, dominant="mill", **cells):
    rows = [
        {"phase": phase, "order": order, "party": party, "dominant": dominant, "signed_pct": share + off}
        | {"signed_low": share + off - 2, "signed_high": share + off + 2}
        | cells
        for (phase, order, party), share in KNOWN.shares.items()
        if order in orders
    ]
    return mark_rows(KNOWN, rows, ("a",))


def test_the_truth_has_full_marks():
    assert score(marked()) == scoring.Score(6, 100, 0, 0, 100, 4, 100, 100, 0, 0)


@pytest.mark.parametrize(("off", "covered"), [(2.4, 100), (2.6, 0), (-2.4, 100), (-2.6, 0)])
def test_an_error_shows_and_has_half_a_point_of_slack(off, covered):
    got = score(marked(off=off))
    assert (got.median_error, got.worst_error, got.covered_pct) == pytest.approx(
        (abs(off), abs(off), covered)
    )


@pytest.mark.parametrize(
    ("dominant", "wrong", "not_leader"),
    [("supply", 1, 2), ("dairy", 2, 2), ("(unmeasured)", 2, 2), ("undetermined", 0, 0)],
)
def test_naming_another_party(dominant, wrong, not_leader):
    got = score(marked(dominant=dominant))
    assert (got.named_pct, got.wrong, got.not_leader) == (0, wrong, not_leader)


def test_missing_and_empty_rows_are_unanswered():
    half = score(marked(orders=(7,)))
    assert (half.rows, half.answered_pct, half.named_pct) == (6, 50, 0)
    assert isnan(half.named_of_answered_pct)
    empty = score(marked(signed_pct=None, dominant="dairy"))
    assert (empty.answered_pct, empty.wrong) == (0, 2)


def test_a_share_without_an_interval_is_not_covered():
    assert score(marked(signed_low=None)).covered_pct == 0


@pytest.mark.parametrize(
    ("answers", "held"),
    [
        ({}, [True, True, True, True]),
        ({"off": 1.5}, [False, True, True, True]),
        ({"off": 3}, [False, False, False, False]),
        ({"dominant": "undetermined"}, [True, False, False, True]),
        ({"dominant": "supply"}, [True, False, False, False]),
        ({"orders": ()}, [False, False, False, True]),
    ],
)
def test_the_targets(answers, held):
    marks = {("site", mode): marked(**answers) for mode in scoring.MODES}
    assert [target(marks) == [] for target in targets.TARGETS] == held


def test_one_bad_scenario_is_not_hidden_by_good_ones():
    marks = {("good", "nothing"): 100 * marked(), ("bad", "nothing"): marked(off=3)}
    assert targets.never_confidently_wrong(marks) == ["bad, nothing: 0.0 % covered"]
    assert targets.with_a_fault_level(marks) is None


def test_five_seeds_have_both_extremes_of_the_fault_level():
    for name in SEEN:
        weeks = [SimpleNamespace(name=name, seed=seed, fault_level_mva=100) for seed in range(1, 6)]
        stated = sorted(map(scoring.stated_fault_level, weeks))
        assert stated == pytest.approx([85, 92.5, 100, 107.5, 115])


def test_pacmeter_is_caught_when_it_is_given_a_wrong_table():
    simulated = week("balanced", 1)
    assert score(scoring.marks(simulated, "true")).worst_error < 0.5
    doubled = pacmeter.Impedances(replace(row, ohm=2 * row.ohm) for row in simulated.impedances.entries)
    got = score(mark_rows(simulated, pacmeter.attribute(simulated.phasors, doubled), ("a", "b", "c")))
    assert got.answered_pct == 100
    assert got.median_error > 20
    assert got.covered_pct < 50


def test_a_refusal_leaves_every_row_unanswered(monkeypatch):
    def refuse(*arguments, **options):
        raise pacmeter.InputError("no")

    monkeypatch.setattr(pacmeter, "attribute", refuse)
    got = score(scoring.marks(week("balanced", 1), "nothing"))
    assert (got.rows, got.answered_pct) == (3 * 4 * 2, 0)


def test_the_command_prints_a_table(capsys):
    network_study.main(["balanced", "--seeds", "2,", "--modes", "true"])
    printed = capsys.readouterr().out
    assert "| balanced | true | 24 | 100 | 0.0 |" in printed
    assert printed.count("Not run.") == 2


@pytest.mark.parametrize(
    ("words", "names"), [([], SEEN + HELD_OUT), (["--seen"], SEEN), (["--held-out"], HELD_OUT)]
)
def test_the_command_chooses_the_scenarios(monkeypatch, words, names):
    asked = []
    monkeypatch.setattr(network_study, "study", lambda chosen, *_: asked.extend(chosen) or {})
    network_study.main(words)
    assert tuple(asked) == names
