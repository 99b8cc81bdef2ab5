"""A week of 3 s records from two meters (three phases, 50 orders, three parties), through `attribute`.

The campaigns take 1.7 GB of temporary disk. Each run is a process of its own, so that its peak memory is
the command's alone.
"""

import csv
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import UTC
from itertools import pairwise
from pathlib import Path

import numpy as np

from pacmeter import Impedances, attribute
from pacmeter.analysis.contributions import NEAR_ZERO
from pacmeter.files.campaign_db import Campaign, connect
from tests.networks import START, Network, phasors_of
from tests.record_factory import METER, records_of

WEEK = 201_600
ORDERS = tuple(range(1, 51))
BLOCK = 2016
# The command reports its own peak: what the system tells a parent includes the parent's size at the fork.
MEASURED = """
import atexit, pathlib, sys
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: status.exists() and print(status.read_text(), file=sys.stderr))
from pacmeter.cli.main import main
main()
"""


def network(records):
    net = Network.random(np.random.default_rng(0), 2, records, ORDERS)
    net.emf[0, :, 0] = 7967
    return net


def write_campaigns(folder, records):
    """One campaign per feeder, and the impedance table. The same block of records recurs, later each time."""
    net = network(min(BLOCK, records))
    for feeder in net.parties[1:]:
        channels = {name: each for phase in "abc" for name, each in net.channels(phase).items()}
        own = {name: each for name, each in channels.items() if name[0] == "V" or name.endswith(feeder)}
        path = folder / f"{feeder}.db"
        with connect(path, create=True) as db:
            campaign = Campaign(db, path, METER.hex(), 1)
            for first in range(0, records, BLOCK):
                block = phasors_of(own, ORDERS, 3, START + np.timedelta64(3 * first, "s"))
                campaign.add(records_of(block, "3s", first_number=first + 1, noise=1e-4))
    rows = [f"{each.party},{each.order},{each.ohm.real},{each.ohm.imag}" for each in net.entries()]
    (folder / "z.csv").write_text("\n".join(["party,order,r_ohm,x_ohm", *rows]))
    return net


def run(folder, *options):
    """Wall seconds and peak megabytes. The second needs Linux."""
    inputs = ["feeder1.db", "feeder2.db", "--impedances", "z.csv", "--format", "csv"]
    with (folder / "out.csv").open("w") as out:
        began = time.perf_counter()
        command = [sys.executable, "-c", MEASURED, "attribute", *inputs, *options]
        said = subprocess.run(command, cwd=folder, stdout=out, stderr=subprocess.PIPE, check=True).stderr
        seconds = time.perf_counter() - began
    peak = re.search(rb"VmHWM:\s*(\d+) kB", said)
    return round(seconds, 1), peak and round(int(peak[1]) * 1024 / 1e6)


def worst_error(folder, net):
    """In points, against each source alone, over the records whose total is not near zero."""
    with (folder / "out.csv").open() as file:
        found = np.array([float(row["share_pct"]) for row in csv.DictReader(file)]).reshape(3, -1, 3)
    parts = np.abs([net.solve(only=k)[0] for k in range(len(net.parties))]).sum(axis=0)
    counted = np.abs(net.solve()[0]) > NEAR_ZERO * parts
    truth = np.abs(net.true_projections().mean(axis=1, where=counted)[:, 1:])
    return float(np.abs(found - (100 * truth / truth.sum(axis=0)).T).max())


def dated_periods_s(periods):
    """Records of three orders, with a set of dated impedances for every ten of them."""
    net = Network.random(np.random.default_rng(0), 1, 10 * periods)
    edges = [(START + np.timedelta64(6000 * n, "s")).item().replace(tzinfo=UTC) for n in range(periods + 1)]
    entries = [
        replace(entry, ohm=entry.ohm * (1 + n * 1e-6))
        for n, (start, end) in enumerate(pairwise(edges))
        for entry in net.entries(start=start, end=end)
    ]
    began = time.perf_counter()
    attribute(net.phasors(), Impedances(entries))
    return round(time.perf_counter() - began, 2)


def measure():
    figures = {f"attribute_{count}_periods_s": dated_periods_s(count) for count in (300, 3000)}
    for name, records, options in (
        ("per_record_hour", 1200, ["--per-record"]),
        ("tenth", WEEK // 10, []),
        ("week", WEEK, []),
    ):
        with tempfile.TemporaryDirectory() as folder:
            net = write_campaigns(Path(folder), records)
            cost = run(Path(folder), *options)
            figures |= {
                f"attribute_3s_{name}_{key}": each for key, each in zip(("s", "mb"), cost, strict=True)
            }
            if name == "week":
                figures["attribute_3s_week_error_points"] = round(worst_error(Path(folder), net), 3)
    return figures
