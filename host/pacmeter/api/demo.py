"""The whole job on simulated signals, where the right answer is known."""

from pathlib import Path

from pacmeter.api.download import download
from pacmeter.api.simulate import simulate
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
    circuit.write_truth(folder)
    campaign, impedances = folder / "demo-bus.db", folder / "impedances.csv"
    campaign.unlink(missing_ok=True)
    with simulate(prefill=_MEASURED_S, progress=progress) as meter:
        download(meter.port, campaign, progress=progress)
    shares = attribute(campaign, impedances, interval="3s")
    bus_report, wind_report = folder / "bus-report.html", folder / "report.html"
    write_report(campaign, bus_report, impedances=impedances, language=language, simulated=True)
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
    rows = _beside_the_truth(shares)
    worst = max(abs(float(row["error_points"] or 0)) for row in rows)
    return Table(
        rows,
        [
            f"The firmware, under {interpreter()}, measured a simulated 13.8 kV bus. Its shares of the "
            f"harmonic voltage are within {worst:.2f} point of the true ones. See {bus_report}",
            f"A week at a wind complex, simulated as phasors, with estimated impedances: {wind_report}",
            *(f"{row['topic']}: {row['text']}" for row in answer.rows[:2]),
        ],
    )


def _beside_the_truth(shares: Table) -> list[Row]:
    measured = {(row["order"], row["party"]): row for row in shares}
    rows: list[Row] = []
    for true in circuit.true_shares():
        found = measured[true["order"], true["party"]]
        share, true_share, signed, true_signed = (
            float(str(row[key])) for key in ("share_pct", "signed_pct") for row in (found, true)
        )
        figures = {
            "share_pct": share,
            "true_share_pct": true_share,
            "error_points": share - true_share,
            "signed_pct": signed,
            "true_signed_pct": true_signed,
        }
        rows.append(
            {"order": true["order"], "party": true["party"]}
            | {key: round(value, 2) + 0.0 for key, value in figures.items()}  # adding 0 removes a -0
        )
    return rows
