from pacmeter.cli.options import Format
from pacmeter.cli.output import progress_bars, show


def run(format: Format = "table") -> None:
    """Run the standard test points through the virtual meter.

    Prints each error beside the class I limit of IEC 61000-4-7. This is a simulation, not a certificate.

    \b
    Example:
      pacmeter accuracy --format csv
    """
    from pacmeter.api.accuracy import accuracy

    with progress_bars() as progress:
        table = accuracy(progress=progress)
    show(table, format)
