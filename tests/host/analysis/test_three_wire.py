"""Line voltages and two CTs, against the nodal equations with one party's sources on at a time."""

from dataclasses import replace

import numpy as np
import pytest

from pacmeter import InputError, attribute, compare, compliance, emission, power
from tests.networks import column, phasors_of, polar
from tests.three_wire_site import ALL, ARON, OHMS, ORDERS, PAIRS, TO_PHASES, ThreeWireSite

SETS = [ARON, ALL, ("Vbc", "Vca", "Ia", "Ib"), ("Vab", "Vca", "Ib", "Ic")]
UNEQUAL = [[1, 1.1, 0.9], [0.5, 1, 2], [1, 1.5j, 1]]
TABLES = {
    "general": ({}, (None,)),
    "pairs": ({}, PAIRS),
    "one sequence": ({}, ("positive",)),
    "phases": ({"branches": UNEQUAL}, "abc"),
    "sequences": ({"negative": (1.2, 0.4, 1)}, ("positive", "negative")),
}


def projections(rows, phase):
    return column(rows, "projection", phase=phase).reshape(2, 3).T


def without_angles(phasors):
    return replace(phasors, angle_deg=np.full(phasors.angle_deg.shape, np.nan))


@pytest.mark.parametrize("names", SETS)
@pytest.mark.parametrize("table", TABLES)
def test_shares_are_of_the_line_voltages_and_of_the_real_line_currents(names, table):
    site = ThreeWireSite(**TABLES[table][0])
    given = {"impedances": site.impedances(TABLES[table][1])}
    rows = attribute(site.phasors(names), **given)
    for pair in PAIRS:
        assert projections(rows, pair) == pytest.approx(site.projections(f"V{pair}"))
    rows = attribute(site.phasors(names), quantity="current", feeder="mill", **given)
    for line in "abc":
        assert projections(rows, line) == pytest.approx(site.projections(f"I{line}:mill"))


@pytest.mark.parametrize("table", TABLES)
def test_sequences_are_positive_and_negative_in_volts_of_the_star(table):
    site = ThreeWireSite(**TABLES[table][0])
    rows = attribute(site.phasors(), impedances=site.impedances(TABLES[table][1]), sequence=True)
    assert {row["phase"] for row in rows} == {"positive", "negative"}
    parts = np.array([site.solve(k)[0][:, 1:] @ np.linalg.inv(TO_PHASES).T for k in range(3)])
    for i, name in enumerate(("positive", "negative")):
        total = parts[..., i].sum(axis=0)
        truth = (parts[..., i] * total.conj() / abs(total)).real.mean(axis=1)
        assert projections(rows, name) == pytest.approx(truth)


def test_records_one_by_one():
    site = ThreeWireSite(records=1)
    rows = attribute(site.phasors(), impedances=site.impedances(), per_record=True)
    assert projections(rows, "ca") == pytest.approx(site.projections("Vca"))


def test_phase_voltages_serve_where_there_are_both():
    site = ThreeWireSite()
    both = site.phasors((*ALL, "Va", "Vb", "Vc"))
    assert projections(attribute(both, impedances=site.impedances()), "b") == pytest.approx(
        site.projections("Vb")
    )
    rows = compliance(both, standard="prodist", nominal_kv=13.8)
    assert sorted(column(rows, "phase", index="DTT395", limit_pct=5)) == ["a", "ab", "b", "bc", "c", "ca"]
    assert not [note for note in rows.notes if note.code == "caveat.nominal"]


def test_one_line_voltage_gives_its_own_shares_but_none_of_a_current():
    site = ThreeWireSite()
    phasors = site.phasors(("Vbc", "Ia", "Ic"))
    rows = attribute(phasors, impedances=site.impedances())
    assert {row["phase"] for row in rows} == {"bc"}
    assert projections(rows, "bc") == pytest.approx(site.projections("Vbc"))
    with pytest.raises(InputError, match="second one of Vab, Vbc and Vca"):
        attribute(phasors, impedances=site.impedances(), quantity="current")


def test_one_ct_is_refused():
    site = ThreeWireSite()
    with pytest.raises(InputError, match=r"two of its line currents.*Ia:mill"):
        attribute(site.phasors(("Vab", "Vbc", "Ia")), impedances=site.impedances())


