"""The emission level of an installation, after IEC 61000-3-6."""

from dataclasses import dataclass, replace

import numpy as np

from pacmeter.analysis.attribution.guesses import drawn_admittances
from pacmeter.analysis.attribution.readings import Means, Method, Readings
from pacmeter.analysis.attribution.run import Run
from pacmeter.analysis.attribution.summary import Summary
from pacmeter.analysis.bus import Bus, Status, bus_of
from pacmeter.analysis.contributions import impedance_arrays, missing_impedances
from pacmeter.analysis.impedance.estimation import ESTIMATED, needed_impedances
from pacmeter.analysis.stretches import Stretches
from pacmeter.errors import InputError
from pacmeter.methods.aggregation import aggregate_chunks
from pacmeter.methods.emission import emission_from_impedance, referred_background
from pacmeter.methods.uncertainty import error_draws, interval
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.channels import SUPPLY
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.model.study import Study, tolerances
from pacmeter.progress import Progress
from pacmeter.series.pipeline import Series

INSTALLATION = "installation"
_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Levels:
    """Shaped (party, cell). The percentages of a level are of the fundamental."""

    parties: tuple[str, ...]
    emission_v: Floats
    emission_pct: Floats
    p95_v: Floats
    p95_pct: Floats
    raises_pct: Floats  # of the records
    # 95 % intervals, where the supply's impedance is an estimate
    emission_low_pct: Floats | None = None
    emission_high_pct: Floats | None = None
    p95_low_pct: Floats | None = None
    p95_high_pct: Floats | None = None


@dataclass(frozen=True)
class Emission:
    phases: list[Summary[Levels]]
    notes: list[str]


def emission_levels(
    series: Series, given: Impedances | None, background: Phasors | None, study: Study, progress: Progress
) -> Emission:
    """|Zs·I|, with Zs estimated if it is not given; or |V − E0| from one `background` record."""
    estimates = given is None and background is None
    known = needed_impedances(series, study, progress) if estimates else given or Impedances([])
    errors = tolerances(study)
    method: Method[Levels] = (
        _FromImpedance(known, errors) if background is None else _FromBackground(background, known)
    )
    chunks = series.chunks(study.interval, lean=True)
    stretches = Stretches(chunks, known, needs_current=background is None, star=True)
    run = Run(method, errors)
    phases = run.summaries(stretches)
    return Emission(phases, [*[ESTIMATED] * estimates, *stretches.notes, *run.notes(), method.caution])


def mean_background(series: Series) -> Phasors:
    for mean in aggregate_chunks((chunk.select(~chunk.flagged) for chunk in series.chunks()), None):
        return mean
    raise InputError("every record of the background is flagged")


@dataclass(frozen=True)
class _FromImpedance:
    impedances: Impedances
    tolerances: Tolerances

    title = Note("method.emission")
    caution = Note("caution.emission")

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
        if bus.three_wire:
            unknown = [np.isnan(current.magnitude) & ~current.absent for current in currents]
            lacking[Note("input.angles on three wires")] = np.any(unknown, axis=(0, 1))
        values = _values(bus, np.abs(ohm) * magnitudes, added)
        if SUPPLY not in self.impedances.estimated:
            return Readings(status, values, ranked=_RANKED, lacking=lacking)
        # A level grows with |Zs|, so the ends of each record's interval give those of any statistic.
        low, high = self._error_factors(bus)
        values |= {"low": low * values["emission_pct"], "high": high * values["emission_pct"]}
        return Readings(status, values, ranked=(*_RANKED, "low", "high"), lacking=lacking)

    def conclude(self, bus: Bus, means: Means) -> Levels:
        levels = _levels(bus.customers, means)
        if "low" not in means.p95:
            return levels
        return replace(
            levels,
            emission_low_pct=means["low"],
            emission_high_pct=means["high"],
            p95_low_pct=means.p95["low"],
            p95_high_pct=means.p95["high"],
        )

    def _error_factors(self, bus: Bus) -> tuple[Floats, Floats]:
        """The 95 % interval of a level over its value, shaped (record, order)."""
        times, period = self.impedances.periods(bus.time)
        lookup = self.impedances.on_three_wires if bus.three_wire else self.impedances.lookup
        ohm, uncertainty = lookup(SUPPLY, bus.phase, bus.orders, times)
        radius = np.nan_to_num(uncertainty, nan=self.tolerances.impedance_pct) / 100
        regions, place = np.unique(
            [np.nan_to_num(ohm, nan=1).ravel(), radius.ravel()], axis=1, return_inverse=True
        )
        gains, points = error_draws(self.tolerances, 2, 1, _DRAWS)
        siemens, radii = 1 / regions[:1, :, None], regions[1:, :, None].real
        drawn = drawn_admittances(siemens, radii, points, np.array([True]), 0 * siemens)
        factors = np.abs(siemens / drawn * np.exp(gains[1] - gains[0]))[0]
        low, high = (each[place.reshape(ohm.shape)][period] for each in interval(factors, np.ones(1)))
        return low, high


@dataclass(frozen=True)
class _FromBackground:
    background: Phasors  # one record
    impedances: Impedances

    title = Note("method.emission")
    caution = Note("caution.background")

    def read(self, bus: Bus) -> Readings:
        voltage = bus.required_voltage(self.title)
        if bus.three_wire != self.background.three_wire:
            raise InputError("the background and the input must both have voltages between lines, or neither")
        before = bus_of(self.background, bus.phase)
        if before.voltage is None and before.three_wire:
            raise InputError("the background lacks a voltage between lines that the input has")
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
        lacking = {Note("input.background"): unknown.any(axis=0)}
        remarks = {("one angle reference", INSTALLATION): ((status == Status.OK) & ~turned).any(axis=0)}
        return Readings(
            status, _values(bus, np.abs(added), added), ranked=_RANKED, lacking=lacking, remarks=remarks
        )

    def conclude(self, bus: Bus, means: Means) -> Levels:
        return _levels(bus.customers if len(bus.customers) == 1 else (INSTALLATION,), means)

    def _source(self, bus: Bus, voltage: Complexes) -> Complexes:
        """The supply's fundamental behind its impedance, shaped (record, 1); NaN if that cannot be told."""
        if bus.orders[0] != 1 or not bus.measured:
            return np.full((len(voltage), 1), np.nan, dtype=complex)
        ohm = impedance_arrays(bus, self.impedances, (SUPPLY,))[0][0]
        return (voltage - emission_from_impedance(bus.current(SUPPLY).phasor, ohm))[:, :1]


_RANKED = ("emission_v", "emission_pct")


def _values(bus: Bus, level: Floats, added: Complexes) -> dict[str, np.ndarray]:
    raises, fundamental = np.full(level.shape, np.nan), np.full((len(bus.time), 1), np.nan)
    if bus.voltage is not None:
        voltage = np.where(bus.voltage.steady, bus.voltage.phasor, np.nan)
        raises, fundamental = np.abs(voltage) - np.abs(voltage - added), bus.fundamental(bus.voltage)[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        percent = 100 * level / fundamental
    return {"emission_v": level, "emission_pct": percent, "raises": raises > 0, "judged": np.isfinite(raises)}


def _levels(parties: tuple[str, ...], means: Means) -> Levels:
    with np.errstate(invalid="ignore"):
        raises_pct = 100 * means["raises"] / means["judged"]
    p95 = means.p95
    return Levels(
        parties,
        means["emission_v"],
        means["emission_pct"],
        p95["emission_v"],
        p95["emission_pct"],
        raises_pct,
    )
