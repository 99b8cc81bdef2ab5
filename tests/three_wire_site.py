"""A three-wire bus, solved by its nodal equations: three lines, and each party's own floating star point."""

import numpy as np

from pacmeter import Impedance, Impedances
from tests.networks import phasors_of, polar

PARTIES, ORDERS, LINE_VOLTS = ("supply", "mill", "dairy"), (1, 5, 7), 13800.0
PAIRS = ("ab", "bc", "ca")
ARON = ("Vab", "Vbc", "Ia", "Ic")
ALL = ("Vab", "Vbc", "Vca", "Ia", "Ib", "Ic")
TO_PHASES = polar(1, 120 * np.array([[0, 0, 0], [-1, 1, 0], [1, -1, 0]]))  # from positive, negative, zero
OHMS = np.array([[0.3 + 1j * h, 60 + 25j * h, 90 + 12j * h] for h in ORDERS]).T  # (party, order)


class ThreeWireSite:
    """Every source is unbalanced. `branches` scale each party's arms a, b and c, and `negative` its Z2."""

    def __init__(self, seed=0, records=6, branches=None, negative=(1, 1, 1), swing=0.1):
        rng = np.random.default_rng(seed)
        self.arms = OHMS[:, :, None] * (np.ones((3, 3)) if branches is None else np.array(branches))[:, None]
        self.negative = negative
        coupled = [TO_PHASES @ np.diag([1, k, 1]) @ np.linalg.inv(TO_PHASES) for k in negative]
        self.siemens = np.linalg.inv(
            self.arms[..., None] * np.array(coupled)[:, None]
        )  # (party, order, 3, 3)
        volts = np.array([60, 2500, 900])[:, None, None, None]
        steady = volts * polar(rng.uniform(0.5, 1.5, (3, 1, 3, 3)), rng.uniform(0, 360, (3, 1, 3, 3)))
        self.emf = steady * (1 + swing * rng.normal(size=(3, records, 3, 3)))  # (party, record, order, line)
        self.emf[:, :, 0] = 0
        self.emf[0, :, 0] = (
            LINE_VOLTS / np.sqrt(3) * polar(np.array([1.02, 1.0, 1.01]), np.array([0, -121, 120]))
        )
        line = self.solve()[0][:, 0] @ [1, -1, 0]
        self.emf *= polar(1, -np.outer(np.angle(line, deg=True), ORDERS))[..., None]  # referred to Vab

    def solve(self, only=None):
        """The lines' potentials against their mean, and the currents into each party."""
        emf = self.emf * (1 if only is None else (np.arange(3) == only)[:, None, None, None])
        potentials, currents = np.zeros(emf.shape[1:], complex), np.zeros(emf.shape, complex)
        for h in range(len(ORDERS)):
            across = [np.hstack([np.eye(3), -np.outer(np.ones(3), np.eye(3)[k])]) for k in range(3)]
            nodal = sum(a.T @ y @ a for a, y in zip(across, self.siemens[:, h], strict=True))
            driven = sum(across[k].T @ self.siemens[k, h] @ emf[k, :, h].T for k in range(3))
            nodes = np.vstack([np.linalg.solve(nodal[:5, :5], driven[:5]), np.zeros((1, emf.shape[1]))])
            potentials[:, h] = (nodes[:3] - nodes[:3].mean(axis=0)).T
            for k in range(3):
                currents[k, :, h] = (self.siemens[k, h] @ (across[k] @ nodes - emf[k, :, h].T)).T
        return potentials, currents

    def channels(self, names=ARON, only=None):
        potentials, currents = self.solve(only)
        found = {}
        for name in names:
            lines = ["abc".index(letter) for letter in name[1:]]
            if name[0] == "I":
                found |= {
                    f"{name}:{party}": currents[k][..., lines[0]] for k, party in enumerate(PARTIES) if k
                }
            else:
                found[name] = potentials[..., lines[0]] - (potentials[..., lines[1]] if lines[1:] else 0)
        return found

    def phasors(self, names=ARON, **fields):
        return phasors_of(self.channels(names), ORDERS, **fields)

    def projections(self, channel):
        """Each party's mean part of a channel such as `Vca` or `Ib:mill`, shaped (party, harmonic)."""
        parts = np.array([self.channels([channel.split(":")[0]], only=k)[channel] for k in range(3)])[..., 1:]
        total = parts.sum(axis=0)
        return (parts * total.conj() / abs(total)).real.mean(axis=1)

    def impedances(self, phases=(None,)):
        def ohm(k, h, phase):
            arm = self.arms[k, h, "abc".index(phase) if phase in ("a", "b", "c") else 0]
            return complex(arm * (self.negative[k] if phase == "negative" else 1))

        return Impedances(
            Impedance(party, order, ohm(k, h, phase), phase)
            for k, party in enumerate(PARTIES)
            for h, order in enumerate(ORDERS)
            for phase in phases
        )
