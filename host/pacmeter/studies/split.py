"""The bus voltage split among the parties, with given or estimated impedances; or what that lacks."""

from dataclasses import astuple, dataclass, field
from typing import Any, Literal

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Estimates, Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row
from pacmeter.progress import Progress
from pacmeter.studies.attribute import attribute
from pacmeter.studies.bus import Status, bus_of, buses
from pacmeter.studies.contributions import Contributions, source_impedances, superpose, unmeasured_party
from pacmeter.studies.impedance import estimate_impedances

Lack = Literal["voltage", "current", "harmonics", "distortion", "records", "angles", "impedances"]


@dataclass(frozen=True)
class Split:
    impedances: Impedances
    lack: Lack | None = None
    phases: list[Contributions] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # the summary of `attribute`
    notes: list[str] = field(default_factory=list)

    @property
    def estimated(self) -> bool:
        return isinstance(self.impedances, Estimates)


def lack_of_measurements(phasors: Phasors) -> Lack | None:
    """What superposition would miss even if the impedances were known."""
    found = [bus for phase in phasors.phases if (bus := bus_of(phasors, phase)).measured]
    if not found:
        return "current"
    if not all(bus.voltage for bus in found):
        return "voltage"
    if not (phasors.orders > 1).any():
        return "harmonics"
    status = np.array([bus.status(*bus.signals[:1])[:, phasors.orders > 1] for bus in found])
    if (status == Status.OK).any():
        return None
    if (status == Status.BELOW_NOISE).all():
        return "distortion"
    return "angles" if (status == Status.NO_ANGLE).any() else "records"


def split_voltage(
    phasors: Phasors,
    given: Impedances | None,
    tolerances: Tolerances,
    read: ReadOptions | None,
    progress: Progress,
) -> Split:
    if lack := lack_of_measurements(phasors):
        return Split(given or Impedances([]), lack)
    known = _estimates(phasors, read, progress) if given is None else given
    phases = [
        superpose(bus, source_impedances(bus, known, "voltage")[0], "voltage")
        for bus in buses(phasors, unmeasured_party(phasors, known))
    ]
    if not any(each.usable.any() for each in phases):
        return Split(known, "impedances")
    summary = attribute(phasors, known, **error_options(tolerances))
    return Split(known, None, phases, summary.rows, summary.notes)


def error_options(tolerances: Tolerances) -> dict[str, Any]:
    """The tolerances as `attribute` and `compare` take them."""
    return dict(
        zip(("gain_error_pct", "angle_error_deg", "impedance_error_pct"), astuple(tolerances), strict=True)
    )


def _estimates(phasors: Phasors, read: ReadOptions | None, progress: Progress) -> Estimates:
    try:
        found = estimate_impedances(phasors, read=read, progress=progress)[0]
    except InputError:
        return Estimates([])
    return Estimates(found.entries, found.zone, found.notes)
