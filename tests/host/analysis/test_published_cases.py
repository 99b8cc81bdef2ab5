"""The published results, with the misprints corrected, through the command line."""

import pytest
from pytest import approx

from tests.networks import column
from tests.published import write_case

BENCH_IMPEDANCES = {
    "lab-1": "lab-1-and-3-impedances",
    "lab-2": "lab-2-impedances",
    "lab-3": "lab-1-and-3-impedances",
}


@pytest.fixture
def case(tmp_path):
    return lambda name, without=(): write_case(tmp_path, name, without)


@pytest.mark.parametrize(
    ("name", "quantity", "shares"),
    [
        ("lab-1", "current", [0.28, 2.34, 4.48]),
        ("lab-2", "current", [99.55, 99.71, 95.72]),
        ("lab-3", "current", [18.21, 84.39, 86.93]),
        ("lab-1", "voltage", [5.35, 4.56, 2.21]),
        ("lab-2", "voltage", [99.96, 99.36, 93.52]),
        ("lab-3", "voltage", [58.54, 59.82, 83.85]),
    ],
)
def test_superposition_on_the_bench(cli, case, name, quantity, shares):
    table = case(BENCH_IMPEDANCES[name])
    rows = cli(
        "attribute", case(name), "--impedances", table, "--quantity", quantity, "--format", "json"
    ).rows
    assert column(rows, "order", party="supply").tolist() == [3, 5, 7]
    assert column(rows, "share_pct", party="supply") == approx(shares, abs=0.01)


@pytest.mark.parametrize(
    ("name", "party", "amperes"),
    [("lab-1", "supply", -0.011), ("lab-2", "customer", -0.032), ("lab-3", "customer", -0.097)],
)
def test_a_party_that_reduces_order_7_has_a_negative_projection(cli, case, name, party, amperes):
    table = case(BENCH_IMPEDANCES[name])
    rows = cli(
        "attribute", case(name), "--impedances", table, "--quantity", "current", "--format", "json"
    ).rows
    assert column(rows, "projection", party=party, order=7) == approx([amperes], abs=0.0005)
    assert column(rows, "signed_pct", party=party, order=7) < 0


@pytest.mark.parametrize(
    ("name", "watts", "sides"),
    [
        ("lab-1", [-1.761, -0.416, -0.060], ["customer"] * 3),
        ("lab-2", [3.914, 14.252, 2.219], ["supply"] * 3),
        ("lab-3", [-3.738, 5.809, 1.878], ["customer", "supply", "supply"]),
    ],
)
def test_harmonic_power_on_the_bench(cli, case, name, watts, sides):
    outcome = cli("attribute", case(name), "--method", "harmonic-power", "--format", "json")
    assert column(outcome.rows, "power_w") == approx(watts, abs=0.0006)
    assert column(outcome.rows, "dominant").tolist() == sides
    assert "90°" in outcome.err


def test_conforming_current_charges_a_clean_supply(cli, case):
    outcome = cli("attribute", case("lab-1"), "--method", "conforming-current", "--format", "json")
    assert column(outcome.rows, "magnitude", party="supply") == approx([0.347, 0.321, 0.168], abs=0.0005)
    assert column(outcome.rows, "angle_deg", party="supply") == approx([3.87, 88.27, 72.29], abs=0.01)
    assert column(outcome.rows, "share_pct", party="supply") == approx([21.8, 27.6, 31.0], abs=0.05)
    assert "clean supply" in outcome.err


@pytest.mark.parametrize(
    ("name", "amperes", "share"),
    [("filter-13kv", [21.66, 14.95], 59.2), ("filter-lab-1", [-0.0645, 0.4797], 11.8)],
)
def test_dominant_impedance(cli, case, name, amperes, share):
    rows = cli("attribute", case(name), "--method", "dominant-impedance", "--format", "json").rows
    assert column(rows, "party").tolist() == ["supply", "customer"]
    assert column(rows, "projection") == approx(amperes, rel=0.002)
    assert rows[0]["share_pct"] == approx(share, abs=0.1)
    assert rows[0]["filter"] == "not checked"


