import pytest

from tests.networks import column
from tests.published import write_case


def test_the_bench_s_methods_side_by_side(cli, tmp_path):
    table = write_case(tmp_path, "lab-1-and-3-impedances")
    outcome = cli("compare", write_case(tmp_path, "lab-3"), "--impedances", table, "--format", "json")
    supply = column(outcome.rows, "share_pct", party="supply", order=7, method="superposition")
    assert supply == pytest.approx([83.85, 86.93], abs=0.01)
    assert column(outcome.rows, "power_w", method="harmonic-power") == pytest.approx(
        [-3.738, 5.809, 1.878], abs=0.001
    )
    assert column(outcome.rows, "disagreement", order=7).all()
    assert "order 7: supply by superposition of voltage" in outcome.err
    assert "customer by conforming-current" in outcome.err
    assert "Not compared: the dominant-impedance method needs a second current" in outcome.err


def test_methods_that_agree_are_not_marked(cli, tmp_path):
    table = write_case(tmp_path, "lab-1-and-3-impedances")
    outcome = cli("compare", write_case(tmp_path, "lab-1"), "--impedances", table, "--format", "json")
    assert len(set(column(outcome.rows, "method"))) == 4
    assert not column(outcome.rows, "disagreement").any()
    assert "disagree" not in outcome.err


def test_two_currents_alone_allow_one_method(cli, tmp_path):
    outcome = cli("compare", write_case(tmp_path, "filter-13kv"), "--format", "json")
    assert set(column(outcome.rows, "method")) == {"dominant-impedance"}
    assert "harmonic-power method needs the voltage" in outcome.err
    assert "--impedances" in outcome.err


def test_an_input_that_allows_none_is_refused(cli, tmp_path):
    outcome = cli("compare", write_case(tmp_path, "lab-1", without=("Va",)))
    assert outcome.status == 2
    assert "lab-1.csv: no method can be applied" in outcome.err
