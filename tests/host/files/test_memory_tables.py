import json
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import pacmeter
from pacmeter import Impedance, InputError, ReadOptions, Table
from pacmeter.files.impedance_table import given_impedances, read_impedances
from pacmeter.files.phasor_reader import read_phasor_table

TIMES = np.array(["2026-03-01T10:10", "2026-03-01T10:20:00.25"], dtype="datetime64[us]")
MAGNITUDES = [0.1 + 0.2, 1.234, 1e-17 / 3, 230.0]
SAO_PAULO = ReadOptions(timezone="America/Sao_Paulo")


def frame():
    return pd.DataFrame(
        {
            "time": np.repeat(TIMES, 2),
            "channel": ["Va", "Ia:mill"] * 2,
            "order": 5,
            "magnitude": MAGNITUDES,
            "angle_deg": [10, None, np.nan, -20],
            "flagged": [False, False, True, True],
        }
    )


FORMS = {
    "plain": lambda f: f,
    "aware": lambda f: f.assign(time=f.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata")),
    "nanoseconds": lambda f: f.astype({"time": "datetime64[ns]"}),
    "text times": lambda f: f.astype({"time": str}),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda f: f.astype(object).assign(angle_deg=[10, None, pd.NA, -20]),
    "categories": lambda f: f.astype({"channel": "category", "order": "category"}),
    "multi-index": lambda f: f.set_index(["time", "channel", "order"]),
    "index and column": lambda f: f.set_index("time", drop=False),
    "unnamed time index": lambda f: f.set_index("time").rename_axis(None),
    "flags as numbers": lambda f: f.astype({"flagged": int}),
    "an empty row": lambda f: f.reindex([0, 1, 9, 2, 3]),
    "a column of lists": lambda f: f.assign(extra=[[1]] * 4),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_dataframe_is_read_to_the_last_bit(form):
    phasors = read_phasor_table(FORMS[form](frame()))
    assert_array_equal(phasors.time, TIMES)
    assert phasors.channels == ("Va", "Ia:mill")
    assert phasors.magnitude.ravel().tolist() == MAGNITUDES
    assert_array_equal(phasors.angle_deg.ravel(), [10, np.nan, np.nan, -20])
    assert phasors.flagged.tolist() == [False, True]


def test_only_naive_times_are_the_sites():
    assert_array_equal(read_phasor_table(frame(), SAO_PAULO).time, TIMES + np.timedelta64(3, "h"))
    assert_array_equal(read_phasor_table(FORMS["aware"](frame()), SAO_PAULO).time, TIMES)


def test_aware_times_pass_through_a_repeated_hour():
    utc = pd.date_range("2026-10-25T00:30Z", periods=2, freq="h")
    both = frame().assign(time=utc.tz_convert("Europe/Berlin").repeat(2))
    assert_array_equal(read_phasor_table(both).time, utc.tz_localize(None))


def test_units_scale_the_values_but_not_the_users_frame():
    given = frame().assign(**{"prevalence (%)": 90.0})
    assert (read_phasor_table(given).prevalence == 0.9).all()
    assert (given["prevalence (%)"] == 90).all()


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("magnitude", -1.0, "'-1' is negative"),
        ("magnitude", np.inf, "'inf' is not a number"),
        ("order", 0.5, "'0.5' is not a whole order"),
        ("channel", "Vx", ""),
        ("time", pd.NaT, "the time is empty"),
    ],
)
def test_an_error_names_the_row_as_pandas_shows_it(column, value, cause):
    bad = frame().astype({"order": float}).set_axis([10, 11, 12, 13])
    bad.loc[12, column] = value
    with pytest.raises(InputError, match=f"^the DataFrame, row 12, column '{column}': {cause}"):
        read_phasor_table(bad)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (frame().iloc[:0], "the DataFrame: there are no rows"),
        (pd.DataFrame(), "the DataFrame: found no header"),
        (frame().drop(columns="order"), "the DataFrame, column names: the header has no column 'order'"),
        (frame().assign(channel="Va"), "row 1: order 5 of Va has another value for the same time on row 0"),
        (frame().magnitude, "not Series"),
    ],
)
def test_what_is_no_phasor_table_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_phasor_table(given)


