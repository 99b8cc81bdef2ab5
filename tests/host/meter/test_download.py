"""Downloads from the real firmware, over a socket, through faults of the line and of this computer."""

import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

from pacfw import protocol, record
from pacmeter.api.download import download
from pacmeter.errors import InputError, MeterError
from pacmeter.files.campaign import CampaignReader
from pacmeter.meter.link import Link
from tests.meter_rig import prefill, served


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "meter"


@pytest.fixture
def campaign(tmp_path):
    return tmp_path / "site.db"


def kept(campaign):
    with closing(sqlite3.connect(campaign)) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return [data for (data,) in db.execute("SELECT data FROM records ORDER BY id")]


def test_download_then_only_what_is_new(cli, folder, campaign):
    records = prefill(folder, 150)
    with served(folder) as meter:
        assert cli("download", meter.port, campaign, "--format", "json").rows[0]["downloaded"] == 150
    records += prefill(folder, 5)
    seen = []
    with served(folder) as meter:
        row = download(meter.port, campaign, progress=lambda task, *counts: seen.append(counts)).rows[0]
    assert (row["downloaded"], row["records"], seen[-1]) == (5, 155, (5, 5))
    assert kept(campaign) == records


def spoiler(seed, rate):
    """Flips, drops and repeats bytes, and adds stray text."""
    chance = random.Random(seed)

    def spoil(data):
        data = bytearray(data)
        place = 0
        while (place := place + int(chance.expovariate(rate))) < len(data):
            flipped = bytes([data[place] ^ 1 << chance.randrange(8)])
            stray = b"\x03Traceback (most recent call last):\r\n>>> #"
            repeated = data[max(0, place - chance.choice([0, 30, 2000])) : place + 1]
            new = chance.choice([flipped, b"", stray, data[place : place + 1] + repeated])
            data[place : place + chance.choice([1, 1, 1, 300])] = new
            place += len(new)
        return bytes(data)

    return spoil


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 10))])
def test_a_bad_line_gives_the_same_campaign(folder, campaign, seed):
    records = prefill(folder, 30)
    with served(folder) as meter:
        meter.outward, meter.inward = spoiler(seed, 1 / 3000), spoiler(seed + 100, 1 / 1000)
        download(meter.port, campaign)
        with Link(meter.port) as link:
            link.put_calibration(calibration := bytes(range(200)) * 8)
            assert link.calibration() == calibration
    assert kept(campaign) == records


def after(size, action):
    """Passes the meter's bytes on, and acts once when this many have gone."""
    passed = 0

    def count(data):
        nonlocal passed
        if passed < size <= passed + len(data):
            action()
        passed += len(data)
        return bytes(data)

    return count


@pytest.mark.parametrize("fault", ["stall", "unplug"])
def test_a_download_rides_through(folder, campaign, fault):
    records = prefill(folder, 60)
    with served(folder) as meter:
        meter.outward = after(50_000, meter.unplug if fault == "unplug" else lambda: time.sleep(1))
        download(meter.port, campaign)
    assert kept(campaign) == records


def test_a_meter_that_stays_unplugged_is_resumed_later(cli, folder, campaign, monkeypatch):
    monkeypatch.setenv("PACMETER_TIMEOUT", "3")
    records = prefill(folder, 200)
    with served(folder) as meter:
        meter.outward = after(50_000, lambda: setattr(meter, "stopping", True))
        outcome = cli("download", meter.port, campaign)
    assert outcome.status == 1
    assert "connection to the meter was lost" in outcome.err
    assert 0 < (count := len(kept(campaign))) < 200
    with served(folder) as meter:
        assert download(meter.port, campaign).rows[0]["downloaded"] == 200 - count
    assert kept(campaign) == records


def test_another_meter_plugged_in_during_a_download_is_noticed(folder, campaign):
    records = prefill(folder, 60)
    with served(folder) as meter, pytest.raises(MeterError, match="another meter"):
        meter.outward = after(50_000, lambda: (meter.unplug(), setattr(meter, "identity", b"12345678")))
        download(meter.port, campaign)
    assert kept(campaign) == records[: len(kept(campaign))]


