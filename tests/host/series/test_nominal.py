"""Campaigns whose meter was given a wrong nominal voltage."""

from dataclasses import replace

import numpy as np
import pytest

from pacfw.record import CLIPPED, DIP, INTERRUPTION, SWELL, UNLOCKED
from pacmeter import InputError, Study, compliance, export
from pacmeter.files.campaign_db import Campaign, connect
from pacmeter.series.pipeline import Series
from tests.host.report.pages import page_of
from tests.host.series.buses import suspicions
from tests.networks import column, phasors_of
from tests.record_factory import METER, records_of

RECORDS = 1020
PRODIST = ("prodist", 13.8)


def write(path, flags, volts=7967.0, records=RECORDS, first=0, **fields):
    levels = np.broadcast_to(np.reshape(volts, (-1, 1)), (records, 1)) * [1, 0, 0, 0, 0.03]
    start = np.datetime64("2026-03-02", "us") + np.timedelta64(600 * first, "s")
    phasors = phasors_of({"Va": levels + 1e-3}, range(1, 6), start=start)
    with connect(path, create=True) as db:
        Campaign(db, path, METER.hex(), 1).add(
            next(records_of(phasors.select([i]), first_number=first + i + 1, flags=int(bits), **fields))
            for i, bits in enumerate(np.broadcast_to(flags, records))
        )
    return path


@pytest.mark.parametrize("standing", [DIP, SWELL])
@pytest.mark.parametrize("as_table", [False, True])
def test_it_is_named_and_the_true_one_gives_a_verdict(tmp_path, standing, as_table):
    path = write(tmp_path / "site.db", standing)
    if as_table:
        export(path, path := tmp_path / "site.csv")
    table = compliance(path, *PRODIST)
    assert set(column(table, "verdict")) == {"insufficient"}
    assert "--nominal-v 797" in table.notes[0]  # the rms is 7971 V
    table = compliance(path, *PRODIST, study=Study(nominal_v=7967))
    assert column(table, "value_pct", index="DTT95", verdict="pass") == pytest.approx([3], abs=0.01)
    assert suspicions(table) == []
    assert any("short event may count as valid" in note for note in table.notes)


def test_the_report_says_so_and_then_what_was_done(tmp_path):
    path, limits = write(tmp_path / "site.db", SWELL), {"standard": "prodist", "nominal_kv": 13.8}
    assert "nominal voltage looks wrong" in page_of(path, tmp_path, **limits).text["answer"]
    page = page_of(path, tmp_path, **limits, study=Study(nominal_v=7967))
    assert "against 7967 V" in page.text["header"] and "too little data" not in page.text["answer"]


def test_real_events_stay_flagged(tmp_path):
    flags, volts = np.full(RECORDS, SWELL), np.full(RECORDS, 7967.0)
    flags[[1, 2]] |= [DIP | INTERRUPTION, CLIPPED]
    volts[[3, 4]] = 6000, 9000
    phasors = Series(Study(inputs=write(tmp_path / "site.db", flags, volts), nominal_v=7967)).whole()
    assert phasors.flags[:6].tolist() == [0, DIP | INTERRUPTION, CLIPPED, DIP, SWELL, 0]
    assert phasors.flagged.sum() == 4


def test_a_sound_campaign_loses_no_flag_and_raises_no_suspicion(tmp_path):
    path = write(tmp_path / "site.db", np.where(np.arange(RECORDS) % 20 == 0, DIP, 0))
    assert Series(Study(inputs=path, nominal_v=7967)).whole().flagged.sum() == 51
    series = Series(Study(inputs=path))
    assert series.whole("2h").flagged.mean() > 0.5
    assert series.suspicions() == []


def test_a_week_is_not_lost_to_the_hour_after_the_setting_was_mended(tmp_path):
    path = write(write(tmp_path / "site.db", DIP), 0, records=6, first=RECORDS, settings=2)
    assert suspicions(compliance(path, *PRODIST)) == ["wiring.nominal in other settings"]
    assert set(column(compliance(path, *PRODIST, study=Study(nominal_v=7967)), "valid")) == {RECORDS}


def test_other_causes_are_named_for_what_they_are(tmp_path):
    table = compliance(write(tmp_path / "site.db", UNLOCKED | DIP, records=30), *PRODIST)
    assert "every record is flagged (dip, unlocked)" in table.notes[0]


def test_the_voltage_between_lines_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"phase to neutral. The median voltages are 79\d\d"):
        compliance(write(tmp_path / "site.db", DIP, records=30), *PRODIST, study=Study(nominal_v=13800))


def test_a_flag_without_a_reason_is_kept():
    phasors = replace(phasors_of({"Va": np.full((4, 1), 230.0)}, [1]), flagged=np.arange(4) == 2)
    assert Series(Study(inputs=phasors, nominal_v=230)).whole().flagged.tolist() == [0, 0, 1, 0]


def test_flags_are_cleared_only_where_they_follow_the_voltage(tmp_path):
    rng = np.random.default_rng(0)
    volts = 7900 + 100 * np.sin(np.arange(RECORDS) / 23)
    dips, swells = DIP * (rng.random(RECORDS) < 0.3), SWELL * (volts > 1.1 * 7200)
    path = write(tmp_path / "site.db", dips | swells, volts)
    assert suspicions(compliance(path, *PRODIST)) == ["wiring.nominal"]
    assert Series(Study(inputs=path, nominal_v=7967)).whole().flags.tolist() == dips.tolist()


def test_dips_that_follow_the_load_are_real_if_the_meter_was_set_right(tmp_path):
    melting = np.arange(RECORDS) % 144 < 48
    path = write(tmp_path / "site.db", DIP * melting, np.where(melting, 7750, 7967))
    with connect(path) as db:
        Campaign(db, path, METER.hex(), 1).note_settings(1, {"nominal_v": 7967}, None)
    assert suspicions(compliance(path, *PRODIST)) == []
    assert (Series(Study(inputs=path, nominal_v=7967)).whole().flagged == melting).all()
