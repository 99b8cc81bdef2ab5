"""The virtual meter's circuit as tables, to check an analysis against."""

from pathlib import Path

from pacmeter.files.output import Output
from pacmeter.files.output_kinds import identical
from pacmeter.files.table_writer import write_table
from pacmeter.model.notes import Note
from pacmeter.model.table import Row
from pacmeter.simulation.circuit import ORDERS, PARTIES, true_shares


def write_truth(folder: Path) -> list[Note]:
    """Write `impedances.csv`, an impedance table, and `true-shares.csv`. The notes name any backups."""
    folder.mkdir(parents=True, exist_ok=True)
    ohms: list[Row] = [
        {
            "party": name,
            "order": h,
            "r_ohm": branch.ohm(h).real,
            "x_ohm": branch.ohm(h).imag,
            "uncertainty_pct": 0,
        }
        for name, branch in PARTIES.items()
        for h in ORDERS[1:]
    ]
    outputs = [Output(folder / name, is_earlier=identical) for name in ("impedances.csv", "true-shares.csv")]
    write_table(ohms, outputs[0])
    write_table((share._asdict() for share in true_shares()), outputs[1])
    return [note for output in outputs for note in output.notes]
