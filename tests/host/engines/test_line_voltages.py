"""Recordings of three-wire sites, from their samples to the shares."""

import numpy as np
import pytest

from pacmeter import InputError, Waveform, analyze, attribute
from pacmeter.files.channel_names import parse_signed_channel
from tests.networks import column
from tests.three_wire_site import ALL, ARON, ORDERS, PAIRS, ThreeWireSite
from tests.waveforms import ENGINES, assert_measures, recording_of, wave, write_comtrade

SITE = ThreeWireSite(records=1)
SECONDS = np.arange(6400) / 12800


def components(names):
    return {
        name: {h: (abs(x), np.angle(x, deg=True)) for h, x in zip(ORDERS, each[0], strict=True)}
        for name, each in SITE.channels(names).items()
    }


def samples(name):
    return wave(60 * SECONDS + 0.3, components([name])[name + ":mill" * (name[0] == "I")])


@pytest.mark.parametrize("names", [ARON, ("Vca", "Vbc", "Ib", "Ic")])
@pytest.mark.parametrize("options", [{"engine": "float"}, {"engine": "meter"}, {"protocol": "synchrophasor"}])
def test_from_samples_to_shares(names, options):
    recording = recording_of(components(names), seconds=2.2, start=np.datetime64("2026-03-02T10:00:00"))
    phasors = analyze(recording, interval="1s", **options)
    valid = phasors.select(~phasors.flagged)
    assert_measures(valid, components(names), rtol=5e-3, degrees=0.3)  # the site is referred to Vab
    rows = attribute(valid, impedances=SITE.impedances())
    for pair in PAIRS:
        truth = SITE.projections(f"V{pair}")
        found = [column(rows, "projection", phase=pair, order=order) for order in ORDERS[1:]]
        assert np.transpose(found) == pytest.approx(truth, abs=0.01 * abs(truth).max())


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("nominal_v", [None, 13800, 7967])
def test_a_dip_is_judged_between_lines(engine, nominal_v):
    turns = 60 * np.arange(12800) / 12800
    volts = np.array([wave(turns, each) for each in components(ARON[:2]).values()])
    volts[1, 5600:7000] *= 0.8
    recording = Waveform.from_array(volts, ARON[:2], 12800)
    phasors = analyze(recording, interval="window", engine=engine, nominal_v=nominal_v)
    assert phasors.flagged[:4].tolist() == [False, False, True, False]


@pytest.mark.parametrize("engine", ENGINES)
def test_with_both_kinds_angles_are_referred_to_va(engine):
    channels = {name: {1: (13800, 30 - 120 * i)} for i, name in enumerate(ALL[:3])}
    channels |= {f"V{p}": {1: (7967, -120 * i)} for i, p in enumerate("abc")}
    phasors = analyze(recording_of(channels), interval="window", engine=engine)
    assert not phasors.flagged.any()
    assert_measures(phasors, channels)


def test_the_meter_keeps_the_phase_voltages_of_too_many_channels():
    channels = {name: {1: (230 if len(name) == 2 else 398, 0)} for name in ("Va", "Vb", "Vc", *ALL)}
    phasors = analyze(recording_of(channels), interval="all", engine="meter")
    assert phasors.channels == ("Va", "Vb", "Vc", "Ia", "Ib", "Ic")
    assert any("between lines are left out" in note for note in phasors.notes)


def test_without_vab_there_are_no_angles_and_no_advice_to_call_it_va():
    phasors = analyze(recording_of(components(("Vbc", "Ia"))), interval="all")
    assert np.isnan(phasors.angle_deg).all()
    assert [note for note in phasors.notes if "--channel Vab=" in note]


@pytest.mark.parametrize(
    "names",
    [
        ("Vab", "Vbc"),
        ("Uab", "UCB"),
        ("U12", "U23"),
        ("V12", "V32"),
        ("VL1-L2", "VL2-L3"),
        ("UL1L2", "UL2L3"),
        ("VRS", "VST"),
        ("Bus 1 V_AB", "Bus 1 V_BC"),
        ("A-B voltage", "B-C voltage"),
        ("Tensão AB", "Tensão BC"),
    ],
)
def test_names_in_a_table_of_samples(names, tmp_path):
    second = "Vcb" if names[1] in ("UCB", "V32") else "Vbc"
    table = np.transpose([SECONDS, *map(samples, ("Vab", second, "Ia", "Ic"))])
    header = ",".join(["time", *names, "Ia:mill", "Ic:mill"])
    np.savetxt(tmp_path / "x.csv", table, delimiter=",", header=header, comments="", encoding="utf-8")
    expected = {name: each for name, each in components(ARON).items() if "dairy" not in name}
    assert_measures(analyze(tmp_path / "x.csv", interval="all"), expected)


