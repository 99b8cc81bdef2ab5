"""Which files are one meter's, and what their customers are called."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacmeter import InputError, Study, export, read_phasors
from pacmeter.files.campaign_db import Campaign, connect
from pacmeter.methods.aggregation import aggregate
from pacmeter.series.pipeline import Series
from tests.networks import Network, column, phasors_of
from tests.record_factory import METER, records_of
from tests.sites import SITES

NET = Network.random(np.random.default_rng(3), 2, 1200, (1, 2, 3))
NORTH, SOUTH = (
    phasors_of({"Va": NET.channels()["Va"], "Ia": NET.channels()[f"Ia:{party}"]}, NET.orders, 3)
    for party in NET.parties[1:]
)


def load(*inputs, **options):
    return Series(Study(inputs=inputs, **options)).whole()


def saved(folder, name, phasors):
    export(phasors, folder / name)
    return folder / name


def campaign(path, phasors):
    with connect(path, create=True) as db:
        Campaign(db, path, METER.hex(), 1).add(records_of(phasors, "3s", noise=1e-4))
    return path


def test_two_overlapping_exports_are_one_series(cli):
    done = cli("impedance", SITES / "days_1_to_3.csv", SITES / "days_2_to_4.csv", "--format", "json")
    assert [row["party"] for row in done.rows] == ["supply", "customer"]
    assert complex(done.rows[0]["r_ohm"], done.rows[0]["x_ohm"]) == pytest.approx(0.63 + 9j, rel=0.01)
    assert "each record counts once" in done.err


@pytest.mark.parametrize("at_once", [6 * 7, 10**6])
@pytest.mark.parametrize("channels", [("Va", "Ia"), ("Va", "Ia:mill")])
@pytest.mark.parametrize(
    "parts",
    [
        [np.s_[:120], np.s_[:120]],
        [np.s_[40:120], np.s_[:41]],
        [np.s_[30:50], np.s_[:120]],
        [np.s_[70:120], np.s_[:40], np.s_[30:80]],
        [np.r_[:30, 60:120], np.s_[20:70]],
    ],
)
def test_every_record_of_one_meter_counts_once(monkeypatch, at_once, channels, parts):
    monkeypatch.setattr("pacmeter.files.inputs._VALUES_AT_ONCE", at_once)
    whole = replace(NORTH.select(np.s_[:120]), channels=channels)
    joined = load(*map(whole.select, parts))
    assert (joined.channels, joined.time.tolist()) == (channels, whole.time.tolist())
    assert_allclose(joined.magnitude, whole.magnitude)


def test_one_meter_is_known_through_rounding_another_interval_and_its_own_export(tmp_path):
    rounded = np.vectorize(lambda value: float(f"{value:.4g}"))(NORTH.magnitude)
    assert load(NORTH, replace(NORTH, magnitude=rounded)).channels == ("Va", "Ia")
    joined = load(NORTH.select(np.s_[:800]), aggregate(NORTH, 600).select(np.s_[2:]))
    assert (joined.channels, len(joined)) == (("Va", "Ia"), 6)
    stored = campaign(tmp_path / "site.db", NORTH)
    joined = load(stored, saved(tmp_path, "late.csv", read_phasors(stored).select(np.s_[1000:])))
    assert (joined.channels, len(joined)) == (("Va", "Ia"), 1200)


def test_a_flag_in_either_copy_counts():
    marked = replace(NORTH, flagged=np.arange(1200) == 5)
    assert np.flatnonzero(load(NORTH, marked).flagged) == np.flatnonzero(load(marked, NORTH).flagged) == [5]


def test_feeders_that_overlap_only_late_are_still_two(tmp_path):
    joined = load(
        campaign(tmp_path / "north.db", NORTH), saved(tmp_path, "south.csv", SOUTH.select(np.s_[1000:]))
    )
    assert (joined.parties, len(joined)) == (("north", "south"), 200)


def test_twin_feeders_are_two_with_a_suspicion_that_party_settles():
    twin = replace(NORTH, magnitude=NORTH.magnitude * [[1], [1.01]])
    series = Series(Study(inputs=[NORTH, twin]))
    assert len(series.whole().parties) == 2
    assert series.suspicions()[0].code == "wiring.twin feeders"
    assert load(NORTH, twin, parties="mill").parties == ("mill",)
    assert load(NORTH, NORTH, parties=["tf1", "tf2"]).parties == ("tf1", "tf2")


def test_several_files_of_each_feeder_need_their_names():
    files = [each.select(part) for each in (NORTH, SOUTH) for part in (np.s_[:600], np.s_[600:])]
    with pytest.raises(InputError, match="--party"):
        load(*files)
    joined = load(*files, parties=["north", "North", "south", "south"])
    assert (joined.parties, len(joined)) == (("north", "south"), 1200)
    with pytest.raises(InputError, match="--party is given 2 times"):
        load(*files, parties=["north", "south"])
    with pytest.raises(InputError, match="different values"):
        load(*files, parties="mill")


def test_every_command_gives_the_customers_their_files_names(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = [saved(tmp_path, "north.csv", NORTH), saved(tmp_path, "south.csv", SOUTH)]
    names = dict(zip(NET.parties, ("supply", "north", "south"), strict=True))
    rows = (f"{names[each.party]},{each.order},{each.ohm.real},{each.ohm.imag}" for each in NET.entries())
    (tmp_path / "z.csv").write_text("\n".join(["party,order,r_ohm,x_ohm", *rows]))
    given, ons = (*inputs, "--impedances", "z.csv"), ("--standard", "ons", "--nominal-kv", 13.8)
    for command in (
        ("attribute", *given),
        ("compare", *given),
        ("emission", *given),
        ("impedance", *inputs),
        ("compliance", *given, *ons),
    ):
        assert set(column(cli(*command, "--format", "json").rows, "party")) - {None, "supply"} == {
            "north",
            "south",
        }
    said = cli("report", *given, *ons).out
    assert "north" in said and "south" in said and "could not be attributed" not in said
    assert "input 1" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def codes(*inputs, **options):
    return [note.code for note in load(*inputs, **options).notes]


def test_equal_magnitudes_at_other_angles_are_not_one_meter():
    opposed = replace(NORTH, angle_deg=NORTH.angle_deg + np.array([[0, 0, 0], [0, 180, 180]]))
    assert len(load(NORTH, opposed).parties) == 2
    assert "wiring.twin feeders" in codes(NORTH, opposed)
    assert "wiring.overlap differs" in codes(NORTH, opposed, parties="mill")


def test_every_record_of_an_overlap_is_compared():
    assert codes(NORTH, NORTH.select(np.s_[100:200])) == ["join.overlap"]
    later = np.where(np.arange(1200) < 900, 1, 1.4)[:, None, None]
    assert "in 300 of the 1200" in load(NORTH, replace(NORTH, magnitude=later * NORTH.magnitude)).notes[-1]


def test_files_that_share_only_a_cut_record_or_take_turns_are_one_meter():
    halves = [aggregate(NORTH.select(part), 600) for part in (np.s_[:500], np.s_[500:])]
    joined = load(*halves)
    assert (joined.parties, joined.flagged.tolist()) == (("customer",), [0, 0, 1, 0, 0, 0])
    odd = np.arange(1200) // 100 % 2 == 1
    assert_allclose(load(NORTH.select(odd), NORTH.select(~odd)).magnitude, NORTH.magnitude)


def test_a_change_of_ratio_between_files_is_suspected():
    secondary = replace(NORTH, magnitude=NORTH.magnitude / 120).select(np.s_[600:])
    assert codes(NORTH.select(np.s_[:600]), secondary) == ["wiring.ratios differ"]


@pytest.mark.parametrize("hours", [(), "14-17"])
def test_a_meter_in_another_time_zone_is_suspected(hours):
    melting = abs((np.arange(1008) + 0.5) / 6 % 24 - 15.5) < 1.5
    voltage = np.column_stack([np.full(1008, 7967), 60 + 400 * melting])
    mill, furnace = (
        phasors_of({"Va": voltage, f"Ia:{party}": voltage / 80}, (1, 5)) for party in ("mill", "furnace")
    )
    rough = replace(furnace, magnitude=furnace.magnitude * [1, 1.15])
    assert "wiring.clocks" not in codes(mill, rough, hours=hours)
    assert "wiring.clocks" in codes(
        mill, replace(furnace, time=furnace.time + np.timedelta64(3, "h")), hours=hours
    )


def test_two_meters_noise_on_a_clean_bus_is_no_disagreement():
    noise = np.random.default_rng(0).uniform(0, 1, (2, 144, 1)) * [0, 1]
    one, other = (
        phasors_of({"Va": each + np.array([7967, 0]), f"Ia:{i}": each + 1}, (1, 5))
        for i, each in enumerate(noise)
    )
    assert codes(one, other) == []
