"""The two errors that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""


class MeterError(OSError):
    """A meter could not be reached, or refused. The message says what the device did."""


@contextmanager
def errors_at(place: str, *parts: str) -> Iterator[None]:
    """Begin the message of an `InputError` with its place, unless it names that or one of its `parts`."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(
            tuple(name + after for name in (place, *parts) for after in (":", ",", " and "))
        ):
            raise
        raise InputError(f"{place}: {error}") from None
