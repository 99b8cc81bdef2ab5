import numpy as np
import pytest

import pacmeter
from pacmeter.series.dead_channels import dead_channel_suspicions
from tests.plants import phasors_of, polar

RECORDS = np.arange(200)


def site(**gains):
    channels = {
        f"{kind}{phase}": np.outer(gains.get(kind + phase, 1) * np.ones(len(RECORDS)), [1, 0.03])
        * polar(size, -120 * k * np.array([1, 5]) - lag)
        for kind, size, lag in (("V", 230, 0), ("I", 50, 20))
        for k, phase in enumerate("abc")
    }
    return phasors_of(channels, [1, 5])


def suspected(phasors):
    return [(each.values["channel"], each.values["pct"]) for each in dead_channel_suspicions(phasors)]


@pytest.mark.parametrize(
    ("gains", "expected"),
    [
        ({}, []),
        ({"Va": 0}, [("Va", 100)]),
        ({"Vb": 0.04}, [("Vb", 100)]),
        ({"Ib": RECORDS < 120}, [("Ib", 40)]),
        ({"Ib": RECORDS % 50 < 25}, []),  # a single-phase load that comes and goes
        ({"Ic": 0.05}, []),
        (dict.fromkeys(("Ia", "Ib", "Ic"), RECORDS < 50), []),  # the plant has stopped
    ],
)
def test_a_channel_that_stays_silent_beside_its_like_is_named(gains, expected):
    assert suspected(site(**gains)) == expected


def test_an_analysis_says_so_first():
    assert pacmeter.power(site(Ib=0)).notes[0].code == "wiring.dead current"
