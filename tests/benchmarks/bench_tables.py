"""Write and read a week's phasor table: 1008 records of 12 channels and 50 orders, with every column."""

import tempfile
import time
from pathlib import Path

from pacmeter import read_phasors
from pacmeter.api.export import export
from pacmeter.files.records import decode_records
from tests.record_factory import numbered_record

CHANNELS = [
    f"{kind}{phase}{party}"
    for kind, party in (("V", ""), ("I", ":supply"), ("I", ":a"), ("I", ":b"))
    for phase in "abc"
]


def measure():
    week = decode_records([numbered_record(number, CHANNELS) for number in range(1008)])
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "week.csv")
        jobs = {
            "table_write_csv_seconds": lambda: export(week, table),
            "table_write_parquet_seconds": lambda: export(week, table.with_suffix(".parquet")),
            "table_read_csv_seconds": lambda: read_phasors(table),
        }
        figures = {}
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            figures[name] = round(time.perf_counter() - began, 2)
        return figures | {"table_megabytes": round(table.stat().st_size / 1e6)}
