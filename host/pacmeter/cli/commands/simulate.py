import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from pacmeter.cli.output import progress_bars, show_notes
from pacmeter.model.notes import Note


def run(
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Port 0 takes any free one.")
    ] = "127.0.0.1:7000",
    prefill: Annotated[
        float, typer.Option(metavar="SECONDS", help="Begin with this much of 3 s records.")
    ] = 0,
    truth: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the circuit's impedances and true shares here.")
    ] = None,
    wiring: Annotated[
        Literal["one-phase", "three-wire"], typer.Option(help="Va and Ia, or Vab, Vbc, Ia and Ic.")
    ] = "one-phase",
) -> None:
    """Run a virtual meter: the real firmware on a simulated bus.

    The bus has a supply, two customers and a filter. Prints the meter's port, then runs until Ctrl-C.

    \b
    Example:
      pacmeter simulate --listen 127.0.0.1:7000 --prefill 60 --truth bus
      pacmeter download socket://127.0.0.1:7000 bus.db
      pacmeter attribute bus.db --impedances bus/impedances.csv
    """
    from pacmeter.api.simulate import simulate
    from pacmeter.api.truth import write_truth
    from pacmeter.simulation.virtual_board import interpreter

    if truth:
        show_notes(write_truth(truth))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        with progress_bars() as progress:
            meter = stack.enter_context(simulate(listen, prefill=prefill, progress=progress, wiring=wiring))
        print(meter.port, flush=True)
        show_notes([Note("virtual meter running", interpreter=interpreter())])
        meter.wait()
