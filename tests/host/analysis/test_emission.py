from dataclasses import replace
from datetime import UTC

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacmeter import Study, emission
from pacmeter.errors import InputError
from pacmeter.model.impedances import Impedance, Impedances
from tests.host.analysis.test_doubtful_sites import KV, MVA, ORDERS, ZS, site
from tests.networks import Network, column, phasors_of
from tests.plants import phasors_of as week_of


def loaded_bus():
    net = Network.random(np.random.default_rng(5), records=40, orders=(1, 5, 7))
    net.emf[0], net.emf[1, :, 0] = [230, 4, 3j], 0
    return net


def referred_to_va(phasors):
    return replace(phasors, angle_deg=phasors.angle_deg - phasors.orders * phasors.angle_deg[:, :1, :1])


def test_the_supply_s_impedance_and_the_background_both_give_the_change_of_the_voltage():
    net = loaded_bus()
    voltage = net.solve()[0]
    change = np.abs(voltage - net.emf[0])[:, 1:]
    on, off = referred_to_va(net.phasors()), phasors_of({"Va": net.emf[0]}, net.orders)
    supply = Impedances(net.entries()[:3])
    for table in (emission(on, supply), emission(on, supply, background=off)):
        assert_allclose(column(table, "emission_v"), change.mean(axis=0))
        assert_allclose(
            column(table, "p95_pct"), np.sort(100 * change / abs(voltage[:, :1]), axis=0)[37], rtol=1e-6
        )
        assert_allclose(
            column(table, "raises_pct"), 100 * (abs(voltage) > abs(net.emf[0]))[:, 1:].mean(axis=0)
        )
        assert "angle reference" not in " ".join(table.notes)
    assert "share one angle reference at orders 5, 7" in " ".join(emission(on, background=off).notes)


def test_it_is_a_difference_of_phasors_not_of_magnitudes():
    (row,) = emission(phasors_of({"Va": [4j]}, [5]), background=phasors_of({"Va": [3]}, [5]))
    assert (row["emission_v"], row["emission_pct"]) == (pytest.approx(5), None)


def test_the_current_s_magnitude_is_enough_with_an_impedance():
    net = loaded_bus()
    table = emission(net.phasors(angle_deg=np.full((40, 2, 3), np.nan)), net.impedances())
    assert_allclose(column(table, "emission_v"), np.abs(net.ohm[0] * net.solve()[1][1]).mean(axis=0)[1:])
    assert set(column(table, "raises_pct")) == {None}


def test_a_background_without_angles_is_refused():
    off = phasors_of({"Va": [3]}, [5], angle_deg=np.full((1, 1, 1), np.nan))
    with pytest.raises(InputError, match="needs a background voltage with a steady angle at order 5"):
        emission(phasors_of({"Va": [4j]}, [5]), background=off)


def test_a_level_on_the_fault_level_alone_has_an_interval_that_holds_the_truth():
    """The stated fault level is 15 % too high, and the load is too steady to correct it."""
    channels, _ = site(np.random.default_rng(3), 1)
    levels = 100 * abs(ZS * channels["Ia:mill"])[:, 1:] / abs(channels["Va"][:, :1])
    table = emission(week_of(channels, ORDERS), study=Study(short_circuit_mva=1.15 * MVA, nominal_kv=KV))
    for name, truth in (("emission", levels.mean(axis=0)), ("p95", np.percentile(levels, 95, axis=0))):
        low, value, high = (column(table, f"{name}{end}_pct") for end in ("_low", "", "_high"))
        assert ((low < value) & (value < 0.95 * truth) & (truth < high)).all()


def test_a_few_hours_with_a_rough_impedance_widen_the_percentile_and_hardly_the_mean():
    """A round region of 95 % radius r moves the size by 1.96 / 2.448 of r."""
    phasors = week_of({"Va": np.tile([100, 1], (100, 1)), "Ia": np.tile([1, 1], (100, 1))}, np.array([1, 5]))
    edge = phasors.time[9].item().replace(tzinfo=UTC)
    rows = [Impedance("supply", 5, 3j, None, 10, end=edge), Impedance("supply", 5, 1j, None, 1, start=edge)]
    (row,) = emission(phasors, Impedances(rows, estimated=["supply"]), study=Study(gain_error_pct=0))
    assert (row["p95_low_pct"], row["p95_high_pct"]) == pytest.approx((3 * 0.92, 3 * 1.08), abs=0.03)
    assert row["emission_high_pct"] == pytest.approx(0.3 * 1.08 + 0.9 * 1.008, abs=0.005)
    assert "p95_low_pct" not in emission(phasors, Impedances(rows)).rows[0]
