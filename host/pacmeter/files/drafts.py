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
# How the tables and reports of pacmeter 0.1.0 begin. It kept its drafts beside the output.
_RELEASED_DRAFT = re.compile(rb'\Z|time[, ]+channel|\[\n\{"time"|PAR1|\s*<!DOCTYPE html>')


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
    released = re.compile(rf"\.?{re.escape(path.name)}\.(\d{{1,9}})\.part")
    for other in path.parent.glob("*.part"):
        with suppress(OSError):  # it is in use, or not ours to remove
            if _FOLDER.fullmatch(other.name):
                _remove_unless_locked(other)
            elif (match := released.fullmatch(other.name)) and other.is_file():
                with other.open("rb") as file:
                    ours = _RELEASED_DRAFT.match(file.read(100))
                if ours and not _is_running(int(match[1])):
                    other.unlink()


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


def _is_running(process: int) -> bool:
    if sys.platform != "win32":  # there, this would end the process, and its open draft is safe anyway
        with suppress(ProcessLookupError):
            os.kill(process, 0)
            return True
    return False
