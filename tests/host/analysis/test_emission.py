from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacmeter import emission
from pacmeter.errors import InputError
from pacmeter.model.impedances import Impedances
from tests.networks import Network, column, phasors_of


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
