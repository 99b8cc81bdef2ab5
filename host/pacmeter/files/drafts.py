"""Hidden folders that hold a file until it is whole, and the clearing of those that a killed run left."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_FOLDER = re.compile(r"\.pacmeter-[0-9a-f]{8}\.part")
_LOCKED_WITHIN_S = 60  # a live run takes its lock far sooner than this after it makes its folder


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A free name on the disk of `path`. The system lifts its lock when the run ends, however it ends."""
    _remove_stale(path)
    folder = path.with_name(f".pacmeter-{os.urandom(4).hex()}.part")
    try:
        folder.mkdir()  # not tempfile's: on Windows the file would keep that folder's private rights
        with (folder / "lock").open("wb", buffering=0) as lock:
            if sys.platform != "win32":  # there, an open file cannot be deleted, which is lock enough
                with suppress(OSError):  # some network disks have no locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
            lock.write(b"locked")
            yield folder / f"draft{path.suffix}"
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_stale(path: Path) -> None:
    for other in path.parent.glob("*.part"):
        with suppress(OSError):  # it is in use, or not ours to remove
            if _FOLDER.fullmatch(other.name):
                _remove_unless_locked(other)


def _remove_unless_locked(folder: Path) -> None:
    lock = folder / "lock"
    if lock.exists() and lock.stat().st_size:
        if sys.platform == "win32":
            lock.unlink()
        else:
            with lock.open("r+b") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    elif time.time() - folder.stat().st_mtime < _LOCKED_WITHIN_S:
        return
    shutil.rmtree(folder)
