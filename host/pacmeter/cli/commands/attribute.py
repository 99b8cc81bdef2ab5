from functools import partial

from pacmeter.cli.analysis import Request, analysis
from pacmeter.cli.study_options import ERRORS
from pacmeter.model.table import Row


@analysis("impedances", "quantity", "method", "per_record", "feeder", "sequence", "interval", *ERRORS)
def run(request: Request) -> None:
    """Give each party's share of the distortion, with its uncertainty.

    Several inputs, one per feeder, are joined on time. Without --impedances, superposition estimates them
    from the records.

    \b
    Example:
      pacmeter attribute site.db --impedances z.csv
      pacmeter attribute tf3.db tf4.db --per-record --format csv
      pacmeter attribute site.db --hours 14:00-17:00 --days mon-fri --timezone America/Sao_Paulo
    """
    from pacmeter.api.attribute import attribution_listing

    request.show(partial(attribution_listing, feeder_given="feeder" in request.flags), _above_noise)


def _above_noise(rows: list[Row]) -> list[Row]:
    """A person reads about the other orders in the notes; a program finds their rows in CSV and JSON."""
    return [row for row in rows if row["status"] != "below noise"] or rows
