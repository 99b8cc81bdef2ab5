"""Zeros, holes and flags in any place give rows of plain finite values, or a clear refusal."""

import math
from functools import partial
from typing import get_args

import numpy as np
import pytest

from pacmeter import attribute, compare, emission, power
from pacmeter.errors import InputError
from pacmeter.model.choices import MethodName
from pacmeter.model.impedances import Impedances
from tests.networks import Network, phasors_of


def odd_input(rng):
    net = Network.random(
        rng, rng.integers(1, 3), rng.integers(1, 5), ((1, 3, 5), (5,), (1, 7))[rng.integers(3)]
    )
    every = {
        name: each for phase in rng.choice(["a", "abc"]) for name, each in net.channels(phase, True).items()
    }
    absent = rng.choice([0, 0.3])
    channels = {name: each for name, each in every.items() if rng.random() >= absent} or every
    phasors = phasors_of(channels, net.orders, flagged=rng.random(net.emf.shape[1]) < rng.choice([0, 0.3, 1]))
    for values, hole in ((phasors.magnitude, 0), (phasors.magnitude, np.nan), (phasors.angle_deg, np.nan)):
        values[rng.random(values.shape) < rng.choice([0, 0, 0.2, 1], p=[0.3, 0.3, 0.3, 0.1])] = hole
    return phasors, Impedances(entry for entry in net.entries() if rng.random() < 0.9)


@pytest.mark.filterwarnings("error")
def test_no_study_crashes_or_gives_a_wild_number():
    answered = 0
    for seed in range(60):
        phasors, table = odd_input(np.random.default_rng(seed))
        each_record, sequence = seed % 2 == 0, seed % 5 == 0
        share = partial(attribute, phasors, table, per_record=each_record, sequence=sequence)
        for study in (
            *(partial(share, method=method) for method in get_args(MethodName)),
            partial(share, quantity="current"),
            partial(compare, phasors, table),
            partial(emission, phasors, table),
            partial(emission, phasors, table, background=phasors),
            partial(power, phasors, "ieee1459", per_record=each_record),
            partial(power, phasors, "cpt", per_record=each_record),
        ):
            try:
                rows = study().rows
            except InputError:
                continue
            answered += 1
            for row in rows:
                assert row.keys() == rows[0].keys()
                assert all(type(cell) in (str, float, int, bool, type(None)) for cell in row.values()), row
                assert all(math.isfinite(cell) for cell in row.values() if isinstance(cell, float)), row
                assert abs(row.get("signed_pct") or 0) <= 10_000
    assert answered > 300
