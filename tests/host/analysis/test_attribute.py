from dataclasses import replace
from datetime import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacmeter import attribute
from pacmeter.analysis.bus import buses
from pacmeter.analysis.contributions import impedance_arrays, superpose
from pacmeter.api.analyze import analyze
from pacmeter.errors import InputError
from pacmeter.methods.aggregation import aggregate
from pacmeter.model.impedances import Impedance, Impedances
from tests.networks import Network, column, phasors_of, polar
from tests.published import write_case


def network(seed=0, **options):
    return Network.random(np.random.default_rng(seed), **options)


def by_party(rows, name, parties, **where):
    return np.array([column(rows, name, party=party, **where) for party in parties])


def notes(table):
    return " ".join(table.notes)


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_give_each_source_its_own_part(seed):
    net = network(seed, customers=1 + seed % 4, records=20)
    idle = seed % len(net.parties)
    net.emf[idle] = 0
    phasors = net.phasors(supply=seed % 3 == 0)
    for into in (None, *range(len(net.parties))):
        options = {} if into is None else {"quantity": "current", "feeder": net.parties[into]}
        rows = attribute(phasors, net.impedances(), **options).rows
        truth = net.true_projections(into).mean(axis=1)
        assert set(column(rows, "used")) == {20}
        assert_allclose(by_party(rows, "projection", net.parties), truth, atol=1e-9)
        assert_allclose(by_party(rows, "signed_pct", net.parties).sum(axis=0), 100)
        assert_allclose(
            by_party(rows, "share_pct", net.parties), 100 * abs(truth) / abs(truth).sum(axis=0), atol=1e-7
        )
        assert_allclose(column(rows, "share_pct", party=net.parties[idle]), 0, atol=1e-7)


@pytest.mark.parametrize("quantity", ["voltage", "current"])
def test_the_complex_parts_add_up_to_the_total(quantity):
    net = network(customers=3, records=50)
    (bus,) = buses(net.phasors())
    split = superpose(bus, impedance_arrays(bus, net.impedances())[0], quantity)
    voltage, currents = net.solve()
    total = voltage if quantity == "voltage" else -currents[0]
    assert_allclose(split.whole.phasor, total)
    assert_allclose(split.parts.sum(axis=0), abs(total))


@pytest.mark.parametrize(
    "method", ["superposition", "dominant-impedance", "conforming-current", "harmonic-power"]
)
def test_turning_the_reference_changes_no_share(method):
    net = network(customers=2, records=10, orders=(1, 5, 7))
    net.parties = ("supply", "plant", "filter")
    phasors = net.phasors(supply=True)
    turns = np.random.default_rng(1).uniform(-180, 180, (10, 1, 1)) * phasors.orders
    name = "power_w" if method == "harmonic-power" else "share_pct"
    plain, turned = (
        column(attribute(each, net.impedances(), method=method), name)
        for each in (phasors, replace(phasors, angle_deg=phasors.angle_deg + turns))
    )
    assert_allclose(turned, plain)


def test_rows_per_record_and_the_percentile_s_rank():
    net = network(customers=2, records=1008, orders=(5,))
    truth = net.true_projections()[:, :, 0]
    rows = attribute(net.phasors(), net.impedances(), per_record=True).rows
    assert_allclose(by_party(rows, "projection", net.parties), truth)
    assert [row["time"] for row in rows[2:4]] == ["2026-03-02T00:10:00Z", "2026-03-02T00:20:00Z"]
    summary = attribute(net.phasors(), net.impedances())
    assert_allclose(column(summary, "p95"), np.sort(truth)[:, 957], rtol=1e-6)


def test_a_summary_is_the_same_in_many_chunks_and_through_a_temporary_file(monkeypatch):
    net = network(customers=2, records=300)
    phasors = net.phasors(flagged=np.arange(300) % 7 == 0)
    whole = attribute(phasors, net.impedances())
    monkeypatch.setattr("pacmeter.files.inputs._VALUES_AT_ONCE", 9 * 41)
    monkeypatch.setattr("pacmeter.methods.percentiles._IN_MEMORY", 100)
    monkeypatch.setattr("pacmeter.methods.percentiles._BLOCK", 600)
    chunked = attribute(phasors, net.impedances())
    assert chunked.notes == whole.notes
    assert chunked.rows == [pytest.approx(row) for row in whole]


