import numpy as np
from numpy.testing import assert_allclose

from pacmeter.methods.distortion import thd_pct


def test_thd_needs_a_fundamental_and_a_harmonic():
    levels = [[200, 6, 8], [200, np.nan, 8], [200, 0, 0], [200, np.nan, np.nan], [0, 6, 8], [np.nan, 6, 8]]
    assert_allclose(thd_pct(np.array([levels])), [[5, 4, 0, np.nan, np.nan, np.nan]])
