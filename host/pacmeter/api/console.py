"""A meter's own console."""

import sys

import serial

from pacmeter.errors import MeterError
from pacmeter.meter.line import open_port
from pacmeter.meter.terminal import converse, dictate


def console(port: str) -> None:
    """Join this terminal to the meter's console, until Ctrl-X.

    If standard input is not a terminal, type its lines, print the answers and return.

    Parameters
    ----------
    port
        A serial device, such as `COM3`, or any pyserial URL.

    Returns
    -------
    Nothing: the meter's answers go to standard output.

    Raises
    ------
    MeterError
        The port cannot be opened, or the connection is lost.

    References
    ----------
    docs/meter.md, "The console".

    Examples
    --------
    With the line `help` on standard input:

    >>> with pacmeter.simulate() as meter:
    ...     pacmeter.console(meter.port)
    help...harmonics...
    """
    with open_port(port) as line:
        try:
            if sys.stdin.isatty():
                converse(line)
            else:
                dictate(line)
        except serial.SerialException:
            raise MeterError(f"{port}: the connection to the meter was lost") from None
