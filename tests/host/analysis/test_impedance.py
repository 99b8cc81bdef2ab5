"""Circuits whose impedances are known, through `impedance`."""

from dataclasses import replace

import numpy as np
import pytest

from pacmeter import impedance
from pacmeter.errors import InputError
from pacmeter.files.impedance_table import read_impedances
from pacmeter.files.phasor_table import phasor_rows
from pacmeter.files.rows import write_rows
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.simulation.weeks import simulate_week
from pacmeter.simulation.wind import wind_week
from tests.plants import DAY, RECORDS, machines, phasors_of, polar, scatter, solve

pytestmark = pytest.mark.filterwarnings("error")

ZS, ZC = polar(2, 82), polar(14, 40)
RECORD = np.arange(RECORDS)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def measured(rng, channels, orders=(5,), **options):
    noisy = {name: np.reshape(each, (len(each), -1)) for name, each in channels.items()}
    noisy = {name: each * (1 + 0.002 * scatter(rng, *each.shape)) for name, each in noisy.items()}
    return phasors_of(noisy, orders, **options)


def one_customer(rng, emf, source, zs=ZS, zc=ZC, **options):
    voltage, (current,) = solve(emf, zs, [source], [zc])
    return measured(rng, {"Va": voltage, "Ia": current}, **options)


def swinging(rng, size, dwell=20, records=RECORDS):
    return polar(size, rng.uniform(0, 360)) * (0.4 + machines(rng, dwell, records))


def rows_of(table, party, order=5, phase="a"):
    return [row for row in table if (row["phase"], row["order"], row["party"]) == (phase, order, party)]


def assert_holds(row, truth, within=0.05):
    assert row["status"] == "estimated", row["reason"]
    ohm = complex(row["r_ohm"], row["x_ohm"])
    assert abs(ohm - truth) <= within * abs(truth)
    # A region may miss one time in twenty, but not by half as much again.
    assert abs(ohm - truth) <= 1.5 * abs(ohm) * row["uncertainty_pct"] / 100


def reason(table, party, order=5):
    (row,) = rows_of(table, party, order)
    assert (row["status"], row["r_ohm"], row["uncertainty_pct"]) == ("undetermined", None, None)
    return row["reason"]


def saved(phasors, path):
    with path.open("w") as out:
        write_rows(phasor_rows([phasors]), out, "csv")
    return path


def test_steps_on_both_sides_give_both_impedances(rng):
    table = impedance(one_customer(rng, swinging(rng, 40), swinging(rng, 20)))
    for party, truth in (("supply", ZS), ("customer", ZC)):
        (row,) = rows_of(table, party)
        assert_holds(row, truth, 0.02)
        assert row["method"] == "steps"


def test_steady_customer_does_not_pass_for_the_supply(rng):
    table = impedance(one_customer(rng, swinging(rng, 40), 20, zc=polar(4, -80)))
    assert reason(table, "supply") == "too little change outside this party"
    assert_holds(*rows_of(table, "customer"), polar(4, -80))
    assert any("switch a load" in note for note in table.notes)


@pytest.mark.parametrize("zc", [ZC, polar(14, 70), polar(14, -70)])
def test_reversed_current_is_suspected(rng, zc):
    voltage, (current,) = solve(swinging(rng, 40), ZS, [swinging(rng, 20)], [zc])
    table = impedance(measured(rng, {"Va": voltage, "Ia": -current}))
    assert any("reversed current" in note for note in table.notes)


def test_lossless_slope_is_placed_by_the_other_orders(rng):
    orders = np.array([5, 7, 11])
    load = swinging(rng, 1)[:, None]
    coil = impedance(one_customer(rng, 30, 20 * load, zs=0.4j * orders, orders=orders))
    assert_holds(*rows_of(coil, "supply", 7), 2.8j)
    # An angle error of 1° makes this capacitor look like a passive supply.
    bank = impedance(one_customer(rng, 30 * load, 0, zc=polar(60 / orders, -91), orders=orders))
    assert all(row["status"] == "undetermined" for row in bank if row["party"] == "supply")
    alone = impedance(one_customer(rng, 30 * load[:, 0], 0, zc=-12j))
    assert "cannot tell" in reason(alone, "supply")


