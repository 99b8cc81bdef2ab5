"""The attribution that a study asks for."""

from collections.abc import Iterator

from pacmeter.analysis.attribution.directions import (
    ConformingCurrent,
    CurrentSplit,
    HarmonicPower,
    MagnitudeOnly,
    MagnitudeTest,
    PowerDirection,
)
from pacmeter.analysis.attribution.dominant_impedance import DominantImpedance
from pacmeter.analysis.attribution.per_record import RecordResults
from pacmeter.analysis.attribution.readings import Method
from pacmeter.analysis.attribution.run import Run
from pacmeter.analysis.attribution.shares import Shares
from pacmeter.analysis.attribution.summary import Summary
from pacmeter.analysis.attribution.superposition import Superposition
from pacmeter.analysis.impedance.estimation import ESTIMATED, needed_impedances
from pacmeter.analysis.stretches import Stretches
from pacmeter.errors import InputError
from pacmeter.model.choices import MethodName, Quantity, Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.study import Study, tolerances
from pacmeter.progress import Progress
from pacmeter.series.pipeline import Series

Conclusion = Shares | PowerDirection | CurrentSplit | MagnitudeTest


def run_of(
    name: MethodName, quantity: Quantity, impedances: Impedances, feeder: str | None, errors: Tolerances
) -> Run[Conclusion]:
    methods: dict[str, Method[Conclusion]] = {
        "superposition": Superposition(impedances, quantity, feeder, errors),
        "dominant-impedance": DominantImpedance(impedances, errors),
        "harmonic-power": HarmonicPower(feeder, errors),
        "conforming-current": ConformingCurrent(feeder, errors),
        "magnitude-only": MagnitudeOnly(impedances, feeder),
    }
    of_currents = name == "conforming-current" or (name, quantity) == ("superposition", "current")
    return Run(methods[name], errors, drained=name == "dominant-impedance", of_currents=of_currents)


def check_question(study: Study, feeder_given: bool) -> None:
    """A study's own feeder may be meant for other analyses."""
    if study.method == "dominant-impedance" and study.quantity == "current":
        raise InputError("the dominant-impedance method gives shares of the voltage only")
    if (
        feeder_given
        and study.quantity == "voltage"
        and study.method in ("superposition", "dominant-impedance")
    ):
        raise InputError("--feeder chooses a current, and these are shares of the voltage: see --quantity")


class Attribution:
    """Take either its summaries or its records, once. Its notes are then complete."""

    def __init__(self, series: Series, given: Impedances | None, study: Study, progress: Progress) -> None:
        self._study = study
        self._estimates = given is None and study.method == "superposition"
        known = needed_impedances(series, study, progress) if self._estimates else given or Impedances([])
        self._stretches = Stretches(series.chunks(study.interval, lean=True), known, study.sequence)
        self._run = run_of(study.method, study.quantity, known, study.feeder, tolerances(study))

    def summaries(self) -> list[Summary[Conclusion]]:
        return self._run.summaries(self._stretches)

    def records(self) -> Iterator[list[RecordResults[Conclusion]]]:
        return self._run.records(self._stretches)

    def notes(self) -> list[str]:
        method = self._study.method
        notes = [
            *[ESTIMATED] * self._estimates,
            *self._stretches.notes,
            *self._run.notes(),
            self._run.method.caution,
        ]
        if method in ("superposition", "dominant-impedance", "conforming-current"):
            notes.append(tolerances(self._study).statement(with_impedances=method == "superposition"))
        return notes
