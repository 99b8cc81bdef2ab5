"""What makes it a consultant's document: the heading, the signature, the editable copy and the marks."""

import io
import re
import shutil
from base64 import b64decode
from pathlib import Path

import docx
import pytest
from docx.oxml.ns import qn
from PIL import Image

import pacmeter
from pacmeter import InputError, Study, write_report
from pacmeter.report.logo import read_logo
from tests.host.report.pages import Page, bus, impedances, page_of
from tests.host.report.test_words import FOR_THE_COMMAND_LINE
from tests.host.series.test_nominal import write
from tests.sites import SITES

PARTICULARS = {
    "client": "Fundição <b>Três</b> Rios & Cia",
    "site": "BR-040, km 21",
    "author": "Eng. A. {Exemplo}",
    "registration": "CREA-RJ 0000000000",
    "instrument": "Analisador 0042",
    "calibration": "RBC 1234/25",
}
STUDY = (
    "".join(f'{key} = "{text}"\n' for key, text in PARTICULARS.items())
    + '''
inputs = "furnace.csv"
impedances = "furnace-z.csv"
standard = "prodist"
nominal-kv = 13.8
language = "pt-BR"
logo = "logo.jpg"
conclusions = """
O forno causa o excesso.

Recomenda-se um filtro."""
'''
)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site").mkdir()
    for name in ("furnace.csv", "furnace-z.csv"):
        shutil.copy(SITES / name, "site")
    Image.new("CMYK", (3000, 600), (255, 0, 0, 0)).save("site/logo.jpg")
    Path("site/s.toml").write_text(STUDY, encoding="utf-8")


def text_of(path):
    paragraphs = docx.Document(path).element.body.iter(qn("w:p"))
    return " ".join(" ".join(each.text for each in paragraphs).split())


def small_report(out, **options):
    return write_report(bus(1, 3), out, impedances=impedances(1), **options)


def test_the_study_file_fills_the_heading_and_the_signature(cli):
    assert cli("report", "site/s.toml").status == 0
    page = Page(Path("report.html"))
    assert all(text in page.text["header"] for text in PARTICULARS.values())
    assert list(page.text)[-1] == "conclusions"
    assert re.search(
        r"o excesso. Recomenda-se um filtro. .* Local e data Eng. A. \{Exemplo\} .* CREA-RJ 0000000000 $",
        page.text["conclusions"],
    )
    logo = Image.open(io.BytesIO(b64decode(page.links[0].removeprefix("data:image/png;base64,"))))
    assert logo.size == (1200, 240) and logo.getpixel((9, 9)) == pytest.approx((0, 255, 255, 255), abs=2)


def test_the_docx_holds_what_the_page_does(cli):
    Path("site/s.toml").write_text('out = "laudo.docx"\n' + STUDY, encoding="utf-8")
    assert cli("report", "site/s.toml").out == cli("report", "site/s.toml", "--out", "r.html").out != ""
    page, text = Page(Path("r.html")), text_of("site/laudo.docx")
    pieces = re.sub(
        r"<(nav|style|details class).*?</(nav|style|details)>",
        "",
        Path("r.html").read_text("utf-8"),
        flags=re.S,
    )
    Path("plain.html").write_text(pieces, encoding="utf-8")
    assert set(Page(Path("plain.html")).client.split()) <= set(text.split())
    assert all(
        each in text for each in (*PARTICULARS.values(), "Sem o consumidor furnace, a barra atenderia")
    )
    assert not FOR_THE_COMMAND_LINE.search(text)
    file = docx.Document("site/laudo.docx")
    figures = [each for each in file.inline_shapes if each.height.mm > 8]
    assert len(figures) == 1 + sum(map(len, page.figures.values()))
    assert file.core_properties.author == PARTICULARS["author"]
    assert cli("compliance", "site/s.toml").out.count("DTT") == 4  # that `out` is the report's alone


