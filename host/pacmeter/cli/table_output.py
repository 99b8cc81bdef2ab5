"""The options and the output of the commands that print a table, or write it to a file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Literal

import typer

from pacmeter.cli.output import show, show_notes
from pacmeter.model.table import Table

Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a .csv, .json or .parquet file instead of printing."),
]
OutFormat = Annotated[
    Literal["table", "csv", "json", "parquet"] | None,
    typer.Option("--format", help="[default: table, or what the ending of --out says]"),
]


def show_table(
    make: Callable[[], Table], inputs: Iterable[Path | None], out: Path | None, format: str | None
) -> None:
    """`out` is checked before `make` does the work."""
    from pacmeter.files.output import Output
    from pacmeter.files.table_writer import table_format, write_table

    output = None if out is None else Output(out, filter(None, inputs))
    format = table_format(out, format)
    table = make()
    if output is None:
        show(table, format)
    else:
        write_table(table.rows, output, format)
        show_notes([*table.notes, *output.notes])
