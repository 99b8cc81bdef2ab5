"""Reading a week of 3 s records of 8 channels and 50 orders from a campaign file."""

import tempfile
import time
from pathlib import Path

from pacfw import record
from pacmeter.files.campaign import CampaignReader
from pacmeter.files.campaign_db import Campaign, connect
from tests.record_factory import numbered_record

NAMES = ("Va", "Vb", "Vc", "Ia", "Ib", "Ic", "In", "Ia:filter")
WEEK = 201_600


def measure():
    fields = {"interval": record.INTERVALS.index("3s"), "windows": 15}
    records = (numbered_record(n, NAMES, seconds=3 * n, uptime=3 * n, **fields) for n in range(1, WEEK + 1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "week.db")
        with connect(path, create=True) as db:
            Campaign(db, path, "", 0).add(records)
        started = time.process_time()
        assert sum(map(len, CampaignReader(path).chunks())) == WEEK
        seconds = time.process_time() - started
        return {
            "campaign_3s_week_read_cpu_s": round(seconds, 1),
            "campaign_3s_week_mb": path.stat().st_size >> 20,
        }
