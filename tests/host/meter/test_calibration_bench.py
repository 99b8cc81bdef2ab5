from dataclasses import replace

import numpy as np
import pytest

from pacmeter.errors import InputError
from pacmeter.meter.calibration import stored
from pacmeter.meter.calibration.bench import BenchCalibration
from tests.host.meter import calibration_bench as rig
from tests.host.meter.calibration_bench import CHANNELS, ORDERS, SQUARISH

FAULTY = rig.truth() * rig.input_errors()


@pytest.fixture(scope="module")
def measured():
    return rig.measure(rig.bench(FAULTY))


def found(measured, common=(), readings=None):
    changes, _ = BenchCalibration(rig.settings(), common, readings or {}).changes(measured)
    return {stored.input_name(rig.settings(), change.input): change for change in changes}


def test_the_firmware_reads_true_with_what_was_found(measured):
    calibration = stored.decode(None)
    for change in found(measured, list(CHANNELS), {n: rig.true_rms(n) for n in ("Vb", "Ia")}).values():
        calibration[change.input] += change.logarithms
    other = rig.truth(np.r_[1, np.full(48, 0.015j), 0])  # with the even orders that the calibration lacked
    after = rig.measure(rig.bench(other * rig.input_errors()), stored.encode(calibration))
    error = rig.as_phasors(after)[:, :49] / other[:, :49]
    assert abs(error) == pytest.approx(1, abs=0.0015)
    assert np.degrees(np.angle(error)) == pytest.approx(0, abs=0.1)
    assert abs(rig.input_errors() - 1).max() > 0.3


def test_without_a_reading_volts_do_not_scale_amperes(measured):
    changes = found(measured, list(CHANNELS))
    gains = {name: np.exp(change.logarithms[0].real) for name, change in changes.items()}
    assert gains == pytest.approx({"Vb": 1.004 / 0.993, "Ia": 1, "Ia:plant": 1.012 / 0.985}, abs=5e-4)


def test_a_reading_alone_scales_every_order(measured):
    ((name, change),) = found(measured, readings={"ul1": rig.true_rms("Va")}).items()
    assert name == "Va"
    assert np.exp(change.logarithms) == pytest.approx(1 / 1.004, abs=3e-4)


def test_orders_that_the_signal_lacks_are_bridged_or_left():
    shape = np.zeros(50, complex)
    shape[[0, 4, 6, 10, 24]] = 1, 0.04, 0.03, 0.005, 0.02  # order 11 is too weak, and 25 is far off
    change = found(rig.measure(rig.bench(rig.truth(shape) * rig.input_errors())), ["Va", "Vb"])["Vb"]
    by_source = {s: ORDERS[np.array(change.sources) == s].tolist() for s in set(change.sources)}
    assert by_source["measured"] == [1, 5, 7, 25]
    assert by_source["interpolated"] == [2, 3, 4, 6]
    assert change.logarithms[np.array(by_source["scaled"]) - 1] == pytest.approx(change.logarithms[0].real)


def test_an_order_that_wanders_between_the_channels_is_not_used(measured):
    angles = measured.angle_deg.copy()
    angles[:, 1, 4] += (-3, 0, 3)
    assert found(replace(measured, angle_deg=angles), ["Va", "Vb"])["Vb"].sources[4] == "interpolated"


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (-1, "180° apart"),
        (np.exp(2j * np.pi / 3), "120° apart"),
        (0.5, "reads 0.49"),
        (0, "too little signal"),
    ],
)
def test_inputs_with_different_signals_are_refused(factor, cause):
    phasors = FAULTY * np.array([[1], [factor], [1], [1]])
    with pytest.raises(InputError, match=cause):
        found(rig.measure(rig.bench(phasors)), ["Va", "Vb"])


def test_a_signal_off_the_nominal_frequency_is_refused():
    with pytest.raises(InputError, match=r"at 58\.00 Hz"):
        found(rig.measure(rig.bench(FAULTY, 58), hertz=58), ["Va", "Vb"])


def test_a_reading_in_primary_volts_is_refused(measured):
    with pytest.raises(InputError, match="secondary"):
        found(measured, readings={"Va": 9600 * np.linalg.norm(SQUARISH)})


def test_the_codes_are_the_firmwares():
    calibration = stored.decode(None)
    calibration[1, 2] = np.log(2) + 1j * np.radians(270)
    data = stored.encode(calibration)
    assert len(data) == 1600
    assert np.frombuffer(data, "<i2")[104:106].tolist() == [2048, -16384]
    assert stored.encode(stored.decode(None)) is None
    with pytest.raises(InputError, match="cannot hold"):
        stored.encode(calibration * 17)
