import numpy as np

from pacmeter.methods.impedance.banks import one_banks_steps
from pacmeter.methods.impedance.loads import Switching
from tests.host.methods.impedance.constructed import WEEK

ON, OFF = np.arange(40, WEEK, 144), np.arange(126, WEEK, 144)


def found(changes, least=50):
    plain = np.where(np.abs(changes) > least, changes, 0)
    return np.flatnonzero(one_banks_steps(Switching(np.zeros(WEEK), plain, changes))).tolist()


def daily_bank():
    changes = np.random.default_rng(0).uniform(-10, 10, WEEK)
    changes[ON], changes[OFF] = 60, -60
    return changes


def test_steps_that_barely_fail_to_stand_out_are_found_between_the_others():
    changes = daily_bank()
    changes[[ON[0], OFF[2], OFF[-1]]] *= 0.7
    assert found(changes) == sorted([*ON, *OFF])


def test_neither_of_two_candidates_is_taken():
    changes = daily_bank()
    changes[[OFF[2], OFF[2] - 20]] = -40
    assert found(changes) == sorted({*ON, *OFF} - {OFF[2]})
