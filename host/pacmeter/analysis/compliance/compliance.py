"""The whole check of a series against a standard."""

from dataclasses import dataclass

from pacmeter.analysis.compliance.assessment import (
    Assessment,
    assess,
    check_voltage_class,
    limits_contributions,
)
from pacmeter.analysis.compliance.caveats import caveats
from pacmeter.analysis.compliance.indices import connection_of
from pacmeter.analysis.voltage_shares import VoltageShares, voltage_shares
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.study import Study, tolerances
from pacmeter.progress import Progress
from pacmeter.series.pipeline import Series
from pacmeter.standards.model import Standard


@dataclass(frozen=True)
class Compliance:
    phasors: Phasors  # the 10 min values
    assessment: Assessment
    split: VoltageShares | None  # of those values, if the standard limits contributions
    caveats: list[Note]
    notes: list[str]  # the caveats among them


def check_compliance(
    series: Series, given: Impedances | None, standard: Standard, study: Study, progress: Progress
) -> Compliance:
    assert study.nominal_kv is not None
    check_voltage_class(standard, study.nominal_kv)
    phasors, errors = series.ten_minutes(), tolerances(study)
    connection = connection_of(phasors, study, study.nominal_kv)
    split = None
    if limits_contributions(standard, study.nominal_kv):
        split = voltage_shares(phasors, given, study, series.zone, progress)
    assessment = assess(phasors, standard, connection, split, series, errors)
    notes = [*phasors.notes, Note("standard", **standard.wording._asdict())]
    if flagged := int(phasors.flagged.sum()):
        notes.append(Note("flagged or incomplete", count=flagged, records=len(phasors)))
    if any(each.days for each in assessment.findings) and not study.timezone:
        notes.append(Note("days of UTC"))
    if split and split.estimated and not split.lack:
        notes += [Note("contributions estimated"), *split.basis_notes]
    qualifying = caveats(assessment, phasors, split)
    return Compliance(phasors, assessment, split, qualifying, [*notes, *qualifying])
