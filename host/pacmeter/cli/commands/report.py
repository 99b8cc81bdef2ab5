from pathlib import Path
from typing import Annotated

import typer

from pacmeter.cli import limit_options as limits
from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Inputs, by_party, reads_files
from pacmeter.model.choices import Tolerances
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    impedances: shared.ImpedanceTable = None,
    standard: Annotated[str | None, limits.STANDARD] = None,
    nominal_kv: Annotated[float | None, limits.NOMINAL_KV] = None,
    demand_current: limits.DemandCurrent = None,
    short_circuit_current: limits.ShortCircuitCurrent = None,
    language: Annotated[str, typer.Option(metavar="en|pt-BR", help="The language of the page.")] = "en",
    title: Annotated[str | None, typer.Option(help="A heading, such as the name of the site.")] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="State that the data is simulated.")] = False,
    gain_error: shared.GainError = Tolerances.gain_pct,
    angle_error: shared.AngleError = Tolerances.angle_deg,
    impedance_error: shared.ImpedanceError = Tolerances.impedance_pct,
) -> None:
    """Write a report as one offline HTML page, and print its opening answer.

    Without --standard no limits are checked. Without --impedances they are estimated from the records.

    \b
    Example:
      pacmeter report site.db --standard prodist --nominal-kv 13.8 --language pt-BR --out relatorio.html
    """
    from pacmeter.cli.output import progress_bars, show_notes
    from pacmeter.report.write import write_report

    with progress_bars() as progress:
        answer = write_report(
            inputs,
            out,
            impedances=impedances,
            standard=standard,
            nominal_kv=nominal_kv,
            demand_current=by_party("demand-current", demand_current),
            short_circuit_current=short_circuit_current,
            language=language,
            title=title,
            simulated=simulated,
            gain_error_pct=gain_error,
            angle_error_deg=angle_error,
            impedance_error_pct=impedance_error,
            read=read,
            progress=progress,
        )
    for row in answer:
        print("".join(each if each.isprintable() else " " for each in f"{row['topic']}: {row['text']}"))
    show_notes([*answer.notes, f"The report is in {out}."])