@pytest.mark.parametrize("phases", [(None,), ("positive", "negative")])
def test_intervals_are_as_wide_as_the_transformers_errors_make_them(phases, monkeypatch):
    for name in ("_SUPPLY_COUPLING", "_CUSTOMER_COUPLING"):
        monkeypatch.setattr(f"pacmeter.analysis.attribution.coupling.{name}", 0.0)
    site, rng = ThreeWireSite(records=1), np.random.default_rng(1)
    errors = {"gain_error_pct": 2, "angle_error_deg": np.degrees(0.02), "impedance_error_pct": 0}
    rows = attribute(site.phasors(), impedances=site.impedances(phases), **errors)
    read = {
        name: each * np.exp(rng.normal(0, 0.02 / 1.96, (4000, 1, 2)) @ [1, 1j])
        for name, each in site.channels().items()
    }
    voltages = {"ab": read["Vab"], "bc": read["Vbc"], "ca": -read["Vab"] - read["Vbc"]}
    a, c = read["Ia:mill"], read["Ic:mill"]
    for pair, current in zip(PAIRS, (2 * a + c, -a - 2 * c, c - a), strict=True):
        signed = 100 * ((1 / OHMS[1] - current / voltages[pair]) / (1 / OHMS).sum(axis=0)).real[:, 1:]
        low, high = (column(rows, name, phase=pair, party="mill") for name in ("signed_low", "signed_high"))
        assert high - low == pytest.approx(
            np.ptp(np.percentile(signed, [2.5, 97.5], axis=0), axis=0), rel=0.1
        )


def test_harmonic_powers_add_up_to_the_two_wattmeters():
    site = ThreeWireSite()
    read = site.channels()
    watts = (read["Vab"] * read["Ia:mill"].conj() - read["Vbc"] * read["Ic:mill"].conj()).real.mean(axis=0)
    rows = attribute(site.phasors(), method="harmonic-power", feeder="mill")
    assert [column(rows, "power_w", order=h).sum() for h in (5, 7)] == pytest.approx(watts[1:])
    found = {row["quantity"]: row["value"] for row in power(site.phasors(), theory="ieee1459", feeder="mill")}
    assert (found["P1"], found["PH"]) == pytest.approx((watts[0], watts[1:].sum()))
    rows = power(site.phasors(), theory="cpt", feeder="mill")
    assert column(rows, "phase", quantity="P").tolist() == ["a", "b", "c"]
    assert column(rows, "value", quantity="P").sum() == pytest.approx(watts.sum())


def test_effective_values_are_those_of_three_wires():
    site = ThreeWireSite(records=1)
    squares = {name: (abs(each) ** 2).sum() for name, each in site.channels(ALL).items()}
    found = {row["quantity"]: row["value"] for row in power(site.phasors(), theory="ieee1459", feeder="mill")}
    assert found["Ve"] ** 2 == pytest.approx(sum(squares[f"V{pair}"] for pair in PAIRS) / 9)
    assert found["Ie"] ** 2 == pytest.approx(sum(squares[f"I{line}:mill"] for line in "abc") / 3)
    with pytest.raises(InputError, match="four wires need"):
        power(site.phasors(), theory="ieee1459", wires=4)
    with pytest.raises(InputError, match="an angle of"):
        power(without_angles(site.phasors()), theory="ieee1459")


@pytest.mark.parametrize("phases", [(None,), PAIRS, ("positive", "negative")])
def test_emission_is_of_the_line_currents(phases):
    site = ThreeWireSite(records=1)
    rows, read = emission(site.phasors(), impedances=site.impedances(phases)), site.channels(("Vb", "Ib"))
    volts = abs(OHMS[0] * read["Ib:mill"])[0, 1:]
    assert column(rows, "emission_v", phase="b", party="mill") == pytest.approx(volts)
    assert column(rows, "emission_pct", phase="b", party="mill") == pytest.approx(
        100 * volts / abs(read["Vb"][0, 0])
    )


