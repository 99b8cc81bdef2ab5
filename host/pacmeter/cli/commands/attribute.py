from collections.abc import Iterator
from typing import Annotated

import typer

from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Format, Inputs, reads_files
from pacmeter.model.choices import MethodName, Quantity, Tolerances
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row
from pacmeter.progress import Progress


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    impedances: shared.ImpedanceTable = None,
    quantity: Annotated[
        Quantity, typer.Option(help="The distortion that superposition divides.")
    ] = "voltage",
    method: Annotated[MethodName, typer.Option(help="How to attribute.")] = "superposition",
    per_record: shared.PerRecord = False,
    feeder: shared.Feeder = None,
    sequence: Annotated[bool, typer.Option("--sequence", help="Symmetrical components, not phases.")] = False,
    interval: shared.RecordInterval = None,
    gain_error: shared.GainError = Tolerances.gain_pct,
    angle_error: shared.AngleError = Tolerances.angle_deg,
    impedance_error: shared.ImpedanceError = Tolerances.impedance_pct,
    format: Format = "table",
) -> None:
    """Give each party's share of the distortion, with its uncertainty.

    Several inputs, one per feeder, are joined on time. Without --impedances, superposition estimates them
    from the records.

    \b
    Example:
      pacmeter attribute site.db --impedances z.csv
      pacmeter attribute tf3.db tf4.db --per-record --format csv
    """
    from pacmeter.cli.output import show_notes
    from pacmeter.studies.attribute import Choice, attribution_rows
    from pacmeter.studies.attribution.site import Site

    choice = Choice(method, quantity, feeder, Tolerances(gain_error, angle_error, impedance_error))
    notes: dict[str, None] = {}

    def rows(progress: Progress) -> Iterator[Row]:
        site = Site(inputs, read, interval, sequence, progress, notes=notes)
        return attribution_rows(site, impedances, choice, per_record)

    shared.show_as_made(rows, per_record, format)
    show_notes(notes)