def test_a_killed_host_leaves_a_campaign_that_opens_and_completes(folder, campaign):
    records = prefill(folder, 1500)
    with served(folder) as meter:
        for size in (1_200_000, 1_100_000):
            with subprocess.Popen(
                [sys.executable, "-m", "pacmeter", "download", meter.port, campaign]
            ) as host:
                meter.outward = after(size, host.kill)
            assert 0 < sum(map(len, CampaignReader(campaign).chunks())) < 1500
        meter.outward = bytes
        download(meter.port, campaign)
    assert kept(campaign) == records


_DIE_IN_A_TRANSACTION = """
import os, sys
from pacmeter.files.campaign_db import Campaign, connect
from tests.record_factory import numbered_record
def records():
    yield from map(numbered_record, range(11, 300))
    os._exit(9)
with connect(sys.argv[1]) as db:
    db.execute("PRAGMA cache_size = 10")
    Campaign(db, "", *db.execute("SELECT identity, log FROM meter").fetchone()).add(records(), 300)
"""


def test_a_host_that_dies_with_a_write_half_done(folder, campaign, pytestconfig):
    records = prefill(folder, 10)
    with served(folder) as meter:
        download(meter.port, campaign)
    size = campaign.stat().st_size
    subprocess.run([sys.executable, "-c", _DIE_IN_A_TRANSACTION, campaign], cwd=pytestconfig.rootpath)
    assert campaign.stat().st_size > size
    assert sum(map(len, CampaignReader(campaign).chunks())) == 10
    records += prefill(folder, 10)
    with served(folder) as meter:
        download(meter.port, campaign)
    assert kept(campaign) == records


