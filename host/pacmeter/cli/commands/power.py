from typing import Annotated

import typer

from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Format, Inputs, reads_files
from pacmeter.model.choices import Theory
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    theory: Annotated[Theory, typer.Option(help="IEEE 1459, or the Conservative Power Theory.")] = "ieee1459",
    wires: Annotated[
        int | None,
        typer.Option(
            metavar="2|3|4", help="For IEEE 1459; 2 takes each phase alone. [default: 4 for three phases]"
        ),
    ] = None,
    feeder: shared.Feeder = None,
    per_record: shared.PerRecord = False,
    interval: shared.RecordInterval = None,
    format: Format = "table",
) -> None:
    """Give the powers and their indicators under distortion and unbalance.

    \b
    Example:
      pacmeter power site.db --theory ieee1459 --wires 3
    """
    from pacmeter.cli.output import show_notes
    from pacmeter.studies.power import power_rows

    notes: list[str] = []
    shared.show_as_made(
        lambda progress: power_rows(
            inputs, theory, wires, feeder, per_record, interval, read, progress, notes
        ),
        per_record,
        format,
    )
    show_notes(notes)
