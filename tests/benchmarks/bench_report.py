"""A week of 10 min records (three phases, 50 orders, three parties) to a report, as a user runs it.

The input is a CSV table, the slowest kind. The ONS limits are checked, and the impedances are estimated.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pacmeter.files.phasor_table import phasor_rows
from pacmeter.files.rows import write_rows
from pacmeter.simulation.wind import NOMINAL_KV, TIMEZONE, wind_week


def measure():
    with tempfile.TemporaryDirectory() as folder:
        table, page = Path(folder, "week.csv"), Path(folder, "report.html")
        with table.open("w", encoding="utf-8") as out:
            write_rows(phasor_rows([wind_week().phasors]), out, "csv")
        site = ["--standard", "ons", "--nominal-kv", str(NOMINAL_KV), "--timezone", TIMEZONE]
        start, cpu = time.perf_counter(), os.times()
        command = [sys.executable, "-m", "pacmeter", "report", table, "--out", page, *site]
        subprocess.run(command, check=True, capture_output=True)
        return {
            "report_week_s": round(time.perf_counter() - start, 2),
            "report_week_cpu_s": round(sum(os.times()[2:4]) - sum(cpu[2:4]), 2) or None,  # not on Windows
            "report_week_kb": round(page.stat().st_size / 1000),
        }