def test_flagged_and_unsteady_records_are_left_out_and_counted():
    net = network(records=10, orders=(5, 7))
    prevalence = np.ones((10, 2, 2))
    prevalence[2, 0, 0], prevalence[3, 1, 0], prevalence[4, 0, 0] = 0.8, 0.3, 0.801
    phasors = net.phasors(prevalence=prevalence, flagged=np.arange(10) < 2)
    table = attribute(phasors, net.impedances())
    assert [(row["used"], row["left_out"]) for row in table.rows[::2]] == [(6, 4), (8, 2)]
    assert_allclose(column(table, "projection", order=5), net.true_projections()[:, 4:, 0].mean(axis=1))
    assert "flagged: 2 of 10 records" in notes(table)
    assert "prevalence of 0.8 or less: 2 of 10 records at order 5." in notes(table)
    assert len(attribute(phasors, net.impedances(), per_record=True)) == 2 * (6 + 8)


def test_a_swinging_source_is_not_blamed_on_the_other_party():
    """Prevailing magnitudes are not linear, and would give an idle party a share."""
    net = network(records=15, orders=(5,))
    net.emf[1] = 0
    assert_allclose(
        attribute(aggregate(net.phasors(seconds=0.2), 3), net.impedances()).rows[1]["share_pct"], 0, atol=1e-9
    )
    net = network(records=15, orders=(5,))
    record = aggregate(net.phasors(seconds=0.2), 3)
    rows = attribute(record, net.impedances())
    assert_allclose(column(rows, "projection").sum(), record.magnitude[0, 0, 0])
    truth = replace(net, emf=net.emf.mean(axis=1, keepdims=True)).true_projections().ravel()
    assert_allclose(column(rows, "signed_pct"), 100 * truth / truth.sum())


def test_a_total_near_zero_and_an_order_in_the_noise_get_no_share():
    net = network(orders=(1, 5, 7, 11))
    net.emf[1, :, 1] = -0.999 * net.emf[0, :, 1] * net.ohm[1, :, 1] / net.ohm[0, :, 1]
    net.emf[:, :, 2] *= 1e-6
    for per_record in (False, True):
        rows = attribute(
            net.phasors(noise=np.array([1e-4, 1e-5])), net.impedances(), per_record=per_record
        ).rows
        assert column(rows, "status", party="supply").tolist() == ["total near zero", "below noise", "ok"]
        assert [row["share_pct"] is None for row in rows] == [True] * 4 + [False] * 2


def test_a_feeder_that_is_off_does_not_cost_the_record():
    net = network(customers=2, orders=(5,))
    net.emf[2], net.ohm[2] = 0, 1e9
    prevalence = np.array([[[1.0], [1.0], [0.1]]])
    rows = attribute(net.phasors(prevalence=prevalence, noise=np.full(3, 1e-4)), net.impedances())
    assert_allclose(column(rows, "projection"), net.true_projections().ravel(), atol=1e-9)


def test_a_capacitor_shows_as_its_owner_s_source_against_reference_impedances():
    net = network(orders=(5,))
    net.emf[1] = 0
    reference = net.impedances()
    net.ohm[1] = 1 / (1 / net.ohm[1] + 0.5j / abs(net.ohm[0]))
    assert attribute(net.phasors(), reference).rows[1]["signed_pct"] > 30


def test_impedances_that_change_with_the_time_of_day():
    day, night = network(1, records=144), network(2, records=144)
    is_night = ((np.arange(1, 145) <= 36) | (np.arange(1, 145) > 132))[:, None]
    net = replace(day, ohm=np.where(is_night, night.ohm, day.ohm))
    table = Impedances(day.entries() + night.entries(start=time(22), end=time(6)))
    rows = attribute(net.phasors(), table, gain_error_pct=0, angle_error_deg=0, impedance_error_pct=0).rows
    assert_allclose(by_party(rows, "projection", net.parties), net.true_projections().mean(axis=1))
    for bound in ("signed_low", "signed_high"):
        assert_allclose(column(rows, bound), column(rows, "signed_pct"))


def test_symmetrical_components_with_their_own_impedances():
    nets = {name: network(seed, records=5) for seed, name in enumerate(("positive", "negative", "zero"))}
    channels = {}
    for k, phase in enumerate("abc"):
        for net, degrees in zip(nets.values(), (-120, 120, 0), strict=True):
            for name, values in net.channels(phase).items():
                channels[name] = channels.get(name, 0) + values * polar(1, k * degrees)
    table = Impedances(entry for name, net in nets.items() for entry in net.entries(phase=name))
    rows = attribute(phasors_of(channels, (3, 5, 7)), table, sequence=True).rows
    for name, net in nets.items():
        assert_allclose(
            by_party(rows, "projection", net.parties, phase=name), net.true_projections().mean(axis=1)
        )


