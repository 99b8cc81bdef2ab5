from pacmeter.cli.options import Format, Port
from pacmeter.cli.output import show
from pacmeter.model.table import Table


def run(port: Port, format: Format = "table") -> None:
    """Show a meter's clock, log and sampling, and warn of wrong wiring.

    \b
    Example:
      pacmeter status COM3
    """
    from pacmeter.api.status import meter_status

    table = meter_status(port)
    if format == "table":
        table = Table([{"item": item, "value": value} for item, value in table.rows[0].items()], table.notes)
    show(table, format)
