"""What a new or detuned branch would have to carry: the highest 10 min values, on its worst phase."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pacmeter.analysis.replay.changes import BusChange, Shunt
from pacmeter.analysis.replay.indices import Interval
from pacmeter.analysis.replay.network import Network
from pacmeter.methods.uncertainty import interval
from pacmeter.model.arrays import Floats
from pacmeter.model.channels import LINE_PAIRS

OVERLOAD = 1.3  # of their rated current, which capacitors are commonly built to carry
_NEGLIGIBLE = 0.005  # of the fundamental current: such an order moves the rms by 0.001 %


class Loading(NamedTuple):
    """Of one phase of the star, in rms values."""

    order: int | None  # None for all orders together
    amperes: Interval
    capacitor_v: Interval
    reactor_v: Interval


@dataclass(frozen=True)
class Duty:
    branch: Shunt
    kvar: float
    loadings: list[Loading]  # all orders together, and then each that is not negligible
    rated_amperes: float  # of the capacitors alone, at the nominal voltage
    rated_v: float
    lacking: list[int]  # the orders that are left out, for lack of angles or impedances


def is_overloaded(duty: Duty) -> bool:
    return duty.loadings[0].amperes.high > OVERLOAD * duty.rated_amperes


def duty_of(
    networks: Iterable[Network],
    change: BusChange,
    branch: Shunt,
    kv: float,
    orders: Collection[int | None] | None = None,
) -> Duty:
    """Of the fundamental and those `orders`, or of all. A branch that may be off is taken as on."""
    change = replace(change, shunts=tuple(replace(each, unsure=None) for each in change.shunts))
    by_order: dict[int | None, list[Floats]] = {None: []}
    lacking: set[int] = set()
    for network in networks:
        squares = 0.0
        for order, amperes in _currents(network, change, branch, orders, lacking).items():
            ohms = np.array([branch.siemens, 1 / order, order / (branch.tuned_to or np.inf) ** 2])
            factors = (ohms / branch.siemens)[:, None, None, None]
            squares = squares + (factors.astype(np.float32) * amperes) ** 2
            by_order.setdefault(order, []).append(factors[:, 0, 0] * amperes.max(axis=(0, 1)))
        by_order[None].append(np.sqrt(np.max(squares, axis=(1, 2))))
    loadings = [
        Loading(order, *map(_interval, np.max(np.broadcast_arrays(*each), axis=0)))
        for order, each in by_order.items()
    ]
    volts = 1e3 * kv / np.sqrt(3)
    return Duty(
        branch, 1e3 * kv**2 * branch.siemens, loadings, volts * branch.siemens, volts, sorted(lacking)
    )


def _currents(
    network: Network,
    change: BusChange,
    branch: Shunt,
    orders: Collection[int | None] | None,
    lacking: set[int],
) -> dict[int, Floats]:
    """By order, shaped (phase, record, 1 + draw); 0 in a record that does not count."""
    counts = (~network.bus.flagged & (True if branch.on is None else branch.on))[:, None]
    volts = np.nan_to_num(network.magnitudes[0, :, :, :1]) / np.sqrt(3) ** (network.phases[0] in LINE_PAIRS)
    fundamental = (counts * volts * network.fundamental_siemens(change, branch)).astype(np.float32)
    found: dict[int, np.ndarray] = {1: fundamental}
    for column, order in enumerate(network.bus.orders.tolist()[1:], 1):
        if orders is not None and order not in orders:
            continue
        lines = network.shunt_currents(change, branch, column) if network.has_supply(column) else []
        central = np.abs([each.central for each in lines])
        if not np.isfinite(central).any():
            lacking.add(order)
        elif np.nanmax(central) > _NEGLIGIBLE * fundamental.max():
            drawn = np.abs([each.drawn() for each in lines])
            found[order] = counts * np.nan_to_num(np.insert(drawn, 0, central, axis=-1))
    return found


def _interval(values: Floats) -> Interval:
    low, high = interval(values[1:].copy(), values[0])
    return Interval(float(values[0]), float(low), float(high))
