import re
from dataclasses import replace

import numpy as np
import pytest

import pacmeter
from pacmeter import InputError, Study, attribute, power
from pacmeter.model.notes import catalogue
from pacmeter.report.language import Language
from pacmeter.series.downsampling import with_orders
from tests.host.report.pages import page_of
from tests.host.series.buses import RECORDS, impedances, suspicions, swapped, three_phase, turned
from tests.networks import column, polar
from tests.sites import SITES

LOAD, EXPORT = polar(100, -25), polar(100, 175)
MILL = ("Ia:mill", "Ib:mill", "Ic:mill")
BY_DAY = np.where(np.arange(RECORDS) % 144 < 60, EXPORT, polar(8, -30))
VARYING = LOAD * (1 + 0.1 * np.random.default_rng(0).normal(size=RECORDS))
REVERSED = (SITES / "reversed.csv", "--impedances", SITES / "furnace-z.csv")


def test_a_reversed_ct_is_the_first_note_and_reverse_settles_it(cli):
    done = cli("attribute", *REVERSED)
    assert done.err.startswith("note: The CT of furnace looks reversed")
    assert "--reverse furnace" in done.err
    for name in ("furnace", "FURNACE", "Ia:furnace", "Ia"):
        done = cli("attribute", *REVERSED, "--reverse", name, "--format", "json")
        assert column(done.rows, "signed_pct", party="furnace") == pytest.approx(25, abs=1.5)
        assert "looks reversed" not in done.err
    assert "looks reversed" not in cli("attribute", *REVERSED, "--generator", "furnace").err


