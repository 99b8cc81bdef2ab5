"""The stated intervals against the truth, when transducers and impedances are as wrong as declared."""

from dataclasses import replace

import numpy as np
import pytest

from pacmeter import attribute
from pacmeter.errors import InputError
from pacmeter.model.impedances import Impedance, Impedances
from pacmeter.simulation.weeks import simulate_week
from tests.networks import Network, column, phasors_of

ORDERS = tuple(range(2, 42))  # each order is a network, and a trial, of its own


def misread(rng, channels, gain_pct=1.0, angle_deg=1.0):
    def gain():
        size, angle = rng.normal(size=(2, len(ORDERS))) / 1.96
        return (1 + size * gain_pct / 100) * np.exp(1j * np.radians(angle * angle_deg))

    return phasors_of({name: values * gain() for name, values in channels.items()}, ORDERS)


def misjudged(rng, net, radius_pct):
    errors = rng.normal(size=(*net.ohm.shape, 2)) @ [1, 1j] / np.sqrt(-2 * np.log(0.05))
    return replace(net, ohm=net.ohm / (1 + radius_pct / 100 * errors))


def outcomes(rows, net, truth):
    """For the supply: whether each interval holds the truth; and whether a named party truly leads."""
    rows = [row for row in rows if row["party"] == "supply"]
    for row, own in zip(rows, truth.T, strict=True):
        if row["status"] == "ok":
            signed, share = 100 * own[0] / own.sum(), 100 * abs(own[0]) / abs(own).sum()
            yield (
                row["signed_low"] <= signed <= row["signed_high"],
                row["share_low"] <= share <= row["share_high"],
                row["dominant"] != "undetermined",
                row["dominant"] in ("undetermined", net.parties[own.argmax()]),
            )


@pytest.mark.parametrize(
    ("customers", "stated", "options"),
    [
        (1, None, {}),
        (2, 5, {}),
        (2, 40, {"quantity": "current"}),
        (1, 0, {"gain_error_pct": 3, "angle_error_deg": 5}),
        (1, None, {"per_record": True}),
    ],
)
def test_intervals_hold_the_truth_95_times_in_100(customers, stated, options):
    rng, trials = np.random.default_rng(7), []
    for _ in range(20):
        net = Network.random(rng, customers, 1 if "per_record" in options else 12, ORDERS)
        phasors = misread(
            rng, net.channels(), options.get("gain_error_pct", 1), options.get("angle_error_deg", 1)
        )
        table = misjudged(rng, net, 20 if stated is None else stated).impedances(uncertainty_pct=stated)
        truth = net.true_projections(0 if "quantity" in options else None).mean(axis=1)
        trials += outcomes(attribute(phasors, table, **options), net, truth)
    signed, share, named, right = np.mean(trials, axis=0)
    print(
        f"{len(trials)} trials: signed {signed:.3f}, share {share:.3f}, named {named:.3f}, right {right:.3f}"
    )
    assert 0.925 < signed < 0.975  # three standard deviations of 800 trials
    assert 0.925 < share < 0.985
    assert named > 0.6
    assert right > 0.99


def test_dominant_impedance_intervals_allow_for_the_method_s_own_error():
    rng, trials = np.random.default_rng(8), []
    for _ in range(10):
        net = Network.random(rng, 2, 12, ORDERS)
        net.parties = ("supply", "plant", "filter")
        net.emf[2], net.ohm[2] = 0, 0.09 * abs(net.ohm[0]) * np.exp(1j * rng.uniform(-1.4, 1.4, len(ORDERS)))
        channels = net.channels(supply=True)
        del channels["Ia:filter"]
        rows = attribute(misread(rng, channels), net.impedances(), method="dominant-impedance")
        trials += outcomes(rows, net, net.true_projections().mean(axis=1))
    signed, share, _, right = np.mean(trials, axis=0)
    assert min(signed, share) > 0.925
    assert right > 0.99


def test_the_supply_s_impedance_alone_gives_an_answer_that_says_what_it_assumes():
    rng = np.random.default_rng(9)
    net = Network.random(rng, 1, 12, ORDERS)
    estimates = Impedances(net.entries(uncertainty_pct=2)[: len(ORDERS)], estimated=net.parties)
    table = attribute(net.phasors(), estimates)
    voltage, currents = net.solve()
    emitted = (-net.ohm[0] * currents[1] * np.conj(voltage) / abs(voltage)).real.mean(axis=0)
    assert column(table, "projection", party="customer") == pytest.approx(emitted)
    assert np.all(np.array(list(outcomes(table, net, net.true_projections().mean(axis=1))))[:, [0, 1, 3]])
    assert set(column(table, "impedances")) == {"partly estimated"}
    assert "may be a resonance" in " ".join(table.notes)


def test_an_order_without_estimates_is_said_to_lack_only_the_supply_s():
    net = Network.random(np.random.default_rng(9), 1, 12, ORDERS)
    estimates = Impedances(net.entries(uncertainty_pct=2)[: len(ORDERS) - 1], estimated=net.parties)
    lacking = [note for note in attribute(net.phasors(), estimates).notes if note.startswith("No result")]
    assert lacking == [f"No result without the impedance of supply at order {ORDERS[-1]}."]


def test_a_linear_load_in_resonance_is_not_blamed_from_the_supply_s_impedance_alone():
    net = Network(
        ("supply", "customer"), (5,), np.array([[[0.5 + 10j]], [[1 - 10.5j]]]), np.array([[[5]], [[0]]])
    )
    estimates = Impedances(net.entries(uncertainty_pct=2)[:1], estimated=net.parties)
    customer = attribute(net.phasors(), estimates).rows[1]
    assert customer["signed_low"] < 0 < 50 < customer["signed_high"]  # it has no source at all
    assert customer["dominant"] == "undetermined"


@pytest.mark.parametrize("seed", range(4))
def test_without_impedances_the_estimates_serve_and_a_note_says_so(seed):
    week = simulate_week(seed)
    ohms = {"supply": week.supply_ohm[5], "customer": week.customer_ohm[5]}
    truth = attribute(week.phasors, Impedances(Impedance(party, 5, ohm) for party, ohm in ohms.items())).rows[
        0
    ]
    table = attribute(week.phasors)
    assert table.rows[0]["signed_pct"] == pytest.approx(truth["signed_pct"], abs=1)
    assert table.rows[0]["impedances"] == "estimated"
    assert "estimated from the records" in table.notes[0]


def test_what_the_records_cannot_tell_is_named():
    with pytest.raises(InputError, match=r"impedance of the supply is needed.*--impedances"):
        attribute(simulate_week(0, customer="steady").phasors)
    with pytest.raises(InputError, match="needs the impedance of customer at order 5"):
        attribute(simulate_week(0, background="steady").phasors, quantity="current")


def test_equal_parties_have_no_dominant_one():
    net = Network(("supply", "customer"), (5,), np.array([[[5j]], [[50]]]), np.array([[[5j]], [[50.5]]]))
    assert attribute(net.phasors(), net.impedances()).rows[0]["dominant"] == "undetermined"
    exact = {"gain_error_pct": 0, "angle_error_deg": 0, "impedance_error_pct": 0}
    assert attribute(net.phasors(), net.impedances(), **exact).rows[0]["dominant"] == "customer"