@pytest.mark.parametrize("event", ["capacitor", "filter", "injection"])
def test_one_step_at_the_bus_gives_both_impedances(rng, event):
    on = np.arange(60) >= 30
    shunt = np.where(on, {"capacitor": -9j, "filter": 0.3 + 0.2j, "injection": 1e9}[event], 1e9)
    injected = 8 * on * (event == "injection")
    voltage, (own, other) = solve(polar(40, 20), ZS, [polar(10, 70), injected], [ZC, shunt])
    table = impedance(measured(rng, {"Va": voltage, "Ia:supply": own + other, "Ia": own}, seconds=3))
    assert_holds(*rows_of(table, "supply"), ZS)
    assert_holds(*rows_of(table, "customer"), ZC)
    assert rows_of(table, "supply")[0]["steps"] == 1


def turning_load(rng):
    """The background is large, so its seeming turn is a third of what the load's own steps do."""
    load, z1 = 0.4 + machines(rng, 20), 0.05 + 0.4j
    i1 = polar(800, -25) * load
    v1 = 7967 - z1 * i1
    voltage, (current,) = solve(polar(150, 50), 0.05 + 2j, [polar(40, 10) * load], [ZC])
    return np.c_[v1, voltage], np.c_[i1, current], np.exp(-1j * np.outer(np.angle(v1), [1, 5]))


def test_turn_of_the_reference_is_removed(rng):
    voltage, current, turn = turning_load(rng)
    voltage, current = voltage * turn, current * turn
    plain = -np.polyfit(current[:, 1], voltage[:, 1], 1)[0]
    assert abs(plain / 2j - 1) > 0.15
    table = impedance(measured(rng, {"Va": voltage, "Ia": current}, orders=(1, 5)))
    assert_holds(*rows_of(table, "supply"), 0.05 + 2j)
    without = impedance(measured(rng, {"Va": voltage[:, 1], "Ia": current[:, 1]}))
    assert any("cannot be removed" in note for note in without.notes)


def test_angles_against_the_source_are_referred_to_va(rng):
    voltage, current, _ = turning_load(rng)
    table = impedance(measured(rng, {"Va": voltage, "Ia": current}, orders=(1, 5)))
    assert_holds(*rows_of(table, "supply"), 0.05 + 2j)


def test_turning_alone_reveals_nothing(rng):
    turn = np.exp(0.2j * machines(rng, 20))
    table = impedance(measured(rng, {"Va": polar(40, -120) * turn, "Ia": 10 * turn}))
    assert all(row["status"] == "undetermined" for row in table)


def test_variation_without_steps_uses_ica():
    week = simulate_week(3, customer="heavy-tailed", background="heavy-tailed", ratio=3)
    (row,) = rows_of(impedance(week.phasors), "supply")
    assert_holds(row, week.supply_ohm[5], 0.1)
    assert row["method"] == "ica"


def test_gaussian_variation_tells_only_against_a_still_background(rng):
    source = 20 + 6 * scatter(rng, RECORDS)
    (row,) = rows_of(impedance(one_customer(rng, 40, source)), "supply")
    assert_holds(row, ZS, 0.01)
    assert row["method"] == "regression"
    assert "no steps" in reason(
        impedance(one_customer(rng, 40 + 12 * scatter(rng, RECORDS), source)), "supply"
    )


def test_two_feeders_on_three_phases(rng):
    truths = {"supply": ZS, "tf3": ZC, "tf4": polar(9, -60)}
    channels = {}
    for phase in "abc":
        sources = [swinging(rng, 20), swinging(rng, 15)]
        voltage, currents = solve(swinging(rng, 40), ZS, sources, [truths["tf3"], truths["tf4"]])
        channels |= {f"V{phase}": voltage, f"I{phase}:tf3": currents[0], f"I{phase}:tf4": currents[1]}
    table = impedance(measured(rng, channels))
    assert len(table) == 9
    for row in table:
        assert_holds(row, truths[row["party"]])


def test_change_during_the_campaign_gives_periods(rng, cli, tmp_path):
    zs = np.where(RECORD < 600, ZS, 1.4 * ZS)
    phasors = one_customer(rng, swinging(rng, 40), swinging(rng, 20, 10), zs=zs)
    done = cli("impedance", saved(phasors, tmp_path / "week.csv"), "--format", "csv")
    (tmp_path / "z.csv").write_text(done.out)
    ohm = read_impedances(tmp_path / "z.csv").lookup("supply", "a", phasors.orders, phasors.time)[0][:, 0]
    given = ~np.isnan(ohm)
    assert given.mean() > 0.85
    assert ohm[given] == pytest.approx(zs[given], rel=0.02)
    assert "change during the campaign" in done.err


