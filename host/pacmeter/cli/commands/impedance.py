from pacmeter.cli import study_options as shared
from pacmeter.cli.options import Format, Inputs, reads_files
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs, read: ReadOptions, interval: shared.RecordInterval = None, format: Format = "table"
) -> None:
    """Estimate each party's harmonic impedances from the records.

    It uses switching steps, or natural variation, and gives a 95 % region. Where the records cannot tell, it
    answers `undetermined` and says what to do. The output is an impedance table for `attribute`.

    \b
    Example:
      pacmeter impedance site.db --format csv > z.csv
    """
    from pacmeter.cli.output import progress_bars, show
    from pacmeter.studies.impedance import impedance

    with progress_bars() as progress:
        table = impedance(inputs, interval=interval, read=read, progress=progress)
    show(table, format)
