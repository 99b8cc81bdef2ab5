"""Files that version 1 wrote, which every later release must still open. Never write them again.

The meter saw 127 V with 4 % of order 5, and 5 A at -30° with 20 % of order 3, for one second on either side
of 2026-01-01T00:20Z. It kept five orders.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pacfw import protocol
from pacmeter.files.campaign import CampaignReader
from pacmeter.files.records import check_record, decode_records
from pacmeter.meter.settings import check_settings, parse_settings
from tests.meter_rig import SteppedRig

V1 = Path(__file__).with_name("v1")
RECORD = (V1 / "record.bin").read_bytes()


def check_first_record(phasors):
    assert phasors.channels == ("Va", "Ia:plant")
    assert phasors.time[0] == np.datetime64("2026-01-01T00:20")
    expected = np.array([[127, 0, 0, 0, 5.08], [5, 0, 1, 0, 0]])
    assert phasors.magnitude[0] == pytest.approx(expected, rel=5e-4, abs=2e-3)
    assert phasors.angle_deg[0, 1, 0] == pytest.approx(-30, abs=0.02)
    assert (phasors.seconds, phasors.flagged[0]) == (600, True)


def test_record():
    assert check_record(RECORD, "sample").number == 1
    check_first_record(decode_records([RECORD]))


def test_campaign(tmp_path):
    campaign = shutil.copy(V1 / "campaign.db", tmp_path)
    assert CampaignReader(campaign).intervals == ["10min", "2h"]
    check_first_record(next(CampaignReader(campaign).chunks("10min")))


def test_settings():
    settings = parse_settings((V1 / "meter/settings.json").read_bytes(), "sample")
    check_settings(settings)
    assert (settings["orders"], settings["channels"][1]["name"]) == (5, "Ia:plant")


def test_log_and_protocol(tmp_path):
    request, reply = (V1 / "read.txt").read_bytes().splitlines(keepends=True)
    rig = SteppedRig(shutil.copytree(V1 / "meter", tmp_path / "meter"), settings=False)
    assert (rig.app.error, rig.app.log.next_number, rig.app.log.boot) == ("", 4, 2)
    assert rig.type(request) == reply
    assert list(protocol.Parser().feed(reply)) == [(1, 64, 7, 1, 0, len(RECORD), RECORD)]
