import re
import tomllib
from pathlib import Path

import numpy as np

from pacmeter import Study, read_phasors
from pacmeter.files.analysers.mapping import read_mapping
from pacmeter.files.study_file import read_study
from pacmeter.series.selection import selection_of

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_example_prints_what_the_page_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(block("python-api.md", "python"), {})
    assert capsys.readouterr().out == block("python-api.md", "text")
    assert len(read_phasors("phasors.csv")) == 5


def test_the_example_of_a_mapping_file_is_valid(tmp_path):
    (tmp_path / "m.toml").write_text(text := block("import.md", "toml"), "utf-8")
    assert len(read_mapping(tmp_path / "m.toml", None).rules) == len(tomllib.loads(text)["columns"])


def test_the_example_of_a_study_file_is_valid(tmp_path):
    (tmp_path / "s.toml").write_text(block("study.md", "toml"), "utf-8")
    options = read_study(tmp_path / "s.toml")
    assert options["inputs"] == [tmp_path / "north.csv", tmp_path / "south.csv"]
    assert selection_of(Study(**options)).start == np.datetime64("2026-03-02T11:00")
