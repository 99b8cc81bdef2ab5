from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pacmeter import InputError, Study, attribute, compliance
from pacmeter.series.pipeline import Series
from tests.host.report.pages import page_of
from tests.networks import column, phasors_of
from tests.sites import SITES

FURNACE = (SITES / "furnace.csv", "--impedances", SITES / "furnace-z.csv")
MONDAY = datetime(2026, 3, 23)  # Berlin's clocks go forward on the Sunday after
WEEK = phasors_of({"Va": np.ones((1008, 2))}, (1, 5), start=np.datetime64(MONDAY, "us"))


def chosen(inputs=WEEK, interval=None, **options):
    return Series(Study(inputs=inputs, **options)).whole(interval)


@pytest.mark.parametrize("zone", ["UTC", "America/Sao_Paulo", "Europe/Berlin", "Asia/Kathmandu"])
@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"hours": "08:00-12:00"}, lambda t: 8 <= t.hour < 12),
        ({"hours": "22-6"}, lambda t: t.hour >= 22 or t.hour < 6),
        (
            {"hours": ["8h-9h30, 18:00–24:00"]},
            lambda t: (8, 0) <= (t.hour, t.minute) < (9, 30) or t.hour >= 18,
        ),
        ({"days": "mon-fri"}, lambda t: t.weekday() < 5),
        ({"days": "Sáb dom"}, lambda t: t.weekday() >= 5),
        ({"days": "fri-mon", "hours": "00:00-24:00"}, lambda t: t.weekday() in (4, 5, 6, 0)),
        ({"days": ["terça-feira", "Thursday"]}, lambda t: t.weekday() in (1, 3)),
        ({"start": "2026-03-24", "end": date(2026, 3, 26)}, lambda t: t.day in (24, 25)),
        ({"start": datetime(2026, 3, 28, 12)}, lambda t: (t.day, t.hour) >= (28, 12)),
        (
            {"exclude": ["24/03/2026 06:00/25/03/2026", "2026-03-27/2026-03-28"]},
            lambda t: t.day != 27 and (t.day != 24 or t.hour < 6),
        ),
    ],
)
def test_a_record_counts_by_its_middle_on_the_site_s_clock(zone, options, wanted):
    ends = [end.replace(tzinfo=UTC) for end in WEEK.time.tolist()]
    expected = [end for end in ends if wanted((end - timedelta(minutes=5)).astimezone(ZoneInfo(zone)))]
    assert [end.replace(tzinfo=UTC) for end in chosen(timezone=zone, **options).time.tolist()] == expected


def test_a_time_with_an_offset_keeps_it():
    first = chosen(start="2026-03-24T00:00-03:00", timezone="Europe/Berlin").time[0]
    assert first == np.datetime64("2026-03-24T03:10")


def test_the_furnace_s_own_hours_give_its_share_in_the_breach(cli):
    done = cli("attribute", *FURNACE, "--hours", "14:00-17:00", "--format", "json")
    (row,) = (row for row in done.rows if row["party"] == "furnace")
    assert (row["used"], row["left_out"], row["dominant"]) == (126, 0, "furnace")
    assert row["signed_pct"] == pytest.approx(68.7, abs=0.1)
    assert "Only these records are used, in UTC: 14:00 to 17:00 of each day." in done.err


def test_records_are_chosen_before_they_are_combined():
    levels = np.where(np.arange(1008) % 144 < 6, 3.0, 1.0)[:, None] * [1, 1]
    week = replace(phasors_of({"Va": levels}, (1, 5)), seconds=None)
    assert chosen(week, "all", hours="00:00-01:00").magnitude[0, 0, 1] == pytest.approx(3)
    assert chosen(week, "2h", hours="00:00-03:00").flagged.tolist() == [False, True] * 7


def test_a_file_outside_the_period_is_passed_over_but_a_feeder_is_not():
    early, late = WEEK.select(slice(0, 144)), WEEK.select(slice(144, None))
    assert len(chosen([early, late], start="2026-03-25")) == 720
    feeder = replace(early, channels=("Ia:mill",))
    with pytest.raises(
        InputError, match=r"input 2: no record .* end from 2026-03-23 00:10 to 2026-03-24 00:00"
    ):
        chosen([WEEK, feeder], start="2026-03-25")


def test_the_report_states_the_choice_and_counts_no_gap_for_it(tmp_path):
    study = Study(hours="08:00-20:00", days="mon-fri")
    page = page_of(WEEK.select(np.arange(1008) != 60), tmp_path, study=study)
    assert "08:00 to 20:00 of each day; on Monday, Tuesday" in page.text["header"]
    assert page.rows["coverage"][1][:3] == ["359", "0", "1"]
    assert "--hours 08:00-20:00 --days mon-fri" in page.text["origin"]
    assert "segunda, terça" in page_of(WEEK, tmp_path, study=study, language="pt-BR").text["header"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--from", "yesterday"], "--from: 'yesterday' is not a date"),
        (["--from", "04/03/2025"], "--dates"),
        (["--from", "2025-03-04", "--to", "2025-03-04"], "a date alone means its 00:00"),
        (["--from", "2026-01-01"], "end from 2025-03-03 00:10 to 2025-03-10 00:00"),
        (["--exclude", "2025-03-04"], "START/END"),
        (["--exclude", "2025-03-05/2025-03-04"], "does not end after"),
        *((["--hours", text], "--hours") for text in ("8", "08:00-25:00", "9-9", "", "8-9-10")),
        *((["--days", text], "--days") for text in ("weekdays", "t", "mon-", "", "mon-wed-fri")),
    ],
)
def test_a_wrong_choice_is_refused_by_name(cli, flags, words):
    done = cli("attribute", *FURNACE, *flags)
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_records_without_times_have_no_period(tmp_path):
    (tmp_path / "t.csv").write_text("channel,order,magnitude,angle_deg\nVa,5,9,0\nIa,5,2,10\n")
    with pytest.raises(InputError, match="no times, so no period"):
        attribute(tmp_path / "t.csv", method="harmonic-power", study=Study(days="mon"))
    assert column(attribute(tmp_path / "t.csv", method="harmonic-power"), "used") == [1]


def test_chosen_hours_give_no_verdict_however_many_values_there_are():
    month = phasors_of({"Va": np.ones((4320, 1)) * [7967, 80]}, (1, 5))
    assert "pass" in column(compliance(month, "prodist", 13.8, study=Study(hours="0-24")), "verdict")
    table = compliance(month, "prodist", 13.8, study=Study(hours="18:00-08:00"))
    assert set(column(table, "verdict")) == {"insufficient"}
    assert "applies to all of the time" in table.notes[-1]


def test_an_exclusion_that_holds_no_record_is_pointed_out():
    notes = chosen(exclude=["2025-03-24/2025-03-25", "2026-03-24/2026-03-25"]).notes
    assert [note.values["start"] for note in notes if note.code == "idle exclusion"] == ["2025-03-24 00:00"]


@pytest.mark.parametrize("options", [{"hours": None}, {"exclude": [(MONDAY, MONDAY)]}, {"days": 1}])
def test_a_choice_that_is_not_text_is_refused(options):
    with pytest.raises(InputError, match="a text or a list of texts"):
        Study(**options)
