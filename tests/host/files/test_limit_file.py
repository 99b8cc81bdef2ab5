from pathlib import Path

import pytest

from pacmeter import compliance
from pacmeter.api.limits import limit_text
from pacmeter.errors import InputError
from pacmeter.files.limit_file import built_in, read_limits
from tests.magnitudes import campaign

PRODIST = limit_text("prodist")


def test_a_printed_file_can_be_changed_and_used(cli, tmp_path):
    path = tmp_path / "contract.toml"
    path.write_text(cli("limits", "PRODIST").out.replace("[10, 8, 5]", "[10, 2.5, 5]"), encoding="utf-8")
    row = compliance(campaign({5: 3}), path, 13.8).rows[0]
    assert (row["index"], row["limit_pct"], row["verdict"]) == ("DTT95", 2.5, "fail")


def test_the_manuals_example_works(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "compliance.md").read_text(encoding="utf-8")
    (tmp_path / "x.toml").write_text(manual.split("```toml")[1].split("```")[0])
    found = {row["index"]: row["limit_pct"] for row in compliance(campaign({}, 2), tmp_path / "x.toml", 13.8)}
    assert (found["THD"], found["V7"], found["V19"], found["V50"]) == (6, 4, 1.5, 0.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "x.toml").write_bytes(PRODIST.replace("\n", "\r\n").encode(encoding))
    assert read_limits(tmp_path / "x.toml") == read_limits("prodist")


@pytest.mark.parametrize("name", built_in())
def test_a_files_own_words_speak_of_memory_only_if_every_limit_is_from_it(name):
    """They are shown with every result, whichever limits it used."""
    standard = read_limits(name)
    marked = all(limit.from_memory for t in standard.tables for c in t.classes for limit in c.limits)
    assert ("memory" in standard.wording.checked, "memória" in standard.portuguese.checked) == (
        marked,
        marked,
    )


@pytest.mark.parametrize(
    ("standard", "old", "new", "message"),
    [
        ("ieee519", '"rated"', '"nominal"', "base must be 'fundamental' or 'rated'"),
        ("ieee519", 'base = "rated"', "generators_in_first_class = true", "only a table of currents"),
        ("ieee519", "generators_in_first_class = true", 'base = "rated"', "only a table of voltages"),
        ("ieee519", "first_class = true", "first_class = 1", "must be true or false"),
        ("ieee519", "over_pct = 10, ", "", "generators_referred: over_pct is missing"),
        ("en50160", "[false, true]", "[true]", "between_lines has 1 values for 2 classes"),
        ("prodist", "order = 40", "order = 40.5", "an order from 2 to 200"),
        ("iec61000-3-6", "(h - 5)/45", "h", "is not a factor"),
        ("iec61000-3-6", "(h - 5)/45", "(h - 5)/0", "is not a factor"),
        ("iec61000-3-6", "(h - 5)/45", "(h - 5)/1", "above 0 at every order"),
    ],
)
def test_a_fault_in_a_rule_of_application_is_named(tmp_path, standard, old, new, message):
    (tmp_path / "mine.toml").write_text(limit_text(standard).replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=f"mine.toml: table .*{message}"):
        read_limits(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2.5, 2, 1]", "[2,5, 2, 1]", "table 1: limit 2: pct has 4 values for 3 classes; a decimal comma"),
        ("[10, 8, 5]", "2,5", "not TOML.*line 16"),
        ("[10, 8, 5]", "[10, -8, 5]", "limit 1: pct must be a number above 0"),
        ("[10, 8, 5]", "[10, nan, 5]", "limit 1: pct must be a number above 0"),
        ("[10, 8, 5]", "true", "limit 1: pct must be a number"),
        ("from_memory", "form_memory", "'form_memory' is not a key here"),
        ('"2-50"', '"50-2"', "orders go upward"),
        ('"2-50"', '"all"', "not a set of orders"),
        ('triplen 2-50", pct = [6.5', 'odd 2", pct = [6.5', "holds no order"),
        ('"DTTp95"', '"DTT95"', "DTT95 has 2 limits"),
        ("kV <= 2.3", "kV <= 2,3", "not a class"),
        ("kV <= 2.3", "Isc/IL < 20", "only a table of currents"),
        ("percentile = 95", "percentile = 0.95", "percentile is in %"),
        ("period = 1008", 'period = "month"', "'day' or 'week'"),
        ('"10min"', '"3s"', 'period = "day" only'),
        ('"voltage"', '"flicker"', "quantity must be"),
        ('edition = "ANEEL Resolution 956/2021"\n', "", "edition is missing"),
        ("format = 1", "format = 2", "a newer one may read it"),
        ("[[table]]", "[table]", "table must be a list"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(PRODIST.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        read_limits(tmp_path / "mine.toml")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"neither a standard \(en50160, .*prodist\)"):
        read_limits("ieee")
