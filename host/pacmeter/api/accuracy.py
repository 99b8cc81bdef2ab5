"""The meter's errors on the standard test points, in simulation."""

from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.simulation.accuracy_points import measured_errors
from pacmeter.simulation.virtual_board import interpreter


def accuracy(*, progress: Progress = silent) -> Table:
    """Run every test point through the virtual meter at 50 and 60 Hz: each error beside its limit."""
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
    return Table(
        rows, [f"Simulated: the firmware ran under {interpreter()}, on a model of the AD7606 alone."]
    )
