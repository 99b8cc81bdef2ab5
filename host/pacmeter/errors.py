"""The two errors that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""


class MeterError(OSError):
    """A meter could not be reached, or refused. The message says what the device did."""


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Begin the message of an `InputError` with its place, unless it does so already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{place}:", f"{place},")):
            raise
        raise InputError(f"{place}: {error}") from None
