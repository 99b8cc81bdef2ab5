"""Total harmonic distortion, after IEC 61000-4-7."""

import numpy as np

from pacmeter.model.arrays import Floats


def thd_pct(levels: Floats) -> Floats:
    """In % of the fundamental, which is the first of the rms `levels` on the last axis.

    Orders that are NaN are left out. The result is NaN with no fundamental, or with no harmonic at all.
    """
    fundamental, harmonics = levels[..., 0], levels[..., 1:]
    known = (fundamental > 0) & ~np.isnan(harmonics).all(axis=-1)
    thd: Floats = 100 * np.sqrt(np.nansum(harmonics**2, axis=-1)) / np.where(known, fundamental, np.nan)
    return thd
