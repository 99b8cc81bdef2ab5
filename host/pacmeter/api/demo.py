"""The whole job on simulated signals, where the right answer is known."""

from pathlib import Path

from pacmeter.api.download import download
from pacmeter.api.simulate import simulate
from pacmeter.errors import InputError
from pacmeter.files.campaign_db import connect
from pacmeter.files.output import Output
from pacmeter.model.notes import Note
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.report.write import write_report
from pacmeter.simulation import circuit, wind
from pacmeter.simulation.virtual_board import interpreter
from pacmeter.studies.attribute import attribute

_MEASURED_S = 12
_TITLES = {"en": "Wind complex, 230 kV bus", "pt-BR": "Complexo eólico, barra de 230 kV"}


def demo(out: str | Path = "pacmeter-demo", *, language: str = "en", progress: Progress = silent) -> Table:
    """Measure a simulated bus with the real firmware, and give the measured shares beside the true ones.

    Writes the campaign and its report into the folder `out`, and `report.html` on a week at a wind complex.
    """
    folder = Path(out)
    backups = circuit.write_truth(folder)
    campaign, impedances = folder / "demo-bus.db", folder / "impedances.csv"
    output = Output(campaign, is_earlier=_is_simulated, replaces_campaign=True)
    with output.writing() as draft, simulate(prefill=_MEASURED_S, progress=progress) as meter:
        download(meter.port, draft, progress=progress)
    shares = attribute(campaign, impedances, interval="3s")
    bus_report, wind_report = folder / "bus-report.html", folder / "report.html"
    bus = write_report(campaign, bus_report, impedances=impedances, language=language, simulated=True)
    answer = write_report(
        wind.wind_week().phasors,
        wind_report,
        title=_TITLES.get(language),
        standard="ons",
        nominal_kv=wind.NOMINAL_KV,
        language=language,
        simulated=True,
        read=ReadOptions(timezone=wind.TIMEZONE),
        progress=progress,
    )
    backups += output.notes
    backups += [n for n in (*bus.notes, *answer.notes) if isinstance(n, Note) and n.code == "kept as backup"]
    rows = _beside_the_truth(shares)
    worst = max(abs(float(row["error_points"] or 0)) for row in rows)
    return Table(
        rows,
        [
            f"The firmware, under {interpreter()}, measured a simulated 13.8 kV bus. Its shares of the "
            f"harmonic voltage are within {worst:.2f} point of the true ones. See {bus_report}",
            f"A week at a wind complex, simulated as phasors, with estimated impedances: {wind_report}",
            *(f"{row['topic']}: {row['text']}" for row in answer.rows[:2]),
            *backups,
        ],
    )


def _is_simulated(old: Path, new: Path) -> bool:
    """Whether the old campaign is the virtual meter's too."""

    def meter(path: Path) -> list[object]:
        with connect(path) as db:
            return db.execute("SELECT identity FROM meter").fetchall()

    try:
        return meter(old) == meter(new)
    except InputError:
        return False


def _beside_the_truth(shares: Table) -> list[Row]:
    measured = {(row["order"], row["party"]): row for row in shares}
    rows: list[Row] = []
    for true in circuit.true_shares():
        found = measured[true.order, true.party]
        share, signed = (float(str(found[key])) for key in ("share_pct", "signed_pct"))
        figures = {
            "share_pct": share,
            "true_share_pct": true.share_pct,
            "error_points": share - true.share_pct,
            "signed_pct": signed,
            "true_signed_pct": true.signed_pct,
        }
        rounded: Row = {key: round(value, 2) + 0.0 for key, value in figures.items()}  # adding 0 removes a -0
        rows.append({"order": true.order, "party": true.party, **rounded})
    return rows
