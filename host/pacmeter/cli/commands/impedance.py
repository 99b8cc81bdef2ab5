from pacmeter.cli.analysis import Request, analysis


@analysis("interval", writes="impedances")
def run(request: Request) -> None:
    """Estimate each party's harmonic impedances from the records.

    It uses switching steps, or natural variation, and gives a 95 % region. The fault level checks the result,
    and stands in where the records cannot tell; without it the answer there is `undetermined`, with what to
    do. The output is an impedance table for `attribute`.

    \b
    Example:
      pacmeter impedance site.db --short-circuit-mva 160 --out z.csv
    """
    from pacmeter.api.impedance import impedance

    request.show(lambda study, progress: impedance(study=study, progress=progress))
