"""Three-wire inputs on their way in: exports, wiring faults and their remedies, joins, nominal voltages."""

import re
from dataclasses import replace

import numpy as np
import pytest

from pacmeter import InputError, Study, attribute, compliance, import_table
from pacmeter.model.notes import is_suspicion
from pacmeter.series.pipeline import Series
from tests.host.report.pages import page_of
from tests.networks import column, phasors_of, polar
from tests.three_wire_site import ALL, ARON, ORDERS, PAIRS, ThreeWireSite

SITE = ThreeWireSite(records=30)


def referred(channels, to):
    turn = polar(1, -np.angle(channels[to][:, :1], deg=True) * np.array(ORDERS))
    return {name: each * turn for name, each in channels.items()}


def miswired(**really):
    """The mill's two CTs and two VTs, of which some see another signal, or with `-` its opposite."""
    true = SITE.channels((*ALL, "Vac", "Vcb", "Vba"))
    channels = {name: true[name] for name in SITE.channels()}
    for name, other in really.items():
        party = ":mill" * (name[0] == "I")
        channels[name + party] = true[other.lstrip("-") + party] * (-1 if other[0] == "-" else 1)
    return phasors_of(referred(channels, "Vab"), ORDERS)


def text_of(*arguments, **options):
    return " ".join(page_of(*arguments, **options).text.values())


def records(study):
    return Series(study).whole()


def suspicions(rows):
    return [note for note in rows.notes if is_suspicion(note)]


def assert_true_shares(rows):
    assert suspicions(rows) == []
    for pair in PAIRS:
        found = column(rows, "projection", phase=pair).reshape(2, 3).T
        assert found == pytest.approx(SITE.projections(f"V{pair}"), rel=1e-4)


@pytest.mark.parametrize(
    ("really", "advice", "remedy"),
    [
        ({"Ic": "-Ic"}, "Ic:mill", {"reverse": "Ic:mill"}),
        ({"Ia": "-Ia", "Ic": "-Ic"}, "--reverse mill", {"reverse": "mill"}),
        ({"Ia": "Ic", "Ic": "Ia"}, "--swap Ia:mill,Ic:mill", {"swap": "Ia:mill,Ic:mill"}),
        ({"Ic": "Ib"}, "--swap Ib:mill,Ic:mill", {"swap": "Ib:mill,Ic:mill"}),
        ({"Vbc": "Vcb"}, "--reverse Vbc", {"reverse": "Vbc"}),
        ({"Vab": "Vba"}, "one of the two looks reversed", {"reverse": "Vab"}),
        ({"Vab": "Vac", "Vbc": "Vcb"}, "--swap Vb,Vc", {"swap": "Vb,Vc"}),
        ({"Vab": "Vbc", "Vbc": "Vab"}, "--swap Vab,Vbc", {"swap": "Vab,Vbc"}),
    ],
)
def test_a_wiring_fault_is_suspected_and_can_be_put_right(really, advice, remedy):
    wrong = miswired(**really)
    assert advice in " ".join(suspicions(attribute(wrong, impedances=SITE.impedances())))
    study = Study(inputs=wrong, impedances=SITE.impedances(), **remedy)
    assert_true_shares(attribute(study=study))
    mended = records(study)
    assert mended.prevailing(mended.find("Ia:dairy")) == pytest.approx(SITE.channels()["Ia:dairy"])


@pytest.mark.parametrize("name", ["Vca", "Ib:mill"])
@pytest.mark.parametrize(("factor", "miss_pct"), [(0.85, 15), (2, 50), (0, 100)])
def test_three_that_do_not_add_up_to_zero_are_suspected(name, factor, miss_pct):
    named = SITE.channels(ALL)
    assert_true_shares(attribute(phasors_of(named, ORDERS), impedances=SITE.impedances()))
    named[name] = named[name] * factor
    found = suspicions(attribute(phasors_of(named, ORDERS), impedances=SITE.impedances()))
    (note,) = [each for each in found if "add up to zero" in each]
    assert name in note and note.values["pct"] == pytest.approx(miss_pct, rel=0.06)


@pytest.mark.parametrize(("language", "words"), [("en", "carries 30 %"), ("pt-BR", "conduz 30 %")])
def test_a_loaded_neutral_beside_two_cts_is_suspected(language, words, tmp_path):
    named = SITE.channels()
    larger = np.maximum(abs(named["Ia:mill"]), abs(named["Ic:mill"]))
    idle, loaded = (phasors_of(named | {"In:mill": part * larger}, ORDERS) for part in (0.01, 0.3))
    assert_true_shares(attribute(idle, impedances=SITE.impedances()))
    text = text_of(loaded, tmp_path, language=language, impedances=SITE.impedances())
    assert f"In:mill {words}" in re.sub(r"\s", " ", text)


