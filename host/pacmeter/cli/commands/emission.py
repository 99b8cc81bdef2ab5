from pathlib import Path
from typing import Annotated

import typer

from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Format, Inputs, reads_files
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    impedances: shared.ImpedanceTable = None,
    background: Annotated[Path | None, typer.Option(help="Records taken with the installation off.")] = None,
    interval: shared.RecordInterval = None,
    format: Format = "table",
) -> None:
    """Give an installation's emission level after IEC 61000-3-6.

    It is |Zs·I| from the supply's impedance, or |V − E0| from a background.

    \b
    Example:
      pacmeter emission site.db --impedances z.csv
      pacmeter emission on.csv --background off.csv
    """
    from pacmeter.cli.output import progress_bars, show
    from pacmeter.studies.emission import emission

    with progress_bars() as progress:
        table = emission(
            inputs, impedances, background=background, interval=interval, read=read, progress=progress
        )
    show(table, format)
