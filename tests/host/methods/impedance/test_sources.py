import numpy as np
import pytest

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.sources import Sources
from tests.host.methods.impedance.constructed import OHM, SIEMENS, gaussian, marked, phases, supply_port, walk

COUNT = 400


def sources(background_at, drawn_at, size=40, ohm=OHM, trials=5):
    """The background V − Z·I and the customer's source I + Y·V, each stepping at its own records."""
    rng = np.random.default_rng(0)
    background, drawn = (
        walk(gaussian(rng, trials, 1, COUNT) + size * marked(at, COUNT) * phases(rng, trials, 1, COUNT))
        for at in (background_at, drawn_at)
    )
    rows = np.array([[1, -ohm], [SIEMENS, 1]])[..., None] * np.ones(trials)
    return Sources(supply_port(2 * background, drawn), rows)


def test_each_source_has_its_own_steps_and_rests_along_its_own_impedance():
    found = sources([50, 150], [100, 200, 300])
    assert [np.flatnonzero(each[0]).tolist() for each in found.stepped] == [[50, 150], [100, 200, 300]]
    assert found.slopes[:, 0] == pytest.approx([OHM, -1 / SIEMENS])


@pytest.mark.parametrize(
    ("background_at", "drawn_at", "size", "shown"),
    [
        pytest.param([], [100], 30, True, id="one plain step"),
        pytest.param([], [100, 200, 300], 14, False, id="a few that may be a tail"),
        pytest.param([], range(30, 380, 40), 14, True, id="nine of that size"),
        pytest.param([50], [100, 200], 40, False, id="two where both sides step"),
        pytest.param([50], [100, 200, 250, 300], 40, True, id="four where both sides step"),
    ],
)
def test_which_steps_of_the_customer_show_the_supply(background_at, drawn_at, size, shown):
    assert sources(background_at, drawn_at, size).shown[0].tolist() == [shown] * 5


def test_the_largest_bundle_of_steps_gives_the_slope_although_some_are_of_both_sides():
    found = sources([20, 60, 100], range(20, 380, 20), size=300, ohm=1.4 * OHM).bundled(0)
    assert found.slopes[0] == pytest.approx([OHM] * 5, rel=0.02)


def test_aligned_slopes_lie_within_their_errors():
    found, errors = sources(range(30, 380, 20), range(20, 380, 20), ohm=1.05 * OHM, trials=100).aligned()
    off = np.abs(found.slopes / np.array([[OHM], [-1 / SIEMENS]]) - 1)
    assert ((off < thresholds.RADIUS * errors).mean(axis=1) > 0.93).all()
    assert np.median(errors[0]) < 0.015


def test_a_dozen_huge_steps_along_another_slope_do_not_outvote_the_rest():
    rng = np.random.default_rng(0)
    own, huge = marked(range(10, 370, 10), COUNT), marked(range(15, 375, 30), COUNT)
    drawn = (300 * own + 600 * huge) * phases(rng, 1, 1, COUNT) + gaussian(rng, 1, 1, COUNT)
    port = supply_port(walk(gaussian(rng, 1, 1, COUNT) - 0.5 * OHM * huge * drawn), walk(drawn))
    found = Sources(port, np.array([[1, -1.2 * OHM], [SIEMENS, 1]])[..., None]).bundled(0)
    assert found.slopes[0] == pytest.approx([OHM], rel=0.02)
