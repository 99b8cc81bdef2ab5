"""The parallel resonances that new or changed capacitors make, between the measured orders too."""

from typing import NamedTuple

import numpy as np

from pacmeter.analysis.replay.changes import BusChange, Shunt
from pacmeter.analysis.replay.network import Network
from pacmeter.methods.replay import admittance_between, shunt_admittance
from pacmeter.model.arrays import Complexes, Floats

_ORDERS = np.arange(1.5, 50.5, 0.02)
_NEW = 2.0  # times the impedance that the bus had at that order
_SAME = 1.15  # resonances this close are one, which moves as loads and banks switch
_STATES = 12  # of the network: the commonest are searched


class Resonance(NamedTuple):
    lowest: float  # order
    highest: float
    gain: float  # the most by which it multiplies the distortion at a whole order beside it
    order: int  # that order


def new_resonances(network: Network, change: BusChange) -> list[Resonance]:
    siemens, orders = network.balanced_siemens, network.bus.orders
    on = np.array([np.ones(siemens.shape[1]) if each.on is None else each.on for each in change.shunts])
    if not len(on):
        return []
    keys = np.vstack([np.nansum(siemens.imag, axis=(0, 2)), on])
    _, records, counts = np.unique(keys, axis=1, return_index=True, return_counts=True)
    peaks = []
    for record in records[np.argsort(-counts)[:_STATES]]:
        if not (known := np.isfinite(siemens[0, record]) & (orders > 1)).any():
            continue
        shunts = [each for each, is_on in zip(change.shunts, on[:, record], strict=True) if is_on]
        measured, customers = 1.0 * orders[known], np.nansum(siemens[1:, record, known], axis=0)
        supply = admittance_between(measured, siemens[0, record, known], _ORDERS)
        before = supply + admittance_between(measured, customers, _ORDERS)
        # A bank goes at the measured orders, or what is wrong in its size would grow with the order.
        customers = customers + _admittance([each for each in shunts if each.siemens < 0], measured)
        after = supply + admittance_between(measured, customers, _ORDERS)
        after += _admittance([each for each in shunts if each.siemens > 0], _ORDERS)
        size, gain = np.abs(after), np.abs(before / after)
        for i in (
            np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]) & (gain[1:-1] > _NEW)) + 1
        ):
            beside = np.maximum([np.floor(_ORDERS[i]), np.ceil(_ORDERS[i])], 2)
            gains = np.interp(beside, _ORDERS, gain)
            at = float(_ORDERS[i])
            if at <= measured[-1] or any(
                each.siemens > 0 for each in shunts
            ):  # else it is a guess's remainder
                peaks.append(Resonance(at, at, float(gains.max()), int(beside[gains.argmax()])))
    return _merged(sorted(peaks))


def _admittance(shunts: list[Shunt], orders: Floats) -> Complexes:
    each_own = [shunt_admittance(each.siemens, orders, each.tuned_to, each.quality) for each in shunts]
    return np.asarray(np.sum(each_own, axis=0), dtype=complex)


def _merged(peaks: list[Resonance]) -> list[Resonance]:
    found = peaks[:1]
    for each in peaks[1:]:
        if each.lowest > _SAME * found[-1].highest:
            found.append(each)
        else:
            worst = max(each, found[-1], key=lambda peak: peak.gain)
            found[-1] = worst._replace(lowest=found[-1].lowest, highest=each.highest)
    return found
