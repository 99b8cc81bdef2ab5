"""The methods that are offered for comparison: harmonic power, conforming current, magnitudes alone."""

from dataclasses import dataclass

import numpy as np

from pacmeter.analysis.attribution.readings import Means, Readings, Values
from pacmeter.analysis.bus import Bus, Status
from pacmeter.analysis.contributions import impedance_arrays, magnification, missing_impedances, watched_party
from pacmeter.errors import InputError
from pacmeter.methods import power_flow
from pacmeter.methods.superposition import share_pct
from pacmeter.methods.uncertainty import error_draws, interval, supported_leader
from pacmeter.model.arrays import Complexes, Floats, Ints, Names
from pacmeter.model.channels import CUSTOMER, LINE_PAIRS, SUPPLY, UNDETERMINED
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note

_MOST = 0.8  # of the records must agree for the test on magnitudes to name a side
_MOST_MAGNIFIED = 10  # a derived current with more of its channels' errors is next to nothing in some records


@dataclass(frozen=True, eq=False)
class PowerDirection:
    """By cell."""

    power_w: Floats
    dominant: Names


@dataclass(frozen=True, eq=False)
class CurrentSplit:
    """The conforming current, which is the supply's, and each customer's rest. Shaped (party, cell)."""

    parties: tuple[str, ...]
    magnitude: Floats
    angle_deg: Floats
    share_pct: Floats
    share_low: Floats
    share_high: Floats
    dominant: Names  # (cell,)


@dataclass(frozen=True, eq=False)
class MagnitudeTest:
    """By cell."""

    ratio_ohm: Floats
    supply_ohm: Floats
    customer_ohm: Floats
    supply_records_pct: Floats
    customer_records_pct: Floats
    dominant: Names


@dataclass(frozen=True)
class HarmonicPower:
    feeder: str | None
    tolerances: Tolerances

    title = Note("method.harmonic-power")
    caution = Note("caution.harmonic-power")

    def read(self, bus: Bus) -> Readings:
        voltage = bus.required_voltage(self.title)
        current = bus.current(watched_party(bus, self.feeder))
        customers = np.stack([bus.current(party).phasor for party in _behind(bus, self.feeder)])
        # The branch ab of a delta carries (Ia − Ib) / 3, so the three powers add up to the real one.
        branch = current.phasor / 3 if bus.phase in LINE_PAIRS else current.phasor
        errors = (magnification(bus, voltage) + magnification(bus, current)) / 2
        values: Values = {
            "power": power_flow.harmonic_power(voltage.phasor, branch),
            "apparent": np.abs(voltage.phasor * branch) * errors,
            "customers": power_flow.harmonic_power(voltage.phasor, customers),
        }
        return Readings(
            bus.status(voltage, current, signals=[voltage, current]),
            values,
            voltage.clear_of_noise & current.clear_of_noise,
        )

    def conclude(self, bus: Bus, means: Means) -> PowerDirection:
        side = power_flow.power_direction(means["power"], means["apparent"], self.tolerances.angle_deg)
        sender = np.array(_behind(bus, self.feeder), dtype=object)[means["customers"].argmin(axis=0)]
        return PowerDirection(means["power"], _name_side(side, sender))


@dataclass(frozen=True)
class ConformingCurrent:
    """The supply is charged with every customer's conforming current."""

    feeder: str | None
    tolerances: Tolerances

    title = Note("method.conforming-current")
    caution = Note("caution.conforming-current")

    def read(self, bus: Bus) -> Readings:
        voltage = bus.required_voltage(self.title)
        if bus.orders[0] != 1:
            raise InputError(f"{self.title} needs order 1 of the voltage and the current")
        signals = [bus.current(party) for party in _behind(bus, self.feeder)]
        currents = np.stack([signal.phasor for signal in signals])
        conforming = power_flow.conforming_current(
            voltage.phasor, voltage.phasor[:, :1], currents[..., :1], bus.orders
        )
        parts = np.concatenate([conforming.sum(axis=0)[None], currents - conforming])
        status = bus.status(signals=[voltage, *signals])
        silent = np.all([each.below_noise for each in signals], axis=0)
        status[silent & np.isin(status, (Status.OK, Status.LOW_PREVALENCE))] = Status.BELOW_NOISE
        no_fundamental = (status == Status.OK) & ~np.isfinite(parts).all(axis=0)
        status[no_fundamental] = Status.NO_VALUE
        turn = np.exp(-1j * np.angle(voltage.phasor))
        values: Values = {
            "parts": parts,
            "sizes": np.abs(parts),
            "currents": currents * turn,
            "conforming": conforming * turn,
            "errors": np.stack([magnification(bus, each) for each in (voltage, *signals)]),
        }
        lacking = {Note("input.fundamental"): no_fundamental.any(axis=0)}
        return Readings(
            status, values, np.any([each.clear_of_noise for each in signals], axis=0), lacking=lacking
        )

    def conclude(self, bus: Bus, means: Means) -> CurrentSplit:
        parties = (SUPPLY, *_behind(bus, self.feeder))
        sizes = means["sizes"]
        draws = self._draws(means)
        low, high = interval(share_pct(draws), share_pct(sizes))
        dominant = np.array([*parties, UNDETERMINED], dtype=object)[supported_leader(draws, sizes)]
        angles = np.angle(means["parts"], deg=True)
        return CurrentSplit(parties, sizes, angles, share_pct(sizes), low, high, dominant)

    def _draws(self, means: Means) -> Floats:
        """The parts' sizes. An error in the fundamental's angle counts h times."""
        currents, conforming = means["currents"][..., None], means["conforming"][..., None]
        gains = error_draws(self.tolerances, 2 * (1 + len(currents)), 0, means.draws)[0]
        harmonic, fundamental = np.split(gains, 2)
        harmonic = harmonic * np.minimum(means["errors"], _MOST_MAGNIFIED)[..., None]
        load = fundamental[1:] - fundamental[0]
        drawn = conforming * np.exp(harmonic[0] + load.real + 1j * means.orders[:, None] * load.imag)

        def sizes(conforming: Complexes, currents: Complexes) -> Floats:
            parts: Complexes = np.concatenate([conforming.sum(axis=0)[None], currents - conforming])
            return np.abs(parts)

        change = sizes(drawn, currents * np.exp(harmonic[1:])) - sizes(conforming, currents)
        draws: Floats = np.maximum(means["sizes"][..., None] + change, 0)
        return draws


