"""Another analyser's export as pacmeter's phasors."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from pacmeter.files.analysers.export_reader import read_export
from pacmeter.files.analysers.mapping import ExportMapping, read_mapping
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import DataFrame
from pacmeter.progress import Progress, silent


def import_table(
    path: str | Path | DataFrame,
    *,
    mapping: str | Path | None = None,
    party: str | None = None,
    values: Literal["units", "percent"] | None = None,
    angles: Literal["va", "utc", "phase", "own", "none"] | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Phasors:
    """Read a wide export, or a phasor table in other conventions. The notes say what was understood.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file, or a pandas DataFrame.
    mapping
        A TOML file that names columns and conventions. The three arguments below win over it.
    party
        Whose currents they are. By default, the `customer`'s.
    values
        Whether harmonics without a unit are in V and A (`units`) or in % of the fundamental (`percent`).
    angles
        What the angles are referred to: `va` (one reference for all channels, the default), `utc`, `phase`
        (the voltage of their own phase) or `own` (their channel's fundamental). `none` drops them.
    read
        How to read a file that is ambiguous, and the site's time zone.
    progress
        Called with a task's name, the work done and its total.

    Returns
    -------
    Phasors
        In rms volts and amperes, dated by their ends, with angles against Va's fundamental, or else Vab's.

    Raises
    ------
    InputError
        If no heading names a harmonic, a cell cannot be read, or the units or angles are in doubt.

    References
    ----------
    docs/import.md

    Examples
    --------
    >>> with open("week.csv", "w") as file:
    ...     print("Time,V1 h1 (kV),V1 h5 (%)", "2026-03-01 10:10:00,8,2.5", sep="\\n", file=file)
    >>> pacmeter.import_table("week.csv").magnitude.tolist()
    [[[8000.0, 200.0]]]
    """
    read = read or ReadOptions()
    rules = read_mapping(Path(mapping), read.encoding) if mapping else ExportMapping()
    rules = replace(
        rules, party=party or rules.party, values=values or rules.values, angles=angles or rules.angles
    )
    return read_export(path, rules, read, progress)
