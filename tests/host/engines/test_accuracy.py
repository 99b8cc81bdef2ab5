"""Both engines against signals whose spectra follow from mathematics."""

import numpy as np
import pytest

from pacfw import record
from pacmeter.api.analyze import analyze
from pacmeter.model.waveform import Waveform
from tests.waveforms import ENGINES, assert_measures, recording_of, wave

pytestmark = pytest.mark.parametrize("engine", ENGINES)
LIMITS = {"float": {"rtol": 2e-4, "degrees": 0.02}, "meter": {"rtol": 5e-3, "degrees": 0.5}}


def every_order(fundamental, seed, first_angle=0.0, highest=50):
    """Each order at 1 %, and heavy distortion at a few."""
    angles = np.random.default_rng(seed).uniform(-180, 180, 51)
    shares = dict.fromkeys(range(2, highest + 1), 0.01) | {3: 0.1, 5: 0.12, 7: 0.1, 11: 0.1}
    return {1: (fundamental, first_angle)} | {
        h: (fundamental * part, angles[h]) for h, part in shares.items()
    }


@pytest.mark.parametrize(
    ("nominal", "hz", "rate"),
    [
        (50, 42.5, 12800),
        (50, 49.99, 6400),
        (50, 57.5, 10000),
        (60, 51, 7680),
        (60, 60.37, 50000),
        (60, 69, 12800),
    ],
)
def test_every_order_in_every_window_across_the_range(engine, nominal, hz, rate):
    channels = {"Va": every_order(230, 1), "Ia": every_order(40, 2, -31)}
    phasors = analyze(recording_of(channels, hz, 0.75, rate), nominal=nominal, engine=engine)
    assert len(phasors) == int(0.75 * hz / (nominal // 5))
    assert_measures(phasors, channels, **LIMITS[engine])
    assert not phasors.flagged.any()
    np.testing.assert_allclose(phasors.frequency_hz, hz, rtol=5e-5)
    levels = np.array([rms for rms, _ in channels["Va"].values()])
    np.testing.assert_allclose(phasors.rms[:, 0], np.linalg.norm(levels), rtol=1e-3)
    np.testing.assert_allclose(phasors.thd_pct[:, 0], 100 * np.linalg.norm(levels[1:]) / 230, rtol=1e-3)


def one_window(engine, name, signal, nominal=50, rate=10240):
    seconds = np.arange(round(0.2 * rate)) / rate
    phasors = analyze(Waveform.from_array([signal(seconds)], [name], rate), nominal=nominal, engine=engine)
    assert len(phasors) == 1
    return phasors


def values_of(phasors, order):
    return [getattr(phasors, name)[0, 0, order - 1] for name in ("magnitude", "subgroup", "group")]


@pytest.mark.parametrize("name", ["Ia", "Va"])
def test_the_step_of_iec_61000_4_7(engine, name):
    phasors = one_window(engine, name, lambda t: wave(50 * t, {5: (np.where(t < 0.085, 3.536, 0.7071), 0)}))
    assert values_of(phasors, 5) == pytest.approx([1.909, 2.276, 2.332], abs=0.004)
    assert phasors.flags[0] & record.UNLOCKED
    assert np.isnan(phasors.angle_deg).all()


def test_the_burst_of_iec_61000_4_7(engine):
    phasors = one_window(engine, "Ia", lambda t: wave(50 * t, {3: (1.0 * (t < 0.1), 0)}))
    assert values_of(phasors, 3) == pytest.approx([0.500, 0.673, 0.693], abs=0.001)


def test_modulation_falls_in_the_subgroup(engine):
    phasors = one_window(engine, "Va", lambda t: wave(50 * t, {5: (10 + 2 * np.sin(10 * np.pi * t), 0)}))
    assert values_of(phasors, 5)[:2] == pytest.approx([10, 10.10], abs=0.005)


@pytest.mark.parametrize("nominal", [50, 60])
def test_a_tone_midway_is_shared_by_two_groups(engine, nominal):
    phasors = one_window(engine, "Va", lambda t: wave(nominal * t, {5.5: (1, 0)}), nominal)
    assert phasors.group[0, 0, 4:6] == pytest.approx(0.7071, abs=0.001)
    assert phasors.interharmonic[0, 0, 4] == pytest.approx(1, abs=0.001)
    assert phasors.subgroup[0, 0, 4:6].max() < 0.005


def test_interharmonics_do_not_disturb_the_lock(engine):
    components = {1: (230, 0), 1.5: (11.5, 20), 7.5: (23, 70), 49.5: (2.3, 0)}
    phasors = analyze(recording_of({"Va": components}, 60.2, 1), engine=engine, nominal_v=230)
    assert not (phasors.flags & record.UNLOCKED).any()
    np.testing.assert_allclose(phasors.interharmonic[:, 0, [0, 6, 48]] / [11.5, 23, 2.3], 1, rtol=5e-3)


def test_what_lies_above_order_50_does_not_alias(engine):
    components = {1: (230, 0)} | dict.fromkeys((125, 150, 155, 190, 205, 380), (5, 0))
    phasors = analyze(recording_of({"Va": components}, 60, 0.4, 51200), engine=engine)
    assert phasors.group[:, 0, 9:].max() < 5 * 10 ** (-50 / 20)  # each would fold to above order 10


@pytest.mark.parametrize(
    ("level", "flags"),
    [(0.7, record.DIP), (1.2, record.SWELL), (0, record.DIP | record.INTERRUPTION), (0.93, 0)],
)
def test_an_event_of_100_ms_flags_its_window(engine, level, flags):
    t = np.arange(12800) / 6400
    volts = wave(50 * t, {1: (230, 0)}) * np.where((t > 0.85) & (t < 0.95), level, 1)
    phasors = analyze(Waveform.from_array([volts], ["Va"], 6400), engine=engine)
    assert list(phasors.flags & ~record.UNLOCKED) == [0] * 4 + [flags] + [0] * (len(phasors) - 5)
    assert not phasors.flagged[[0, 1, 2, 3, -2, -1]].any()


def test_orders_beyond_the_bandwidth_are_empty(engine):
    channels = {"Va": every_order(230, 3, highest=15)}
    phasors = analyze(recording_of(channels, 50.03, 0.65, 1603), engine=engine)
    assert_measures(phasors, channels, rtol=5e-3, degrees=0.5)
    assert np.isnan([phasors.magnitude[..., 15:], phasors.group[..., 15:], phasors.angle_deg[..., 15:]]).all()
    assert any("orders above 15 are empty" in note for note in phasors.notes)
