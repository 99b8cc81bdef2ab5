"""A week on a balanced 13.8 kV bus of Norton equivalents, whose voltage after any change is one division."""

from dataclasses import dataclass, field

import numpy as np

import pacmeter

RECORDS = 1008
VOLTS = 13800 / np.sqrt(3)
TIMES = np.datetime64("2026-03-02T00:00", "us") + np.arange(1, RECORDS + 1) * np.timedelta64(600, "s")
HOUR = (np.arange(RECORDS) % 144 + 0.5) / 6
SWING = 1 + 0.1 * np.sin(np.arange(RECORDS) / 7)


def supply(h):
    """Siemens, of 95 MVA."""
    return 1 / (0.2 + 2j * h)


def load(h):
    return 1 / (150 + 20j * h)


def capacitors(kvar, h, tuned_to=None, quality=40):
    ohm = 13.8e3**2 / (1e3 * kvar)
    reactor = ohm / tuned_to / quality + 1j * h * ohm / tuned_to**2 if tuned_to else 0
    return 1 / (reactor + ohm / (1j * h))


def p95(values):
    return np.sort(values)[957]


@dataclass
class NortonSite:
    sources: dict  # by party and order: amperes, for all records or for each
    siemens: dict = field(default_factory=dict)  # by party: a function of the order; by default `load`

    @property
    def orders(self):
        return sorted({h for own in self.sources.values() for h in own})

    def admittance(self, party, h):
        return self.siemens.get(party, supply if party == "supply" else load)(h)

    def voltage(self, h, without=(), factors=None, added=lambda h: 0):
        left = [party for party in self.sources if party not in without]
        amperes = sum((factors or {}).get(p, 1) * self.sources[p].get(h, 0) * np.ones(RECORDS) for p in left)
        return amperes / (sum(self.admittance(party, h) for party in left) + added(h))

    def total(self, orders=None, **change):
        """In %, by record."""
        return (
            100 * np.linalg.norm([self.voltage(h, **change) for h in orders or self.orders], axis=0) / VOLTS
        )

    def impedances(self, parties=None, orders=None, **more):
        return pacmeter.Impedances(
            pacmeter.Impedance(party, h, 1 / self.admittance(party, h), **more)
            for party in parties or self.sources
            for h in orders or self.orders
        )

    def phasors(self, voltages=("a",), currents=("a",)):
        """The orders that are multiples of 3 are zero sequence."""
        orders = np.array([1, *self.orders])
        turns = dict(zip("abc", np.exp(-2j * np.pi / 3 * np.outer(range(3), orders)), strict=True))
        turns |= {pair: turns[pair[0]] - turns[pair[1]] for pair in ("ab", "bc", "ca")}
        voltage = np.column_stack([np.full(RECORDS, VOLTS), *map(self.voltage, self.orders)])
        channels = {f"V{phase}": voltage * turns[phase] for phase in voltages}
        for party in list(self.sources)[1:]:
            own = [
                self.admittance(party, h) * self.voltage(h) - self.sources[party].get(h, 0)
                for h in orders[1:]
            ]
            current = np.column_stack([np.full(RECORDS, 20 - 2j), *own])
            channels |= {f"I{phase}:{party}": current * turns[phase] for phase in currents}
        values = np.stack(list(channels.values()), axis=1)
        values = values * np.exp(-1j * orders * np.angle(values[:, :1, :1]))
        unflagged = np.zeros(RECORDS, dtype=bool)
        degrees = np.angle(values, deg=True)
        return pacmeter.Phasors(TIMES, tuple(channels), orders, abs(values), degrees, unflagged, seconds=600)


def mill_site():
    """A mill breaks the limit from 08:00 to 12:00, beside a shop and over a lawful background."""
    shift = 0.1 + 0.9 * ((HOUR > 8) & (HOUR < 12))
    return NortonSite(
        {
            "supply": {5: 18 * SWING, 7: 5j},
            "mill": {5: (40 + 12j) * shift * SWING[::-1], 7: (8 + 14j) * shift},
            "shop": {5: 3 - 2j, 7: -1},
        }
    )
