from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Format, Inputs, reads_files
from pacmeter.model.choices import Tolerances
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    impedances: shared.ImpedanceTable = None,
    feeder: shared.Feeder = None,
    interval: shared.RecordInterval = None,
    gain_error: shared.GainError = Tolerances.gain_pct,
    angle_error: shared.AngleError = Tolerances.angle_deg,
    impedance_error: shared.ImpedanceError = Tolerances.impedance_pct,
    format: Format = "table",
) -> None:
    """Run every attribution method that the input allows, and point out where they disagree.

    \b
    Example:
      pacmeter compare site.db --impedances z.csv
    """
    from pacmeter.cli.output import progress_bars, show
    from pacmeter.studies.compare import compare

    with progress_bars() as progress:
        table = compare(
            inputs,
            impedances,
            feeder=feeder,
            interval=interval,
            gain_error_pct=gain_error,
            angle_error_deg=angle_error,
            impedance_error_pct=impedance_error,
            read=read,
            progress=progress,
        )
    show(table, format)