def test_a_relay_states_the_lines_and_also_records_another_bus(tmp_path):
    signals = {("VT1", "AB", "V"): samples("Vab"), ("VT2", "CB", "V"): samples("Vcb")}
    signals |= {("VS", "", "V"): samples("Vb"), ("IA", "A", "A"): samples("Ia")}
    path = write_comtrade(tmp_path / "x.cfg", SECONDS, signals, rates=[(12800, len(SECONDS))])
    phasors = analyze(path, interval="all")
    assert phasors.channels == ("Vab", "Vbc", "Ia")
    assert_measures(phasors, components(ARON[:2]), rtol=5e-3, degrees=0.3)
    chosen = analyze(path, interval="all", channels={"Vab": "VT1", "Vcb": "VT2"})
    assert_measures(chosen, components(ARON[:2]), rtol=5e-3, degrees=0.3)
    misnamed = analyze(path, interval="all", channels={"Va": "VT1"})
    assert any("name it Vab" in note for note in misnamed.notes)


def test_volts_of_alternating_current_are_no_line_voltage(tmp_path):
    signals = {("VAC", "", "V"): samples("Va"), ("IA", "", "A"): samples("Ia")}
    path = write_comtrade(tmp_path / "x.cfg", SECONDS, signals, rates=[(12800, len(SECONDS))])
    with pytest.raises(
        InputError, match=r"Va=NAME \(phase to neutral\) or --channel Vab=NAME \(between lines"
    ):
        analyze(path)


@pytest.mark.parametrize(
    ("name", "channel", "sign"), [("U31", "Vca", 1), ("VTR", "Vca", 1), ("Vac", "Vca", -1)]
)
def test_the_third_pair(name, channel, sign):
    found, turned = parse_signed_channel(name)
    assert (str(found), turned) == (channel, sign)


def matched(tmp_path, names, phases=("", "", "")):
    """The channels of a recording with those voltages."""
    signals = {(name, phase, "V"): samples("Va") for name, phase in zip(names, phases, strict=False)}
    path = write_comtrade(tmp_path / "x.cfg", SECONDS, signals, rates=[(12800, len(SECONDS))])
    phasors = analyze(path, interval="all")
    assert not any("looks like" in note for note in phasors.notes)
    return phasors.channels


@pytest.mark.parametrize(
    "names",
    [
        ("VA_A", "VB_A", "VC_A"),
        ("VA_B", "VB_B", "VC_B"),
        ("VR_T", "VS_T", "VT_T"),
        ("TR V A", "TR V B", "TR V C"),
        ("ST U L1", "ST U L2", "ST U L3"),
        ("CB Voltage A", "CB Voltage B", "CB Voltage C"),
        ("Bay A-A", "Bay A-B", "Bay A-C"),
    ],
)
def test_the_name_of_a_bay_or_of_equipment_is_no_second_line(names, tmp_path):
    assert matched(tmp_path, names) == ("Va", "Vb", "Vc")


def test_a_transformers_voltage_is_of_the_phase_that_is_stated(tmp_path):
    assert matched(tmp_path, ["TR Voltage"] * 3, "ABC") == ("Va", "Vb", "Vc")


@pytest.mark.parametrize("names", [("V11", "V12", "V13"), ("V1_2", "V2_2", "V3_2"), ("VTR", "VTS", "VTT")])
def test_numbered_sets_of_phases_are_not_taken_for_lines(names, tmp_path):
    with pytest.raises(InputError, match="Choose with --channel"):
        matched(tmp_path, names)


@pytest.mark.parametrize("names", [("L1-L2", "L2-L3"), ("Bus A-B", "Bus B-C"), ("VBUS_AB", "VBUS_BC")])
def test_two_lines_and_a_unit_of_volts_are_no_phase_voltage(names, tmp_path):
    assert matched(tmp_path, names) == ("Vab", "Vbc")
