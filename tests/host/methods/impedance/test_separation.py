import numpy as np
import pytest

from pacmeter.methods.impedance.separation import separate
from tests.host.methods.impedance.constructed import OHM, SIEMENS, heavy, least_squares, supply_port, walk


def test_two_heavy_tailed_sources_give_both_impedances_where_least_squares_gives_neither():
    background, drawn = heavy(np.random.default_rng(0), 2, 10, 1, 1000)
    port = supply_port(walk(8 * background), walk(drawn))
    rows = separate(port)
    slopes = -rows[..., 1] / rows[..., 0]
    for truth in (OHM, -1 / SIEMENS):
        assert np.median(np.abs(slopes / truth - 1).min(axis=1)) < 0.1
        assert (np.abs(least_squares(port.dv, port.di) / truth - 1) > 0.5).all()


def test_the_separated_sources_are_the_true_ones_with_a_power_of_one():
    true = heavy(np.random.default_rng(0), 2, 1000)
    port = supply_port(walk(8 * true[0])[None, None], walk(true[1])[None, None])
    found = (separate(port)[0] @ np.vstack([port.dv[0], port.di[0]]))[:, port.usable[0]]
    assert (np.abs(found) ** 2).mean(axis=1) == pytest.approx([1, 1], rel=0.01)
    assert (np.abs(np.corrcoef(found, true[:, port.usable[0]])[:2, 2:]).max(axis=0) > 0.995).all()


def test_one_source_without_any_noise_is_not_singular():
    rows = separate(supply_port(10.0, walk(heavy(np.random.default_rng(0), 1, 1, 200))))
    assert np.abs(-rows[..., 1] / rows[..., 0] - OHM).min() < 1e-3
