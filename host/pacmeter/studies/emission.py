"""The emission level of an installation, after IEC 61000-3-6."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pacmeter.errors import InputError
from pacmeter.methods.aggregation import aggregate_chunks
from pacmeter.methods.emission import emission_from_impedance, referred_background
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.channels import SUPPLY
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Table
from pacmeter.progress import Progress, silent
from pacmeter.studies.attribution.account import Account
from pacmeter.studies.attribution.readings import Line, Means, Method, Readings
from pacmeter.studies.attribution.shares import missing_impedances
from pacmeter.studies.attribution.site import ImpedanceInput, Site, given_impedances
from pacmeter.studies.attribution.tally import summary_rows
from pacmeter.studies.bus import Bus, Status, bus_of
from pacmeter.studies.contributions import impedance_arrays
from pacmeter.studies.inputs import Inputs, load_chunks, name_of

INSTALLATION = "installation"


def emission(
    inputs: Inputs,
    impedances: ImpedanceInput | None = None,
    *,
    background: Inputs | None = None,
    interval: str | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """Rows by phase, order and party, with the mean and the 95th percentile of the level.

    It is |Zs·I| from the supply's impedance, which is estimated if not given; or |V − E0| from a
    `background` that was measured with the installation off.
    """
    site = Site(inputs, read, interval, False, progress, needs_current=background is None)
    method: Method
    if background is None:
        known = site.estimated() if impedances is None else given_impedances(impedances, read)
        method = _FromImpedance(known)
    else:
        known = given_impedances(impedances, read)
        method = _FromBackground(_mean_background(background, read, progress), known)
    account = Account(site.place, Tolerances())
    rows = summary_rows(method, site.stretches(known), account)
    return Table(rows, [*site.notes, *account.notes(), method.caution])


@dataclass(frozen=True)
class _FromImpedance:
    title: ClassVar[str] = "the emission level"
    caution: ClassVar[str] = (
        "|Zs·I| also counts the current that the background drives into the installation. IEC 61000-3-6 "
        "charges an emission only where it raises the voltage: see raises_pct."
    )

    impedances: Impedances

    def read(self, bus: Bus) -> Readings:
        ohm = impedance_arrays(bus, self.impedances, (SUPPLY,))[0]
        currents = [bus.current(party) for party in bus.customers]
        magnitudes = np.stack([current.magnitude for current in currents])
        reasons = {
            Status.FLAGGED: bus.flagged[:, None],
            Status.NO_VALUE: np.isnan(magnitudes).any(axis=0),
            Status.BELOW_NOISE: np.all([current.below_noise for current in currents], axis=0),
            Status.NO_IMPEDANCE: np.isnan(ohm[0]),
        }
        status = np.select(list(reasons.values()), list(reasons), Status.OK)
        added = emission_from_impedance(np.stack([current.phasor for current in currents]), ohm)
        added[~np.stack([current.steady for current in currents])] = np.nan
        lacking = missing_impedances((SUPPLY,), ohm, status == Status.NO_IMPEDANCE)
        return Readings(status, _values(bus, np.abs(ohm) * magnitudes, added), _RANKED, lacking=lacking)

    def lines(self, bus: Bus, means: Means) -> list[Line]:
        return _lines(bus.customers, means)


@dataclass(frozen=True)
class _FromBackground:
    title: ClassVar[str] = "the emission level"
    caution: ClassVar[str] = (
        "Any change of the background since it was measured is charged to the installation."
    )

    background: Phasors  # one record
    impedances: Impedances

    def read(self, bus: Bus) -> Readings:
        voltage, before = bus.required_voltage(self.title), bus_of(self.background, bus.phase)
        if before.voltage is None:
            raise InputError(f"the background has no V{bus.phase}")
        usable = np.where(before.voltage.steady, before.voltage.phasor, np.nan)[0]
        by_order = dict(zip(before.orders.tolist(), usable, strict=True))
        background = np.array([[by_order.get(order, np.nan) for order in bus.orders.tolist()]], dtype=complex)
        source = self._source(bus, voltage.phasor)
        turned = np.isfinite(source * by_order.get(1, np.nan))
        background = np.where(
            turned, referred_background(background, background[:, :1], source, bus.orders), background
        )
        status = bus.status(signals=[voltage])
        status[(status == Status.OK) & voltage.below_noise & (np.abs(background) <= voltage.noise)] = (
            Status.BELOW_NOISE
        )
        unknown = (status == Status.OK) & np.isnan(background)
        status[unknown] = Status.NO_VALUE
        added = (voltage.phasor - background)[None]
        lacking = {"a background voltage with a steady angle": unknown.any(axis=0)}
        remarks = {_NOT_TURNED: ((status == Status.OK) & ~turned).any(axis=0)}
        return Readings(status, _values(bus, np.abs(added), added), _RANKED, lacking=lacking, remarks=remarks)

    def lines(self, bus: Bus, means: Means) -> list[Line]:
        return _lines(bus.customers if len(bus.customers) == 1 else (INSTALLATION,), means)

    def _source(self, bus: Bus, voltage: Complexes) -> Complexes:
        """The supply's fundamental behind its impedance, shaped (record, 1); NaN if that cannot be told."""
        if bus.orders[0] != 1 or not bus.measured:
            return np.full((len(voltage), 1), np.nan, dtype=complex)
        ohm = impedance_arrays(bus, self.impedances, (SUPPLY,))[0][0]
        return (voltage - emission_from_impedance(bus.current(SUPPLY).phasor, ohm))[:, :1]


_RANKED = ("emission_v", "emission_pct")
_NOT_TURNED = (
    "Both inputs are taken to share one angle reference at {orders}. A load turns Va, and order h by h times "
    "as much: to remove that, give the current, and the supply's impedance at order 1 in --impedances."
)


def _values(bus: Bus, level: Floats, added: Complexes) -> dict[str, np.ndarray]:
    raises, fundamental = np.full(level.shape, np.nan), np.full((len(bus.time), 1), np.nan)
    if bus.voltage is not None:
        voltage = np.where(bus.voltage.steady, bus.voltage.phasor, np.nan)
        raises, fundamental = np.abs(voltage) - np.abs(voltage - added), bus.fundamental(bus.voltage)[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        percent = 100 * level / fundamental
    return {"emission_v": level, "emission_pct": percent, "raises": raises > 0, "judged": np.isfinite(raises)}


def _lines(parties: tuple[str, ...], means: Means) -> list[Line]:
    with np.errstate(invalid="ignore"):
        columns = {
            "emission_v": means["emission_v"],
            "emission_pct": means["emission_pct"],
            "p95_v": means.p95["emission_v"],
            "p95_pct": means.p95["emission_pct"],
            "raises_pct": 100 * means["raises"] / means["judged"],
        }
    return [
        Line({"party": p, **{name: each[i] for name, each in columns.items()}}) for i, p in enumerate(parties)
    ]


def _mean_background(inputs: Inputs, read: ReadOptions | None, progress: Progress) -> Phasors:
    unflagged = (chunk.select(~chunk.flagged) for chunk in load_chunks(inputs, read, None, progress))
    for mean in aggregate_chunks(unflagged, None):
        return mean
    raise InputError(f"{name_of(inputs)}: every record of the background is flagged")