def test_a_wide_dataframe_is_imported():
    wide = pd.DataFrame({"V1 h1 (kV)": [8.0, 8.0], "V1 h5 (%)": [2.0, 3.0]}, index=TIMES)
    phasors = pacmeter.import_table(wide)
    assert_array_equal(phasors.time, TIMES)
    assert phasors.magnitude[:, 0].tolist() == [[8000, 160], [8000, 240]]


def row(party="supply", **others):
    return {"party": party, "order": 5, "r_ohm": 1.234, "x_ohm": 1 / 3, **others}


@pytest.fixture(params=["table", "frame", "json", "csv"])
def given(request, tmp_path):
    def make(*rows):
        if request.param == "json":  # as PowerShell redirects it
            (tmp_path / "z.json").write_text(json.dumps(rows, indent=1), encoding="utf-16")
        elif request.param == "csv":
            pd.DataFrame(rows).to_csv(tmp_path / "z.csv", index=False)
        in_memory = {"table": Table(list(rows)), "frame": pd.DataFrame(rows)}
        return in_memory.get(request.param, tmp_path / f"z.{request.param}")

    return make


def test_a_status_marks_its_party_as_estimated(given):
    unknown = row("Mill", status="undetermined", r_ohm=None, x_ohm=None)
    table = read_impedances(given(row(status="estimated"), unknown, row("filter", status=None)))
    assert table.entries == tuple(Impedance(party, 5, 1.234 + 1j / 3) for party in ("supply", "filter"))
    assert table.estimated == {"supply", "mill"}


def test_the_tables_own_zone_wins(given):
    night, dated = {"from": "22:00", "to": "06:00"}, {"from": "2026-03-01T09:00"}
    table = read_impedances(given(row(**dated), row("mill", timezone="Asia/Tokyo", **night)), SAO_PAULO)
    assert table.zone == ZoneInfo("Asia/Tokyo")
    assert [entry.start for entry in table.entries] == [datetime(2026, 3, 1, tzinfo=UTC), time(22)]
    assert read_impedances(given(row(timezone=None)), SAO_PAULO).zone == ZoneInfo("America/Sao_Paulo")


@pytest.mark.parametrize(("zone", "cause"), [("-03:00", "is not UTC, as on"), ("Mars", "is not a time zone")])
def test_a_table_has_one_real_zone(given, zone, cause):
    with pytest.raises(InputError, match=f"column 'timezone': .*{cause}"):
        read_impedances(given(row(timezone="UTC"), row("mill", timezone=zone)))


def test_an_error_names_the_table_and_its_row():
    with pytest.raises(InputError, match=r"^the table, row 1: the impedance is missing"):
        read_impedances(Table([row(), row("mill", x_ohm=None)]))


@pytest.mark.parametrize(
    ("text", "message"), [('[{"a": 1},\n{', "line 2: this is not JSON"), ("[{}, 3]", "row 2")]
)
def test_bad_json_is_explained(tmp_path, text, message):
    (tmp_path / "z.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_impedances(tmp_path / "z.json")


def test_nameplate_feeds_the_design_of_a_filter():
    table = pacmeter.nameplate(kv=10, short_circuit_mva=100, x_over_r=1e6)
    held = given_impedances(table, None)
    assert given_impedances(held, None) is held
    for supply in (table, pd.DataFrame(table.rows), held):
        rows = pacmeter.design_filter(10, 5, 1000, 40, impedances=supply)
        # The filter is 100 / 5 / 40 = 0.5 ohm at order 5, and the supply 5 ohm.
        assert {r["quantity"]: r["value"] for r in rows}["filter_pct"] == pytest.approx(10)
