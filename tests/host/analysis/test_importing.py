import numpy as np
import openpyxl
import pytest

from pacmeter.api.importing import import_table
from pacmeter.errors import InputError
from pacmeter.files.analysers.headings import understand
from pacmeter.model.read_options import ReadOptions
from tests.waveforms import assert_measures


@pytest.fixture
def imported(tmp_path):
    def save_and_import(text, mapping=None, **options):
        (tmp_path / "x.csv").write_text(text, "utf-8")
        (tmp_path / "m.toml").write_text(mapping or "", "utf-8")
        return import_table(tmp_path / "x.csv", mapping=mapping and tmp_path / "m.toml", **options)

    return save_and_import


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("'H5_UL1_[%]'", "Va 5 %"),
        ("H49_IL3_[A]", "Ic 49 I"),
        ("V1 h5", "Va 5 None"),
        ("I2 H05 (kA)", "Ib 5 I"),
        ("A3 H7 Avg", "Ic 7 None"),
        ("Vah11", "Va 11 None"),
        ("Vch11_kV", "Vc 11 V"),
        ("Ih5 L2", "Ib 5 None"),
        ("V1 h5 angle", "Va 5 deg"),
        ("Ib H3 Phase", "Ib 3 deg"),
        ("U2(5)", "Vb 5 None"),
        ("Volts Harmonics5 AN Avg", "Va 5 None"),
        ("Phase B Voltage 7th Harmonic (%)", "Vb 7 %"),
        ("Harmonic 5 Phase C [A]", "Ic 5 I"),
        ("Tensão Fase A 5ª harmônica [%]", "Va 5 %"),
        ("VS fund (kV)", "Vb 1 V"),
        ("H3_IN_[A]", "In 3 I"),
        ("V1 h5 %", "Va 5 %"),
        ("U H 5 L2 avg. 10 min [V]", "Vb 5 V"),
        ("Spannung L1 5. Harmonische", "Va 5 None"),
        ("Vc 11th", "Vc 11 None"),
        ("U H 5 L2 max. 10 min [V]", None),
        ("Voltage Avg [V]", None),
        ("H5_UL1_max_[%]", None),
        ("IH5_UL1_[%]", None),
        ("V1 interharmonic 5", None),
        ("H5_U12_[%]", "Vab 5 %"),
        ("H5_UL1-L2_[V]", "Vab 5 V"),
        ("Vab h5", "Vab 5 None"),
        ("H5_I12_[A]", None),
        ("H5_L1-L2_[A]", None),
        ("V1 AC h5 max", None),
        ("THD_UL1_[%]", None),
        ("H5_PL1_[W]", None),
        ("V1 h5.5", None),
    ],
)
def test_headings(heading, expected):
    meaning = understand(heading)
    assert (meaning and f"{meaning.channel} {meaning.order} {meaning.quantity}") == expected


def test_a_german_export_in_per_cent(imported):
    phasors = imported(
        "Messung 4\n\n"
        "Datum;Zeit;Flagging;'H1_UL1_[kV]';'H5_UL1_[%]';'H1_IL1_[A]';'H5_IL1_[%]';'THD_UL1_[%]'\n"
        "01.03.2026;10:00:00;;8,0;2,5;200;10;2,6\n01.03.2026;10:10:00;X;7,9;2,0;100;10;2,1\n",
        party="plant",
        read=ReadOptions(timezone="Europe/Berlin"),
    )
    assert (phasors.channels, list(phasors.flagged)) == (("Va", "Ia:plant"), [False, True])
    assert str(phasors.time[0]).startswith("2026-03-01T09:00")
    np.testing.assert_allclose(phasors.magnitude, [[[8000, 200], [200, 20]], [[7900, 158], [100, 10]]])
    assert np.isnan(phasors.angle_deg).all()
    assert "Va: order 5 in %, as in \"'H5_UL1_[%]'\"." in phasors.notes
    assert any("not used" in note and "THD_UL1" in note for note in phasors.notes)


