from pacmeter.cli.analysis import Request, analysis
from pacmeter.cli.study_options import ERRORS


@analysis("impedances", "feeder", "interval", *ERRORS)
def run(request: Request) -> None:
    """Run every attribution method that the input allows, and point out where they disagree.

    \b
    Example:
      pacmeter compare site.db --impedances z.csv
    """
    from pacmeter.api.compare import compare

    request.show(lambda study, progress: compare(study=study, progress=progress))
