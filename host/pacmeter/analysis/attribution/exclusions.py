"""Count the records that a method could not use, and say why."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.attribution.readings import Readings
from pacmeter.analysis.bus import Bus, Status, count_statuses
from pacmeter.analysis.contributions import imbalance, source_indices
from pacmeter.errors import InputError
from pacmeter.model.arrays import Bools, Floats, Ints
from pacmeter.model.choices import Tolerances
from pacmeter.model.notes import Note
from pacmeter.model.phasors import MIN_PREVALENCE

_REASONS = {
    Status.LOW_PREVALENCE: Note("because.low prevalence", least=MIN_PREVALENCE),
    Status.BELOW_NOISE: Note("because.below noise"),
    Status.TOTAL_NEAR_ZERO: Note("because.total near zero"),
    Status.NO_VALUE: Note("because.no value"),
}


class Exclusions:
    """With `drained`, the currents may leave a filter's over."""

    def __init__(self, tolerances: Tolerances, drained: bool = False) -> None:
        self.refused: dict[str, str] = {}  # the phases that lack a channel, and which
        self._drained = drained
        self._tolerances = tolerances
        self._orders: Ints = np.array([], dtype=np.int64)
        self._counts: dict[str, Ints] = defaultdict(lambda: np.zeros((1, 1), dtype=np.int64))
        self._lacking: dict[Note, Bools] = defaultdict(lambda: np.zeros(1, dtype=bool))
        self._remarks: dict[tuple[str, str], Bools] = defaultdict(lambda: np.zeros(1, dtype=bool))
        self._balance: dict[str, Floats] = defaultdict(lambda: np.zeros((1, 1)))
        self._squares: Floats = np.zeros(1)

    def add(self, bus: Bus, readings: Readings) -> None:
        self._orders, harmonic = bus.orders, bus.orders != 1
        counts = count_statuses(readings.status) * harmonic
        self._counts[bus.phase] = self._counts[bus.phase] + counts
        if not counts[Status.OK].any():
            self._squares = self._squares + bus.harmonic_squares()
        lacking = dict(readings.lacking)
        if counts[Status.NO_ANGLE].any():
            refused = readings.status == Status.NO_ANGLE
            for name, signal in bus.channels.items():
                lacking[Note("input.angle", of=name)] = (refused & np.isnan(signal.phasor)).any(axis=0)
        for what, orders in lacking.items():
            self._lacking[what] = self._lacking[what] | orders & harmonic
        for key, orders in readings.remarks.items():
            self._remarks[key] = self._remarks[key] | orders & harmonic
        if bus.overdetermined and not (self._drained and len(source_indices(bus)) == len(bus.parties)):
            sums = np.stack([*imbalance(bus, self._tolerances), np.abs(bus.outflows).max(axis=0)])
            self._balance[bus.phase] = self._balance[bus.phase] + np.nansum(sums[:, ~bus.flagged], axis=1)

    def check(self, title: Note) -> None:
        """Refuse if a missing input left nothing to say."""
        if not (self._orders != 1).any():
            raise InputError(f"{title} needs harmonics, and the input has only order 1")
        if any(counts[Status.OK].any() for counts in self._counts.values()) or not self._missing():
            return
        needs = f"{title} needs {'; '.join(self._missing())}"
        largest = np.arange(len(self._orders)) == self._squares.argmax()
        status = Status(int(np.sum(list(self._counts.values()), axis=0)[:, largest].argmax()))
        if not self._missing(largest) and status in _REASONS:
            order = self._orders[largest][0]
            raise InputError(
                f"order {order}, the largest, is left out for {_REASONS[status]}; besides, {needs}"
            )
        raise InputError(needs)

    def notes(self) -> list[Note]:
        counts = np.max(list(self._counts.values()), axis=0)
        records = max(int(each.sum(axis=0).max()) for each in self._counts.values())
        notes = [Note("phase left out", phase=phase, reason=why) for phase, why in self.refused.items()]
        answered = np.any([each[Status.OK] > 0 for each in self._counts.values()], axis=0)
        notes += [Note("no result without", what=each) for each in self._missing(~answered)]
        notes += [Note("some records lack", what=each) for each in self._missing(answered)]
        notes += [
            Note(code, party=party, orders=self._at(at))
            for (code, party), at in self._remarks.items()
            if at.any()
        ]
        if flagged := int(counts[Status.FLAGGED].max()):
            notes.append(Note("flagged left out", count=flagged, records=records))
        for status, reason in _REASONS.items():
            if (left := counts[status]).any():
                amount = Note(
                    "records.up to" if left[left > 0].min() < left.max() else "records.exactly",
                    count=int(left.max()),
                    records=records,
                )
                phases = tuple(phase for phase, each in self._counts.items() if each[status].any())
                code = "left out on phases" if len(phases) < len(self._counts) else "left out"
                notes.append(
                    Note(code, reason=reason, amount=amount, orders=self._at(left > 0), phases=phases)
                )
        return [*notes, *self._unbalanced()]

    def _unbalanced(self) -> Iterator[Note]:
        for phase, (residual, allowed, largest) in self._balance.items():
            if (wrong := residual > allowed).any():
                worst = float(100 * (residual[wrong] / largest[wrong]).max())
                yield Note("currents do not add up", phase=phase, orders=self._at(wrong), pct=worst)

    def _missing(self, among: Bools | bool = True) -> list[Note]:
        lacking = {what: at & among for what, at in self._lacking.items()}
        return [Note("input.at", what=what, orders=self._at(at)) for what, at in lacking.items() if at.any()]

    def _at(self, where: Bools) -> tuple[int, ...]:
        return tuple(self._orders[where].tolist())
