"""The harmonic currents of distorting loads."""

from dataclasses import dataclass

import numpy as np

from tests.opendss.profiles import RECORDS, drift


@dataclass(frozen=True, eq=False)
class Spectrum:
    harmonics: dict  # by order: the part of the fundamental at full load, and its angle in degrees
    wander: float = 0.02  # of each order's phasor, alike on the phases
    imbalance: float = 0.0  # the same, but on each phase by itself
    memory: float = 6  # of both, in records

    def current(self, rng, order, fundamental, level):
        """Amperes drawn, shaped (record, phase) like the `fundamental` current, with which they turn.

        At light load a converter's current is more distorted, and it lags less.
        """
        part, degrees = self.harmonics[order]
        loading = np.maximum(abs(level), 1e-9)[:, None]
        phases = fundamental.shape[1]
        wander = 1 + self._wander(rng, self.wander)[:, None]
        if self.imbalance:
            wander = wander + np.transpose([self._wander(rng, self.imbalance) for _ in range(phases)])
        angle = np.radians(degrees) + order * (np.angle(fundamental) + 0.04 * loading)
        drawn = part * loading**-0.25 * abs(fundamental) * wander * np.exp(1j * angle)
        if phases == 3:  # it has no neutral
            drawn -= drawn.mean(axis=1).reshape(RECORDS, 1)
        return drawn

    def _wander(self, rng, deviation):
        return drift(rng, deviation, self.memory) + 1j * drift(rng, deviation, self.memory)


# fmt: off
SIX_PULSE = Spectrum({
    5: (0.28, 170), 7: (0.10, -30), 11: (0.07, 140), 13: (0.04, -60),
    17: (0.03, 110), 19: (0.02, -90), 23: (0.014, 80), 25: (0.011, -120),
})
RECTIFIER = Spectrum({  # on one phase
    3: (0.35, 175), 5: (0.18, -10), 7: (0.08, 160), 9: (0.045, -35), 11: (0.03, 120), 13: (0.02, -70),
    17: (0.012, -110), 19: (0.009, 60), 23: (0.006, 10), 25: (0.005, 170),
})
INVERTER = Spectrum({
    5: (0.020, 60), 7: (0.014, -100), 11: (0.008, 20), 13: (0.006, 150),
    17: (0.004, -40), 19: (0.003, 100), 23: (0.003, -150), 25: (0.002, 30),
})
SMALL_DRIVE = Spectrum({  # a diode bridge with a capacitor and little choke
    3: (0.08, 40), 5: (0.45, -155), 7: (0.22, 35), 11: (0.08, -170), 13: (0.055, 10),
    17: (0.035, 160), 19: (0.028, -25), 23: (0.018, 125), 25: (0.015, -60),
}, wander=0.04, imbalance=0.04)
TWELVE_PULSE = Spectrum({
    5: (0.025, 120), 7: (0.015, -70), 11: (0.075, -20), 13: (0.055, -35),
    17: (0.003, 50), 19: (0.003, -140), 23: (0.018, -60), 25: (0.014, -80),
}, imbalance=0.01)
ELECTRONICS = Spectrum({  # lamps and power supplies, on one phase
    3: (0.55, -165), 5: (0.30, 35), 7: (0.17, -110), 9: (0.11, 105), 11: (0.07, -35), 13: (0.05, -170),
    17: (0.03, -80), 19: (0.022, 150), 23: (0.014, -110), 25: (0.011, 120),
}, wander=0.05)
UPS = Spectrum({
    5: (0.07, -140), 7: (0.045, 70), 11: (0.025, -100), 13: (0.018, 110),
    17: (0.01, -60), 19: (0.008, 150), 23: (0.005, -20), 25: (0.004, -170),
}, wander=0.01)
ARC = Spectrum({
    2: (0.03, 30), 3: (0.06, -150), 4: (0.015, 80), 5: (0.045, 150), 7: (0.022, -50), 9: (0.008, 100),
    11: (0.008, 120), 13: (0.005, -80),
}, wander=0.15, imbalance=0.35, memory=1)
CHOKED_DRIVE = Spectrum({  # a diode bridge with a choke of about 4 %
    3: (0.02, 70), 5: (0.34, -172), 7: (0.125, 12), 11: (0.072, 168), 13: (0.036, -18),
    17: (0.028, 142), 19: (0.018, -48), 23: (0.012, 112), 25: (0.010, -82),
}, wander=0.03, imbalance=0.02)
THYRISTOR_BRIDGE = Spectrum({  # with a smooth direct current
    5: (0.21, 178), 7: (0.115, 174), 11: (0.078, -8), 13: (0.058, -12),
    17: (0.039, 165), 19: (0.031, 160), 23: (0.02, -22), 25: (0.016, -28),
}, imbalance=0.01)
CHARGER = Spectrum({  # an active rectifier
    3: (0.008, -60), 5: (0.04, 115), 7: (0.03, -55), 11: (0.016, -130), 13: (0.011, 75),
    17: (0.006, 20), 19: (0.005, -110), 23: (0.003, 160), 25: (0.003, 45),
}, wander=0.06, imbalance=0.03)
LED_LAMPS = Spectrum({  # on one phase
    3: (0.17, 150), 5: (0.09, -50), 7: (0.06, 125), 9: (0.04, -75), 11: (0.03, 85), 13: (0.024, -120),
    17: (0.015, -165), 19: (0.012, -10), 23: (0.008, -70), 25: (0.006, 95),
}, wander=0.03)
TOWN = Spectrum({  # many small loads seen from medium voltage, where their high orders mostly cancel
    5: (0.06, 150), 7: (0.025, -65), 11: (0.005, 95), 13: (0.003, -120),
    17: (0.001, 30), 19: (0.0007, 170), 23: (0.0004, -45), 25: (0.0003, 100),
}, wander=0.04, imbalance=0.03, memory=12)
# fmt: on
