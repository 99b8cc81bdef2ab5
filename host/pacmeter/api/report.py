"""From inputs to a report on disk."""

from collections.abc import Mapping
from pathlib import Path

from pacmeter.api.studies import (
    OpenStudy,
    StudyInput,
    as_study,
    folds_arguments_into_study,
    standard_of,
)
from pacmeter.errors import InputError
from pacmeter.files.impedance_table import ImpedanceInput
from pacmeter.files.inputs import Inputs
from pacmeter.files.output import Output
from pacmeter.model.choices import Tolerances
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.study import files_of
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.report.answer import answer
from pacmeter.report.data import gather
from pacmeter.report.language import Language
from pacmeter.report.origin import origin_of
from pacmeter.report.render import render


@folds_arguments_into_study
def write_report(
    inputs: Inputs | None = None,
    out: str | Path = "report.html",
    *,
    impedances: ImpedanceInput | None = None,
    standard: str | Path | None = None,
    nominal_kv: float | None = None,
    demand_current: float | Mapping[str, float] | None = None,
    short_circuit_current: float | None = None,
    language: str = "en",
    title: str | None = None,
    simulated: bool = False,
    gain_error_pct: float = Tolerances.gain_pct,
    angle_error_deg: float = Tolerances.angle_deg,
    impedance_error_pct: float = Tolerances.impedance_pct,
    read: ReadOptions | None = None,
    study: StudyInput | None = None,
    progress: Progress = silent,
) -> Table:
    """Write one offline HTML page. Without a standard, no limits are checked.

    Parameters
    ----------
    inputs
        Phasor tables, campaign files, `Phasors` or DataFrames: one or a list. Meters are joined on time.
    out
        The page to write. A file of that name that is not a report is kept as NAME.bak.
    impedances
        In ohms: a file, a DataFrame, `Impedances`, or the table of `impedance` or `nameplate`.
        Without it they are estimated from the records.
    standard
        `prodist`, `ons`, `ieee519`, `ieee519-2014`, `en50160`, `iec61000-3-6`, or a limit file.
    nominal_kv
        The bus's nominal voltage in kV, line to line.
    demand_current
        IL in amperes, by party if there are several. Limits on currents need it.
    short_circuit_current
        Isc in amperes. By default it follows from the study's fault level.
    language
        `en` or `pt-BR`.
    title
        A heading, such as the name of the site.
    simulated
        State on every page that the data is not measured.
    gain_error_pct, angle_error_deg
        Each channel's errors in % and in degrees, as 95 % bounds.
    impedance_error_pct
        The 95 % bound, in %, for impedances that state no uncertainty.
    read
        Settles what an ambiguous file does not tell, and names the site's time zone.
    study
        A `Study` or a study file: the period, corrections of the wiring, and any of the arguments above.
    progress
        Called with a task's name, the work done and its total.

    Returns
    -------
    Table
        The page's opening answer, as rows of `topic` and `text`.

    Raises
    ------
    InputError
        If an input is faulty, or `out` is not an .html file in a folder that exists.

    References
    ----------
    docs/report.md

    Examples
    --------
    >>> opening = pacmeter.write_report("furnace.csv", "site.html", standard="prodist", nominal_kv=13.8)
    >>> opening.rows[0]["text"]
    'Broken under PRODIST ... DTTi95 of the bus voltage: 9.36 % against a limit of 6 % (phase A)...'
    """
    study, path = as_study(study), Path(out)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path}: the report is a file whose name ends in .html")
    say = Language(study.language)
    if study.standard is None and (study.demand_current, study.short_circuit_current) != (None, None):
        raise InputError("--demand-current and --short-circuit-current serve a standard: give --standard")
    limits = None if study.standard is None and study.nominal_kv is None else standard_of(study)
    output, opened = Output(path, files_of(study)), OpenStudy(study, progress)
    with opened.explaining():
        data = gather(opened.series, opened.impedances, limits, study, progress)
    page = render(data, origin_of(study, data, opened.impedances, say), say, progress)
    with output.writing() as draft:
        draft.write_bytes(page.encode(errors="replace"))
    rows: list[Row] = [
        {"topic": topic, "text": " ".join(text.split())} for topic, text, _ in answer(data, say)
    ]
    return Table(
        rows, opened.notes([*data.phasors.notes, *data.split.notes, *output.notes], limits, estimates=True)
    )
