"""What the scores must reach. Each target takes marks by (scenario, mode), and lists its shortfalls.

It gives None if its modes were not run. The comparisons are written so that NaN, from no answers, fails.
"""

from tests.opendss.scoring import score


def pooled(marks, mode):
    return [mark for (_, its_mode), each in marks.items() if its_mode == mode for mark in each]


def with_true_impedances(marks):
    """With true impedances, by phase: all answered, none more than 15 points off, a median error under 1."""
    if not (got := score(pooled(marks, "true"))).rows:
        return None
    return _unmet(
        (got.answered_pct == 100, f"{got.answered_pct:.1f} % answered"),  # or refusing would pass
        (got.worst_error <= 15, f"worst error {got.worst_error:.1f}"),
        (got.median_error < 1, f"median error {got.median_error:.2f}"),
    )


def with_a_fault_level(marks):
    """With a fault level: 95 % answered, a median error of 2 or less, and 80 % of clear leaders named."""
    if not (got := score(pooled(marks, "fault level"))).rows:
        return None
    return _unmet(
        (got.answered_pct >= 95, f"{got.answered_pct:.1f} % answered"),
        (got.median_error <= 2, f"median error {got.median_error:.2f}"),
        (got.named_pct >= 80, f"{got.named_pct:.1f} % named"),
    )


def with_nothing(marks):
    """With nothing: 60 % answered, a median error of 2 or less, and 70 % of their clear leaders named."""
    if not (got := score(pooled(marks, "nothing"))).rows:
        return None
    return _unmet(
        (got.answered_pct >= 60, f"{got.answered_pct:.1f} % answered"),
        (got.median_error <= 2, f"median error {got.median_error:.2f}"),
        (got.named_of_answered_pct >= 70, f"{got.named_of_answered_pct:.1f} % named"),
    )


def never_confidently_wrong(marks):
    """In every scenario and mode: 90 % of the answered rows covered, and no wrong party named."""
    shortfalls = []
    for (name, mode), each in marks.items():
        got = score(each)
        refused = not any(mark.answered for mark in each)
        shortfalls += _unmet(
            (refused or got.covered_pct >= 90, f"{name}, {mode}: {got.covered_pct:.1f} % covered"),
            (got.wrong == 0, f"{name}, {mode}: {got.wrong} wrong"),
        )
    return shortfalls


def _unmet(*conditions):
    return [shortfall for holds, shortfall in conditions if not holds]


TARGETS = (with_true_impedances, with_a_fault_level, with_nothing, never_confidently_wrong)