@pytest.mark.parametrize("command", ["compare", "emission", "impedance", "power", "compliance", "report"])
def test_every_analysis_says_so_first(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limits = ["--standard", "prodist", "--nominal-kv", 13.8] * (command == "compliance")
    given = (*(REVERSED[:1] if command in ("impedance", "power") else REVERSED), *limits)
    notes = [line for line in cli(command, *given).err.splitlines() if line.startswith("note")]
    assert notes[0].startswith("note: The CT of furnace looks reversed")
    settled = cli(command, *given, "--reverse", "furnace")
    assert settled.status == 0 and "looks reversed" not in settled.err


def test_a_refusal_carries_the_suspicion():
    steady = turned(three_phase(mill=LOAD), *MILL).select(slice(0, 5))
    with pytest.raises(
        InputError, match=r"supply is needed.*Check this first: The CT of mill looks reversed"
    ):
        attribute(steady)


@pytest.mark.parametrize(
    ("language", "words"), [("en", "Check first The CT of mill"), ("pt-BR", "O TC de mill")]
)
def test_it_opens_the_report(tmp_path, language, words):
    phasors, known = turned(three_phase(mill=LOAD), *MILL), impedances("mill")
    answer = page_of(phasors, tmp_path, impedances=known, language=language).text["answer"]
    assert words in answer[:80] and "--" not in answer
    page = page_of(phasors, tmp_path, impedances=known, language=language, study=Study(reverse="mill"))
    assert words not in page.text["answer"]
    assert "Ic:mill" in page.text["header"] and "--reverse mill" in page.text["origin"]


def test_the_report_has_words_for_every_suspicion():
    codes = {code for code, (rank, _) in catalogue().items() if rank == "suspicion" and "wiring." in code}
    assert codes <= set(Language("pt-BR").words)


@pytest.mark.parametrize(
    ("phasors", "options", "code", "words"),
    [
        (turned(three_phase(mill=LOAD), "Ib:mill"), {}, "odd phase", "--reverse Ib:mill"),
        (
            turned(three_phase(mill=LOAD), *MILL, records=slice(20)),
            {},
            "turned midway",
            "end at 2026-03-02 03:20 and 2026-03-02 03:30",
        ),
        (three_phase(pv=np.roll(BY_DAY, 40)), {}, "negative power", "--generator pv"),
        (three_phase(**{"west mill": EXPORT}), {}, "negative power", '--reverse "west mill"'),
        (turned(three_phase(pv=EXPORT), "Ic:pv"), {"generator": "pv"}, "odd phase", "Ic:pv"),
        (three_phase(mill=LOAD), {"reverse": "mill"}, "wrongly reversed", "take that --reverse away"),
        (three_phase(mill=LOAD * polar(1, -120)), {}, "reversed or shifted", "at -145° from"),
        (three_phase(mill=VARYING * polar(1, 120)), {}, "leading", "leads by 95°"),
        (turned(three_phase(mill=polar(100, -82)), "Ib:mill"), {}, "odd phase", "of Ib:mill looks"),
        (three_phase(pv=LOAD), {"generator": "pv"}, "never exports", "never negative"),
        (three_phase(mill=LOAD, filter=polar(30, -89)), {}, "filter lags", "Ia:filter"),
        (swapped(three_phase(mill=LOAD), MILL[1:]), {}, "swapped currents", "Ib:mill -145°"),
        (swapped(three_phase(mill=LOAD), MILL[1:], ("Vb", "Vc")), {}, "phase sequence", "a, c, b"),
        (turned(three_phase(mill=LOAD), "Vb", "Ib:mill"), {}, "voltage angle", "Vb is at 60°"),
        (
            turned(three_phase(True, mill=LOAD, bank=30j), "Ia:bank", "Ib:bank", "Ic:bank"),
            {},
            "sum reversed",
            "Ia:bank",
        ),
    ],
)
def test_each_fault_gets_its_one_suspicion(phasors, options, code, words):
    table = power(phasors, study=Study(**options))
    assert suspicions(table) == [f"wiring.{code}"]
    assert words in table.notes[0]
    for language in ("en", "pt-BR"):
        assert "--" not in Language(language).note(table.notes[0])


def test_an_unmeasured_feeder_is_suspected_unless_the_impedances_name_it():
    whole = three_phase(True, mill=LOAD, dairy=polar(40, -10))
    kept = [i for i, name in enumerate(whole.channels) if "dairy" not in name]
    arrays = {name: getattr(whole, name)[:, kept] for name in ("magnitude", "angle_deg")}
    phasors = replace(whole, channels=tuple(whole.channels[i] for i in kept), **arrays)
    assert suspicions(attribute(phasors, impedances("mill"))) == [
        "wiring.sum",
        *["currents do not add up"] * 3,
    ]
    assert suspicions(power(phasors, study=Study(impedances=impedances("mill", "dairy")))) == []
    assert suspicions(attribute(phasors, impedances("mill", "dairy"))) == []


def idle_and_noisy():
    angles = np.random.default_rng(0).uniform(-180, 180, RECORDS)
    return three_phase(
        mill=np.where(np.arange(RECORDS) < 40, LOAD, polar(0.5, angles)), spare=polar(0.01, angles)
    )


@pytest.mark.parametrize(
    ("phasors", "options"),
    [
        (three_phase(True, mill=LOAD, bank=polar(30, 93), filter=polar(20, 89)), {}),
        (idle_and_noisy(), {}),
        (three_phase(bank=30j * (1 + np.arange(RECORDS) // 20 % 3)), {}),
        (three_phase(pv=BY_DAY), {"generator": "pv", "start": "2026-03-02T19:00"}),
        (three_phase(True, pv=BY_DAY, mill=polar(10, -20)), {"generator": "pv"}),
        (three_phase(pv=BY_DAY), {"generator": "pv", "hours": "20:00-23:00"}),
        (turned(three_phase(mill=LOAD), "Ib:mill"), {"generator": "Ib:mill"}),
        (turned(three_phase(mill=LOAD), "Ib:mill"), {"reverse": "Ib:mill"}),
        (turned(three_phase(mill=LOAD), *MILL), {"reverse": ["mill", "Ia:mill"]}),
        (turned(three_phase(mill=LOAD), *MILL, records=slice(20)), {"start": "2026-03-02T04:00"}),
    ],
)
def test_sound_or_settled_wiring_raises_none(phasors, options):
    assert suspicions(power(phasors, study=Study(**options))) == []


def test_reversing_gives_the_rows_of_the_true_wiring_and_leaves_the_input_alone():
    true = three_phase(mill=LOAD, dairy=LOAD / 2)
    wrong, known = turned(true, "Ib:mill"), impedances("mill", "dairy")
    before = wrong.angle_deg.copy()
    mended = attribute(wrong, known, study=Study(reverse="Ib:mill"))
    assert column(mended, "signed_pct") == pytest.approx(column(attribute(true, known), "signed_pct"))
    assert (wrong.angle_deg == before).all()


@pytest.mark.parametrize("options", [{"reverse": "mil"}, {"generator": "Va"}, {"reverse": "Ia"}])
def test_a_name_that_is_not_there_is_refused(options):
    with pytest.raises(InputError, match=r"neither a party nor a current.*Ia:dairy, Ia:mill"):
        pacmeter.power(three_phase(mill=LOAD, dairy=LOAD), study=Study(**options))


@pytest.mark.parametrize(
    ("pairs", "swap"),
    [
        ([[MILL[1:]]], "Ib:mill,Ic:mill"),
        ([[MILL[1:]]], "ib Ic"),
        ([[("Vb", "Vc")]], "Vb,Vc"),
        ([[MILL[1:], ("Vb", "Vc")]], "b,c"),
        ([[MILL[:2]], [MILL[1:]]], ["Ib,Ic", "Ia,Ib"]),
    ],
)
def test_swap_gives_the_rows_of_the_true_wiring(pairs, swap):
    wrong = true = three_phase(mill=VARYING)
    for step in pairs:
        wrong = swapped(wrong, *step)
    assert suspicions(attribute(wrong, impedances("mill")))
    mended = attribute(wrong, impedances("mill"), study=Study(swap=swap))
    assert (mended.rows, suspicions(mended)) == (attribute(true, impedances("mill")).rows, [])


@pytest.mark.parametrize("swap", ["Va,Vb", "a,b", "Vb,Ib", "Ib", "Ib,Ib", "mill,Ia", ""])
def test_a_swap_that_is_not_of_two_alike_is_refused(swap):
    with pytest.raises(InputError, match="--swap"):
        power(three_phase(mill=LOAD), study=Study(swap=swap))


def test_without_order_1_it_says_that_nothing_was_checked(tmp_path):
    fifth = with_orders(three_phase(mill=LOAD), slice(1, 2))
    assert "cannot be checked" in attribute(fifth, impedances("mill")).notes[-1]
    assert "cannot be checked" in page_of(fifth, tmp_path, impedances=impedances("mill")).text["answer"]


@pytest.mark.parametrize("load", [VARYING, VARYING * polar(1, 15), VARYING * polar(1, -20)])
@pytest.mark.parametrize("wired", ["bac", "acb", "cba", "bca", "cab"])
def test_the_advised_swaps_mend_it(load, wired):
    true, known = three_phase(dairy=LOAD, mill=load), impedances("dairy", "mill")
    names = dict(zip(MILL, (f"I{phase}:mill" for phase in wired), strict=True))
    wrong = replace(true, channels=tuple(names.get(name, name) for name in true.channels))
    advised = re.findall(r"--swap ([\w:]+,[\w:]+)", attribute(wrong, known).notes[0])
    assert attribute(wrong, known, study=Study(swap=advised)).rows == attribute(true, known).rows