def test_whole_lines_swapped():
    true = SITE.channels((*ALL, "Vac", "Vcb"))
    named = {"Vab": true["Vac"], "Vbc": true["Vcb"]}
    named |= {f"I{p}:{party}": true[f"I{q}:{party}"] for p, q in ("aa", "cb") for party in ("mill", "dairy")}
    study = Study(inputs=phasors_of(referred(named, "Vab"), ORDERS), impedances=SITE.impedances(), swap="b,c")
    assert_true_shares(attribute(study=study))
    mended = records(study)
    assert mended.prevailing(mended.find("Vca")) == pytest.approx(true["Vca"])


@pytest.mark.parametrize("lead_deg", [-85, -30, 0, 60])
@pytest.mark.parametrize("voltages", [("Vab",), ("Vbc", "Vca"), ALL[:3]])
def test_the_thirty_degrees_are_no_fault(lead_deg, voltages):
    named = {name: polar(np.array([13800, 100]), -120 * ALL.index(name)) for name in voltages}
    named |= {f"I{p}": polar(np.array([100, 9]), lead_deg - 30 - 120 * "abc".index(p)) for p in "ac"}
    assert suspicions(attribute(phasors_of(named, [1, 5]), method="harmonic-power")) == []


def test_parties_may_have_their_cts_on_different_lines():
    true = SITE.channels(ALL)
    named = SITE.channels() | {f"I{p}:supply": true[f"I{p}:mill"] + true[f"I{p}:dairy"] for p in "ab"}
    assert_true_shares(attribute(phasors_of(named, ORDERS), impedances=SITE.impedances()))


def meter_on(party, names):
    channels = {n: each for n, each in SITE.channels(names).items() if n[0] == "V" or n.endswith(party)}
    return phasors_of(referred(channels, names[0]) if names[0] == "Va" else channels, ORDERS)


def test_two_meters_side_by_side():
    meters = [meter_on("mill", ARON), meter_on("dairy", ("Vbc", "Vca", "Ia", "Ib"))]
    assert_true_shares(attribute(meters, impedances=SITE.impedances()))


@pytest.mark.parametrize("first", [0, 1])
def test_a_meter_on_vab_is_turned_to_one_on_va(first):
    meters = [meter_on("mill", ("Va", "Vb", "Vc", *ALL[3:])), meter_on("dairy", ALL)]
    rows = attribute([meters[first], meters[1 - first]], impedances=SITE.impedances())
    assert column(rows, "projection", phase="a", party="dairy") == pytest.approx(SITE.projections("Va")[2])
    with pytest.raises(InputError, match=r"referred to Va, and .* to Vab"):
        attribute([meter_on("mill", ("Va", "Ia")), meters[1]], impedances=SITE.impedances())


@pytest.mark.parametrize("nominal_v", [13800, 7967])
def test_the_nominal_voltage_may_be_given_either_way(nominal_v):
    phasors = SITE.phasors()
    phasors.magnitude[3, 1] *= 0.8
    assert np.flatnonzero(records(Study(inputs=phasors, nominal_v=nominal_v)).flagged).tolist() == [3]
    with pytest.raises(InputError, match=r"median voltages are 1\d{4} V"):
        records(Study(inputs=phasors, nominal_v=400))


def test_line_voltages_under_the_names_of_phases_are_suspected():
    phasors = replace(SITE.phasors(ALL[:3]), channels=("Va", "Vb", "Vc"))
    notes = compliance(phasors, standard="prodist", nominal_kv=13.8).notes
    assert any("name them Vab, Vbc and Vca" in note for note in notes)


def export(folder, headings, own=False, more=""):
    """One record, with the angles against an arbitrary instant."""
    true = SITE.channels((*ALL, "Vcb"))
    head, cells = ["Time"], ["2026-03-02 10:10"]
    for name, heading in headings.items():
        angles = np.angle(true[name][0], deg=True) + 17.0 * np.array(ORDERS)
        angles[1:] -= own * angles[0] * np.array(ORDERS[1:])
        for order, size, angle in zip(ORDERS, abs(true[name][0]), angles, strict=True):
            head += [heading.format(order) + f" [{unit}]" for unit in (name[0].replace("I", "A"), "deg")]
            cells += [str(size), str(angle)]
    path = folder / "export.csv"
    path.write_text(f"{','.join(head)}{more}\n{','.join(cells)}{',7967' * bool(more)}\n", encoding="utf-8")
    return path


def assert_imported(phasors):
    assert phasors.channels == ("Vab", "Vbc", "Ia")
    true = SITE.channels()
    for index, name in enumerate(("Vab", "Vbc", "Ia:mill")):
        assert phasors.prevailing(index)[0] == pytest.approx(true[name][0])


@pytest.mark.parametrize(
    "headings",
    [
        ("H{}_U12_", "H{}_U23_"),
        ("Vab h{}", "Vbc h{}"),
        ("UL1-L2 H{}", "UL2-L3 H{}"),
        ("U12({})", "U23({})"),
        ("Volts Harmonics{} AB Avg", "Volts Harmonics{} BC Avg"),
        ("U H {} L12 avg. 10 min", "U H {} L23 avg. 10 min"),
        ("Tensão Fase AB {}ª harmônica", "Tensão Fase BC {}ª harmônica"),
    ],
)
def test_headings_of_an_export(headings, tmp_path):
    path = export(tmp_path, {"Vab": headings[0], "Vbc": headings[1], "Ia:mill": "I1 h{}"}, more=",V1 h1 [V]")
    assert_imported(import_table(path))


