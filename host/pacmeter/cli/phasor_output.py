"""The output of the commands that write a phasor table."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from pacmeter.cli.output import progress_bars, show_notes
from pacmeter.progress import Progress

if TYPE_CHECKING:
    from pacmeter.model.phasors import Phasors


def show_phasors(
    make: Callable[[Progress], Iterable["Phasors"]],
    inputs: Iterable[Path | None],
    out: Path | None,
    format: str | None,
) -> None:
    from pacmeter.files.output import Output
    from pacmeter.files.phasor_writer import write_phasors

    output = None if out is None else Output(out, filter(None, inputs))

    def chunks(bars: ExitStack) -> Iterator["Phasors"]:
        for chunk in make(bars.enter_context(progress_bars())):
            if out is None and sys.stdout.isatty():
                bars.close()  # they would be drawn over the rows
            yield chunk

    with ExitStack() as bars:
        notes = write_phasors(chunks(bars), output, format)
    show_notes(notes)
