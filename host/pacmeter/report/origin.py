"""Where a report came from: its inputs, and the options that give it again."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from pacmeter.files.limit_file import limit_path
from pacmeter.model.impedances import Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.study import Study, flag_of, read_options
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language


class Origin(NamedTuple):
    sources: Sequence[tuple[str, Path | Phasors | Impedances]]  # each with its role
    options: Sequence[tuple[str, object]]  # the command's flags and their values


def origin_of(study: Study, data: ReportData, impedances: Impedances | None, say: Language) -> Origin:
    sources: list[tuple[str, Path | Phasors | Impedances]] = [("input", each) for each in data.inputs]
    table = Path(study.impedances) if isinstance(study.impedances, str | PathLike) else impedances
    sources += [("impedances", table)] if table else []
    sources += [("limits", limit_path(study.standard))] if study.standard else []
    demands = data.assessment.site.demand_current.items() if data.assessment else ()
    options = [
        ("impedances", table and (table.name if isinstance(table, Path) else say("origin.placeholder"))),
        ("standard", study.standard and Path(study.standard).name),
        ("nominal-kv", study.standard and study.nominal_kv),
        *(("demand-current", f"{party}={amperes:.12g}") for party, amperes in demands),
        *_flags(
            study,
            "short_circuit_current",
            "short_circuit_mva",
            "parties",
            "swap",
            "reverse",
            "generator",
            "nominal_v",
        ),
        *_flags(study, "start", "end", "exclude", "hours", "days"),
        *_flags(study, "gain_error_pct", "angle_error_deg", "impedance_error_pct"),
        *asdict(read_options(study)).items(),
        ("language", say.code),
        *_flags(study, "title", "simulated"),
    ]
    return Origin(sources, options)


def _flags(study: Study, *names: str) -> Iterator[tuple[str, object]]:
    for name in names:
        value = getattr(study, name)
        for each in value if isinstance(value, list | tuple) else [value]:
            yield flag_of(name), each.isoformat() if isinstance(each, date) else each
