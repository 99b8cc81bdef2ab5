"""What the docstrings' examples find around them."""

import io
import shutil
from contextlib import contextmanager

from pacmeter.meter.firmware_files import MAIN
from tests.host.meter.stand_in_board import plug_in
from tests.sites import SITES


@contextmanager
def example_globals(name, monkeypatch):
    shutil.copy(SITES / "furnace.csv", "furnace.csv")
    shutil.copy(SITES / "furnace-z.csv", "z.csv")
    if name == "flash":
        plug_in(monkeypatch, {MAIN: b"import pacfw"})
    if name == "console":
        monkeypatch.setattr("sys.stdin", io.StringIO("help\n"))
    yield {}
