from pacmeter.cli.analysis import Request, analysis
from pacmeter.cli.study_options import ERRORS, LIMITS
from pacmeter.model.table import Row


@analysis(*LIMITS, "impedances", *ERRORS)
def run(request: Request) -> None:
    """Hold a campaign against the harmonic limits of a standard.

    Magnitudes are enough, except for the ONS limits on each customer's contribution. Shorter records are
    aggregated to 10 min, and flagged ones are left out.

    \b
    Example:
      pacmeter compliance site.db --standard prodist --nominal-kv 13.8
      pacmeter compliance site.db --standard ons --nominal-kv 230 --timezone America/Fortaleza
    """
    from pacmeter.api.compliance import compliance

    request.show(lambda study, progress: compliance(study=study, progress=progress), _filled_columns)


def _filled_columns(rows: list[Row]) -> list[Row]:
    """Most standards leave several columns empty."""
    filled = {key for row in rows for key, cell in row.items() if cell is not None} | {"value_pct"}
    return [{key: cell for key, cell in row.items() if key in filled} for row in rows]
