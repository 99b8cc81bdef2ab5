"""Join this terminal to a meter's console."""

import codecs
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import serial

_LEAVE = frozenset(b"\x18\x1d")  # Ctrl-X, and Ctrl-] as in other terminal programs
_QUIET_SECONDS = 0.7  # longer than the meter stalls, and shorter than the pause between `live` tables


def _printer(line: serial.Serial) -> Callable[[], bool]:
    decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def print_some() -> bool:
        data = line.read(4096)
        print(decode(data), end="", flush=True)
        return bool(data)

    return print_some


def converse(line: serial.Serial) -> None:
    print("Type help for the commands. Ctrl-X leaves.", file=sys.stderr)
    print_some = _printer(line)
    line.write(b"\r")
    with _keyboard() as typed:
        while _LEAVE.isdisjoint(keys := typed()):
            line.write(keys)
            print_some()
    print()


def dictate(line: serial.Serial) -> None:
    print_some = _printer(line)
    for command in sys.stdin:
        line.write(command.strip().encode() + b"\r")
        heard = time.monotonic()
        while time.monotonic() - heard < _QUIET_SECONDS:
            if print_some():
                heard = time.monotonic()
    print()


@contextmanager
def _keyboard() -> Iterator[Callable[[], bytes]]:
    """Gives a function that returns the keys pressed since its last call."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch().encode(errors="ignore") if msvcrt.kbhit() else b""
    else:
        import select
        import termios
        import tty

        keys = sys.stdin.fileno()
        before = termios.tcgetattr(keys)
        tty.setraw(keys)
        try:
            yield lambda: os.read(keys, 64) or b"\x18" if select.select([keys], [], [], 0)[0] else b""
        finally:
            termios.tcsetattr(keys, termios.TCSADRAIN, before)
