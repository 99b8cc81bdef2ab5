from pathlib import Path
from typing import Annotated, Literal

import typer

from pacmeter.cli.options import Format
from pacmeter.cli.output import progress_bars, show


def run(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the reports go.")] = Path("pacmeter-demo"),
    language: Annotated[Literal["en", "pt-BR"], typer.Option(help="Of the reports.")] = "en",
    format: Format = "table",
) -> None:
    """See the whole job on simulated signals, with no hardware.

    The real firmware measures a simulated bus, the host downloads its records and attributes the distortion,
    and the measured shares are printed beside the true ones. DIR/report.html shows a week at a wind complex,
    and who broke its limit. DIR/week.toml is that week's study, to practise the other commands on.

    \b
    Example:
      pacmeter demo --out demo --language pt-BR
    """
    from pacmeter.api.demo import demo

    with progress_bars() as progress:
        table = demo(out, language=language, progress=progress)
    show(table, format)
