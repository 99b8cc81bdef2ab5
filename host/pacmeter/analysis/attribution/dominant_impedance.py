"""The dominant-impedance method over a campaign, with a check of the filter that it rests on."""

from dataclasses import dataclass, replace

import numpy as np

from pacmeter.analysis.attribution.readings import Means, Readings, Values
from pacmeter.analysis.attribution.shares import Shares, leakages, shares_of
from pacmeter.analysis.bus import Bus
from pacmeter.analysis.contributions import drain, impedance_arrays, source_indices
from pacmeter.methods.dominant_impedance import MAX_RATIO, drained_sources
from pacmeter.methods.superposition import projection
from pacmeter.methods.uncertainty import error_draws
from pacmeter.model.channels import FILTER, UNDETERMINED
from pacmeter.model.choices import Tolerances
from pacmeter.model.impedances import Impedances
from pacmeter.model.notes import Note

DOMINANT, NOT_DOMINANT, NOT_CHECKED = "dominant", "not dominant", "not checked"
_DETUNED = 3  # times the filter's lowest impedance at any order
_UNKNOWN_ADMITTANCE = 0.5  # the most that a customer of unknown impedance has, in parts of the supply's


@dataclass(frozen=True)
class DominantImpedance:
    """The impedances, however rough, serve only to judge the filter."""

    impedances: Impedances
    tolerances: Tolerances

    title = Note("method.dominant-impedance")
    caution = Note("caution.dominant-impedance", pct=100 * MAX_RATIO)

    def read(self, bus: Bus) -> Readings:
        split = drain(bus)
        size = split.whole.magnitude
        ohm = np.abs(impedance_arrays(bus, self.impedances, (*split.parties, FILTER))[0])
        with np.errstate(invalid="ignore", divide="ignore"):
            measured = np.full(size.shape, np.nan) if bus.voltage is None else bus.voltage.magnitude / size
            filter_ohm = np.where(np.isnan(measured), ohm[-1], measured)
            lowest = np.fmin.reduce(np.where(split.usable, filter_ohm, np.nan), axis=1, keepdims=True)
        values: Values = {
            "projection": split.projections,
            "total": size,
            "phasors": np.stack([signal.phasor for signal in bus.measured.values()]) * split.rotation,
            "leakage": leakages(bus)[-len(bus.measured) :],
            "filter_ohm": filter_ohm,
            "ratio": filter_ohm / ohm[:-1],
            "detuned": filter_ohm > _DETUNED * lowest,
            "best_tuned": (filter_ohm == lowest) | (split.usable.sum(axis=1, keepdims=True) == 1),
        }
        return Readings(
            split.status, values, split.whole.clear_of_noise, ("projection",), contributions=split
        )

    def conclude(self, bus: Bus, means: Means) -> Shares:
        sources, ratio = source_indices(bus), means["ratio"]
        worst, checked = np.fmax.reduce(ratio, axis=0), ~np.isnan(ratio[0])
        supply = np.where(checked, ratio[0], MAX_RATIO)
        assumed = np.where(np.isnan(ratio), _UNKNOWN_ADMITTANCE * supply, ratio)
        assumed[0] = supply
        gains, points = error_draws(self.tolerances, len(bus.measured), len(sources), means.draws)
        phasors = means["phasors"][..., None] * (1 + means["leakage"][..., None] * np.expm1(gains))
        drained = drained_sources(np.tensordot(bus.wiring[sources], phasors, axes=1))
        # What the method neglects: the current If·Zf / Zk that stays in each party, at any angle.
        parts = drained + drained.sum(axis=0) * assumed[..., None] * points / np.abs(points)
        total = parts.sum(axis=0)
        shares = shares_of(
            tuple(bus.parties[i] for i in sources), means, projection(parts, total), np.abs(total)
        )
        weak = (worst > MAX_RATIO) | (~checked & (means["detuned"] > 0.5))
        trusted = ~weak & (checked | (means["best_tuned"] > 0.5))
        for bound in (shares.share_low, shares.share_high, shares.signed_low, shares.signed_high):
            bound[:, ~(trusted | checked)] = np.nan
        return replace(
            shares,
            dominant=np.where(trusted, shares.dominant, UNDETERMINED),
            filter_ohm=means["filter_ohm"],
            filter_pct=100 * worst,
            filter=np.select([weak, checked], [NOT_DOMINANT, DOMINANT], NOT_CHECKED).astype(object),
        )
