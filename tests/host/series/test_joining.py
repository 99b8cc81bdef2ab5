from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacmeter import Study, attribute
from pacmeter.errors import InputError
from pacmeter.methods.aggregation import aggregate
from pacmeter.series.downsampling import at_most
from pacmeter.series.pipeline import Series
from tests.networks import START, Network, column, phasors_of


def load(inputs, **options):
    return Series(Study(inputs=inputs, **options)).whole()


def load_chunks(inputs):
    return Series(Study(inputs=inputs)).chunks()


def meters(records, seconds=3):
    net = Network.random(np.random.default_rng(3), 2, records, (1, 5, 7))
    channels = net.channels()
    pair = [
        phasors_of({n: channels[n] for n in ("Va", f"Ia:{p}")}, net.orders, seconds) for p in net.parties[1:]
    ]
    return net, *pair


def later(phasors, seconds):
    return replace(phasors, time=phasors.time + np.timedelta64(round(seconds * 1000), "ms"))


@pytest.mark.parametrize("offset", [-0.4, 0, 0.4])
@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_two_meters_with_gaps_and_an_offset_are_joined_in_bounded_chunks(monkeypatch, offset, chunk):
    monkeypatch.setattr("pacmeter.files.inputs._VALUES_AT_ONCE", 6 * chunk)
    net, one, other = meters(120)
    has = np.random.default_rng(chunk).random((2, 120)) < 0.8
    has[0, :30] = has[1, 100:] = False
    inputs = [one.select(has[0]), later(other, offset).select(has[1])]
    joined, both = load(inputs), has.all(axis=0)
    assert joined.channels == ("Va", "Ia:feeder1", "Ia:feeder2")
    assert_allclose(joined.magnitude, net.phasors().magnitude[both])
    assert joined.time.tolist() == one.time[both].tolist()
    assert f"input 2: {(has[1] & ~both).sum()} of its records have no partner" in " ".join(joined.notes)
    assert max(map(len, load_chunks(inputs))) <= chunk


def test_meters_with_different_intervals_meet_at_the_longer():
    net, one, other = meters(600)
    table = attribute([one, aggregate(other, 600)], net.impedances())
    means = replace(net, emf=net.emf.reshape(3, 3, 200, 3).mean(axis=2))
    truth = means.true_projections()[:, :, 1].mean(axis=1)
    assert table.rows[0]["used"] == 3
    assert_allclose(column(table, "signed_pct", order=5), 100 * truth / truth.sum(), atol=0.1)
    assert "3 s records are combined into 600 s" in " ".join(table.notes)


def test_10_and_15_minutes_meet_at_30():
    _, one, other = meters(24, 300)
    joined = load([aggregate(one, 600), aggregate(other, 900)])
    assert (len(joined), joined.seconds, joined.flagged.any()) == (4, 1800, False)
    assert_allclose(joined.mean_phasors(2)[0], other.prevailing(1)[:6].mean(axis=0))


def test_either_meter_s_flag_counts_and_orders_are_united():
    _, one, other = meters(4)
    other = phasors_of({"Ia:feeder2": np.ones((4, 2))}, (5, 11), 3, flagged=np.arange(4) == 2)
    joined = load([one, other])
    assert joined.flagged.tolist() == [False, False, True, False]
    assert joined.orders.tolist() == [1, 5, 7, 11]
    assert np.isnan(joined.magnitude[0]).tolist() == [[0, 0, 0, 1], [0, 0, 0, 1], [1, 0, 1, 0]]


def test_files_of_one_meter_follow_one_another():
    _, one, _ = meters(20)
    assert_allclose(load([one.select(slice(12, 20)), one.select(slice(0, 12))]).magnitude, one.magnitude)


def test_two_unnamed_customers_take_their_files_names(tmp_path):
    for name, amperes in (("north", 2), ("south", 3)):
        (tmp_path / f"{name}.csv").write_text(
            f"channel,order,magnitude,angle_deg\nVa,5,9,0\nIa,5,{amperes},10\n"
        )
    joined = load([tmp_path / "north.csv", tmp_path / "south.csv"])
    assert joined.channels == ("Va", "Ia:north", "Ia:south")
    assert "is called 'south'" in " ".join(joined.notes)


def test_meters_on_different_buses_are_suspected():
    _, one, other = meters(5)
    assert not load([one, other]).notes
    assert "differ by over 3 % on Va" in load([one, replace(other, magnitude=1.1 * other.magnitude)]).notes[0]


def test_refusals():
    net, one, other = meters(10)
    unnamed = replace(one, channels=("Va", "Ia"))
    for inputs, message in (
        ([one, later(other, 1.5)], "no interval in common"),
        ([one, later(other, 3600)], "no interval in common"),
        ([one, replace(one, magnitude=1.2 * one.magnitude)], "same channels for the same time"),
        (
            [
                unnamed,
                replace(
                    net.phasors(seconds=3), channels=("Va", "Ia", "Ia:x"), magnitude=net.phasors().magnitude
                ),
            ],
            "both hold Ia",
        ),
        ([one, net.phasors(seconds=3)], "both hold Ia:feeder1"),
        ([], "no input"),
    ):
        with pytest.raises(InputError, match=message):
            load(inputs)


def test_a_long_campaign_is_aggregated_to_fit():
    _, one, _ = meters(1200)
    assert len(at_most(1200, load_chunks(one))) == 1200
    assert len(at_most(100, load_chunks(one))) == 60
    assert at_most(50, load_chunks(one)).time[0] == START + np.timedelta64(10, "m")


def test_stamps_that_stray_by_a_second_still_pair_up():
    _, one, other = meters(9, 600)
    strayed = replace(other, time=other.time - np.arange(9) % 2 * np.timedelta64(1, "s"), seconds=None)
    joined = load([one, strayed])
    assert len(joined) == 9
    assert not joined.flagged.any()
