import numpy as np
import openpyxl
import pytest

from pacfw import record
from pacmeter.api.analyze import analyze
from pacmeter.errors import InputError
from pacmeter.files.recordings.opening import open_recording
from pacmeter.model.read_options import ReadOptions
from tests.waveforms import assert_measures, wave

TRUTH = {"Va": {1: (7967, 0), 5: (240, 40)}, "Ia": {1: (200, -25), 25: (4, 150)}}
RATE = 3840
SECONDS = np.arange(2400) / RATE
VOLTS, AMPS = (wave(60.1 * SECONDS, each) for each in TRUTH.values())
START = np.datetime64("2026-03-13T23:59:59.800000")
MOMENTS = (START + np.rint(SECONDS * 1e6).astype("timedelta64[us]")).tolist()


def rows(times=None, scale=1, separator=","):
    times = [f"{t:.7f}" for t in SECONDS] if times is None else times
    return [
        separator.join([t, f"{v / scale:.6f}", f"{i:.4f}"])
        for t, v, i in zip(times, VOLTS, AMPS, strict=True)
    ]


@pytest.fixture
def saved(tmp_path):
    def save(*lines, encoding="utf-8"):
        (tmp_path / "w.csv").write_text("\n".join(lines) + "\n", encoding)
        return tmp_path / "w.csv"

    return save


FORMS = {
    "plain": ["time,Va,Ia", *rows()],
    "units in headings": ["Time (ms),UL1 [kV],I_L1 (A)", *rows([f"{1000 * t:.4f}" for t in SECONDS], 1000)],
    "title and units": ["Scope 7", "Rate,3840", "", "t,V_R,IR", "s,kV,A", *rows(scale=1000)],
    "decimal commas": ["Tempo;Tensão A;Corrente A", *(row.replace(".", ",") for row in rows(separator=";"))],
    "spaces": [" time  va_V  ia", *(f" {row} " for row in rows(separator="  "))],
    "before a trigger": ["time,Va,Ia", *rows([f"{t - 0.3:.6e}" for t in SECONDS])],
    "stamps coarser than a step": ["time,Va,Ia", *rows([f"{t:.3f}" for t in SECONDS])],
    "stamps of a third of a step": ["time,Va,Ia", *rows([f"{t:.4f}" for t in SECONDS])],
    "times of day": ["time,Va,Ia", *rows([f"{moment:%H:%M:%S.%f}" for moment in MOMENTS])],
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_result_however_it_was_saved(saved, form):
    phasors = analyze(saved(*FORMS[form], encoding="cp1252"))
    assert_measures(phasors, TRUTH)
    np.testing.assert_allclose(phasors.frequency_hz, [60.1] * 3, atol=0.005)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time", "%Y-%m-%d %H:%M:%S.%f"),
        ("Timestamp", "%Y-%m-%dT%H:%M:%S.%fZ"),
        ("Date,Time", "%d/%m/%Y,%H:%M:%S.%f"),
    ],
)
def test_dates_give_the_start(saved, header, pattern):
    waveform = open_recording(
        saved(f"{header},Va,Ia", *rows([moment.strftime(pattern) for moment in MOMENTS]))
    )
    assert (waveform.start, waveform.rate) == (START, pytest.approx(RATE))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("time", "Va (kV)", "Ia"), *zip(SECONDS, VOLTS / 1000, AMPS, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "w.xlsx")
    assert_measures(analyze(tmp_path / "w.xlsx"), TRUTH)


def test_without_times_or_names_the_flags_tell(saved):
    path = saved(*(row.split(",", 1)[1] for row in rows()))
    with pytest.raises(InputError, match=r"--channel Va=NAME.*1 'column 1', 2 'column 2'"):
        analyze(path)
    with pytest.raises(InputError, match="--rate"):
        analyze(path, channels={"Va": "1"})
    read = ReadOptions(timezone="-03:00")
    phasors = analyze(path, channels={"Va": "1", "Ia": "2"}, rate=RATE, start="2026-03-01 09:00", read=read)
    assert_measures(phasors, TRUTH)
    assert str(phasors.time[0]).startswith("2026-03-01T12:00:00.1996")


@pytest.mark.parametrize("lost", [1, 100])
def test_lost_rows_are_a_gap_and_shift_nothing(saved, lost):
    kept = rows()
    del kept[1100 : 1100 + lost]
    phasors = analyze(saved("time,Va,Ia", *kept))
    assert [bool(flags & record.GAP) for flags in phasors.flags] == [False, True, False]
    assert_measures(phasors.select(~phasors.flagged), TRUTH)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.0001,1,1", "line 502: the time is missing, or earlier"),
        ("0.1302083,OVER,1", "line 502, column 'Va'"),
    ],
)
def test_a_bad_row_is_named(saved, line, message):
    with pytest.raises(InputError, match=message):
        analyze(saved("time,Va,Ia", *rows()[:500], line, *rows()[501:]))


def test_uneven_steps_are_refused(saved):
    uneven = np.cumsum(np.random.default_rng(1).uniform(0.2, 1.8, len(SECONDS))) / RATE
    with pytest.raises(InputError, match="do not advance evenly"):
        analyze(saved("time,Va,Ia", *rows(list(map(str, uneven)))))


def test_milliseconds_without_a_unit_are_not_taken_for_a_slow_recording(saved):
    with pytest.raises(InputError, match="are its times in seconds"):
        analyze(saved("time,Va,Ia", *rows([f"{1000 * t:.4f}" for t in SECONDS])))