def test_users_text_stays_text_in_a_docx():
    odd = '</w:t><w:fldSimple w:instr="DATE"/> &amp; {0} 風'
    study = Study(title=odd + "x" * 300, client=odd, author="a\x00b\x0bc\udc80", conclusions=odd)
    write_report(bus(1, 3, name=f"Ia:{odd[7:9]}<&>"), "r.docx", study=study)
    assert text_of("r.docx").count(odd) == 3 and "a b c" in text_of("r.docx")
    assert not list(docx.Document("r.docx").element.body.iter(qn("w:fldSimple")))


def test_an_edited_docx_is_never_lost():
    small_report("r.docx")
    first = Path("r.docx").read_bytes()
    small_report("r.docx")
    assert Path("r.docx").read_bytes() == first
    small_report("r.docx", title="Another")
    assert not Path("r.docx.bak").exists()
    edited = docx.Document("r.docx")
    edited.add_paragraph("An hour's work")
    edited.save("r.docx")
    assert "r.docx.bak" in small_report("r.docx").notes[-1]
    assert "An hour's work" in text_of("r.docx.bak")
    assert "r.docx.2.bak" in small_report("r.docx", simulated=True).notes[-1]


@pytest.mark.parametrize("content", [b"", b"<svg/>", b"\x89PNG\r\n\x1a\n" + b"0" * 40, "cut short"])
def test_a_faulty_logo_is_named_and_nothing_is_written(content):
    logo = Path("site/logo.jpg")
    logo.write_bytes(logo.read_bytes()[:2000] if content == "cut short" else content)
    with pytest.raises(InputError, match=r"logo\.jpg: the logo must be"):
        write_report("site/s.toml")
    assert not Path("report.html").exists()


def test_a_logo_of_16_bits_keeps_its_grey(tmp_path):
    Image.new("I;16", (8, 8), 32768).save(tmp_path / "grey.png")
    assert Image.open(io.BytesIO(read_logo(tmp_path / "grey.png"))).getpixel((0, 0)) == (128, 128, 128, 255)


def test_a_missing_logo_and_a_number_for_a_text_are_refused(cli):
    refused = cli("report", "site/s.toml", "--logo", "none.png")
    assert refused.status == 2 and "none.png" in refused.err
    with pytest.raises(InputError, match="registration is a text"):
        Study(registration=123)


def test_a_saved_study_keeps_them(cli):
    cli("report", "site/s.toml", "--client", "Another", "--save-study", "again.toml")
    assert cli("report", "again.toml", "--out", "again.html").status == 0
    assert Path("again.html").read_bytes() == Path("report.html").read_bytes()
    assert "Another" in Page(Path("again.html")).text["header"]


def test_a_virtual_meters_campaign_is_marked_and_says_that_it_was_not_calibrated(tmp_path):
    with pacmeter.simulate(prefill=6) as meter:
        pacmeter.download(meter.port, "bus.db")
    page = page_of("bus.db", tmp_path, language="pt-BR", simulated=False)
    assert "Dados simulados" in page.text["header"]
    assert "bus.db: o medidor não estava calibrado" in page.text["answer"]
    assert ["Calibrado", "não"] in page.rows["origin"] and not FOR_THE_COMMAND_LINE.search(page.client)
    write_report("bus.db", "r.docx")
    assert "Simulated data" in docx.Document("r.docx").sections[0].footer.paragraphs[0].text
    assert text_of("r.docx").startswith("Simulated data")


@pytest.mark.parametrize("name", ["bus.csv", None])
def test_the_mark_follows_a_virtual_meters_records_out_of_their_campaign(name, tmp_path):
    with pacmeter.simulate(prefill=6) as meter:
        pacmeter.download(meter.port, "bus.db")
    if name:
        pacmeter.export("bus.db", name, interval="all")
    source = name or pacmeter.read_phasors("bus.db", interval="all")
    assert "Simulated data" in page_of(source, tmp_path, simulated=False).text["header"]


def test_a_real_meters_campaign_is_not(tmp_path):
    assert "imulated" not in page_of(write(tmp_path / "site.db", 0, records=3), tmp_path).client
