"""The whole firmware on a simulated bus, in real time, behind a port that the host's commands can open."""

import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pacfw import store
from pacmeter.errors import InputError
from pacmeter.model.local_time import unix_seconds
from pacmeter.progress import Progress, silent
from pacmeter.simulation.tcp_port import TcpPort
from pacmeter.simulation.virtual_board import WINDOW, Bench, VirtualBoard

_LONGEST_PREFILL_S = 7 * 86400
_FILE_SYSTEM_BYTES = 1 << 30  # holds that much of 3 s records
_SLOW_MAINS_S = 0.05  # records count cycles, so the last of the prefill may end this late
_REST_S = 0.02


@dataclass(frozen=True)
class VirtualMeter:
    port: str  # for `download`, `status` and the like
    _running: Future[None]

    def wait(self) -> None:
        """Until KeyboardInterrupt, or until the firmware fails."""
        while not self._running.done():
            time.sleep(0.2)  # Windows cannot interrupt a wait on a lock


@contextmanager
def serve(
    bench: Bench, listen: str = "127.0.0.1:0", prefill: float = 0, progress: Progress = silent
) -> Iterator[VirtualMeter]:
    if not 0 <= prefill <= _LONGEST_PREFILL_S:
        raise InputError(f"--prefill is from 0 to {_LONGEST_PREFILL_S} seconds, not {prefill:g}")
    start = np.datetime64(round(1e6 * (time.time() - prefill)), "us")
    bench = replace(bench, start=start, free_bytes=_FILE_SYSTEM_BYTES)
    stop = threading.Event()
    with closing(TcpPort(listen)) as port, tempfile.TemporaryDirectory(prefix="pacmeter-") as folder:
        store.save_settings(folder, bench.settings)
        with VirtualBoard(bench, Path(folder)) as board, ThreadPoolExecutor(1) as thread:
            for _ in board.windows_until(prefill + _SLOW_MAINS_S):
                progress("Measuring, seconds", int(board.seconds), int(prefill))
            running = thread.submit(_run, board, port, start, stop)
            try:
                yield VirtualMeter(port.url, running)
            finally:
                stop.set()
                running.result()


def _run(board: VirtualBoard, port: TcpPort, start: np.datetime64, stop: threading.Event) -> None:
    """Samples come only while the firmware rests, so a slow computer falls behind instead of overrunning."""
    began = float(unix_seconds(np.array(start)))
    outgoing = b""
    while not stop.is_set():
        behind = board.frames_until(time.time() - began) >= WINDOW
        incoming = port.exchange(outgoing, 0 if board.busy or behind else _REST_S)
        frames = 0 if board.busy else min(board.frames_until(time.time() - began), WINDOW)
        outgoing = board.turn(frames, incoming)