def test_daily_change_gives_local_times_of_day(rng):
    zc = np.where((RECORD % DAY >= 60) & (RECORD % DAY < 126), polar(8, -50), ZC)  # 10:00 to 21:00 UTC
    phasors = one_customer(rng, swinging(rng, 40, 5), swinging(rng, 20), zc=zc)
    table = impedance(phasors, read=ReadOptions(timezone="America/Sao_Paulo"))
    impedances = read_impedances(table)
    (day,) = (row for row in rows_of(table, "customer") if (row["x_ohm"] or 0) < 0)
    assert "07:00" <= day["from"] < "09:00" and "16:00" < day["to"] <= "18:00:00"
    ohm = impedances.lookup("customer", "a", phasors.orders, phasors.time)[0][:, 0]
    assert ohm[~np.isnan(ohm)] == pytest.approx(zc[~np.isnan(ohm)], rel=0.05)
    assert_holds(*rows_of(table, "supply"), ZS)


def test_load_that_changes_its_own_impedance_still_reveals_the_supply(rng):
    load = 0.4 + machines(rng, 20)
    table = impedance(one_customer(rng, swinging(rng, 40), 20 * load, zc=ZC / load))
    assert_holds(*rows_of(table, "supply"), ZS)


def test_impedance_that_follows_the_load_is_spanned_or_refused(rng):
    given = 0
    for _ in range(10):
        load = 0.4 + machines(rng, 20)
        zc = ZC / (0.8 + 0.2 * load)
        for row in rows_of(impedance(one_customer(rng, swinging(rng, 40), 20 * load, zc=zc)), "customer"):
            if row["status"] == "estimated" and not (row["from"] or row["to"]):
                given += 1
                assert_holds(row, zc.min(), 0.3)
                assert_holds(row, zc.max(), 0.3)
    assert given


def test_harmonics_that_do_not_turn_are_allowed_for(rng):
    voltage, current, _ = turning_load(rng)
    voltage[:, 0] = np.abs(voltage[:, 0])
    (row,) = rows_of(impedance(measured(rng, {"Va": voltage, "Ia": current}, orders=(1, 5))), "supply")
    if row["reason"] != "too uncertain":
        assert_holds(row, 0.05 + 2j, 0.3)


def test_steps_common_to_both_sides_do_not_pass_for_the_customers(rng):
    # The common steps are the most frequent, and look like those of a supply of 2.9 ohms at 70°.
    common, own = machines(rng, 6), machines(rng, 40)
    fake = polar(2.9, 70)
    follows = 20 * (fake - ZS) * ZC / (fake + ZC)
    table = impedance(one_customer(rng, swinging(rng, 40) + follows * common, 20 * (common + own)))
    assert "vary together" in reason(table, "supply")


def test_capacitive_supply_needs_an_inductive_order_below(rng):
    zs, load = np.array([ZS, polar(5, -70)]), swinging(rng, 20)
    both = impedance(one_customer(rng, 40, load[:, None], zs=zs, orders=(5, 13)))
    assert_holds(*rows_of(both, "supply", 13), zs[1])
    assert "unlike a supply" in reason(impedance(one_customer(rng, 40, load, zs=zs[1])), "supply")