def test_currents_that_do_not_add_up_are_said_and_shown():
    net = network(customers=2, records=5)
    net.ohm[2], net.emf[2] = 1e9 * net.ohm[2], 1e9 * net.emf[2]
    channels = net.channels(supply=True)
    assert "add up" not in notes(attribute(phasors_of(channels, net.orders), net.impedances()))
    del channels["Ia:feeder2"]
    phasors = phasors_of(channels, net.orders)
    table = attribute(phasors, Impedances(net.entries()[:6]))
    truth = net.true_projections().mean(axis=1)
    assert "do not add up at orders 3, 5, 7" in notes(table)
    assert_allclose(by_party(table, "projection", ("supply", "feeder1", "(unmeasured)")), truth, atol=1e-6)
    named = attribute(phasors, net.impedances())
    assert "current of feeder2 is taken as what" in notes(named)
    assert_allclose(by_party(named, "projection", net.parties), truth, atol=1e-6)


def test_the_supply_s_current_alone_will_do():
    net = network()
    channels = net.channels(supply=True)
    del channels["Ia:customer"]
    rows = attribute(phasors_of(channels, net.orders), net.impedances())
    assert_allclose(by_party(rows, "projection", net.parties), net.true_projections()[:, 0])


def filtered(ratio):
    net = network(customers=2, records=4, orders=(5, 7))
    net.parties = ("supply", "plant", "filter")
    net.emf[2], net.ohm[2] = 0, net.ohm[0] * [ratio, 0.8]
    return net


@pytest.mark.parametrize("absent", ["Ia:filter", "Ia:supply", "Ia:plant"])
def test_dominant_impedance_from_any_two_currents(absent):
    net = filtered(1e-4)
    channels = net.channels(supply=True)
    del channels[absent]
    table = attribute(phasors_of(channels, net.orders), method="dominant-impedance")
    truth = net.true_projections()[:2, :, 0].mean(axis=1)
    assert_allclose(column(table, "signed_pct", order=5), 100 * truth / truth.sum(), atol=0.05)
    assert column(table, "filter")[::2].tolist() == ["not checked", "not dominant"]
    assert column(table, "dominant", order=7)[0] == "undetermined"


@pytest.mark.parametrize(("ratio", "verdict"), [(0.099, "dominant"), (0.101, "not dominant")])
def test_the_filter_is_judged_against_the_impedances(ratio, verdict):
    net = filtered(ratio)
    row = attribute(net.phasors(supply=True), net.impedances(), method="dominant-impedance").rows[0]
    assert (row["filter"], row["filter_pct"]) == (verdict, pytest.approx(100 * ratio))


@pytest.mark.parametrize(
    ("degrees", "side"),
    [(87.9, "supply"), (88.1, "undetermined"), (-91.9, "undetermined"), (92.1, "customer")],
)
def test_harmonic_power_near_90_degrees(degrees, side):
    phasors = phasors_of({"Va": [polar(5, degrees)], "Ia": [2]}, [5])
    assert attribute(phasors, method="harmonic-power").rows[0]["dominant"] == side
    assert (
        attribute(phasors, method="harmonic-power", angle_error_deg=3).rows[0]["dominant"] == "undetermined"
    )


@pytest.mark.parametrize(("idle", "side"), [(0, "customer"), (1, "supply")])
def test_magnitudes_alone_tell_the_side(idle, side):
    net = network(records=30)
    net.emf[idle] *= 1e-3
    phasors = net.phasors(angle_deg=np.full((30, 2, 3), np.nan))
    assert set(column(attribute(phasors, net.impedances(), method="magnitude-only"), "dominant")) == {side}


def test_an_order_without_an_impedance_is_marked():
    net = network()
    table = attribute(net.phasors(), Impedances(net.entries()[:-1]))
    assert column(table, "status", party="supply").tolist() == ["ok", "ok", "no impedance"]
    assert "without the impedance of customer at order 7" in notes(table)


NO_ANGLE = {"angle_deg": np.array([[[0.0] * 3, [np.nan] * 3]])}
ONLY_SUPPLY = Impedances([Impedance("supply", 5, 1j)])


