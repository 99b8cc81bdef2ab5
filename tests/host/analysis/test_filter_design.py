import numpy as np
import pytest

from pacmeter import attribute
from pacmeter.api.filter_design import design_filter
from pacmeter.errors import InputError
from tests.networks import Network, polar


def values(table):
    return {row["quantity"]: row["value"] for row in table}


def test_the_filter_resonates_at_its_order_with_its_quality():
    found = values(design_filter(0.4, 7, 50, 40, nominal=50))
    henry, farad = found["L"] / 1e3, found["C"] / 1e6
    assert 1 / (2 * np.pi * np.sqrt(henry * farad)) == pytest.approx(350)
    assert np.sqrt(henry / farad) / found["R"] == pytest.approx(40)
    assert 400**2 * 2 * np.pi * 50 * farad == pytest.approx(50e3)


def test_the_worst_error_is_what_the_method_makes_on_that_bus():
    ohm = np.array([polar(12.1, 88.4), polar(162.19, 74.1), 1])[:, None, None]
    sources = np.array([polar(1, np.arange(-120, 121, 5)), np.ones(49), np.zeros(49)])[:, :, None]
    net = Network(("supply", "customer", "filter"), (5,), ohm, ohm * sources)
    found = values(design_filter(13.8, 4.9, 2000, 65, impedances=net.impedances()))
    net.ohm[2] = polar(found["filter_ohm"], found["filter_angle"])
    rows = attribute(net.phasors(supply=True), method="dominant-impedance", per_record=True).rows
    assert max(abs(row["signed_pct"] - 50) for row in rows) == pytest.approx(found["error_worst"])


def test_a_small_filter_on_a_stiff_bus_is_said_to_be_too_weak():
    assert "not dominant enough" in " ".join(design_filter(13.8, 4.9, 200, 65, short_circuit_mva=500).notes)


@pytest.mark.parametrize("sizes", [(0, 5, 1, 1), (1, 1, 1, 1), (1, 5, float("nan"), 1), (1, 5, 1, -3)])
def test_refusals(sizes):
    with pytest.raises(InputError, match="must be"):
        design_filter(*sizes)