@dataclass(frozen=True)
class MagnitudeOnly:
    """|V| / |I| against the impedances on the two sides of the measured current."""

    impedances: Impedances
    feeder: str | None

    title = Note("method.magnitude-only")
    caution = Note("caution.magnitude-only")

    def read(self, bus: Bus) -> Readings:
        voltage = bus.required_voltage(self.title)
        current = bus.current(watched_party(bus, self.feeder))
        ohm = impedance_arrays(bus, self.impedances)[0]
        behind = np.isin(bus.parties, _behind(bus, self.feeder))
        with np.errstate(invalid="ignore", divide="ignore"):
            supply, customer = (1 / np.abs((1 / ohm[side]).sum(axis=0)) for side in (~behind, behind))
            side = power_flow.magnitude_dominance(voltage.magnitude / current.magnitude, supply, customer)
        no_value: np.ndarray = np.isnan(voltage.magnitude + current.magnitude)
        reasons = {
            Status.FLAGGED: bus.flagged[:, None],
            Status.NO_VALUE: no_value,
            Status.BELOW_NOISE: voltage.below_noise | current.below_noise,
            Status.NO_IMPEDANCE: np.isnan(ohm).any(axis=0),
        }
        status = np.select(list(reasons.values()), list(reasons), Status.OK)
        lacking = missing_impedances(bus.parties, ohm, status == Status.NO_IMPEDANCE)
        if np.count_nonzero(bus.wiring[bus.parties.index(watched_party(bus, self.feeder))]) > 1:
            lacking[Note("input.angles to add")] = no_value.sum(axis=0) > 0
        if bus.three_wire:
            lacking[Note("input.angles on three wires")] = (no_value & ~voltage.absent & ~current.absent).any(
                axis=0
            )
        values: Values = {
            "voltage": voltage.magnitude,
            "current": current.magnitude,
            "supply_ohm": supply,
            "customer_ohm": customer,
            "votes": np.stack([side == power_flow.SUPPLY_SIDE, side == power_flow.CUSTOMER_SIDE]),
        }
        return Readings(status, values, voltage.clear_of_noise & current.clear_of_noise, lacking=lacking)

    def conclude(self, bus: Bus, means: Means) -> MagnitudeTest:
        behind = _behind(bus, self.feeder)
        for_supply, for_customer = means["votes"]
        side = (for_supply >= _MOST).astype(np.int64) - (for_customer >= _MOST)
        return MagnitudeTest(
            ratio_ohm=means["voltage"] / means["current"],
            supply_ohm=means["supply_ohm"],
            customer_ohm=means["customer_ohm"],
            supply_records_pct=100 * for_supply,
            customer_records_pct=100 * for_customer,
            dominant=_name_side(side, behind[0] if len(behind) == 1 else CUSTOMER),
        )


def _behind(bus: Bus, feeder: str | None) -> tuple[str, ...]:
    """The customers that the watched current feeds. All else is the supply's side to these methods."""
    party = watched_party(bus, feeder)
    return bus.customers if party == SUPPLY else (party,)


def _name_side(side: Ints, customer: str | Names) -> Names:
    other = np.where(side == power_flow.SUPPLY_SIDE, SUPPLY, UNDETERMINED)
    return np.where(side == power_flow.CUSTOMER_SIDE, customer, other).astype(object)
