from typing import Annotated

import typer

from pacmeter.cli.options import Format
from pacmeter.cli.output import progress_bars, show


def run(
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]", help="A serial device or a pyserial URL. [default: the one board on USB]"
        ),
    ] = None,
    format: Format = "table",
) -> None:
    """Install or update the firmware on a board that runs MicroPython.

    A running meter is stopped in order and started again. Its records, settings and calibration stay.

    \b
    Example:
      pacmeter flash
    """
    from pacmeter.api.flash import flash

    with progress_bars() as progress:
        table = flash(port, progress=progress)
    show(table, format)
