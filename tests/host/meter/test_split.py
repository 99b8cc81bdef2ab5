"""A `split` that fails or is killed can be run again."""

import sqlite3
import subprocess
import sys

import pytest

import pacmeter
from pacmeter.files.campaign_db import Campaign, connect
from tests.record_factory import METER, numbered_record


@pytest.fixture
def campaign(tmp_path):
    with connect(path := tmp_path / "site.db", create=True) as db:
        records = (numbered_record(number, settings=1 + (number > 2)) for number in range(1, 101))
        (campaign := Campaign(db, path, METER.hex(), 1)).add(records)
        campaign.note_start(1, 10**15)
    return path


def assert_it_splits(campaign):
    assert [len(pacmeter.read_phasors(row["file"])) for row in pacmeter.split_campaign(campaign)] == [2, 98]
    assert sorted(path.name for path in campaign.parent.iterdir()) == ["site-1.db", "site-2.db", "site.db"]


def test_a_full_disk_leaves_no_part(campaign, monkeypatch):
    real = sqlite3.connect

    def small_disk(*arguments, **options):
        db = real(*arguments, **options)
        db.execute("PRAGMA max_page_count = 20")
        return db

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(sqlite3, "connect", small_disk)
        pacmeter.split_campaign(campaign)
    assert list(campaign.parent.iterdir()) == [campaign]
    assert_it_splits(campaign)


_DIE_IN_THE_SECOND_PART = """
import os, sqlite3, sys, pacmeter
real, parts = sqlite3.connect, iter([1, 2])
def connect(path, **options):
    db = real(path, **options)
    db.set_trace_callback(lambda text: "INTO boots" in text and next(parts) == 2 and os._exit(9))
    return db
sqlite3.connect = connect
pacmeter.split_campaign(sys.argv[1])
"""


def test_a_killed_run_leaves_no_part(campaign):
    assert subprocess.run([sys.executable, "-c", _DIE_IN_THE_SECOND_PART, campaign]).returncode == 9
    assert not any(campaign.with_name(name).exists() for name in ("site-1.db", "site-2.db"))
    assert_it_splits(campaign)


def test_a_run_killed_between_its_renames_is_completed(campaign):
    pacmeter.split_campaign(campaign)
    campaign.with_name("site-1.db").unlink()
    assert_it_splits(campaign)


def test_another_file_of_a_parts_name_is_kept(campaign):
    (other := campaign.with_name("site-2.db")).write_text("mine")
    with pytest.raises(pacmeter.InputError, match="exists already"):
        pacmeter.split_campaign(campaign)
    assert (other.read_text(), set(campaign.parent.iterdir())) == ("mine", {campaign, other})
