"""Records whose answer is known. Phasors are shaped (order, mode, record); an order is often one trial."""

import numpy as np

from pacmeter.methods.impedance.changes import port_of
from pacmeter.methods.impedance.evidence import Evidence
from pacmeter.methods.impedance.loads import Load
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.impedance.timetable import Clock

DAY, WEEK = 144, 1008  # records of ten minutes
OHM, SIEMENS = 0.5 + 2j, 0.06 - 0.04j  # a supply and a customer


def gaussian(rng, *shape):
    """Round, with a power of 1."""
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def phases(rng, *shape):
    return np.exp(2j * np.pi * rng.random(shape))


def heavy(rng, *shape):
    """Gaussian changes whose size varies as well."""
    return gaussian(rng, *shape) * rng.exponential(size=shape)


def walk(changes):
    return np.cumsum(changes, axis=-1)


def marked(at, count=WEEK):
    return np.isin(np.arange(count), at)


def irregular(rng, steps, count=WEEK):
    """Marks at random times, at least six records apart."""
    return marked(rng.choice(np.arange(6, count - 6, 6), steps, replace=False), count)


def every(values):
    """All the changes of these phasors."""
    return np.ones((len(values), values.shape[-1]), dtype=bool)


def clock(count=WEEK):
    seconds = 600.0 * np.arange(1, count + 1)
    return Clock(seconds, seconds)


def no_clock(count=WEEK):
    return Clock(np.arange(count, dtype=float), None)


def port(voltage, current, orders=None):
    orders = np.full(len(voltage), 5) if orders is None else np.array(orders)
    return port_of(orders, voltage, current, np.ones(voltage.shape[-1], dtype=bool))


def solved(background, drawn, ohm=OHM, siemens=SIEMENS):
    """A Thévenin supply and a Norton customer: the bus voltage, and the current into the customer."""
    voltage = (background - ohm * drawn) / (1 + ohm * siemens)
    return voltage, siemens * voltage + drawn


def supply_port(*sources, orders=None, **circuit):
    voltage, current = solved(*sources, **circuit)
    return port(voltage, -current, orders)


def load(siemens, volts=230.0, timed=True):
    siemens = np.atleast_2d(siemens).astype(complex)
    count = siemens.shape[-1]
    times = clock(count) if timed else no_clock(count)
    return Load(siemens, volts * np.ones(count), np.ones(count, dtype=bool), times)


def evidence(values, relative_errors, steps=30):
    """One standard error for each order, which is infinite where nothing was measured."""
    known = np.broadcast_to(np.isfinite(relative_errors), len(values))
    none = np.zeros((len(values), 1), dtype=complex)
    return Evidence(
        values * known + 0j,
        relative_errors * np.abs(values),
        np.zeros(len(values)),
        np.where(known, "steps", np.array(None)),
        steps * known,
        np.where(known, np.array(None), np.array(Reason.STEADY)),
        none,
        none,
        np.ones(none.shape),
    )


def line(orders, x_over_r=8.0):
    """A resistance and an inductance, of 1 Ω at the fundamental."""
    return (1 + 1j * x_over_r * orders) / np.hypot(1, x_over_r)


def least_squares(y, x):
    return (x.conj() * y).sum(axis=(1, 2)) / (np.abs(x) ** 2).sum(axis=(1, 2))
