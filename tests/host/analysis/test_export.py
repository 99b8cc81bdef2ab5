import numpy as np
import pytest

from pacfw import record
from pacmeter import read_phasors
from pacmeter.files.campaign_db import Campaign, connect
from tests.record_factory import METER, numbered_record


@pytest.fixture
def campaign(tmp_path):
    """An hour of 3 s records from the top of an hour. GPS comes only near its end."""
    short = {"interval": record.INTERVALS.index("3s"), "windows": 15, "orders": 3}
    records = [
        numbered_record(
            n, seconds=3600 * 55_000 + 3 * n, uptime=3 * n, utc_second=(n > 1000) * 200_000_000, **short
        )
        for n in range(1, 1201)
    ]
    with connect(path := tmp_path / "site.db", create=True) as db:
        Campaign(db, path, METER.hex(), 1).add(records)
    return path


def test_every_record_gets_the_same_columns(cli, campaign, tmp_path):
    assert cli("export", campaign, "--out", tmp_path / "site.csv").status == 0
    table, stored = read_phasors(tmp_path / "site.csv"), read_phasors(campaign)
    np.testing.assert_array_equal(table.time, stored.time)
    np.testing.assert_array_equal(table.subgroup, stored.subgroup)
    assert list(np.isnat(table.utc_second)) == [True] * 1000 + [False] * 200


def test_an_interval_that_is_not_stored_is_aggregated(cli, campaign):
    rows = cli("export", campaign, "--interval", "10min", "--format", "json").rows
    assert len(rows) == 6 * 2 * 3
    expected = np.sqrt(np.mean(read_phasors(campaign).magnitude[:200, 0, 0] ** 2))
    assert (rows[0]["magnitude"], rows[0]["windows"]) == (pytest.approx(expected), 3000)
    assert "no 1s records" in cli("export", campaign, "--interval", "1s").err


def test_a_campaign_is_never_written_over(cli, campaign, tmp_path):
    (table := tmp_path / "t.csv").write_text("channel,order,magnitude\nVa,1,127\n")
    assert "this is a campaign file" in cli("export", table, "--format", "csv", "--out", campaign).err
    assert len(read_phasors(campaign)) == 1200
