"""What a user chooses for an attribution. Free of numpy, so that the command line can offer it quickly."""

import math
from dataclasses import dataclass
from typing import Literal

from pacmeter.errors import InputError
from pacmeter.model.notes import Note

MethodName = Literal[
    "superposition", "dominant-impedance", "harmonic-power", "conforming-current", "magnitude-only"
]
Quantity = Literal["voltage", "current"]
Theory = Literal["ieee1459", "cpt"]


@dataclass(frozen=True)
class Tolerances:
    """95 % bounds. Each error is constant over the campaign and independent of the others."""

    gain_pct: float = 1.0  # of each channel, transducer included
    angle_deg: float = 1.0
    impedance_pct: float = 20.0  # for an impedance that states no uncertainty of its own

    def __post_init__(self) -> None:
        for name, value, most in (
            ("gain", self.gain_pct, 50),
            ("angle", self.angle_deg, 45),
            ("impedance", self.impedance_pct, 100),
        ):
            if not 0 <= value <= most:
                raise InputError(f"the {name} error must be between 0 and {most}, not {value:g}")

    def statement(self, with_impedances: bool) -> Note:
        channels = {"gain": self.gain_pct, "angle": self.angle_deg}
        if with_impedances:
            return Note("errors with impedances", impedance=self.impedance_pct, **channels)
        return Note("errors", **channels)

    @property
    def radius(self) -> float:
        """The largest error of one channel, as a fraction of its phasor."""
        return math.hypot(self.gain_pct / 100, math.radians(self.angle_deg))
