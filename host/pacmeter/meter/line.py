"""Frames over a serial port that may garble them, stall or vanish for a while."""

import os
import random
import time
from collections import deque
from collections.abc import Container, Iterator
from contextlib import suppress
from typing import NamedTuple

import serial

from pacfw import protocol
from pacmeter.errors import InputError, MeterError

_POLL_SECONDS = 0.005
_FIRST_SILENCE = 1 / 40  # of the timeout; it doubles with each request that brings nothing
_LONGEST_SILENCE = 1 / 5


class NoAnswerError(MeterError):
    """The meter was not heard from in time."""


class Frame(NamedTuple):
    version: int
    kind: int
    tag: int
    number: int
    offset: int
    size: int
    payload: bytes


def open_port(name: str) -> serial.Serial:
    try:
        return serial.serial_for_url(name, 115200, timeout=_POLL_SECONDS, write_timeout=1, exclusive=True)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: this is not a port or a pyserial URL ({error})") from None
    except OSError as error:
        from serial.tools.list_ports import comports

        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        reason = "another program has it" if isinstance(cause, BlockingIOError) else cause.strerror or cause
        others = [port.device for port in comports() if port.vid and port.device != name]
        hint = f"; USB serial ports here: {', '.join(others)}" if others else ""
        raise NoAnswerError(f"{name}: the port cannot be opened ({reason}){hint}") from None


def printable(text: str) -> str:
    """What a device says must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _timeout() -> float:
    text = os.environ.get("PACMETER_TIMEOUT", "10")
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise InputError(f"PACMETER_TIMEOUT is {text!r}: give the seconds to wait for a meter, such as 10")


class SerialLine:
    """Gives up once `timeout` seconds have passed since `progress` was last called."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.timeout = _timeout()
        self.reopened = False
        self._port: serial.Serial | None = open_port(name)
        self._parser = protocol.Parser()
        self._frames: deque[Frame] = deque()
        self._tag = random.randrange(1 << 16)  # replies meant for an earlier host may still come
        self.progress()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def progress(self) -> None:
        self._deadline = time.monotonic() + self.timeout
        self._silence = self.timeout * _FIRST_SILENCE
        self._trouble = "the meter does not answer; is its firmware installed (pacmeter flash)?"

    def send(self, kind: int, number: int = 0, offset: int = 0, count: int = 0, payload: bytes = b"") -> int:
        """Returns the tag that the replies will carry."""
        if time.monotonic() > self._deadline:
            raise NoAnswerError(f"{self.name}: {self._trouble}")
        self._tag = (self._tag + 1) & 0xFFFF
        try:
            if not self._port:
                self._port = open_port(self.name)
                self.reopened = True
            self._port.write(protocol.encode(kind, self._tag, number, offset, count, payload))
        except serial.SerialTimeoutException:
            pass
        except OSError:
            self._lose()
        return self._tag

    def replies(self, tags: Container[int]) -> Iterator[Frame]:
        """Replies with these tags, until none has come for a while."""
        until = time.monotonic() + self._silence
        while self._frames or time.monotonic() < until:
            if not self._frames:
                self._read()
            elif (frame := self._frames.popleft()).tag in tags and self._is_reply(frame):
                yield frame
                until = min(time.monotonic() + self._silence, self._deadline)
        self._silence = min(2 * self._silence, self.timeout * _LONGEST_SILENCE)

    def _is_reply(self, frame: Frame) -> bool:
        if frame.version != protocol.VERSION:
            remedy = "upgrade pacmeter" if frame.version > protocol.VERSION else "run pacmeter flash"
            raise MeterError(
                f"{self.name}: the meter speaks protocol version {frame.version}, and this pacmeter "
                f"version {protocol.VERSION}: {remedy}"
            )
        if frame.kind == protocol.REFUSED:
            reason = printable(frame.payload.decode(errors="replace"))
            raise MeterError(f"{self.name}: the meter refused: {reason}")
        if frame.kind < protocol.OK:
            self._trouble = (
                "the port only echoes, as MicroPython's prompt does: restart the board, or run pacmeter flash"
            )
        return frame.kind >= protocol.OK

    def _read(self) -> None:
        if not self._port:
            time.sleep(_POLL_SECONDS)
            return
        try:
            data = self._port.read(16384)
        except OSError:
            self._lose()
            return
        damaged = self._parser.damaged
        self._frames.extend(Frame(*item) for item in self._parser.feed(data) if not isinstance(item, bytes))
        if self._parser.damaged > damaged:
            self._trouble = "what the meter sends arrives damaged: check the cable"

    def _lose(self) -> None:
        self.close()
        self._trouble = "the connection to the meter was lost"
