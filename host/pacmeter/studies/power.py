"""Powers after IEEE 1459 or the Conservative Power Theory."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.phasor_table import iso_times
from pacmeter.methods import cpt, ieee1459
from pacmeter.methods.ieee1459 import Quantities
from pacmeter.model.arrays import Bools, Complexes, Floats
from pacmeter.model.channels import PHASES, SUPPLY, Channel
from pacmeter.model.choices import Theory
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent
from pacmeter.studies.bus import Bus, Signal, bus_of, buses
from pacmeter.studies.contributions import watched_party
from pacmeter.studies.inputs import Inputs, load_chunks, name_of

_ALL_PHASES = "abc"
_UNITS = {"V": "V", "I": "A", "S": "VA", "A": "VA", "P": "W", "Q": "var", "N": "var", "D": "var"}
_CPT_CAUTION = "DL charges a linear load for a resonance that the supply's distortion excites."


def power(
    inputs: Inputs,
    theory: Theory = "ieee1459",
    *,
    wires: Literal[2, 3, 4] | None = None,
    feeder: str | None = None,
    per_record: bool = False,
    interval: str | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Table:
    """Rows of `quantity`, `value` and `unit`: the means over the records that are not flagged.

    IEEE 1459 takes three phases as four wires unless told, and `wires=2` takes each phase alone, as the
    Conservative Power Theory always does. `feeder` is the party whose current is used.
    """
    notes: list[str] = []
    rows = list(power_rows(inputs, theory, wires, feeder, per_record, interval, read, progress, notes))
    return Table(rows, notes)


def power_rows(
    inputs: Inputs,
    theory: Theory,
    wires: int | None,
    feeder: str | None,
    per_record: bool,
    interval: str | None,
    read: ReadOptions | None,
    progress: Progress,
    notes: list[str],
) -> Iterator[Row]:
    """The rows of `power` as they come. `notes` is filled after the last."""
    if theory not in ("ieee1459", "cpt"):
        raise InputError(f"{theory!r} is not a power theory: use ieee1459 or cpt")
    if wires not in (None, 2, 3, 4):
        raise InputError(f"--wires is 2, 3 or 4, not {wires}")
    if theory == "cpt" and wires in (3, 4):
        raise InputError("--wires is for IEEE 1459: the Conservative Power Theory takes each phase alone")
    meter = _Powers(theory, wires, feeder)
    for chunk in load_chunks(inputs, read, interval, progress):
        try:
            used, by_phase = meter.add(chunk)
        except InputError as error:
            raise InputError(f"{name_of(inputs)}: {error}") from None
        for record, time in zip(np.flatnonzero(used), iso_times(chunk.time[used]) if per_record else []):  # noqa: B905
            for phase, quantities in by_phase.items():
                values = {name: each[record] for name, each in quantities.items()}
                yield from ({"time": time, **row} for row in meter.rows(phase, values))
    if not meter.used:
        raise InputError(f"{name_of(inputs)}: no record can be used. {' '.join(meter.left_out())}")
    if not per_record:
        for phase, sums in meter.sums.items():
            yield from meter.rows(phase, {name: total / meter.weight for name, total in sums.items()})
        if meter.used > 1:
            notes.append(f"Each value is the mean of {meter.used} records; the ratios are of those means.")
    notes += [*meter.notes, *meter.left_out(), *([_CPT_CAUTION] if theory == "cpt" else [])]


class _Powers:
    def __init__(self, theory: Theory, wires: int | None, feeder: str | None) -> None:
        self._theory, self._wires, self._feeder = theory, wires, feeder
        self.sums: dict[str, Quantities] = defaultdict(dict)
        self.notes: dict[str, None] = {}
        self.weight = 0.0
        self.used = self._flagged = self._records = 0
        self._lacking: dict[str, None] = {}

    def add(self, chunk: Phasors) -> tuple[Bools, dict[str, Quantities]]:
        """Which records count, and the quantities of them all."""
        if chunk.orders[0] != 1:
            raise InputError("powers need order 1")
        self.notes |= dict.fromkeys(chunk.notes)
        by_phase = self._quantities(chunk)
        known = [np.isfinite(each) for quantities in by_phase.values() for each in quantities.values()]
        used = ~chunk.flagged & np.all(known, axis=0)
        weights = (np.ones(len(chunk)) if chunk.windows is None else chunk.windows)[used]
        for phase, quantities in by_phase.items():
            sums = self.sums[phase]
            sums |= {name: sums.get(name, 0) + each[used] @ weights for name, each in quantities.items()}
        self.weight += weights.sum()
        self.used += int(used.sum())
        self._flagged += int(chunk.flagged.sum())
        self._records += len(chunk)
        return used, by_phase

    def rows(self, phase: str, quantities: Quantities) -> Iterator[Row]:
        if self._theory == "cpt":
            ratios = cpt.conformity_factors(quantities)
        else:
            names = ieee1459.THREE_PHASE_RATIOS if phase == _ALL_PHASES else ieee1459.SINGLE_PHASE_RATIOS
            ratios = ieee1459.ratios(quantities, names)
        units = _UNITS | ({"D": "VA"} if self._theory == "cpt" else {})
        for name, value in (quantities | ratios).items():
            unit = "" if name in ratios else units[name[0]]
            yield {
                "phase": phase,
                "quantity": name,
                "value": None if np.isnan(value) else float(value),
                "unit": unit,
            }

    def left_out(self) -> list[str]:
        notes = [f"Left out as flagged: {self._flagged} of {self._records} records."] if self._flagged else []
        if others := self._records - self._flagged - self.used:
            notes.append(
                f"Left out for lack of {', '.join(self._lacking)}: {others} of {self._records} records."
            )
        return notes

    def _quantities(self, chunk: Phasors) -> dict[str, Quantities]:
        found = buses(chunk)
        if 0 < sum(bus.voltage is None for bus in found) < len(found):
            self.notes["A phase that has no voltage is left out."] = None
            found = [bus for bus in found if bus.voltage]
        party = watched_party(found[0], self._feeder)
        if len(found[0].customers) > 1:
            self.notes[f"These are the powers of the current of {party}; --feeder chooses another."] = None
        wires = self._wires or (4 if self._theory == "ieee1459" and len(found) == len(PHASES) else 2)
        voltages = np.stack([self._phasors(b, b.required_voltage("a power"), f"V{b.phase}") for b in found])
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
                self.notes[
                    "The currents do not sum to zero, as those of three wires must: check --wires."
                ] = None
        else:
            quantities = ieee1459.four_wire(voltages, currents, self._neutral(chunk, found[0], party))
        if np.mean(quantities["V1n"] > quantities["V1p"]) > 0.5:
            self.notes["The voltages turn in the order a, c, b: the sequences are exchanged."] = None
        return {_ALL_PHASES: quantities}

    def _neutral(self, chunk: Phasors, bus: Bus, party: str) -> Floats | None:
        owners = [party, SUPPLY, *bus.customers] if len(bus.customers) == 1 else [party]
        index = next((i for owner in owners if (i := chunk.find(Channel("I", "n", owner))) is not None), None)
        if index is None:
            self.notes["Four wires are assumed, with In the sum of the phase currents; see --wires."] = None
            return None
        magnitude = chunk.magnitude[:, index].copy()
        magnitude[:, 1:] = np.nan_to_num(magnitude[:, 1:])
        self._lacking |= {"order 1 of In": None} if np.isnan(magnitude).any() else {}
        return magnitude

    def _phasors(self, bus: Bus, signal: Signal, name: str) -> Complexes:
        """The fundamental's mean phasor, which carries the energy, and the harmonics at their full rms."""
        phasors: Complexes = signal.magnitude * np.exp(1j * np.angle(signal.phasor))
        absent = np.isnan(signal.magnitude)
        phasors[absent | (np.isnan(phasors) & signal.below_noise)] = 0
        phasors[:, 0] = signal.phasor[:, 0]
        if absent[:, 0].any():
            self._lacking[f"order 1 of {name}"] = None
        if (np.isnan(phasors) & ~absent).any():
            self._lacking[f"an angle of {name}"] = None
        if absent[:, 1:].any():
            self.notes["Orders that have no value count as zero."] = None
        if (~signal.steady & (signal.magnitude > 0.01 * signal.magnitude[:, :1]))[~bus.flagged].any():
            self.notes["A sizeable order has a low prevalence: what rests on its angle is rough."] = None
        return phasors