def test_a_workbook_with_groups_above_and_cells_shown_in_per_cent(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        [None, "V1", None, "I1"],
        ["Time", "h1 (V)", "h5 (%)", "h1 (A)"],
        ["2026-03-01 10:00", 200, 0.03, 7],
    ]:
        book.active.append(row)
    book.active["C3"].number_format = "0.0%"
    book.save(tmp_path / "x.xlsx")
    np.testing.assert_allclose(import_table(tmp_path / "x.xlsx").magnitude[0], [[200, 6], [7, np.nan]])


def test_the_fundamental_can_come_from_the_rms(imported):
    np.testing.assert_allclose(imported("UL1_[V],H5_UL1_[%]\n250,75\n").magnitude[0, 0], [200, 150])


def test_per_cent_alone_serves_for_voltages_only(imported):
    phasors = imported("H5_UL1_[%],H5_UL1_[deg],H5_IL1_[%]\n3,20,30\n")
    assert (phasors.channels, list(phasors.magnitude[0, 0])) == (("Va",), [100, 3])
    assert np.isnan(phasors.angle_deg).all()
    assert any("Ia: values in % are left out" in note for note in phasors.notes)


@pytest.mark.parametrize("text", ["V1 h1 (V),V1 h5\n200,3\n", "V1 rms (V),V1 h1,V1 h5\n200.09,100,3\n"])
def test_harmonics_without_a_unit_need_the_flag(imported, text):
    with pytest.raises(InputError, match="--values percent or --values units"):
        imported(text)
    assert imported(text, values="percent").magnitude[0, 0, 1] == pytest.approx(6, rel=1e-4)
    assert imported(text, values="units").magnitude[0, 0, 1] == 3


TRUTH = {
    "Va": {1: (127, 0), 3: (2, 10), 5: (4, -160)},
    "Vb": {1: (126, -119), 3: (2, 15), 5: (4, -40)},
    "Ib": {1: (10, -150), 3: (1, 70), 5: (3, 100)},
}


def export_of(angle_of, time="2026-03-01T10:00:00Z"):
    cells = {"time": time}
    for name, components in TRUTH.items():
        for order, (rms, angle) in components.items():
            cells |= {f"{name} h{order}": rms, f"{name} h{order} angle": angle_of(name, order, angle)}
    return ",".join(cells) + "\n" + ",".join(map(str, cells.values())) + "\n"


CONVENTIONS = {
    "": lambda name, h, angle: angle,
    'angles = "utc"': lambda name, h, angle: angle + 77 * h,
    # sin(hωt + φ) is cos(hωt' + φ - 90° + h·90°) where t' counts from the fundamental's crest.
    'wave = "cosine"': lambda name, h, angle: angle - 90 + 90 * h,
    'positive = "lagging"': lambda name, h, angle: -angle,
    'currents = "reversed"': lambda name, h, angle: angle + 180 * (name == "Ib"),
    'angles = "own"': lambda name, h, angle: angle - (h > 1) * h * TRUTH[name][1][1],
    'angles = "phase"': lambda name, h, angle: angle - (h > 1) * h * TRUTH["V" + name[1]][1][1],
    'angles = "own"\nwave = "cosine"': lambda name, h, angle: (
        angle + (h > 1) * (90 * h - 90 - h * TRUTH[name][1][1])
    ),
}


@pytest.mark.parametrize("mapping", CONVENTIONS)
def test_angle_conventions(imported, mapping):
    assert_measures(imported(export_of(CONVENTIONS[mapping]), mapping), TRUTH, degrees=1e-9)


