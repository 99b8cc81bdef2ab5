"""`erase` refuses while the meter has the only good copy of a record, and `download` fetches it again."""

import random
import sqlite3
import time
from collections import Counter
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

import pacmeter
from pacfw import record
from pacmeter import InputError, MeterError
from pacmeter.meter.link import Link
from tests.meter_rig import prefill, served
from tests.record_factory import numbered_record

COUNT = 8


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "meter"


@pytest.fixture
def records(folder):
    return prefill(folder, COUNT, orders=5)


@pytest.fixture
def meter(folder, records):
    with served(folder) as meter:
        yield meter


@pytest.fixture
def campaign(tmp_path, meter):
    pacmeter.download(meter.port, path := tmp_path / "site.db")
    return path


def sql(path, statement, *values):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement, values).fetchall()


def rows(path):
    query = "SELECT number, settings, interval, boot, time_us, uptime_us, flags, windows, data FROM records"
    return sql(path, query + " ORDER BY number")


def true_rows(records):
    """As `numbered_record` makes them."""
    return [
        (n, 1, "10min", 1, (record.EPOCH + 200_000_400 + 600 * n) * 10**6, 600 * n * 10**6, 0, 3000, data)
        for n, data in enumerate(records, 1)
    ]


def flipped(data, bit):
    data = bytearray(data)
    data[bit // 8] ^= 1 << bit % 8
    return bytes(data)


def spoil(path, data):
    """Flip one bit of a record, wherever the file holds it."""
    content = path.read_bytes()
    path.write_bytes(flipped(content, 8 * (content.index(data) + 100)))


def notes(meter, campaign):
    return " ".join(pacmeter.download(meter.port, campaign).notes)


def changed(assignment, *values):
    return f"UPDATE records SET {assignment} WHERE number = 3", *values


DAMAGE = {
    "a bit of the record": changed("data = ?", flipped(numbered_record(3, orders=5), 999)),
    "a record cut short": changed("data = substr(data, 1, 20)"),
    "an empty record": changed("data = x''"),
    "another number's record": changed("data = ?", numbered_record(4, orders=5)),
    "another meter's record": changed("data = ?", numbered_record(3, orders=5, meter=b"12345678")),
    "another log's record": changed("data = ?", numbered_record(3, orders=5, boot=7)),
    "a record as text": changed("data = CAST(data AS TEXT)"),
    "a record as a number": changed("data = 7"),
    "a number beyond the log": changed("number = 67"),
    "no number": changed("number = NULL"),
    "a number as text": changed("number = 'three'"),
    "an interval that is not UTF-8": changed("interval = CAST(x'b1306d696e' AS TEXT)"),
    "another interval": changed("interval = '1min'"),
    "no time": changed("time_us = NULL"),
    "a time as text": changed("time_us = 'noon'"),
    **{
        c: changed(f"{c} = {c} + 2") for c in ("settings", "boot", "time_us", "uptime_us", "flags", "windows")
    },
    "a deleted row": ("DELETE FROM records WHERE number = 3",),
    "a deleted last row": ("DELETE FROM records WHERE number = 8",),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_erase_refuses_until_download_has_fetched_it_again(meter, campaign, records, kind):
    sql(campaign, *DAMAGE[kind])
    with pytest.raises(InputError, match="1 of the meter's 8 records are damaged or missing"):
        pacmeter.erase(meter.port, campaign)
    table = pacmeter.download(meter.port, campaign)
    assert table.rows[0]["downloaded"] == 1
    assert [note.code for note in table.notes if "campaign file" in note] == ["records fetched again"]
    assert rows(campaign) == true_rows(records)
    assert pacmeter.erase(meter.port, campaign).rows[0]["erased"] == COUNT


def test_force_erases_and_names_the_damage(cli, meter, campaign, records):
    spoil(campaign, records[2])
    forced = cli("erase", meter.port, campaign, "--force", "--format", "json")
    assert forced.rows[0]["erased"] == COUNT
    assert "warning: 1 of the meter's 8 records are damaged" in forced.err


@pytest.mark.parametrize("position", [0, 1, 5, 9 + 2**20, -9, "nine", 9.5])
def test_a_damaged_position_loses_and_repeats_nothing(folder, records, tmp_path, position):
    with served(folder) as meter:
        pacmeter.download(meter.port, campaign := tmp_path / "site.db")
    sql(campaign, "UPDATE meter SET next_number = ?", position)
    records += prefill(folder, 2, orders=5)
    with served(folder) as meter:
        with Link(meter.port) as link:
            link.erase(7)
        table = pacmeter.download(meter.port, campaign)
    assert table.rows[0]["downloaded"] == 2
    assert "erased or overwritten" not in " ".join(table.notes)
    assert rows(campaign) == true_rows(records)
    assert sql(campaign, "SELECT next_number FROM meter") == [(11,)]


def test_what_the_meter_no_longer_has_is_mended_or_told_and_kept(meter, campaign, records):
    pacmeter.erase(meter.port, campaign)
    spoil(campaign, records[1])
    expected = rows(campaign)
    sql(campaign, "UPDATE records SET number = 99, flags = 4 WHERE number = 5")
    said = notes(meter, campaign)
    assert "1 records are damaged in the campaign file, and the meter has no good copy" in said
    assert "1 records had a damaged entry" in said
    assert rows(campaign) == expected


def test_a_record_under_a_number_that_is_yet_to_come_is_not_overwritten(folder, records, tmp_path):
    with served(folder) as meter:
        pacmeter.download(meter.port, campaign := tmp_path / "site.db")
        pacmeter.erase(meter.port, campaign)
    sql(campaign, "UPDATE records SET number = 9 WHERE number = 1")
    records += prefill(folder, 1, orders=5)
    with served(folder) as meter:
        pacmeter.download(meter.port, campaign)
    assert rows(campaign) == true_rows(records)


def test_a_record_that_the_meter_cannot_read_has_a_way_out(cli, folder, records, tmp_path):
    spoil(*folder.glob("*.log"), records[3])
    campaign = tmp_path / "site.db"
    with served(folder) as meter:
        assert "1 records were damaged in the meter's flash" in notes(meter, campaign)
        refused = cli("erase", meter.port, campaign).err
        assert "1 of the meter's 8 records cannot be read from its flash" in refused
        assert "--force" in refused
        sql(campaign, "DELETE FROM records WHERE number = 7")
        assert "--force" not in cli("erase", meter.port, campaign).err
        assert cli("erase", meter.port, campaign, "--force").status == 0


def spoil_a_page(path):
    ((page, size),) = sql(
        path, "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'headers'"
    )
    path.write_bytes(flipped(path.read_bytes(), 8 * (page * size - 2)))


@pytest.mark.parametrize(
    "damage",
    [
        spoil_a_page,
        lambda path: path.write_bytes(path.read_bytes()[:-4096]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"calibration BLOB", b"calibratiom BLOB")),
        lambda path: path.write_bytes(path.read_bytes().replace(b"TABLE boots", b"\xd4ABLE boots")),
        lambda path: sql(path, "DELETE FROM meter"),
        lambda path: sql(path, "UPDATE boots SET started_us = 'x'"),
    ],
    ids=["index", "cut short", "column name", "schema", "no owner", "start"],
)
def test_a_damaged_database_is_left_alone(meter, campaign, damage):
    damage(campaign)
    before = campaign.read_bytes()
    for command in (pacmeter.erase, pacmeter.download):
        with pytest.raises(InputError, match=r"is damaged .* download to a new campaign file"):
            command(meter.port, campaign)
    assert campaign.read_bytes() == before
    assert pacmeter.erase(meter.port, campaign, confirm=lambda text: "is damaged" in text).rows[0]["erased"]


@pytest.mark.parametrize("made_since", [1, 6])
def test_a_meter_that_has_used_the_numbers_again_is_not_erased(folder, records, tmp_path, made_since):
    with served(folder) as meter:
        pacmeter.download(meter.port, campaign := tmp_path / "site.db")
    for log in folder.glob("*.log"):
        log.unlink()
    prefill(folder, 4, orders=5)
    prefill(folder, made_since, orders=5, boot=9)
    with served(folder) as meter:
        with pytest.raises(InputError, match="restored from a copy"):
            pacmeter.erase(meter.port, campaign)
        with pytest.raises(MeterError, match="restored from a copy"):
            pacmeter.download(meter.port, campaign)
    assert rows(campaign) == true_rows(records)


def test_a_part_from_split_does_not_stand_for_the_whole(folder, records, tmp_path):
    records += prefill(folder, 2, orders=5, settings=2)
    with served(folder) as meter:
        pacmeter.download(meter.port, campaign := tmp_path / "site.db")
        part = pacmeter.split_campaign(campaign).rows[1]["file"]
        with pytest.raises(InputError, match="8 of the meter's 10 records are not yet downloaded"):
            pacmeter.erase(meter.port, part)
        assert pacmeter.download(meter.port, part).rows[0]["downloaded"] == 8
    assert [row[-1] for row in rows(part)] == records


def test_follow_checks_the_file_once(meter, campaign, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(statements.append)
        return db

    def progress(task, done, total):
        if task.startswith("following"):
            counts.append(sum("FROM records" in text and "INSERT" not in text for text in statements))
            if done >= 4:
                raise KeyboardInterrupt

    counts = []
    monkeypatch.setattr(sqlite3, "connect", traced)
    meter.set_time(time.time() // 600 * 600)
    meter.windows_left = 1000
    pacmeter.download(meter.port, campaign, follow=True, progress=progress)
    assert counts[0] == counts[-1] > 0
    assert sum("integrity_check" in text for text in statements) == 1


@pytest.mark.parametrize("flips", [150, pytest.param(5000, marks=pytest.mark.slow)])
def test_after_any_flipped_bit_nothing_is_erased_that_cannot_be_read(
    meter, campaign, records, monkeypatch, flips
):
    monkeypatch.setattr(Link, "erase", lambda link, end: None)  # so that one meter serves every trial
    no_pause = SimpleNamespace(sleep=lambda seconds: None)  # pyserial waits 0.3 s after closing a socket
    monkeypatch.setattr("serial.urlhandler.protocol_socket.time", no_pause)
    whole, truth = campaign.read_bytes(), pacmeter.read_phasors(campaign)
    in_use = [at for at in range(len(whole)) if any(whole[max(0, at - 2) : at + 3])]  # pages are mostly empty
    chance = random.Random(flips)
    outcomes = Counter()

    def is_erased():
        try:
            pacmeter.erase(meter.port, campaign)
        except InputError:
            return False
        read = pacmeter.read_phasors(campaign)
        assert rows(campaign) == true_rows(records), bit
        assert np.array_equal(read.time, truth.time) and np.array_equal(read.magnitude, truth.magnitude), bit
        return True

    for _ in range(flips):
        bit = 8 * chance.choice(in_use) + chance.randrange(8)
        campaign.write_bytes(flipped(whole, bit))
        if is_erased():
            outcomes["harmless"] += 1
            continue
        try:
            pacmeter.download(meter.port, campaign)
        except InputError as error:
            advice = ("a new campaign file", "a campaign file of its own", "not a campaign file", "upgrade")
            assert any(words in str(error) for words in advice), bit
            outcomes["refused"] += 1
        else:
            assert is_erased(), bit
            outcomes["mended"] += 1
    print(dict(outcomes))
    assert set(outcomes) == {"harmless", "refused", "mended"}
