"""What a meter at the bus records: its channels, its transducers' errors and its noise."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pacmeter
from tests.opendss.profiles import ENDS, RECORDS

NOISE_OF_READING = 1e-3
NOISE_OF_FUNDAMENTAL = 1e-5
GAIN_BOUND, ANGLE_BOUND = 0.01, np.radians(1)  # the tolerances that pacmeter assumes by default
# Each quantity as a sum of the phases a, b and c.
WEIGHTS = {
    **dict(zip("abc", np.eye(3), strict=True)),
    "ab": np.array([1, -1, 0]),
    "bc": np.array([0, 1, -1]),
    "ca": np.array([-1, 0, 1]),
}


@dataclass(frozen=True)
class Metering:
    voltages: tuple = ("a", "b", "c")  # angles are referred to the first
    currents: tuple = ("a", "b", "c")
    supply_current: bool = False
    transducer_errors: bool = False

    @property
    def three_wire(self):
        return len(self.voltages[0]) == 2

    @property
    def phases(self):
        """Those that have shares. Two line voltages give the third."""
        return ("ab", "bc", "ca") if self.three_wire else self.voltages


def measure(solution, metering, rng):
    channels = {f"V{phase}": solution.voltage @ WEIGHTS[phase] for phase in metering.voltages}
    currents = dict(zip(solution.parties, solution.currents, strict=True))
    from_supply = -currents.pop("supply")
    if metering.supply_current:
        currents["supply"] = from_supply
    for party, amperes in currents.items():
        channels |= {f"I{phase}:{party}": amperes @ WEIGHTS[phase] for phase in metering.currents}

    values = np.array(list(channels.values()))  # (channel, order, record)
    if metering.transducer_errors:
        values = values * _transducers(rng, *values.shape[:2])[..., None]
    values = values + _noise(rng, values)
    orders = np.array(solution.orders)
    values = values * np.exp(-1j * orders[:, None] * np.angle(values[0, 0]))
    values = values.transpose(2, 0, 1).copy()
    flagged = np.zeros(RECORDS, dtype=bool)
    return pacmeter.Phasors(ENDS, tuple(channels), orders, abs(values), np.angle(values, deg=True), flagged)


def _transducers(rng, channels, orders):
    """Fixed errors. Half of their variance is the channel's, and half each order's own."""

    def errors(bound):
        normal = (rng.normal(size=(channels, 1)) + rng.normal(size=(channels, orders))) / np.sqrt(2)
        return bound * np.clip(normal / 1.96, -1, 1)

    return (1 + errors(GAIN_BOUND)) * np.exp(1j * errors(ANGLE_BOUND))


def _noise(rng, values):
    full_scale = abs(values[:, :1]).max(axis=2, keepdims=True)
    rms = np.hypot(NOISE_OF_READING * abs(values), NOISE_OF_FUNDAMENTAL * full_scale)
    return rms * (rng.normal(size=values.shape) + 1j * rng.normal(size=values.shape)) / np.sqrt(2)


def write_phasor_table(phasors, path):
    times = np.datetime_as_string(phasors.time, "s", "UTC")
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["time", "channel", "order", "magnitude", "angle_deg"])
        for cell, magnitude in np.ndenumerate(phasors.magnitude):
            record, channel, order = cell
            place = times[record], phasors.channels[channel], phasors.orders[order]
            table.writerow([*place, f"{magnitude:.7g}", f"{phasors.angle_deg[cell]:.4f}"])
