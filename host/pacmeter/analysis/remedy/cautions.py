"""What else a change does: its resonances, its branches' duty, and the rise of the fundamental."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.remedy.duty import OVERLOAD, Duty, is_overloaded
from pacmeter.analysis.remedy.resonances import new_resonances
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.network import CAPACITANCE_TOLERANCE, Network
from pacmeter.methods.replay import shunt_admittance
from pacmeter.model.notes import Note

_OVERVOLTAGE = 1.1  # and of their rated voltage
_LARGE_RISE = 5.0  # % of the fundamental, which is the usual band of a bus


def on_resonances(network: Network, change: BusChange) -> Iterator[Note]:
    for each in new_resonances(network, change):
        place = Note("remedy.near order", order=each.lowest)
        if round(each.lowest, 1) != round(each.highest, 1):
            place = Note("remedy.between orders", lowest=each.lowest, highest=each.highest)
        column = np.flatnonzero(network.bus.orders == each.order)
        if each.gain <= 1:
            yield Note("remedy.mild resonance", place=place)
        elif len(column) and network.has_supply(int(column[0])):
            yield Note("remedy.resonance", place=place, order=each.order, gain=each.gain)
        else:
            yield Note("remedy.unseen resonance", place=place, order=each.order, gain=each.gain)


def on_duty(duty: Duty) -> Iterator[Note]:
    whole, tuned_to = duty.loadings[0], duty.branch.tuned_to
    branch = Note("remedy.bank", kvar=duty.kvar)
    if tuned_to:
        branch = Note("remedy.tuned branch", kvar=duty.kvar, order=tuned_to)
    yield Note(
        "remedy.duty",
        branch=branch,
        amperes=whole.amperes.value,
        low=whole.amperes.low,
        high=whole.amperes.high,
        current_pct=100 * whole.amperes.value / duty.rated_amperes,
        volts=whole.capacitor_v.value,
        voltage_pct=100 * whole.capacitor_v.value / duty.rated_v,
    )
    if is_overloaded(duty):
        yield Note("remedy.overload", branch=branch, pct=100 * OVERLOAD)
    if whole.capacitor_v.high > _OVERVOLTAGE * duty.rated_v:
        yield Note("remedy.overvoltage", branch=branch, pct=100 * _OVERVOLTAGE)
    if duty.lacking:
        yield Note("remedy.duty lacks", orders=duty.lacking)


def on_the_method(network: Network, change: BusChange) -> Iterator[Note]:
    if change.shunts:
        added = sum(
            shunt_admittance(each.siemens, 1, each.tuned_to, each.quality).imag for each in change.shunts
        )
        pct = float(100 * added * network.supply_ohm_per_order)
        yield (
            Note("remedy.large rise", pct=pct)
            if abs(pct) > _LARGE_RISE
            else Note("remedy.fundamental", pct=pct)
        )
        yield Note("remedy.capacitors", pct=100 * CAPACITANCE_TOLERANCE)
    if change.shunts or change.sources:
        yield Note("remedy.method")
