"""The options and the output of the commands that print a table, or write it to a file."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pacmeter.cli.output import progress_bars, show_notes, show_rows
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent

if TYPE_CHECKING:
    from pacmeter.api.studies import Listing

Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a .csv, .json or .parquet file instead of printing."),
]
OutFormat = Annotated[
    Literal["table", "csv", "json", "parquet"] | None,
    typer.Option("--format", help="[default: table, or what the ending of --out says]"),
]


def show_table(
    make: Callable[[Progress], "Table | Listing"],
    inputs: Iterable[Path | None],
    out: Path | None,
    format: str | None,
    readable: Callable[[list[Row]], list[Row]] = list,
    streamed: bool = False,
) -> None:
    """`out` is checked before `make` does the work.

    `readable` trims the rows for a person, unless they are `streamed`: written as they are made.
    """
    from pacmeter.files.output import Output
    from pacmeter.files.table_writer import table_format, write_table

    output = None if out is None else Output(out, filter(None, inputs))
    chosen = table_format(out, format)

    def write(rows: Iterable[Row]) -> None:
        write_table(rows, output, chosen) if output else show_rows(rows, chosen)

    with progress_bars() as progress:
        over_the_rows = streamed and output is None and sys.stdout.isatty()
        result = make(silent if over_the_rows else progress)
        rows = [] if streamed else list(result.rows)
        if streamed:
            write(result.rows)
    if not streamed:  # once the bars have gone
        write(readable(rows) if chosen == "table" else rows)
    show_notes([*result.notes, *(output.notes if output else ())])