def test_the_13_kv_filter_is_dominant_and_its_interval_holds_the_true_share(cli, case, tmp_path):
    table = tmp_path / "z.csv"
    table.write_text(
        "party,order,magnitude,angle_deg\nsupply,5,12.10,88.4\ncustomer,5,162.19,74.1\nfilter,5,0.83,68.9\n"
    )
    arguments = ("--method", "dominant-impedance", "--impedances", table, "--format", "json")
    supply = cli("attribute", case("filter-13kv"), *arguments).rows[0]
    assert (supply["filter"], supply["filter_pct"]) == ("dominant", approx(6.9, abs=0.05))
    assert supply["share_low"] < 62.2 < supply["share_high"]


def test_the_designer_gives_the_13_kv_filter_and_its_error(cli):
    arguments = "--kv 13.8 --order 4.9 --kvar 2000 --quality 65 --short-circuit-mva 78.7 --format json"
    found = {row["quantity"]: row["value"] for row in cli("filter", *arguments.split()).rows}
    assert [found[name] for name in "RLC"] == approx([0.3, 10.5, 27.9], rel=0.005)
    assert [found[name] for name in ("filter_ohm", "filter_angle", "filter_pct")] == approx(
        [0.83, 68.9, 6.9], rel=0.015
    )
    assert found["error_typical"] == approx(3.0, abs=0.3)


def test_voltage_superposition_in_the_laboratory(cli, case):
    table = case("voltage-lab-impedances")
    rows = cli("attribute", case("voltage-lab"), "--impedances", table, "--format", "json").rows
    assert column(rows, "projection") == approx([3.688, 0.298], abs=0.0005)
    assert rows[0]["share_pct"] == approx(92.5, abs=0.05)


UNBALANCED = """Ie 165.81 Ie1 129.68 IeH 103.33 Ve 226.49 Ve1 225.03 VeH 25.63 Se 112660 Se1 87550 SeN 70910
DeI 69760 DeV 9970 SeH 7950 P 41698 P1 41804 PH -106 P1p 41920 Q1p 8567 S1p 42790 SU1 76380 THDeV 0.1139
THDeI 0.7968 PFe 0.370 PF1p 0.980"""
BALANCED = (
    "Ve 219.03 Ie 99.98 Se 65696 Se1 65696 S1p 65696 P 60912 Q1p 24610 PFe 0.927 PF1p 0.927 SU1 0 SeN 0"
)
RL = "A 20494 P 14557 Q 14425 D 0 lambda 0.7103 lambdaQ 0.7039 lambdaD 0 AL 20184 PL 14270 QL 14275 DL 0"
RLC = """A 16717 P 14745 Q 6034 D 5064 lambda 0.8820 lambdaQ 0.3788 lambdaD 0.3029 AL 16443 PL 14407 QL 6140
DL 5009"""


@pytest.mark.parametrize(
    ("name", "without", "figures"),
    [
        ("ieee1459-unbalanced", (), UNBALANCED),
        ("ieee1459-unbalanced", ("In",), "Ie 164.67 Se 111883 SU1 58545 PFe 0.3727"),
        ("ieee1459-balanced", (), BALANCED),
        ("cpt-rl", (), RL),
        ("cpt-rlc", (), RLC),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "".join(each),
)
def test_powers(cli, case, name, without, figures):
    rows = cli("power", case(name, without), "--theory", name.split("-")[0], "--format", "json").rows
    found = {row["quantity"]: row["value"] for row in rows}
    words = figures.split()
    for quantity, text in zip(words[::2], words[1::2], strict=True):
        nothing = 1e-6 if quantity.startswith("lambda") else 0.02
        assert found[quantity] == (
            approx(float(text), rel=0.002) if float(text) else approx(0, abs=nothing)
        ), quantity
