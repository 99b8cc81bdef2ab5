from pacmeter.cli.analysis import Request, analysis


@analysis("impedances", "background", "interval")
def run(request: Request) -> None:
    """Give an installation's emission level after IEC 61000-3-6.

    It is |Zs·I| from the supply's impedance, or |V − E0| from a background.

    \b
    Example:
      pacmeter emission site.db --impedances z.csv
      pacmeter emission on.csv --background off.csv
    """
    from pacmeter.api.emission import emission

    request.show(lambda study, progress: emission(study=study, progress=progress))
