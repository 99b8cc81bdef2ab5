"""Why an impedance is undetermined, and what the user can do about it."""

from enum import Enum

from pacmeter.model.notes import Note


class Reason(Enum):
    NO_ANGLES = "no angles"
    FEW_RECORDS = "few records"
    NOISE = "noise"
    STEADY = "steady"
    GAUSSIAN = "no steps"
    TIMETABLE = "timetable"
    TOGETHER = "common cause"
    CHANGES = "changes"
    BETWEEN = "between states"
    WHOSE = "sides unclear"
    UNLIKE = "unlike a supply"
    IMPRECISE = "imprecise"

    @property
    def label(self) -> Note:
        return Note(f"reason.{self.value}")

    @property
    def advice(self) -> Note:
        return Note(f"advice.{self.value}")
