"""From inputs to a report on disk."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from pacmeter.errors import InputError
from pacmeter.files.limit_file import limit_path, read_limits
from pacmeter.methods.aggregation import record_seconds
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions, site_zone
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.report.answer import answer
from pacmeter.report.dossier import Dossier
from pacmeter.report.language import Language
from pacmeter.report.render import render
from pacmeter.report.sections.evidence import Origin
from pacmeter.analysis.compliance.assessment import assess, limits_contributions
from pacmeter.studies.attribution.site import ImpedanceInput, given_impedances
from pacmeter.analysis.compliance.caveats import caveats
from pacmeter.analysis.compliance.indices import site_of
from pacmeter.studies.inputs import Inputs, listed
from pacmeter.studies.records import Records
from pacmeter.studies.split import split_voltage

_ENOUGH_RECORDS = 72  # of 10 min; a shorter campaign is shown in its own, finer records


def write_report(
    inputs: Inputs,
    out: str | Path,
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
    progress: Progress = silent,
) -> Table:
    """Write one offline HTML page to `out`, and return its opening answer as rows of `topic` and `text`.

    `language` is `en` or `pt-BR`. `simulated` states on every page that the data is not measured. The limits
    are those of `compliance`, and the impedances and errors those of `attribute`.
    """
    path, say, zone = _destination(out), Language(language), site_zone(read)
    tolerances = Tolerances(gain_error_pct, angle_error_deg, impedance_error_pct)
    if (standard is None) != (nominal_kv is None):
        raise InputError("--standard and --nominal-kv go together: the voltage chooses the standard's limits")
    if standard is None and (demand_current, short_circuit_current) != (None, None):
        raise InputError("--demand-current and --short-circuit-current serve a standard: give --standard")
    limits = None if standard is None else read_limits(standard, read.encoding if read else None)
    given = None if impedances is None else given_impedances(impedances, read)
    records = Records(inputs, read, progress)
    clocked = records.ten_minutes()
    shown = clocked if len(clocked) >= _ENOUGH_RECORDS else records.finest()
    split = split_voltage(shown, given, tolerances, read, progress)
    dossier = Dossier(replace(shown, seconds=record_seconds(shown)), zone, tolerances, split, None, ())
    if limits and nominal_kv is not None:
        site = site_of(clocked, nominal_kv, demand_current, short_circuit_current)
        if shown is not clocked and limits_contributions(limits, nominal_kv):
            split = split_voltage(clocked, given, tolerances, read, progress)
        assessment = assess(clocked, limits, site, zone, split, records, tolerances)
        dossier = replace(dossier, assessment=assessment, caveats=caveats(assessment, clocked, split))
    sources: list[tuple[str, Path | Phasors | Impedances]] = [
        (role, Path(source) if isinstance(source, str) else source)
        for role, each in (("input", listed(inputs)), ("impedances", [impedances]))
        for source in each
        if source is not None
    ]
    sources += [("limits", limit_path(standard))] if standard else []
    demands = dossier.assessment.site.demand_current.items() if dossier.assessment else ()
    options = [
        (
            "impedances",
            impedances
            and (say("origin.placeholder") if isinstance(impedances, Impedances) else Path(impedances).name),
        ),
        ("standard", standard and Path(standard).name),
        ("nominal-kv", nominal_kv),
        *(("demand-current", f"{party}={amperes:.12g}") for party, amperes in demands),
        ("short-circuit-current", short_circuit_current),
        ("gain-error", gain_error_pct),
        ("angle-error", angle_error_deg),
        ("impedance-error", impedance_error_pct),
        *asdict(read or ReadOptions()).items(),
        ("language", say.code),
        ("title", title),
        ("simulated", simulated),
    ]
    _save(path, render(dossier, Origin(sources, options), say, title, simulated, progress))
    rows: list[Row] = [
        {"topic": topic, "text": " ".join(text.split())} for topic, text in answer(dossier, say)
    ]
    return Table(rows, list(dict.fromkeys([*shown.notes, *dossier.split.notes])))


def _destination(out: str | Path) -> Path:
    path = Path(out)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path}: the report is a file whose name ends in .html")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    return path


def _save(path: Path, page: str) -> None:
    """An earlier report survives a failed write."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(page.encode(errors="replace"))
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
