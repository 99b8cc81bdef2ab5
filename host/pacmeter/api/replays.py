"""What `responsibility` and `remedy` share."""

from dataclasses import replace

from pacmeter.analysis.compliance.compliance import Compliance, check_compliance
from pacmeter.analysis.impedance.estimation import ESTIMATED
from pacmeter.analysis.replay.indices import Interval
from pacmeter.analysis.voltage_shares import VoltageShares, voltage_shares
from pacmeter.api.studies import OpenStudy, cell, standard_of
from pacmeter.errors import InputError
from pacmeter.model.notes import Note
from pacmeter.model.study import Study
from pacmeter.model.table import Row
from pacmeter.progress import Progress
from pacmeter.standards.model import Standard


def checked_and_split(
    opened: OpenStudy, limits: Standard, progress: Progress
) -> tuple[Compliance, VoltageShares]:
    """The check of the voltage's limits, and the shares, which hold the impedances."""
    study, series = opened.study, opened.series
    checked = check_compliance(series, opened.impedances, limits, study, progress)
    return checked, voltage_shares(checked.phasors, opened.impedances, study, series.zone, progress)


def voltage_limits(study: Study) -> Standard:
    standard = standard_of(study)
    tables = tuple(table for table in standard.tables if table.quantity == "voltage")
    if not tables:
        raise InputError(f"{standard.wording.name} has no limits on the bus voltage")
    return replace(standard, tables=tables)


def replay_notes(opened: OpenStudy, checked: Compliance, split: VoltageShares) -> list[str]:
    partial = any(table.quantity != "voltage" for table in standard_of(opened.study).tables)
    notes = opened.notes(
        [
            *[Note("responsibility.other limits")] * partial,
            *checked.notes,
            *[ESTIMATED] * split.estimated,
            *split.notes,
        ]
    )
    return [
        each for each in notes if each not in (Note("fault level not used"), Note("caution.superposition"))
    ]


def interval_cells(name: str, figures: Interval, unit: str = "pct") -> Row:
    return {f"{name}_{end}": cell(each) for end, each in zip((unit, "low", "high"), figures, strict=True)}