def test_a_full_disk(cli, folder, campaign, monkeypatch):
    records = prefill(folder, 800)
    connect = sqlite3.connect

    def small_disk(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute("PRAGMA max_page_count = 330")
        return db

    with served(folder) as meter:
        with monkeypatch.context() as patch:
            patch.setattr(sqlite3, "connect", small_disk)
            outcome = cli("download", meter.port, campaign)
        assert outcome.status == 1
        assert f"{campaign}: database or disk is full" in outcome.err
        assert 0 < sum(map(len, CampaignReader(campaign).chunks())) < 800
        download(meter.port, campaign)
    assert kept(campaign) == records


def test_another_meter_or_a_wiped_one_is_refused(folder, campaign):
    records = prefill(folder, 3)
    with served(folder) as meter:
        download(meter.port, campaign)
    with (
        served(folder, identity=b"12345678") as meter,
        pytest.raises(InputError, match="records of meter e660"),
    ):
        download(meter.port, campaign)
    shutil.rmtree(folder, ignore_errors=True)
    prefill(folder, 9)
    with served(folder) as meter, pytest.raises(InputError, match="wiped"):
        download(meter.port, campaign)
    assert kept(campaign) == records


def test_what_is_lost_or_changed_is_told(folder, campaign):
    records = prefill(folder, 3)
    with served(folder) as meter:
        download(meter.port, campaign)
    records += prefill(folder, 7, settings=2)
    (file,) = folder.glob("*.log")
    file.write_bytes(file.read_bytes().replace(records[7][200:220], bytes(20)))
    with served(folder) as meter:
        with Link(meter.port) as link:
            link.erase(6)
        notes = " ".join(download(meter.port, campaign).notes)
    assert "2 records were erased or overwritten" in notes
    assert "1 records were damaged" in notes
    assert "2 different settings" in notes
    assert kept(campaign) == [records[number - 1] for number in (1, 2, 3, 6, 7, 9, 10)]


def test_records_from_before_the_clock_was_set_are_dated(folder, campaign):
    unknown = {"time_source": record.TIME_UNKNOWN}
    prefill(folder, 1, boot=1, seconds=600, **unknown)
    prefill(folder, 1, boot=3, seconds=100, **unknown)  # each opening of the log is a boot
    with served(folder) as meter:
        meter.ticks = 400 * 10**6
        now = time.time()
        assert "did not know the time" in download(meter.port, campaign).notes[0]
        with Link(meter.port) as link:
            assert link.status().time == pytest.approx(now, abs=3)
    (phasors,) = CampaignReader(campaign).chunks()
    assert phasors.time[0].astype(float) / 1e6 == pytest.approx(now - 300, abs=3)
    assert np.isnat(phasors.time[1])


def test_follow_receives_every_short_record_through_an_unplugging(folder, campaign):
    stored = prefill(folder, 2)

    def progress(task, done, total):
        if task.startswith("following") and done == 8:
            raise KeyboardInterrupt

    with served(folder) as meter:
        meter.set_time(time.time() // 600 * 600)
        meter.windows_left = 1000
        meter.outward = after(15_000, meter.unplug)
        table = download(meter.port, campaign, follow=True, progress=progress)
    heads = [record.header(data) for data in kept(campaign)[2:]]
    steps = np.diff([round(5 * (head.seconds + head.micros / 1e6)) for head in heads])
    missed = [int(note.split()[0]) for note in table.notes if "not listening" in note]
    assert kept(campaign)[:2] == stored
    assert len(heads) == table.rows[0]["streamed"] == 6
    assert min(steps) == 1
    assert sum(steps - 1) == sum(missed)


def test_erase_warns_of_records_that_are_not_downloaded(cli, folder, campaign):
    prefill(folder, 3)
    with served(folder) as meter:
        download(meter.port, campaign)
    prefill(folder, 2)
    with served(folder) as meter:
        refused = cli("erase", meter.port, campaign)
        assert refused.status == 2
        assert "2 of the meter's 5 records are not yet downloaded" in refused.err
        assert cli("erase", meter.port).status == 2
        assert download(meter.port, campaign).rows[0]["downloaded"] == 2
        assert cli("erase", meter.port, campaign, "--format", "json").rows[0]["erased"] == 5
    prefill(folder, 1)
    with served(folder) as meter:
        forced = cli("erase", meter.port, "--force", "--format", "json")
    assert forced.rows[0]["erased"] == 1
    assert "may not have been downloaded" in forced.err
    assert sum(file.stat().st_size for file in folder.glob("*.log")) <= 1


@pytest.mark.parametrize(
    ("port", "status", "words"),
    [
        ("no-such-port", 1, "cannot be opened"),
        ("nonsense://x", 2, "not a port"),
        ("loop://", 1, "only echoes"),
    ],
)
def test_ports_without_a_meter(cli, campaign, monkeypatch, port, status, words):
    monkeypatch.setenv("PACMETER_TIMEOUT", "0.5")
    outcome = cli("download", port, campaign)
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err
    assert not campaign.exists()


def test_a_file_that_is_not_a_campaign_is_left_alone(cli, folder, campaign):
    campaign.write_text("time,channel\n" * 20)
    with served(folder) as meter:
        assert "not a campaign file" in cli("download", meter.port, campaign).err
    assert campaign.read_text() == "time,channel\n" * 20


def test_the_repl_request_stops_the_source_and_ends_the_loop(folder):
    with served(folder) as meter, Link(meter.port) as link:
        link.enter_repl()
        meter.thread.join(10)
        assert not meter.thread.is_alive()
        assert not meter.source.running


def test_a_newer_protocol_gets_a_clear_message(cli, folder):
    def as_version_2(data):
        frames = list(protocol.Parser().feed(bytes(data)))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(protocol, "VERSION", 2)
            return b"".join(protocol.encode(*frame[1:]) for frame in frames)

    with served(folder) as meter:
        meter.outward = as_version_2
        assert "protocol version 2, and this pacmeter version 1: upgrade" in cli("status", meter.port).err