def test_emission_against_a_background():
    site = ThreeWireSite(records=1)
    before = phasors_of(site.channels(("Vab", "Vbc"), only=0), ORDERS)
    rows = emission(site.phasors(("Vab", "Vbc")), background=before)
    added = site.channels(["Vc"])["Vc"] - site.channels(["Vc"], only=0)["Vc"]
    assert column(rows, "emission_v", phase="c") == pytest.approx(abs(added[0, 1:]))
    with pytest.raises(InputError, match="must both have voltages between lines"):
        emission(site.phasors(), background=site.phasors(("Va", "Vb", "Vc")))


def test_magnitudes_alone_give_no_third():
    site = ThreeWireSite(records=1)
    sizes = without_angles(site.phasors())
    rows = compliance(sizes, standard="prodist", nominal_kv=13.8)
    assert {row["phase"] for row in rows} == {"ab", "bc"}
    assert any("not assessed: Vca" in note for note in rows.notes)
    rows = emission(sizes, impedances=site.impedances())
    assert {row["phase"] for row in rows if row["status"] == "ok"} == {"a", "c"}
    for method in ("superposition", "magnitude-only"):
        with pytest.raises(InputError, match="angle"):
            attribute(sizes, impedances=site.impedances(), method=method)


def test_three_magnitudes_give_their_differences():
    site = ThreeWireSite(records=1)
    read = site.channels(ALL)
    sizes = without_angles(site.phasors(ALL))
    rows = attribute(sizes, impedances=site.impedances(), method="magnitude-only", feeder="mill")
    ratio = abs(read["Vbc"] / (read["Ib:mill"] - read["Ic:mill"]))[0, 1:]
    assert column(rows, "ratio_ohm", phase="bc") == pytest.approx(ratio)


def test_limits_are_on_the_line_voltages_and_the_line_currents():
    site = ThreeWireSite(records=1)
    read = {name: abs(each[0]) for name, each in site.channels(ALL).items()}
    rows = compliance(site.phasors(), standard="prodist", nominal_kv=13.8)
    assert column(rows, "phase", index="DTT95").tolist() == list(PAIRS)
    thd = [100 * np.hypot(*read[f"V{pair}"][1:]) / read[f"V{pair}"][0] for pair in PAIRS]
    assert column(rows, "value_pct", index="DTT95") == pytest.approx(thd)
    assert column(rows, "limit_pct", index="DTT395").tolist() == [2.5] * 3
    assert "caveat.nominal" not in [note.code for note in rows.notes]
    assert "caveat.nominal" in [
        n.code for n in compliance(site.phasors(), standard="prodist", nominal_kv=24).notes
    ]
    rows = compliance(
        site.phasors(),
        standard="ieee519",
        nominal_kv=13.8,
        demand_current={"mill": 100},
        short_circuit_current=8000,
    )
    fifth = next(r for r in rows if r["phase"] == "b" and r["index"].startswith("I5"))
    assert fifth["value_pct"] == pytest.approx(read["Ib:mill"][1])


@pytest.mark.parametrize(
    ("pattern", "wander_deg"), [([1, polar(1, 120)], 40), ([1, polar(1, 120)], 180), ([1, -1], 15)]
)
def test_the_third_keeps_what_varies_within_a_record(pattern, wander_deg):
    """The windows of one record: a balanced fifth, or one on a single pair of lines, whose angle wanders."""
    windows = np.outer(pattern, polar(400, np.linspace(-wander_deg, wander_deg, 200, endpoint=False)))
    means = {"Vab": [13800, windows[0].mean()], "Vbc": [polar(13800, -120), windows[1].mean()]}
    phasors = phasors_of(means, [1, 5])
    phasors = replace(phasors, mean=phasors.magnitude, magnitude=np.array([[[13800, 400.0]] * 2]))
    rows = compliance(phasors, standard="prodist", nominal_kv=13.8)
    truth = 100 * np.sqrt(np.mean(abs(windows.sum(axis=0)) ** 2)) / 13800
    assert column(rows, "value_pct", phase="ca", index="DTT95") == pytest.approx([truth], abs=0.1)


def test_methods_side_by_side():
    site = ThreeWireSite()
    rows = compare(site.phasors(), impedances=site.impedances())
    places = {(row["quantity"], row["phase"]) for row in rows}
    assert places == {("voltage", pair) for pair in PAIRS} | {("current", line) for line in "abc"}