def test_steps_under_jitter_are_found(rng):
    source = 20 + 4 * (RECORD // 23 % 2) + scatter(rng, RECORDS)
    (row,) = rows_of(impedance(one_customer(rng, 40 + 0.5 * scatter(rng, RECORDS), source)), "supply")
    assert_holds(row, ZS)
    assert row["method"] == "steps"


def test_wind_that_moves_every_party_does_not_mislead():
    week = wind_week()
    true = {(each.party, each.order): each.ohm for each in week.impedances.entries}
    found = read_impedances(impedance(week.phasors)).entries
    held = [abs(true[z.party, z.order] / z.ohm - 1) <= z.uncertainty_pct / 100 for z in found]
    assert np.mean(held) >= 0.95
    assert sum(each.order in (3, 5, 7, 11, 13) for each in found) >= 40


def test_flagged_and_missing_records_are_left_out(rng):
    phasors = one_customer(rng, 40, swinging(rng, 20))
    flagged = RECORD % 10 < 2
    magnitude = phasors.magnitude.copy()
    magnitude[flagged, 0] *= 3
    magnitude[500:560, 1] = np.nan
    table = impedance(replace(phasors, magnitude=magnitude, flagged=flagged))
    assert_holds(*rows_of(table, "supply"), ZS, 0.01)
    assert any("202 of 1008 records are flagged" in note for note in table.notes)


def test_mean_phasors_are_used(rng):
    phasors = one_customer(rng, swinging(rng, 40), swinging(rng, 20))
    magnitude = phasors.magnitude * rng.uniform(1.1, 2, phasors.magnitude.shape)
    wandering = replace(phasors, magnitude=magnitude, prevalence=phasors.magnitude / magnitude)
    assert_holds(*rows_of(impedance(replace(wandering, mean=phasors.magnitude)), "supply"), ZS, 0.01)


def test_change_across_a_long_gap_is_no_step(rng):
    later = np.arange(100) >= 50
    phasors = one_customer(rng, 40 + 5 * later, 20 + 10 * later)
    apart = replace(phasors, time=phasors.time + later * np.timedelta64(2, "D"))
    assert all(row["status"] == "undetermined" for row in impedance(apart))


def test_long_campaign_keeps_its_frequent_steps(rng):
    records = 60_000
    sources = (swinging(rng, size, 5, records) for size in (40, 20))
    table = impedance(one_customer(rng, *sources, seconds=3))
    assert_holds(*rows_of(table, "supply"), ZS, 0.01)
    assert any("campaign is long" in note for note in table.notes)


def test_long_campaign_keeps_its_rare_steps(rng):
    table = impedance(one_customer(rng, 40, np.where(np.arange(60_000) < 30_200, 20, 30), seconds=3))
    assert_holds(*rows_of(table, "supply"), ZS, 0.01)


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda p: p.select(slice(0, 1)), "too few usable records"),
        (lambda p: p.select(slice(0, 7)), "too few usable records"),
        (lambda p: replace(p, flagged=~p.flagged), "too few usable records"),
        (lambda p: replace(p, angle_deg=p.angle_deg * np.nan), "no angles"),
        (lambda p: replace(p, magnitude=p.magnitude * 0), "nothing varies beyond the noise"),
        (lambda p: Phasors.concatenate([p.select(slice(0, 1))] * 50), "nothing varies beyond the noise"),
    ],
)
def test_records_that_cannot_tell(spoil, expected):
    assert reason(impedance(spoil(simulate_week(0).phasors)), "supply") == expected


def test_orders_of_mere_noise_give_nothing(rng):
    noise = {name: scatter(rng, RECORDS, 40) for name in ("Va", "Ia")}
    assert all(row["status"] == "undetermined" for row in impedance(phasors_of(noise, range(2, 42))))


@pytest.mark.parametrize(
    ("channels", "orders", "message"),
    [(["Va"], [5], "a current is needed"), (["Ia"], [5], "no Va"), (["Va", "Ia"], [1], "no harmonic order")],
)
def test_missing_channels_are_named(channels, orders, message):
    with pytest.raises(InputError, match=message):
        impedance(phasors_of(dict.fromkeys(channels, np.ones((20, 1))), orders))


def test_command_gives_the_promised_keys_and_feeds_attribute(cli, tmp_path):
    week = simulate_week(1, orders=(5, 7))
    path = saved(week.phasors, tmp_path / "week.csv")
    rows = cli("impedance", path, "--format", "json").rows
    assert " ".join(rows[0]).startswith("phase order party status r_ohm x_ohm uncertainty_pct method")
    assert_holds(*rows_of(rows, "supply", 7), week.supply_ohm[7])
    (tmp_path / "z.csv").write_text(cli("impedance", path, "--format", "csv").out)
    given = cli("attribute", path, "--impedances", tmp_path / "z.csv", "--format", "json").rows
    own = cli("attribute", path, "--format", "json").rows
    assert [row["signed_pct"] for row in given] == pytest.approx([row["signed_pct"] for row in own])
