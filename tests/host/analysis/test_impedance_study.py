"""The targets for estimated impedances, over seeded weeks. The full run is that of docs/validation.md."""

import pytest

from tests.benchmarks.impedance_study import (
    HARD,
    STEP_LIKE,
    follows_load,
    score,
    shared_jittery_steps,
    shared_variation,
)

SIZES = [12, pytest.param(200, marks=pytest.mark.slow)]


@pytest.mark.parametrize("weeks", SIZES)
def test_step_like_loads_give_the_supply_where_regression_does_not(weeks):
    scores = [score(case, weeks) for case in STEP_LIKE.values()]
    total = weeks * len(scores)
    assert sum(supply.within_5_pct for supply, _, _ in scores) >= 0.95 * total
    for party in (0, 1):
        assert sum(each[party].in_region for each in scores) >= 0.9 * sum(
            each[party].estimated for each in scores
        )
    assert sum((plain <= 0.05).sum() for _, _, plain in scores) < 0.5 * total


@pytest.mark.parametrize("weeks", SIZES)
@pytest.mark.parametrize("name", HARD)
def test_hard_cases_are_right_or_undetermined(name, weeks):
    for party in score(HARD[name], weeks)[:2]:
        assert party.estimated - party.in_region <= 1 + 0.1 * weeks
        assert party.far_outside <= 1 + 0.02 * weeks


@pytest.mark.parametrize("weeks", [200, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", [shared_jittery_steps, shared_variation])
def test_a_shared_cause_among_hidden_steps_seldom_misleads(case, weeks):
    for party in score(case, weeks)[:2]:
        assert party.estimated - party.in_region <= 0.02 * weeks


@pytest.mark.parametrize("seed", [4, 10, 47])
def test_a_customer_that_follows_its_load_is_not_given_for_one_state(seed):
    """In these weeks, the supply's plain steps all fit one state of the load."""
    supply, customer, _ = score(follows_load, 1, seed)
    assert supply.in_region == 1
    assert customer.estimated == customer.in_region


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("Correlated steps", 27),
        ("Correlated steps", 70),
        *(("Plant: correlated steps", s) for s in (6, 16, 28)),
    ],
)
def test_shared_steps_that_come_in_runs_are_no_state_of_the_network(name, seed):
    for party in score(HARD[name], 1, seed)[:2]:
        assert party.estimated == party.in_region
