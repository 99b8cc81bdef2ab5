import numpy as np
import pytest
from pytest import approx

from pacmeter import power
from pacmeter.errors import InputError
from tests.networks import column, phasors_of, polar

VOLTS = {f"V{phase}": [polar(100, -120 * k)] for k, phase in enumerate("abc")}


def values(table):
    return {row["quantity"]: row["value"] for row in table}


def test_a_resistor_between_two_lines_has_a_power_factor_of_one_over_root_two():
    current = (VOLTS["Va"][0] - VOLTS["Vb"][0]) / 10
    found = values(power(phasors_of(VOLTS | {"Ia": [current], "Ib": [-current], "Ic": [0]}, [1]), wires=3))
    assert (found["P"], found["PFe"], found["load_unbalance"]) == approx((3000, 0.5**0.5, 1))


def test_two_currents_will_do_for_three_wires():
    amperes = {"I" + name[1]: [each[0] / 10] for name, each in VOLTS.items() if name != "Vb"}
    found = values(power(phasors_of(VOLTS | amperes, [1]), wires=3))
    assert (found["P"], found["PFe"]) == approx((3000, 1))


def test_three_inputs_on_one_phase_have_no_unbalance_ratio():
    found = values(power(phasors_of({kind + phase: [5] for kind in "VI" for phase in "abc"}, [1])))
    assert (found["P1z"], found["load_unbalance"], found["PF1p"]) == (approx(75), None, None)


def test_one_phase_with_units():
    table = power(phasors_of({"Va": [100, 3], "Ia": [polar(10, -60), -4]}, [1, 5]))
    expected = {"P1": 500, "PH": -12, "Q1": 866.0254, "DI": 400, "DV": 30, "SH": 12, "PF1": 0.5, "THDI": 0.4}
    assert {name: values(table)[name] for name in expected} == approx(expected)
    assert [column(table, "unit", quantity=name)[0] for name in ("P", "Q1", "S", "PF")] == [
        "W",
        "var",
        "VA",
        "",
    ]


def test_a_mean_leaves_flagged_records_out_and_a_varying_resistor_is_not_distortion():
    phasors = phasors_of({"Va": [[100]], "Ia": [[1], [3], [900]]}, [1], flagged=np.array([0, 0, 1], bool))
    table = power(phasors, "cpt")
    assert [values(table)[name] for name in ("P", "D", "lambda")] == approx([200, 0, 1])
    assert "Left out as flagged: 1 of 3 records." in table.notes
    assert column(power(phasors, per_record=True), "value", quantity="P").tolist() == [100, 300]


def test_the_feeder_is_chosen_and_no_load_has_no_power_factor():
    phasors = phasors_of({"Va": [100], "Ia:mill": [2], "Ia:pump": [3], "Ia:spare": [0]}, [1])
    assert [values(power(phasors, feeder=each))["P"] for each in (None, "mill")] == [500, 200]
    assert values(power(phasors, feeder="spare"))["PF"] is None


@pytest.mark.parametrize(
    ("phasors", "options", "message"),
    [
        (phasors_of({"Va": [1], "Ia": [1]}, [5]), {}, "need order 1"),
        (phasors_of({"Ia": [1]}, [1]), {}, "has no Va"),
        (phasors_of({"Va": [1], "Ia": [1]}, [1]), {"wires": 4}, "phases a, b and c"),
        (
            phasors_of({"Va": [1], "Ia": [1]}, [1], angle_deg=np.array([[[0], [np.nan]]])),
            {},
            "an angle of Ia",
        ),
        (phasors_of({"Va": [1], "Ia": [1]}, [1]), {"theory": "cpt", "wires": 3}, "each phase alone"),
    ],
)
def test_refusals(phasors, options, message):
    with pytest.raises(InputError, match=message):
        power(phasors, **options)
