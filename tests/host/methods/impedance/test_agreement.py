import numpy as np
import pytest

from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.agreement import disagreement, shares_variation
from pacmeter.methods.impedance.changes import change, power
from pacmeter.methods.impedance.instrument import fit
from tests.host.methods.impedance.constructed import OHM, every, gaussian, marked, phases, supply_port, walk

COUNT = 600
STEPS = np.arange(5, COUNT, 10)


def judged(slopes, size=30.0, trials=10, background=0.0):
    """Whether steps along these slopes are said to disagree, and how far off the misses are."""
    rng = np.random.default_rng(0)
    x = size * marked(STEPS, COUNT) * phases(rng, trials, 1, COUNT)
    y = gaussian(rng, *x.shape) + background
    y[..., STEPS] += slopes * x[..., STEPS]
    found = fit(y, x, x, every(y), start=np.full(trials, OHM), spans=(0,))
    chance, apart = disagreement(found, every(y) & marked(STEPS, COUNT), every(y), power(y))
    return chance < thresholds.UNLIKELY, apart


def test_steps_along_one_slope_agree():
    assert not judged(OHM, size=3, trials=200)[0].any()


def test_steps_along_a_second_slope_disagree_and_by_how_much():
    refused, apart = judged(np.where(np.arange(60) % 4, OHM, OHM + 1.5))
    assert refused.all()
    assert apart == pytest.approx([1.5] * 10, rel=0.05)


def test_steps_that_miss_by_five_times_the_noise_disagree():
    assert judged(np.where(np.arange(60) % 4, OHM, OHM + 1), size=5)[0].mean() > 0.8


@pytest.mark.parametrize(("off", "refused"), [(0.1, False), (0.35, True)])
def test_huge_steps_may_be_off_by_what_the_model_leaves_out(off, refused):
    slopes = OHM * np.where(np.arange(60) % 4, 1, 1 + off * 1j)
    assert judged(slopes, size=1000)[0].tolist() == [refused] * 10


def test_coincidences_with_a_background_that_often_steps_are_no_disagreement():
    rng = np.random.default_rng(1)
    background = 40 * (rng.random((50, 1, COUNT)) < 0.15) * phases(rng, 50, 1, COUNT)
    assert not judged(OHM, trials=50, background=background)[0].any()


def test_as_many_misses_along_one_other_slope_are_no_coincidences():
    rng = np.random.default_rng(1)
    background = 40 * (rng.random((10, 1, COUNT)) < 0.3) * phases(rng, 10, 1, COUNT) * ~marked(STEPS, COUNT)
    assert judged(np.where(np.arange(60) % 4, OHM, OHM + 1.5), background=background)[0].all()


@pytest.mark.parametrize(
    ("step", "shared", "suspect"), [(12, 0.0, False), (12, 0.7, True), (32, 0.7, False)], ids=str
)
def test_steps_that_barely_stand_out_of_a_shared_variation_are_suspect(step, shared, suspect):
    rng = np.random.default_rng(0)
    at = marked(STEPS, COUNT)
    own, other = gaussian(rng, 2, 10, 1, COUNT)
    drawn = 10 + walk(own + step * at * (-1) ** walk(at))
    port = supply_port(walk(2 * (shared * own + np.sqrt(1 - shared**2) * other)), drawn)
    found = fit(port.dv, port.di, port.di * at, port.usable, spans=(0,))
    calm = port.usable & ~at
    said = shares_variation(port, found, change(drawn), port.usable & at, calm, known=True)
    assert said.tolist() == [suspect] * 10
