from pacmeter.cli.options import Port


def run(port: Port) -> None:
    """Type at a meter's own console. Ctrl-X leaves, and the meter goes on.

    Any terminal program does as well.

    \b
    Example:
      pacmeter console COM3
    """
    from pacmeter.api.console import console

    console(port)
