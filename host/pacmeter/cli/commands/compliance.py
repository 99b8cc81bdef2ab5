from typing import Annotated

from pacmeter.cli import limit_options as limits
from pacmeter.cli.options import Format, Inputs, by_party, reads_files
from pacmeter.cli.study_options import ImpedanceTable
from pacmeter.model.read_options import ReadOptions


@reads_files
def run(
    inputs: Inputs,
    read: ReadOptions,
    standard: Annotated[str, limits.STANDARD],
    nominal_kv: Annotated[float, limits.NOMINAL_KV],
    impedances: ImpedanceTable = None,
    demand_current: limits.DemandCurrent = None,
    short_circuit_current: limits.ShortCircuitCurrent = None,
    format: Format = "table",
) -> None:
    """Hold a campaign against the harmonic limits of a standard.

    Magnitudes are enough, except for the ONS limits on each customer's contribution. Shorter records are
    aggregated to 10 min, and flagged ones are left out.

    \b
    Example:
      pacmeter compliance site.db --standard prodist --nominal-kv 13.8
      pacmeter compliance site.db --standard ons --nominal-kv 230 --timezone America/Fortaleza
    """
    from pacmeter.cli.output import progress_bars, show
    from pacmeter.model.table import Table
    from pacmeter.studies.compliance import compliance

    with progress_bars() as progress:
        table = compliance(
            inputs,
            standard,
            nominal_kv,
            impedances=impedances,
            demand_current=by_party("demand-current", demand_current),
            short_circuit_current=short_circuit_current,
            read=read,
            progress=progress,
        )
    if format == "table":  # most standards leave several columns empty
        filled = {key for row in table for key, cell in row.items() if cell is not None} | {"value_pct"}
        table = Table([{k: cell for k, cell in row.items() if k in filled} for row in table], table.notes)
    show(table, format)