@pytest.mark.parametrize(
    ("phasors", "options", "message"),
    [
        (network().phasors(**NO_ANGLE), {}, "needs the angle of the current of customer at orders 3, 5, 7"),
        (network().phasors(), {"impedances": ONLY_SUPPLY}, "the impedance of customer at orders 3, 5, 7"),
        (network().phasors(), {"method": "dominant-impedance"}, "needs a second current"),
        (network(customers=2).phasors(), {"method": "dominant-impedance"}, "needs a second current"),
        (network().phasors(), {"method": "conforming-current"}, "needs order 1"),
        (network(orders=(1,)).phasors(), {}, "only order 1"),
        (phasors_of({"Ia": [1]}, [5]), {}, "has no Va"),
        (phasors_of({"Va": [1]}, [5]), {}, "a current is needed"),
        (network().phasors(), {"sequence": True}, "all of phases a, b and c"),
        (network().phasors(), {"quantity": "current", "feeder": "tf9"}, "'tf9' is not a party"),
        (network().phasors(), {"method": "guess"}, "not a method"),
        (network().phasors(), {"gain_error_pct": float("nan")}, "gain error must be"),
    ],
)
def test_a_missing_input_is_named(phasors, options, message):
    with pytest.raises(InputError, match=message):
        attribute(phasors, **({"impedances": network().impedances()} | options))


@pytest.mark.parametrize("extra", [(), ("--per-record",)])
def test_a_refusal_names_the_file_and_prints_nothing_else(cli, tmp_path, extra):
    table = write_case(tmp_path, "lab-2-impedances", without=("customer",))
    outcome = cli(
        "attribute", write_case(tmp_path, "lab-2"), "--impedances", table, "--format", "json", *extra
    )
    assert (outcome.status, outcome.out) == (2, "")
    assert "lab-2.csv: superposition needs the impedance of customer" in outcome.err


def test_a_phase_without_a_voltage_is_left_out_and_the_others_stay():
    net = network()
    table = attribute(phasors_of(net.channels() | {"Ib": [1, 1, 1]}, net.orders), net.impedances())
    assert set(column(table, "phase")) == {"a"}
    assert "Phase b is left out: superposition needs the voltage" in notes(table)


def test_noise_in_single_windows_is_not_attributed(tmp_path):
    seconds = np.arange(25600) / 12800
    noise = np.random.default_rng(0).normal(size=(2, len(seconds)))
    wave = np.sin(2 * np.pi * 50 * seconds) + 0.02 * np.sin(2 * np.pi * 250 * seconds)
    samples = np.c_[seconds, 325 * wave + noise[0], 14 * wave + 0.05 * noise[1]]
    np.savetxt(tmp_path / "noisy.csv", samples, delimiter=",", header="time,Va,Ia", comments="")
    phasors = analyze(tmp_path / "noisy.csv", nominal=50)
    rows = attribute(phasors, method="harmonic-power").rows
    assert [row["order"] for row in rows if row["used"] > 1] == [5]
    assert column(rows, "status", order=7) == "below noise"


def test_the_count_of_what_was_left_out_names_the_phase():
    net = network(records=3)
    channels = net.channels() | {name: 0 * each for name, each in net.channels("b").items()}
    table = attribute(phasors_of(channels, net.orders), net.impedances())
    assert "noise: 3 of 3 records at orders 3, 5, 7 of phase b." in notes(table)


def test_with_the_filter_s_current_measured_the_customer_s_is_still_the_one_divided():
    net = filtered(0.05)
    channels = net.channels(supply=True)
    del channels["Ia:plant"]
    rows = attribute(phasors_of(channels, net.orders), net.impedances(), quantity="current")
    assert set(column(rows, "current_of")) == {"plant"}
    assert_allclose(
        by_party(rows, "projection", net.parties), net.true_projections(1).mean(axis=1), atol=1e-9
    )


def test_an_impedance_for_part_of_the_day_is_said_to_leave_records_out(cli, tmp_path):
    rows = [
        f"2026-03-02T{hour}:00Z,{channel},5,9,{angle}"
        for hour in (12, 23)
        for channel, angle in (("Va", 0), ("Ia", 70))
    ]
    (tmp_path / "x.csv").write_text("\n".join(["time,channel,order,magnitude,angle_deg", *rows]), "utf-8")
    (tmp_path / "z.csv").write_text(
        "party,order,r_ohm,x_ohm,from,to\nsupply,5,0,1,06:00,22:00\ncustomer,5,9,9,,", "utf-8"
    )
    outcome = cli("attribute", tmp_path / "x.csv", "--impedances", tmp_path / "z.csv", "--format", "json")
    assert (outcome.rows[0]["used"], outcome.rows[0]["left_out"]) == (1, 1)
    assert "Some records are left out for lack of the impedance of supply at order 5" in outcome.err
