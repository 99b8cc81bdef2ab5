"""Powers after IEEE 1459 or the Conservative Power Theory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pacmeter.analysis.bus import Bus, Signal, bus_of, buses
from pacmeter.analysis.contributions import watched_party
from pacmeter.errors import InputError
from pacmeter.methods import cpt, ieee1459
from pacmeter.methods.ieee1459 import Quantities
from pacmeter.model.arrays import Bools, Complexes, Floats
from pacmeter.model.channels import PHASES, SUPPLY, Channel
from pacmeter.model.choices import Theory
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors

ALL_PHASES = "abc"
_UNITS = {"V": "V", "I": "A", "S": "VA", "A": "VA", "P": "W", "Q": "var", "N": "var", "D": "var"}


@dataclass(frozen=True)
class Powers:
    """Of one phase, or of all three together."""

    phase: str
    values: dict[str, float]  # by the theory's own symbols; NaN where there is none
    units: dict[str, str]  # empty for a ratio


class PowerAnalysis:
    """Take either its means or its records, once. Its notes are then complete."""

    def __init__(
        self, chunks: Iterable[Phasors], theory: Theory, wires: int | None, feeder: str | None
    ) -> None:
        if theory == "cpt" and wires in (3, 4):
            raise InputError("--wires is for IEEE 1459: the Conservative Power Theory takes each phase alone")
        self._chunks, self._theory, self._wires, self._feeder = chunks, theory, wires, feeder
        self._sums: dict[str, Quantities] = defaultdict(dict)
        self._notes: dict[str, None] = {}
        self._weight = 0.0
        self._used = self._flagged = self._records = 0
        self._lacking: dict[Note, None] = {}

    def means(self) -> list[Powers]:
        """Over the records that are not flagged."""
        for chunk in self._chunks:
            self._add(chunk)
        self._check()
        if self._used > 1:
            self._notes = {Note("power.means", count=self._used): None} | self._notes
        return [
            self._powers(p, {k: v / self._weight for k, v in sums.items()}) for p, sums in self._sums.items()
        ]

    def records(self) -> Iterator[tuple[np.datetime64, Powers]]:
        for chunk in self._chunks:
            used, by_phase = self._add(chunk)
            for record in np.flatnonzero(used):
                for phase, quantities in by_phase.items():
                    yield (
                        chunk.time[record],
                        self._powers(phase, {k: v[record] for k, v in quantities.items()}),
                    )
        self._check()

    def notes(self) -> list[str]:
        return [*self._notes, *self._left_out(), *[Note("caution.cpt")] * (self._theory == "cpt")]

    def _check(self) -> None:
        if not self._used:
            raise InputError(f"no record can be used. {' '.join(self._left_out())}")

    def _add(self, chunk: Phasors) -> tuple[Bools, dict[str, Quantities]]:
        """Which records count, and the quantities of them all."""
        if chunk.orders[0] != 1:
            raise InputError("powers need order 1")
        self._notes |= dict.fromkeys(chunk.notes)
        by_phase = self._quantities(chunk)
        known = [np.isfinite(each) for quantities in by_phase.values() for each in quantities.values()]
        used = ~chunk.flagged & np.all(known, axis=0)
        weights = (np.ones(len(chunk)) if chunk.windows is None else chunk.windows)[used]
        for phase, quantities in by_phase.items():
            sums = self._sums[phase]
            sums |= {name: sums.get(name, 0) + each[used] @ weights for name, each in quantities.items()}
        self._weight += weights.sum()
        self._used += int(used.sum())
        self._flagged += int(chunk.flagged.sum())
        self._records += len(chunk)
        return used, by_phase

    def _powers(self, phase: str, quantities: Quantities) -> Powers:
        if self._theory == "cpt":
            ratios = cpt.conformity_factors(quantities)
        else:
            names = ieee1459.THREE_PHASE_RATIOS if phase == ALL_PHASES else ieee1459.SINGLE_PHASE_RATIOS
            ratios = ieee1459.ratios(quantities, names)
        units = _UNITS | ({"D": "VA"} if self._theory == "cpt" else {})
        values = {name: float(value) for name, value in (quantities | ratios).items()}
        return Powers(phase, values, {name: "" if name in ratios else units[name[0]] for name in values})

    def _left_out(self) -> Iterator[Note]:
        if self._flagged:
            yield Note("flagged left out", count=self._flagged, records=self._records)
        if others := self._records - self._flagged - self._used:
            yield Note("power.lacking", what=list(self._lacking), count=others, records=self._records)

    def _quantities(self, chunk: Phasors) -> dict[str, Quantities]:
        found = buses(chunk, star=True)
        if chunk.three_wire:
            if self._wires == 4:
                raise InputError(
                    "four wires need the voltages from phase to neutral: these are between lines"
                )
            self._notes[Note("power.star point")] = None
        if 0 < sum(bus.voltage is None for bus in found) < len(found):
            self._notes[Note("power.no voltage")] = None
            found = [bus for bus in found if bus.voltage]
        party = watched_party(found[0], self._feeder)
        if len(found[0].customers) > 1:
            self._notes[Note("power.whose", party=party)] = None
        together = self._theory == "ieee1459" and len(found) == len(PHASES)
        wires = self._wires or ((3 if chunk.three_wire else 4) if together else 2)
        names = {b.phase: "Vab, Vbc or Vca" if chunk.three_wire else f"V{b.phase}" for b in found}
        voltages = np.stack([self._phasors(b, b.required_voltage("a power"), names[b.phase]) for b in found])
        currents = np.stack(
            [self._phasors(b, b.current(watched_party(b, party)), f"I{b.phase}") for b in found]
        )
        if wires == 2:
            return {
                bus.phase: cpt.cpt_powers(v, i, bus.orders)
                if self._theory == "cpt"
                else ieee1459.single_phase(v, i)
                for bus, v, i in zip(found, voltages, currents, strict=True)
            }
        if wires == 3 and len(found) == 2:
            gap = next(i for i, phase in enumerate(PHASES) if phase not in [bus.phase for bus in found])
            third = bus_of(chunk, PHASES[gap])
            voltage = self._phasors(third, third.required_voltage("a power"), f"V{third.phase}")
            voltages = np.insert(voltages, gap, voltage, axis=0)
            currents = np.insert(currents, gap, -currents.sum(axis=0), axis=0)
        if len(voltages) != len(PHASES):
            raise InputError(f"{wires} wires need the voltages and currents of phases a, b and c")
        if wires == 3:
            quantities = ieee1459.three_wire(voltages, currents)
            if np.any(quantities["I1z"] > 0.05 * quantities["Ie1"]):
                self._notes[Note("power.not three wires")] = None
        else:
            quantities = ieee1459.four_wire(voltages, currents, self._neutral(chunk, found[0], party))
        if np.mean(quantities["V1n"] > quantities["V1p"]) > 0.5:
            self._notes[Note("power.sequences exchanged")] = None
        return {ALL_PHASES: quantities}

    def _neutral(self, chunk: Phasors, bus: Bus, party: str) -> Floats | None:
        owners = [party, SUPPLY, *bus.customers] if len(bus.customers) == 1 else [party]
        index = next((i for owner in owners if (i := chunk.find(Channel("I", "n", owner))) is not None), None)
        if index is None:
            self._notes[Note("power.four wires")] = None
            return None
        magnitude = chunk.magnitude[:, index].copy()
        magnitude[:, 1:] = np.nan_to_num(magnitude[:, 1:])
        self._lacking |= {Note("input.order 1", channel="In"): None} if np.isnan(magnitude).any() else {}
        return magnitude

    def _phasors(self, bus: Bus, signal: Signal, name: str) -> Complexes:
        """The fundamental's mean phasor, which carries the energy, and the harmonics at their full rms."""
        phasors: Complexes = signal.magnitude * np.exp(1j * np.angle(signal.phasor))
        absent = signal.absent
        phasors[absent | (np.isnan(phasors) & signal.below_noise)] = 0
        phasors[:, 0] = signal.phasor[:, 0]
        if absent[:, 0].any():
            self._lacking[Note("input.order 1", channel=name)] = None
        if (np.isnan(phasors) & ~absent).any():
            self._lacking[Note("input.an angle", channel=name)] = None
        if absent[:, 1:].any():
            self._notes[Note("power.absent orders")] = None
        if (~signal.steady & (signal.magnitude > 0.01 * signal.magnitude[:, :1]))[~bus.flagged].any():
            self._notes[Note("power.low prevalence")] = None
        return phasors
