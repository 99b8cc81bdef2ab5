"""The meter's errors on the standard test points, in simulation."""

from pacmeter.model.notes import Note
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.simulation.accuracy_points import measured_errors
from pacmeter.simulation.virtual_board import interpreter


def accuracy(*, progress: Progress = silent) -> Table:
    """Run every test point through the virtual meter at 50 and 60 Hz: each error beside its limit.

    This is a simulation, not a certificate.

    Parameters
    ----------
    progress
        Called with the task, the count done, and the total or None.

    Returns
    -------
    A row for each point and quantity: `nominal_hz`, `test`, `quantity`, the worst `error` and its `limit` in
    `unit`, and `verdict`: `pass` or `fail`. Limit and verdict are None where class I sets no limit.

    Raises
    ------
    MeterError
        The virtual meter's firmware stopped.

    References
    ----------
    IEC 61000-4-7, class I; the test points are in the manner of IEC 62586-2.

    Examples
    --------
    >>> {row["verdict"] for row in pacmeter.accuracy() if row["limit"] is not None}
    {'pass'}
    """
    rows: list[Row] = []
    for hz in (50, 60):
        for test, quantity, error, limit, unit in measured_errors(hz):
            rows.append(
                {
                    "nominal_hz": hz,
                    "test": test,
                    "quantity": quantity,
                    "error": float(f"{error:.2g}"),
                    "limit": limit,
                    "unit": unit,
                    "verdict": None if limit is None else "pass" if error <= limit else "fail",
                }
            )
            progress("Checking", len(rows), None)
    return Table(rows, [Note("accuracy simulated", interpreter=interpreter())])
