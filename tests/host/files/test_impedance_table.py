from datetime import UTC, datetime, time

import pytest

from pacmeter.errors import InputError
from pacmeter.files.impedance_table import read_impedances
from pacmeter.files.rows import write_rows
from pacmeter.model.impedances import Impedance
from pacmeter.model.read_options import ReadOptions


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, **options):
        (tmp_path / "z.csv").write_text(text, "utf-8")
        return read_impedances(tmp_path / "z.csv", ReadOptions(**options)).entries

    return save_and_read


@pytest.mark.parametrize(
    "text",
    [
        "party,order,r_ohm,x_ohm\nsupply,5,0.3,0.4\n",
        "party,order,magnitude,angle_deg\nsupply,5,0.5,53.130102\n",
        "Impedâncias\n\nPARTY;Order;R (mΩ);X (mΩ)\n Supply ;5;300,0;400\n",
        "party\torder\tmagnitude\tangle\n\t\tkohm\trad\nsupply\t5\t0.0005\t0.92729522\n",
        "party,order,r_ohm,x_ohm,magnitude,angle_deg,remark\nsupply,5,,,0.5,53.130102,new\n",
    ],
)
def test_the_same_impedance_however_it_was_written(read, text):
    (entry,) = read(text)
    assert (entry.party, entry.order, entry.ohm) == ("supply", 5, pytest.approx(0.3 + 0.4j))


def test_phases_and_periods(read):
    entries = read(
        "party,order,r_ohm,x_ohm,phase,uncertainty_pct,from,to\n"
        "plant,5,1,2,L2,5 %,22:00,06:30\n"
        "plant,5,1,3,Negative,,01/03/2026 09:00,20/03/2026\n",
        timezone="America/Sao_Paulo",
    )
    period = datetime(2026, 3, 1, 12, tzinfo=UTC), datetime(2026, 3, 20, 3, tzinfo=UTC)
    assert entries == (
        Impedance("plant", 5, 1 + 2j, "b", 5, time(22), time(6, 30)),
        Impedance("plant", 5, 1 + 3j, "negative", None, *period),
    )


def test_the_output_of_impedance_reads_back(tmp_path):
    row = {"phase": "a", "order": 5, "party": "=plant", "status": "estimated", "r_ohm": 1.0, "x_ohm": -2.0}
    unknown = {"party": "supply", "status": "undetermined", "r_ohm": None, "x_ohm": None}
    with (tmp_path / "z.csv").open("w") as file:
        write_rows([row | {"reason": None}, row | unknown | {"reason": "steady, so; no"}], file, "csv")
    assert read_impedances(tmp_path / "z.csv").entries == (Impedance("=plant", 5, 1 - 2j, "a"),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("supply,5,1,,,,", "line 2: the impedance is missing"),
        ("supply,5,0,0,,,", "line 2: the impedance is missing or zero"),
        (",5,1,1,,,", "line 2: the party is empty"),
        ("Total,12,1,1,,,", "line 2: 'Total' is not a party"),
        ("supply,0,1,1,,,", "line 2, column 'order'"),
        ("supply,5,1,1,d,,", "line 2: 'd' is not a phase"),
        ("supply,5,1,1,,08:00,2026-03-01", "line 2: from and to must both"),
        ("supply,5,1,1,,,\nSupply,5,1,2,,,", "line 3: order 5 of 'supply' has another impedance on line 2"),
    ],
)
def test_bad_rows_are_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"party,order,r_ohm,x_ohm,phase,from,to\n{rows}\n")


@pytest.mark.parametrize(("row", "warned"), [("-1,-6,", True), ("-0.1,6,", False), ("-1,6,30", False)])
def test_a_clearly_negative_resistance_is_pointed_out(tmp_path, row, warned):
    (tmp_path / "z.csv").write_text(f"party,order,r_ohm,x_ohm,uncertainty_pct\nsupply,5,{row}\n", "utf-8")
    assert ("check the signs" in " ".join(read_impedances(tmp_path / "z.csv").notes)) == warned
