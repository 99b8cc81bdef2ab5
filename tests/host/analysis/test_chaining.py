"""One result as the next one's input."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

import pacmeter
from pacmeter import InputError, attribute, impedance
from pacmeter.simulation.weeks import simulate_week
from tests.networks import column
from tests.sites import SITES

WEEK = simulate_week(0, background="steady").phasors  # so the customer's impedance cannot be told


def test_a_table_with_an_undetermined_customer_gives_the_same_answer(cli, tmp_path):
    pacmeter.export(WEEK, week := tmp_path / "week.csv")
    assert column(cli("impedance", week, "--format", "json").rows, "status").tolist() == [
        "estimated",
        "undetermined",
    ]
    (tmp_path / "z.csv").write_text(cli("impedance", week, "--format", "csv").out)
    assert cli("impedance", week, "--out", tmp_path / "z.json").status == 0
    ons = ("--standard", "ons", "--nominal-kv", 13.8)
    for command in (("attribute", week), ("compare", week), ("emission", week), ("compliance", week, *ons)):
        direct = cli(*command, "--format", "json").rows
        assert "customer" in column(direct, "party")
        for table in ("z.csv", "z.json"):
            assert cli(*command, "--impedances", tmp_path / table, "--format", "json").rows == direct


def test_results_and_dataframes_chain():
    estimates = impedance(WEEK)
    direct = attribute(WEEK).rows
    assert attribute(WEEK, estimates).rows == direct
    assert attribute(WEEK, pandas.DataFrame(estimates.rows)).rows == direct
    frame = pandas.read_csv(SITES / "furnace.csv", parse_dates=["time"])
    ratings = pacmeter.nameplate(kv=13.8, short_circuit_mva=105, load_kw={"furnace": 2500})
    assert column(attribute(frame, ratings), "signed_pct") == pytest.approx([75, 25], abs=5)
    halves = [frame[:2000], frame[2000:]]
    assert attribute(halves, ratings).rows == attribute(frame, ratings).rows


def test_a_customer_that_the_estimates_do_not_name_is_not_taken_as_a_current_source():
    with pytest.raises(InputError, match="needs the impedance of mill"):
        attribute(replace(WEEK, channels=("Va", "Ia:mill")), impedance(WEEK))


@pytest.mark.parametrize("wrong", [np.ones(3), 7, {"Va": 1}, [None]])
def test_another_kind_of_input_is_refused(wrong):
    with pytest.raises(InputError):
        attribute(wrong)
