from pacmeter.cli.options import Format, Port
from pacmeter.cli.output import show


def run(port: Port, format: Format = "table") -> None:
    """Set a meter's clock from this computer's.

    A step of more than 0.1 s ends the running intervals, and flags them.

    \b
    Example:
      pacmeter set-clock COM3
    """
    from pacmeter.api.status import set_clock

    show(set_clock(port), format)
