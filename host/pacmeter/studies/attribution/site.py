"""The inputs of one study: its buses, a stretch at a time, and its impedances."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.impedance_table import read_impedances
from pacmeter.model.channels import FILTER, SUPPLY
from pacmeter.model.impedances import Estimates, Impedances
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.progress import Progress
from pacmeter.studies.bus import Bus, bus_of, buses
from pacmeter.studies.contributions import unmeasured_party
from pacmeter.studies.inputs import Inputs, load_chunks, name_of

ImpedanceInput = str | Path | Impedances


@dataclass
class Site:
    inputs: Inputs
    read: ReadOptions | None
    interval: str | None
    sequence: bool
    progress: Progress
    needs_current: bool = True
    notes: dict[str, None] = field(default_factory=dict)  # in order, each once

    @property
    def place(self) -> str:
        return f"{name_of(self.inputs)}: "

    def note(self, *notes: str) -> None:
        self.notes |= dict.fromkeys(notes)

    def stretches(self, impedances: Impedances) -> Iterator[list[Bus]]:
        first: Phasors | None = None
        for chunk in load_chunks(self.inputs, self.read, self.interval, self.progress):
            if first is not None and (
                chunk.channels != first.channels or len(chunk.orders) != len(first.orders)
            ):
                raise InputError(f"{self.place}the channels or the orders change during the campaign")
            try:
                found = self._buses(chunk, impedances)
            except InputError as error:
                raise InputError(f"{self.place}{error}") from None
            if first is None:
                first = chunk.select(slice(0, 0))
                self.note(*impedances.notes, *_table_notes(impedances, found))
            self.note(*chunk.notes)
            yield found

    def estimated(self) -> Estimates:
        """Impedances from the records themselves. Raises if the supply's cannot be told at any order."""
        from pacmeter.studies.impedance import estimate_impedances

        if self.sequence:
            raise InputError("symmetrical components need sequence impedances: give them with --impedances")
        estimates, table = estimate_impedances(
            self.inputs, interval=self.interval, read=self.read, progress=self.progress
        )
        if not any(each.party == SUPPLY for each in estimates.entries):
            reason = Counter(row["reason"] for row in table if row["party"] == SUPPLY).most_common(1)[0][0]
            remedy = (
                "Magnitudes alone give no shares; with --impedances they serve for `pacmeter emission` "
                "and for --method magnitude-only"
                if reason == "no angles"
                else "Give a table with --impedances; `pacmeter nameplate` makes one from ratings"
            )
            raise InputError(
                f"{self.place}the impedance of the supply is needed, and these records cannot tell it "
                f"({reason}). {remedy}"
            )
        self.note("No impedances were given: they are estimated from the records (see `pacmeter impedance`).")
        return Estimates(estimates.entries, estimates.zone, estimates.notes)

    def _buses(self, chunk: Phasors, impedances: Impedances) -> list[Bus]:
        if not self.needs_current and chunk.phases:
            return [bus_of(chunk, phase) for phase in chunk.phases]
        return buses(chunk, unmeasured_party(chunk, impedances), sequence=self.sequence)


def given_impedances(impedances: ImpedanceInput | None, read: ReadOptions | None) -> Impedances:
    if impedances is None:
        return Impedances([])
    return impedances if isinstance(impedances, Impedances) else read_impedances(impedances, read)


def _table_notes(impedances: Impedances, found: list[Bus]) -> Iterator[str]:
    bus = found[0]
    present = {party.casefold() for each in found for party in each.parties}
    if ignored := [party for party in impedances.parties if party.casefold() not in {*present, FILTER}]:
        yield f"No current is measured for {', '.join(ignored)}, so those impedances are not used."
    if bus.rest and len(bus.measured) > 1:
        yield f"The current of {bus.rest} is taken as what the other currents leave over."
    if any(each.parties != bus.parties for each in found):
        yield "The phases do not have the same parties: one that a phase lacks counts as supply there."
    if np.isnat(bus.time).any() and any(each.start or each.end for each in impedances.entries):
        yield "Impedances with `from` or `to` do not apply to records that have no time."
    if len(found) == 3 and bus.phase == "positive" and not any(e.phase == "zero" for e in impedances.entries):
        yield "No impedance is given for phase `zero`. The general rows seldom hold for the zero sequence."
