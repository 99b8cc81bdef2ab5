import numpy as np
import pytest

from pacmeter import attribute
from pacmeter.simulation.wind import wind_week


def test_a_seed_fixes_the_week():
    first, again, other = (wind_week(seed).phasors for seed in (1, 1, 2))
    assert first.magnitude.shape == (1008, 9, 50)
    assert np.array_equal(first.magnitude, again.magnitude)
    assert not np.allclose(first.magnitude, other.magnitude)


def test_the_records_and_the_true_impedances_give_the_true_shares():
    week = wind_week()
    rows = [row for row in attribute(week.phasors, week.impedances) if row["order"] in (3, 5, 7, 11, 13)]
    assert len(rows) == 45
    for row in rows:
        true = week.signed_pct(row["phase"], row["order"])[row["party"]]
        assert row["signed_pct"] == pytest.approx(true, abs=0.1)
        # Five are flagged; and where the sources all but cancel, an angle does not count.
        ours = [name[1] == row["phase"] for name in week.phasors.channels]
        wandering = (week.phasors.prevalence[:, ours, row["order"] - 1] <= 0.8).any(axis=1)
        assert row["left_out"] == 5 + (wandering & ~week.phasors.flagged).sum()
