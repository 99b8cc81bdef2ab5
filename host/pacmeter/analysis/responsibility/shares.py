"""Each party's share of an index, in chosen records."""

from typing import NamedTuple

import numpy as np

from pacmeter.analysis.compliance.assessment import UNATTRIBUTED_BOUND
from pacmeter.analysis.replay.changes import BusChange, only_source
from pacmeter.analysis.replay.indices import MOSTLY, Interval
from pacmeter.analysis.replay.levels import PhaseLevels
from pacmeter.methods.uncertainty import interval
from pacmeter.model.arrays import Bools, Floats


class IndexShares(NamedTuple):
    signed: dict[str, Interval]  # in %
    unattributed_pct: float


def order_weights(levels: Floats) -> Floats:
    """Each order's part |Vh|² / T of a total T, over the sum of T. Both are shaped (record, order)."""
    total = np.linalg.norm(levels, axis=1, keepdims=True)
    weights: Floats = levels**2 / np.where(total > 0, total, 1) / (total.sum() or 1)
    return weights


def index_shares(voltage: PhaseLevels, columns: list[int], records: Bools) -> IndexShares:
    network, parties = voltage.network, voltage.network.parties
    weights = order_weights(voltage.measured[records][:, columns])
    parts, unattributed = np.zeros((len(parties), 1 + network.draws)), 1.0
    for column, weight in zip(columns, weights.T, strict=True):
        if not network.has_supply(column):
            continue
        whole = network.replayed(BusChange(), voltage.phase, column)
        own = [network.replayed(only_source(each, parties), voltage.phase, column) for each in parties]
        of_parties, state = np.array([each.weights for each in own]), own[0].state[records]
        known = np.isfinite(of_parties).all(axis=(0, 1, 3))
        measured = whole.central[records]
        used = known[state] & voltage.coherent[records, column] & (np.abs(measured) > 0)
        # A part over the voltage is linear in the signals over the voltage, so their sum serves.
        relative = whole.signals[:, records][:, used] * (weight[used] / measured[used])
        for each in np.unique(state[used]):
            within = state[used] == each
            if mass := weight[used][within].sum():
                summed = relative[:, within].sum(axis=1)
                parts += mass * (summed @ of_parties[:, :, each] / (summed @ whole.weights[:, 0])).real
                unattributed -= mass
    unattributed = max(round(unattributed, 9), 0.0)
    low, high = interval(parts[:, 1:], parts[:, 0])
    figures = (
        parts[:, 0] if unattributed <= MOSTLY else np.full(len(parties), np.nan),
        low + (1 - UNATTRIBUTED_BOUND) * unattributed,
        high + UNATTRIBUTED_BOUND * unattributed,
    )
    signed = (Interval(*each) for each in (100 * np.transpose(figures)).tolist())
    return IndexShares(dict(zip(parties, signed, strict=True)), 100 * unattributed)
