"""Each party's harmonic impedances, from the campaign itself."""

from datetime import time

from pacmeter.analysis.impedance import PlacedEstimate, estimate_impedances
from pacmeter.api.studies import (
    OpenStudy,
    StudyInput,
    as_study,
    folds_arguments_into_study,
)
from pacmeter.files.inputs import Inputs
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent


@folds_arguments_into_study
def impedance(
    inputs: Inputs | None = None,
    *,
    interval: str | None = None,
    read: ReadOptions | None = None,
    study: StudyInput | None = None,
    progress: Progress = silent,
) -> Table:
    """Estimate the impedances from switching steps and natural variation. `attribute` takes the result.

    Parameters
    ----------
    inputs
        Phasor tables, campaign files, `Phasors` or DataFrames: one or a list. Meters are joined on time.
    interval
        The length of the records to use, such as `10min`. By default they are used as they are.
    read
        Settles what an ambiguous file does not tell, and names the site's time zone.
    study
        A `Study` or a study file: the period, corrections of the wiring, and any of the arguments above.
    progress
        Called with a task's name, the work done and its total.

    Returns
    -------
    Table
        Rows by `phase`, `order` and `party`, and by `from` and `to` where an impedance changed. `status` is
        `estimated`, with `r_ohm`, `x_ohm` and `uncertainty_pct`, the radius of the 95 % region; or
        `undetermined`, with the `reason`. If there are times of day, `timezone` names their zone.

    Raises
    ------
    InputError
        If an input is faulty, or has no harmonic of a voltage and a current.

    References
    ----------
    docs/impedances.md

    Examples
    --------
    >>> week = pacmeter.read_phasors("furnace.csv")
    >>> estimates = pacmeter.impedance(week)
    >>> estimates.rows[0]["party"], round(estimates.rows[0]["x_ohm"])
    ('supply', 9)
    >>> pacmeter.attribute(week, estimates).rows == pacmeter.attribute(week).rows
    True
    """
    opened = OpenStudy(as_study(study), progress, uses_impedances=False)
    series = opened.series
    with opened.explaining():
        estimation = estimate_impedances(
            series.chunks(opened.study.interval, lean=True), series.zone, progress
        )
    daily = any(isinstance(each.start or each.end, time) for each in estimation.estimates)
    zone: Row = {"timezone": str(series.zone)} if daily else {}
    return Table([_row(each) | zone for each in estimation.estimates], opened.notes(estimation.notes))


def _row(placed: PlacedEstimate) -> Row:
    found, ohm = placed.estimate, placed.estimate.ohm
    return {
        "phase": placed.phase,
        "order": placed.order,
        "party": placed.party,
        "status": "undetermined" if ohm is None else "estimated",
        "r_ohm": None if ohm is None else float(ohm.real),
        "x_ohm": None if ohm is None else float(ohm.imag),
        "uncertainty_pct": None if ohm is None else float(100 * found.radius),
        "method": found.method,
        "steps": found.steps,
        "from": placed.start.isoformat() if placed.start else None,
        "to": placed.end.isoformat() if placed.end else None,
        "reason": str(found.reason.label) if found.reason else None,
    }
