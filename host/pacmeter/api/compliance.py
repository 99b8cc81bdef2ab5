"""A campaign against the harmonic limits of a standard."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pacmeter.files.limit_file import read_limits
from pacmeter.model.choices import Tolerances
from pacmeter.model.read_options import ReadOptions, site_zone
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.analysis.compliance.assessment import UNATTRIBUTED_BOUND, Finding, assess, limits_contributions
from pacmeter.studies.attribution.account import order_list
from pacmeter.studies.attribution.site import ImpedanceInput, given_impedances
from pacmeter.analysis.compliance.caveats import Caveat, Kind, caveats
from pacmeter.analysis.compliance.indices import site_of
from pacmeter.studies.inputs import Inputs
from pacmeter.studies.records import Records
from pacmeter.studies.split import split_voltage

NOTES: dict[Kind, str] = {
    "nominal": "The measured fundamental, {measured} kV, does not fit a nominal {nominal} kV. "
    "Check --nominal-kv and the transformer ratios.",
    "from memory": "Limits marked as from memory need checking against the current text of the standard.",
    "not 10 min": "The input holds no whole, dated 10 min value that is not flagged, so there is no verdict. "
    "Any value shown is of its records as they are.",
    "too few values": "A verdict needs {needed} valid 10 min values, and there are {valid}.",
    "too few days": "A daily verdict needs 7 days, each with {least} % of its 10 min values valid; "
    "days that have them: {days}.",
    "too few 3 s days": "A verdict on 3 s values needs 7 days, each with {least} % of them valid; "
    "days that have them: {days}.",
    "short week": "A weekly verdict needs 7 days with {least} % of their 10 min values valid; "
    "valid values in all: {valid}.",
    "joined ends": "The campaign's first and last day are partial, and together count as one day.",
    "uncounted day": "A day with under {least} % of its values valid does not count. On such a day, a limit "
    "that passes was exceeded: measure longer before you rely on that verdict.",
    "orders": "Not in the input, so neither assessed nor counted in totals: {orders}.",
    "no 3 s": "The limits on 3 s values are not assessed: the input has none.",
    "no demand": "The current limits of {parties} are not assessed: "
    "they need --demand-current and --short-circuit-current.",
    "no class": "The standard sets no limit on a customer's contribution at {nominal} kV.",
    "no split": "The customers' contributions are not assessed: that needs {lack}.",
    "unbalanced": "The measured currents do not add up, so the contributions are in doubt. "
    "Look for a feeder that was not measured, or a reversed CT.",
    "upper limit": "The verdicts are against the lower limits. The upper ones are shown beside them.",
    "not attributed": "Some contributions have no verdict: the orders or records that could not be "
    "attributed are large enough to break the limit.",
    "upper bound": "An order that could not be attributed passes only if "
    f"{UNATTRIBUTED_BOUND:g} times its whole voltage would; that bound is then the value shown.",
    "within uncertainty": "Some values are closer to their limit than their uncertainty, "
    "so their verdicts could go either way.",
}
LACKS = {
    "voltage": "the voltage of every phase that has a current",
    "current": "a current (Ia, Ib or Ic)",
    "harmonics": "harmonics, and the input has only order 1",
    "distortion": "a harmonic voltage above the meter's noise",
    "records": "records that are not flagged and whose angles are steady",
    "angles": "the harmonics' angles, and the input has only magnitudes",
    "impedances": "impedances, which were not given for these parties and orders (--impedances) "
    "and which these records cannot tell",
}


def compliance(
    inputs: Inputs,
    standard: str | Path,
    nominal_kv: float,
    *,
    impedances: ImpedanceInput | None = None,
    demand_current: float | Mapping[str, float] | None = None,
    short_circuit_current: float | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """A row for each phase and index, with its value, its limit and a verdict.

    `standard` is the name of a built-in one, or a limit file. `nominal_kv` is line to line. Limits on
    currents need IL, in amperes and by party if there are several, and Isc. Limits on contributions use
    `impedances`, or estimates from the records. Days follow `read.timezone`.
    """
    limits, zone = read_limits(standard, read.encoding if read else None), site_zone(read)
    given = None if impedances is None else given_impedances(impedances, read)
    records = Records(inputs, read, progress)
    phasors = records.ten_minutes()
    site = site_of(phasors, nominal_kv, demand_current, short_circuit_current)
    split = None
    if limits_contributions(limits, nominal_kv):
        split = split_voltage(phasors, given, Tolerances(), read, progress)
    assessment = assess(phasors, limits, site, zone, split, records, Tolerances())
    notes = [*phasors.notes, "{} ({}). {}".format(*limits.wording)]
    if flagged := int(phasors.flagged.sum()):
        notes.append(f"Left out as flagged or incomplete: {flagged} of {len(phasors)} records.")
    if any(each.days for each in assessment.findings) and not (read and read.timezone):
        notes.append("Days are those of UTC: give the site's zone with --timezone.")
    if split and split.estimated and not split.lack:
        notes.append(
            "The contributions rest on impedances estimated from the records: see `pacmeter attribute`."
        )
    notes += map(_note, caveats(assessment, phasors, split))
    return Table([_row(each) for each in assessment.findings], notes)


def _row(finding: Finding) -> Row:
    index = finding.index
    low, high = finding.interval_pct or (np.nan, np.nan)
    return {
        "phase": index.phase,
        "index": index.label + (f":{index.party}" if index.party else ""),
        "value_pct": _cell(finding.value_pct),
        "limit_pct": index.limit_pct,
        "verdict": finding.verdict,
        "remark": finding.remark,
        "from_memory": index.limit.from_memory,
        "valid": finding.valid,
        "party": index.party,
        "low_pct": _cell(low),
        "high_pct": _cell(high),
        "upper_limit_pct": _cell(round(index.limit_pct * (index.table.upper_factor or np.nan), 9)),
    }


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else value


def _note(caveat: Caveat) -> str:
    words = {name: f"{number:g}" for name, number in caveat.numbers.items()}
    if caveat.orders:
        words["orders"] = order_list(np.array(caveat.orders))
    return NOTES[caveat.kind].format(
        parties=", ".join(caveat.parties), lack=LACKS.get(caveat.lack or ""), **words
    )
