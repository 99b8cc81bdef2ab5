"""Move harmonic angles from one time reference to another."""

from collections.abc import Mapping

import numpy as np

from pacmeter.model.arrays import Floats, Ints


def angle_of_sum(terms: Mapping[int, int], magnitude: Floats, angle_deg: Floats) -> Floats:
    """That of a sum of channels, which lie along the last axis. `terms` are their signs; none gives NaN."""
    if list(terms.values()) == [1]:
        return angle_deg[..., next(iter(terms))].copy()
    total = np.full(angle_deg.shape[:-1], 0 if terms else np.nan, dtype=complex)
    for index, sign in terms.items():
        total += sign * magnitude[..., index] * np.exp(1j * np.radians(angle_deg[..., index]))
    return np.asarray(np.angle(total, deg=True))


def refer(angle_deg: Floats, order: Ints, fundamental_deg: Floats | float) -> Floats:
    """Angles against the rising zero of a fundamental: θh − h·θ1, from −180 to 180°.

    Both must be sines' angles against one instant, such as the top of a UTC second.
    """
    referred: Floats = 180 - (180 - angle_deg + order * fundamental_deg) % 360
    return referred
