"""The response of the project's own input circuit. A test holds it against ngspice on the netlist."""

import numpy as np

from pacfw.ports import Settings
from pacmeter.meter.calibration.stored import ORDERS, Change, input_count, input_names
from pacmeter.model.arrays import Complexes, Floats
from pacmeter.model.notes import Note

_FEEDBACK_SECONDS = 2.2e3 * 15e-9
_SALLEN_KEY = (  # two resistors, the capacitor to the output, and the one to ground
    (8.66e3, 22.6e3, 10e-9, 3.3e-9),
    (10e3, 19.6e3, 15e-9, 1e-9),
    (9.53e3, 20e3, 47e-9, 220e-12),
)
_OP_AMP_HZ = 10e6
_OP_AMP_FARAD = 8e-12
_AD7606_HZ = 15e3


def response(converter: str, hertz: Floats) -> Complexes:
    """From the transformer's secondary current to the converter's codes, against the nominal scale."""
    s = 2j * np.pi * hertz
    total = 1 / (1 + s * _FEEDBACK_SECONDS)
    lag = s / (2 * np.pi * _OP_AMP_HZ)
    for first, second, across, shunt in _SALLEN_KEY:
        shunt += _OP_AMP_FARAD
        damping = shunt * (first + second) + first * across * lag
        total = total / (1 + lag + s * damping + s * s * first * second * across * shunt)
    if converter == "rp2040":
        last = (5 / 1.5) / (1 + 33.2e3 * (1 / 20e3 + 1 / 49.9e3 + s * 10e-9))
    else:
        x = 1j * hertz / _AD7606_HZ
        last = 1 / (1 + 2.15e3 * (1 / 1e6 + s * 47e-9)) / (1 + np.sqrt(2) * x + x * x)
    whole: Complexes = total * last
    return whole


def design_changes(settings: Settings) -> list[Change]:
    """For every input, used or not, at the nominal frequency."""
    correction = -np.log(response(settings["converter"], ORDERS.astype(float) * settings["nominal_hz"]))
    return [Change(input, correction, ("design",) * len(ORDERS)) for input in range(input_count(settings))]


def calibration_warnings(calibration: Complexes, settings: Settings) -> list[str]:
    """Of channels that have no calibration, or one that was made for the other mains frequency."""
    inputs = [channel["input"] for channel in settings["channels"]]
    nominal = settings["nominal_hz"]
    other = 50 if nominal == 60 else 60

    def misfit(input: int, hertz: int) -> float:
        left = np.exp(calibration[input]) * response(settings["converter"], ORDERS.astype(float) * hertz)
        return float(np.mean(abs(np.angle(left))))

    notes: list[str] = []
    if bare := [input for input in inputs if not calibration[input].any()]:
        notes.append(Note("inputs uncalibrated", inputs=input_names(settings, bare)))
    if stale := [input for input in inputs if misfit(input, other) < misfit(input, nominal) / 3]:
        names = input_names(settings, stale)
        notes.append(Note("calibration fits another frequency", inputs=names, hz=other, nominal_hz=nominal))
    return notes
