"""The study file, and --out."""

import json
import shutil
from pathlib import Path

import pytest

import pacmeter
from pacmeter import Study
from tests.host.series.buses import three_phase
from tests.networks import column
from tests.sites import SITES

STUDY = """
inputs = "reversed.csv"
impedances = 'tables\\z.csv'
standard = "prodist"
nominal-kv = 13.8
timezone = "America/Sao_Paulo"
reverse = "furnace"
gain_error = 2
from = 2025-03-03T06:00:00
hours = ["11:00-14:00"]
title = "Fundição"
"""
SHARED = (
    "--timezone",
    "America/Sao_Paulo",
    "--reverse",
    "furnace",
    "--from",
    "2025-03-03T06:00",
    "--hours",
    "11-14",
)
Z, ERROR, LIMITS = (
    ("--impedances", "site/tables/z.csv"),
    ("--gain-error", 2),
    ("--standard", "prodist", "--nominal-kv", 13.8),
)
FLAGS = {
    "attribute": (*Z, *ERROR),
    "compare": (*Z, *ERROR),
    "emission": Z,
    "impedance": (),
    "power": (),
    "compliance": (*Z, *ERROR, *LIMITS),
    "report": (*Z, *ERROR, *LIMITS, "--title", "Fundição"),
}
TABLES = [name for name in FLAGS if name != "report"]


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site/tables").mkdir(parents=True)
    shutil.copy(SITES / "reversed.csv", "site")
    shutil.copy(SITES / "furnace-z.csv", "site/tables/z.csv")
    Path("site/s.toml").write_text(STUDY, encoding="utf-8")


@pytest.mark.parametrize("command", FLAGS)
def test_a_second_run_needs_no_flags(cli, command):
    first = cli(command, "site/reversed.csv", *SHARED, *FLAGS[command], "--save-study", "site/saved.toml")
    assert first.status == 0 and first.out
    for again in (["site/s.toml"], ["--study", "site/s.toml"], ["site/saved.toml"]):
        assert cli(command, *again).out == first.out
    assert 'inputs = ["reversed.csv"]' in Path("site/saved.toml").read_text(encoding="utf-8")


def test_a_flag_or_an_argument_wins_even_with_its_default_value(cli):
    done = cli("attribute", "site/s.toml", "--gain-error", 1, "--hours", "11:00-12:00", "--format", "json")
    assert "errors of 1 %" in done.err and set(column(done.rows, "used")) == {12}
    assert "errors of 2 %" in pacmeter.attribute(study="site/s.toml").notes[-1]
    assert "errors of 1 %" in pacmeter.attribute("site/s.toml", gain_error_pct=1.0).notes[-1]
    read = pacmeter.ReadOptions(timezone="UTC")
    assert any("used, in UTC" in note for note in pacmeter.power(study="site/s.toml", read=read).notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_may_be_saved_by_notepad(encoding):
    Path("site/s.toml").write_text(STUDY, encoding=encoding, newline="\r\n")
    pacmeter.write_report(study="site/s.toml", out="r.html")
    assert "<h1>Fundição</h1>" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("nominal-kw = 13.8", "is it nominal-kv?"),
        ('nominal-kv = "13,8"', "a number without quotes"),
        ("nominal-kv = 13,8", "line 1"),
        ("nominal-kv = 13800", "line to line in kV"),
        ("nominal_kv = 1\nnominal-kv = 2", "given twice"),
        ("hours = 8", "text in quotes"),
        ('method = "guess"', "'guess' is not a method"),
        ('timezone = "Brasília"', "not a time zone"),
        ('impedances = "C:\\temp\\new.csv"', "single quotes"),
        ('impedances = "C:\\Users\\z.csv"', "single quotes"),
        ("[site]\nstandard = 'ons'", "no sections"),
    ],
)
def test_a_mistake_in_it_is_named(cli, line, words):
    Path("bad.toml").write_text(line, encoding="utf-8")
    done = cli("power", "site/reversed.csv", "--study", "bad.toml")
    assert done.status == 2 and done.err.startswith("error: bad.toml: ") and words in done.err


def test_impedance_may_make_the_table_that_the_study_names(cli):
    Path("site/tables/z.csv").unlink()
    assert cli("impedance", "site/s.toml", "--hours", "0-24", "--out", "site/tables/z.csv").status == 0
    assert set(column(cli("attribute", "site/s.toml", "--format", "json").rows, "dominant")) == {"furnace"}


def test_the_fault_level_gives_the_short_circuit_current_or_says_that_it_does_nothing():
    def run(**site):
        return pacmeter.compliance(
            three_phase(mill=100), "ieee519", 13.8, study=Study(demand_current=100, **site)
        )

    table = run(short_circuit_mva=143.4)  # 6 kA, so Isc/IL is 60 and the limit on the TDD is 12 %
    assert table.rows == run(short_circuit_current=6000).rows
    assert 12 in column(table, "limit_pct", party="mill")
    assert not any("no effect" in note for note in table.notes)
    assert "no effect" in pacmeter.power(three_phase(mill=100), study=Study(short_circuit_mva=143)).notes[-1]


@pytest.mark.parametrize("command", TABLES)
def test_out_writes_what_its_ending_names_and_loses_nothing(cli, command):
    printed = cli(command, "site/s.toml", "--format", "json").rows
    Path("r.json").write_text("my notes")
    done = cli(command, "site/s.toml", "--out", "r.json")
    assert (done.out, json.loads(Path("r.json").read_text())) == ("", printed)
    assert "r.json.bak" in done.err and Path("r.json.bak").read_text() == "my notes"
    assert ".bak" not in cli(command, "site/s.toml", "--out", "r.json").err
    for name in ("site/reversed.csv", "site/s.toml", *[Z[1]] * (command != "impedance")):
        before = Path(name).read_bytes()
        assert "would replace the input" in cli(command, "site/s.toml", "--out", name, "--format", "csv").err
        assert Path(name).read_bytes() == before


def test_a_study_s_out_is_for_the_commands_that_write_that_kind(cli):
    Path("site/s.toml").write_text(STUDY + 'out = "laudo.html"', encoding="utf-8")
    Path("site/laudo.html").write_text("<p>mine</p>")
    assert "furnace" in cli("attribute", "site/s.toml").out
    assert "laudo.html.bak" in cli("report", "site/s.toml").err
    assert ".bak" not in cli("report", "site/s.toml").err
    assert Path("site/laudo.html.bak").read_text() == "<p>mine</p>"


@pytest.mark.parametrize("method", ["superposition", "harmonic-power"])
def test_each_record_s_rows_are_the_same_as_csv_and_in_python(cli, method):
    rows = pacmeter.attribute("site/s.toml", method=method, per_record=True).rows
    expected = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    cli("attribute", "site/s.toml", "--method", method, "--per-record", "--out", "r.csv")
    assert Path("r.csv").read_text().splitlines() == expected


def test_a_study_can_be_updated_and_its_feeder_troubles_no_other_command(cli):
    assert cli("power", "site/s.toml", "--feeder", "furnace", "--save-study", "site/s.toml").status == 0
    assert Path("site/s.toml.bak").read_text(encoding="utf-8") == STUDY
    assert 'feeder = "furnace"' in Path("site/s.toml").read_text(encoding="utf-8")
    assert cli("attribute", "site/s.toml").status == 0
    assert "--feeder chooses a current" in cli("attribute", "site/s.toml", "--feeder", "furnace").err


def test_a_voltage_without_a_standard_is_refused(cli):
    assert "go together" in cli("report", "site/reversed.csv", "--nominal-kv", 13.8).err
