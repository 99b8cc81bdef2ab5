"""The wiring `three-wire`, from the settings to the shares of a downloaded campaign."""

import json
import re

import numpy as np
import pytest

import pacmeter
from pacfw import store
from pacfw.app import App
from pacmeter.api.truth import write_truth
from pacmeter.simulation import circuit
from pacmeter.simulation.signals import harmonics, steady_mains
from pacmeter.simulation.virtual_board import Bench, settings_for
from pacmeter.simulation.virtual_meter import serve
from tests.meter_rig import served, small_settings
from tests.networks import column
from tests.three_wire_site import ORDERS, PAIRS, ThreeWireSite

WORDS = ["--wiring", "three-wire", "--ratio", "V=13800/115", "--ratio", "I=600/5", "--nominal-v"]


def stored(meter):
    return json.loads(store.load(meter.folder, store.SETTINGS))


def test_the_preset(cli, tmp_path):
    with served(tmp_path) as meter:
        refused = cli("configure", meter.port, *WORDS, "13800")
        assert (refused.status, "between lines, give 7967.4" in refused.err) == (2, True)
        no_ratio = cli("configure", meter.port, *WORDS[:2], "--ratio", "V=1", "--nominal-v", "7967")
        assert (no_ratio.status, "ratio of 1," in no_ratio.err, "give" in no_ratio.err) == (2, True, False)
        outcome = cli("configure", meter.port, *WORDS, "7967.4")
        assert (outcome.status, "judged against 13800 V" in outcome.err) == (0, True)
        inputs = {each["name"]: each["input"] for each in stored(meter)["channels"]}
    assert inputs == {"Vab": 0, "Vbc": 1, "Vca": 2, "Ia": 3, "Ic": 5}


def test_firmware_that_cannot_lock_to_vab_is_left_as_it_is(cli, tmp_path, monkeypatch):
    status = App.status
    monkeypatch.setattr(
        App, "status", lambda app: {k: v for k, v in status(app).items() if k != "line_voltages"}
    )
    with served(tmp_path) as meter:
        outcome = cli("configure", meter.port, *WORDS, "7967")
        assert outcome.status != 0 and "run pacmeter flash" in outcome.err
        assert stored(meter) == small_settings()


def test_an_unbalanced_site_from_the_meter_to_its_shares(cli, tmp_path):
    site = ThreeWireSite(records=1)
    signals = site.channels()
    channels = [
        {"name": name, "input": index, "ratio": 120.0, "full_scale": 200.0 if name[0] == "V" else 10.0}
        for index, name in enumerate(signals)
    ]
    settings = settings_for(channels, 60, 13800 / np.sqrt(3), ["3s", "10min", "2h"])
    bench = Bench(settings, harmonics(ORDERS, np.vstack(list(signals.values())), steady_mains(60.02)))
    with serve(bench, prefill=9) as meter:
        pacmeter.download(meter.port, tmp_path / "site.db")
        assert not re.search("should be|reversed|swapped|not locked", cli("status", meter.port).err)
        pacmeter.configure(meter.port, nominal_v=6000)
        assert "should be 10392 V" in " ".join(cli("status", meter.port).err.split())
    phasors = pacmeter.read_phasors(tmp_path / "site.db")
    assert phasors.channels == tuple(signals) and not phasors.flagged[1:3].any()
    assert phasors.prevailing(1)[1, np.subtract(ORDERS, 1)] == pytest.approx(signals["Vbc"][0], rel=5e-3)
    rows = pacmeter.attribute(tmp_path / "site.db", impedances=site.impedances())
    for pair in PAIRS:
        truth = site.projections(f"V{pair}")
        found = [column(rows, "projection", phase=pair, order=order) for order in ORDERS[1:]]
        assert np.transpose(found) == pytest.approx(truth, abs=0.01 * abs(truth).max())


def test_the_virtual_meter_on_three_wires(tmp_path):
    write_truth(tmp_path)
    with pacmeter.simulate(prefill=9, wiring="three-wire") as meter:
        pacmeter.download(meter.port, tmp_path / "bus.db")
    rows = pacmeter.attribute(tmp_path / "bus.db", impedances=tmp_path / "impedances.csv")
    for order, party, _, signed_pct in circuit.true_shares():
        assert column(rows, "signed_pct", order=order, party=party) == pytest.approx([signed_pct] * 3, abs=1)
