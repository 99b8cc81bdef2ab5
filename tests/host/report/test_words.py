"""Whatever reaches a report is in its language, and is fit for a client to read."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

import pacmeter
from pacmeter import Study
from pacmeter.analysis.bus import Status
from pacmeter.analysis.compliance.assessment import Remark
from pacmeter.analysis.responsibility.results import Doubt, Mechanism
from pacmeter.model.notes import Note, catalogue
from pacmeter.report.language import Language, words_in
from tests.host.report.pages import Page, bus, impedances, page_of, site_page

SOURCE = Path(pacmeter.__file__).parent
# A report's inputs may be what these return, with their notes.
ROOTS = ("report", "analyze", "importing", "read", "impedance", "nameplate")
FOR_THE_COMMAND_LINE = re.compile(r"(?<!\w)--[a-z]|`|\{\s*\"|\b[a-z]+_(?:pct|ohm|deg|kv)\b")


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def reachable_codes():
    """Those that the modules which a report draws on name, whole or as a prefix and an ending."""
    waiting, seen, texts = [f"pacmeter.api.{name}" for name in ROOTS], set(), set()
    while waiting:
        path = SOURCE.joinpath(*waiting.pop().split(".")[1:]).with_suffix(".py")
        if path in seen or not path.is_file() or path.parent.name == "meter":  # only its settings are read
            continue
        seen.add(path)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pacmeter."):
                waiting += [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
            elif isinstance(node, ast.Constant):
                texts.add(node.value)
    groups = {code: code.rpartition(".")[0] + "." for code in catalogue()}
    found = {code for code, group in groups.items() if code in texts or (group != "." and group in texts)}
    # The first is made once the report is written. The others are only ever values that the page leaves out.
    return found - {"kept as backup", "wiring.swap"}


REACHABLE = reachable_codes()


def test_every_note_that_can_reach_a_report_has_portuguese():
    assert {"campaign.uncalibrated", "caveat.upper bound", "angles assumed"} <= REACHABLE
    assert sorted(REACHABLE - set(words_in("notes-pt-BR"))) == []


@pytest.mark.parametrize("language", ["en", "pt-BR"])
def test_the_notes_words_use_only_their_values(language):
    for code, template in words_in(f"notes-{language}").items():
        assert fields(template) <= fields(catalogue()[code][1]), code


@pytest.mark.parametrize("language", ["en", "pt-BR"])
def test_no_words_name_an_option_a_command_or_a_column(language):
    words = Language(language).words
    texts = [re.sub(r"\{.*?\}", "", words[key]) for key in {*REACHABLE, *words_in(language)}]
    assert [text for text in texts if FOR_THE_COMMAND_LINE.search(text)] == []


def test_both_languages_have_every_sentence_with_the_same_facts():
    english, portuguese = ({key: fields(t) for key, t in words_in(code).items()} for code in ("en", "pt-BR"))
    assert english == portuguese
    assert not set(english) & set(catalogue())
    assert {f"status.{status.label}" for status in Status} <= set(english)
    assert {f"verdict.{each}" for each in Remark.__args__} <= set(english)
    assert {f"mechanism.{each}" for each in Mechanism.__args__} <= set(english)
    doubts = set(Doubt.__args__) - {"emission or amplification"}  # which leaves a cause to name
    assert {f"responsibility.doubt.{each}" for each in doubts} <= set(words_in("notes-pt-BR"))
    sections = re.findall(r"\{see:section (\w+)\}", " ".join(words_in("pt-BR").values()))
    assert {f"section.{name}" for name in sections} <= set(english)


def test_the_portuguese_is_the_trades():
    text = " ".join(Language("pt-BR").words.values())
    assert not re.findall(r"supridor|\bviola|\bmarcad[oa]|efetiv[oa]|\bpartes?\b", text, re.I)


def test_the_portuguese_page_uses_the_trades_names(tmp_path):
    text = site_page("furnace", tmp_path, language="pt-BR").client
    assert all(each in text for each in ("DTT₃95%", "DTTi95%", "não atende", "Rede", "Expurgados"))
    assert "DTT395" not in text and "acessante" not in text


def test_a_generator_is_an_acessante(tmp_path):
    options = {"impedances": impedances(1), "language": "pt-BR", "study": Study(generator="customer")}
    text = page_of(bus(1, 3), tmp_path, **options).client
    assert "A fonte dominante é o acessante" in text and "consumidor" not in text.lower()


@pytest.mark.parametrize(
    ("note", "words"),
    [
        (
            Note("join.no partner", file="some/where/R and D.csv and input 2", count=3),
            "R and D.csv e entrada 2: 3 de seus registros",
        ),
        (Note("frequency out of range", hz=44.5, system=60), "é de 44,50 Hz"),
        (Note("idle exclusion", start="2026-03-04 10:00", end="2026-03-05"), "04/03/2026 10:00 a 05/03/2026"),
        (
            Note("no result without", what=Note("input.angle", of=Note("input.current", party="supply"))),
            "sem o ângulo da corrente da rede.",
        ),
        (Note("columns not used", file="a.csv", columns=("supply", "x")), "usadas: supply e x."),
    ],
)
def test_a_notes_values_are_in_portuguese_too(note, words):
    assert words in Language("pt-BR").note(note)


@pytest.mark.parametrize(
    ("language", "said"),
    [
        (
            "en",
            ["without an offset were read as UTC", "Windows-1252", "a negative resistance", "for the mill"],
        ),
        ("pt-BR", ["sem fuso foram lidos como UTC", "Windows-1252", "resistência negativa", "para mill"]),
    ],
)
def test_the_warnings_of_a_messy_table_are_on_the_page(cli, tmp_path, language, said):
    rows = [f"2026-03-02 10:00,{row},é" for row in ("Va,1,127,0", "Va,5,4,0", "Ia,1,9,0", "Ia,5,1,90")]
    (tmp_path / "t.csv").write_bytes(
        "\n".join(["time,channel,order,magnitude,angle_deg,x", *rows]).encode("cp1252")
    )
    (tmp_path / "z.csv").write_text(
        "party,order,r_ohm,x_ohm\nsupply,5,-1,2\ncustomer,5,0,18\nmill,5,0,9\nkiln,5,0,9"
    )
    site = ["--standard", "ieee519", "--nominal-kv", 13.8, "--language", language]
    cli("report", tmp_path / "t.csv", "--impedances", tmp_path / "z.csv", "--out", tmp_path / "r.html", *site)
    page = Page(tmp_path / "r.html")
    assert all(each in page.text["warnings"] for each in said)
    assert not FOR_THE_COMMAND_LINE.search(page.client) and str(tmp_path) not in page.client