@pytest.mark.parametrize("own", [False, True])
def test_an_export_of_the_two_wattmeter_connection(own, tmp_path):
    path = export(tmp_path, {"Vab": "U12 h{}", "Vcb": "U32 h{}", "Ia:mill": "I1 h{}"}, own)
    assert_imported(import_table(path, angles="own" if own else "va"))
    with pytest.raises(InputError, match="no voltage of its own phase"):
        import_table(path, angles="phase")


def with_zeros(path, *names):
    head, cells = path.read_text(encoding="utf-8").splitlines()
    units = {"I": ("A", "deg"), "U": ("V", "deg")}
    more = [f",{name} h{h} [{unit}]" for name in names for h in ORDERS for unit in units[name[0]]]
    path.write_text(f"{head}{''.join(more)}\n{cells}{',0' * len(more)}\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("zeros", [("I2",), ("U31",), ("U1", "U2", "U3")])
def test_an_exports_zeros_for_what_is_not_connected(zeros, tmp_path):
    path = export(tmp_path, {"Vab": "U12 h{}", "Vbc": "U23 h{}", "Ia:mill": "I1 h{}"})
    phasors = import_table(with_zeros(path, *zeros))
    assert_imported(phasors)
    assert any("only zeros" in note for note in phasors.notes)


def test_an_export_of_four_wires_keeps_an_idle_phase(tmp_path):
    path = export(tmp_path, {"Vab": "U1 h{}", "Ia:mill": "I1 h{}"})
    assert import_table(with_zeros(path, "U12", "I2")).channels == ("Va", "Ia", "Ib")


@pytest.mark.parametrize(
    ("lines", "read"),
    [
        ("U12 h1 [V],U12 h5 [%]", ("Va", "Vab")),
        ("U12 h5 [%],U12 h7 [%]", ("Va",)),
        ("U12 h1 [V],U12 h5", ("Va",)),
        ("U12 h1 [V],U12 h5 [%],UL1-L2 h5 [%]", ("Va",)),
    ],
)
def test_line_voltages_never_spoil_an_exports_phase_voltages(lines, read, tmp_path):
    cells = ",".join("13800" if " h1 " in heading else "2" for heading in lines.split(","))
    (tmp_path / "x.csv").write_text(f"Time,U1 h1 [V],U1 h5 [%],{lines}\n2026-03-02 10:10,7967,2,{cells}\n")
    phasors = import_table(tmp_path / "x.csv")
    assert phasors.channels == read
    assert not records(Study(inputs=phasors, nominal_v=7967)).flagged.any()


def test_an_export_with_every_name_backward_is_not_guessed_at(tmp_path):
    path = export(tmp_path, {"Vab": "U21 h{}", "Vbc": "U32 h{}", "Ia:mill": "I1 h{}"})
    with pytest.raises(InputError, match="makers differ"):
        import_table(path)
    assert import_table(path, angles="none").channels == ("Vab", "Vbc", "Ia")


def test_a_mapping_names_line_voltages(tmp_path):
    path = export(tmp_path, {"Vab": "One {}", "Vcb": "Two {}", "Ia:mill": "I1 h{}"})
    (tmp_path / "map.toml").write_text('[columns]\n"One {order}" = "Vab"\n"Two {order}" = "Vcb"\n')
    assert_imported(import_table(path, mapping=tmp_path / "map.toml"))


@pytest.mark.parametrize(("language", "words"), [("en", "three wires"), ("pt-BR", "três fios")])
def test_the_report(language, words, tmp_path):
    site = ThreeWireSite(records=80)
    given = {"standard": "ieee519", "nominal_kv": 13.8, "demand_current": {"mill": 100}}
    given |= {"short_circuit_current": 8000, "impedances": site.impedances(("positive", "negative"))}
    text = text_of(site.phasors(), tmp_path, language=language, **given)
    assert f"IEEE 1459, {words}" in text
    assert all(f"{phase}, %" in text for phase in ("A", "B", "C", "AB", "BC", "CA"))
    assert re.search(r"P95, (ph|f)ase (AB|BC|CA)\)", text)
    assert "Z₂" in text and "Z₀" not in text
    assert not re.search(r"\bVa\b", text)


def test_the_report_on_both_kinds_of_voltage(tmp_path):
    site = ThreeWireSite(records=80)
    both = site.phasors(("Va", "Vb", "Vc", *ALL))
    text = text_of(both, tmp_path, standard="en50160", nominal_kv=13.8, impedances=site.impedances())
    assert "Voltages between lines" in text and "could not be attributed" not in text
