from pacmeter.cli.analysis import Request, analysis


@analysis("theory", "wires", "feeder", "per_record", "interval")
def run(request: Request) -> None:
    """Give the powers and their indicators under distortion and unbalance.

    \b
    Example:
      pacmeter power site.db --theory ieee1459 --wires 3
    """
    from pacmeter.api.power import power_listing

    request.show(power_listing)
