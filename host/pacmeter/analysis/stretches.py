"""Records as the buses that the methods read, a stretch at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pacmeter.analysis.bus import Bus, bus_of, buses
from pacmeter.analysis.contributions import unmeasured_party
from pacmeter.analysis.impedance.basis import basis_notes
from pacmeter.errors import InputError
from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.channels import FILTER, LINE_PAIRS, PHASES
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors


class Stretches:
    """To be read once. `notes` then holds those on the records, and on how the impedances fit them.

    With `star`, three wires give the buses a, b and c.
    """

    def __init__(
        self,
        chunks: Iterable[Phasors],
        impedances: Impedances,
        sequence: bool = False,
        needs_current: bool = True,
        star: bool = False,
    ) -> None:
        self.notes: dict[str, None] = {}
        self._chunks, self._impedances = chunks, impedances
        self._sequence, self._needs_current = sequence, needs_current
        self._star = star
        self._layout: tuple[tuple[str, ...], int] | None = None

    def __iter__(self) -> Iterator[list[Bus]]:
        return map(self._buses, self._chunks)

    def feed(self, work: Callable[[list[Bus]], object]) -> None:
        """Do `work` on each stretch in turn, on a second core while the next is read."""
        with ThreadPoolExecutor(1) as worker:
            pending = None
            for chunk in self._chunks:
                if pending:
                    pending.result()
                pending = worker.submit(lambda records: work(self._buses(records)), chunk)
            if pending:
                pending.result()

    def _buses(self, chunk: Phasors) -> list[Bus]:
        if self._layout not in (None, (chunk.channels, len(chunk.orders))):
            raise InputError("the channels or the orders change during the campaign")
        if self._needs_current or not chunk.phases:
            rest = unmeasured_party(chunk, self._impedances)
            found = buses(chunk, rest, sequence=self._sequence, star=self._star)
        else:
            star = self._star and chunk.phases == LINE_PAIRS
            found = [bus_of(chunk, phase) for phase in (PHASES if star else chunk.phases)]
        if self._layout is None:
            self._layout = chunk.channels, len(chunk.orders)
            self.notes |= dict.fromkeys([*self._impedances.notes, *_on_the_table(self._impedances, found)])
        self.notes |= dict.fromkeys(chunk.notes)
        return found


def _on_the_table(impedances: Impedances, found: list[Bus]) -> Iterator[Note]:
    bus = found[0]
    present = {party.casefold() for each in found for party in each.parties}
    if ignored := [party for party in impedances.parties if party.casefold() not in {*present, FILTER}]:
        yield Note("impedances not used", parties=ignored)
    if bus.rest and len(bus.measured) > 1:
        yield Note("remainder", party=bus.rest)
    if any(each.parties != bus.parties for each in found):
        yield Note("phases have other parties")
    if np.isnat(bus.time).any() and any(each.start or each.end for each in impedances.entries):
        yield Note("dated impedances")
    yield from basis_notes(impedances)
    if bus.three_wire:
        yield Note("three wires")
    if impedances.has_sequences and not bus.three_phases and bus.phase in LINE_PAIRS:
        yield Note("coupling ignored on three wires")
    elif impedances.has_sequences and not bus.three_phases and bus.phase in PHASES and not bus.three_wire:
        yield Note("coupling ignored")
    elif impedances.parties and not bus.three_phases and bus.phase not in SEQUENCES:
        yield Note("phases alone")
    if len(found) == 3 and bus.phase == "positive" and not any(e.phase == "zero" for e in impedances.entries):
        yield Note("no zero sequence")