def test_a_long_table_with_angles_against_utc(imported):
    rows = [
        f"2026-03-01T10:00:0{second}Z,{name},{order},{rms},{angle + turned * order}"
        for second, turned in enumerate((20, -170))
        for name, components in TRUTH.items()
        for order, (rms, angle) in components.items()
    ]
    phasors = imported("\n".join(["time,channel,order,magnitude,angle_deg", *rows]), angles="utc")
    assert_measures(phasors, TRUTH, degrees=1e-9)
    assert list(phasors.utc_angle_deg) == [20, -170]
    with pytest.raises(InputError, match="need the angle of Va's fundamental"):
        imported("channel,order,magnitude,angle_deg\nVa,5,3,20\n", angles="utc")


def test_fundamentals_against_themselves_cannot_be_related(imported):
    with pytest.raises(InputError, match="that of Vb is always 0"):
        imported(export_of(lambda name, h, angle: angle * (h > 1)), angles="own")


MAPPING = """
time = ["Dia", "Início"]
time_marks = "start"
flag = "Evento"
[columns]
"Barra" = { channel = "Va", order = 1, unit = "kV" }
"Barra #{order}" = { channel = "Va", unit = "%" }
"TC7 #{order}" = "Ia:forno"
"""
UNUSUAL = (
    "Dia;Início;Evento;Barra;Barra #5;TC7 #5 (A)\n20/03/2026;10:00;0;8,0;2;7\n20/03/2026;10:10;4;8,0;3;9\n"
)


def test_a_mapping_file(imported):
    with pytest.raises(InputError, match="--mapping"):
        imported(UNUSUAL)
    phasors = imported(UNUSUAL, MAPPING)
    assert (phasors.channels, list(phasors.flagged)) == (("Va", "Ia:forno"), [False, True])
    assert str(phasors.time[0]).startswith("2026-03-20T10:10")
    np.testing.assert_allclose(phasors.magnitude[:, :, 1], [[160, 7], [240, 9]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time_marks", "timemarks", "'timemarks' is not a setting"),
        ('"start"', '"middle"', "time_marks is 'middle', not one of end, start"),
        ('"start"', "start", "line 3"),
        ("TC7", "TC8", "no column is headed 'TC8 #.order.'"),
        ("order = 1, ", "", "'Barra': put .order. in the heading"),
        ('"Ia:forno"', '"Va"', "is in 'A', which does not fit Va"),
    ],
)
def test_a_wrong_mapping_names_its_cause(imported, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(UNUSUAL, MAPPING.replace(old, new))


def test_a_repeated_hour_needs_the_zone(imported):
    rows = [f"2026-10-25 {hour:02}:00,{index + 1}" for index, hour in enumerate((1, 2, 2, 3))]
    text = "\n".join(["time,V1 h1 (V)", *rows])
    with pytest.raises(InputError, match=r"line 4: line 3 has the same time.*--timezone"):
        imported(text)
    phasors = imported(text, read=ReadOptions(timezone="Europe/Berlin"))
    assert (np.diff(phasors.time) == np.timedelta64(1, "h")).all()


def test_magnitudes_alone_give_a_verdict(tmp_path, cli):
    times = np.datetime64("2026-03-01T00:10") + np.arange(1008) * np.timedelta64(10, "m")
    (tmp_path / "x.csv").write_text("time,H1_UL1_[V],H5_UL1_[%]\n" + "".join(f"{t},7967,9\n" for t in times))
    assert "Va: order 5 in %" in cli("import", tmp_path / "x.csv", "--out", tmp_path / "p.csv").err
    rows = cli(
        "compliance", tmp_path / "p.csv", "--standard", "prodist", "--nominal-kv", 13.8, "--format", "json"
    ).rows
    total = next(row for row in rows if row["index"] == "DTT95")
    assert (total["value_pct"], total["verdict"]) == (pytest.approx(9), "fail")


def test_an_outage_is_flagged_and_a_dip_is_left_to_the_analyser(imported):
    rows = [f"2026-03-01 10:{i}0,{volts},3" for i, volts in enumerate((230, 2, 231, 150))]
    assert imported("\n".join(["Time,UL1_[V],H5_UL1_[%]", *rows])).flagged.tolist() == [0, 1, 0, 0]
