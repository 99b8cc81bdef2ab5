"""What estimating the impedances costs. How right they are is in impedance_study.py."""

import time

from pacmeter import impedance
from pacmeter.simulation.weeks import simulate_week
from pacmeter.simulation.wind import wind_week


def cpu_seconds(phasors):
    began = time.process_time()
    impedance(phasors)
    return round(time.process_time() - began, 2)


def measure():
    """Three phases and three parties with all 49 orders alive; and one port over 201,600 records."""
    long = simulate_week(0, orders=(3, 5, 7, 11, 13), records=201_600).phasors
    return {
        "impedance_week_cpu_s": cpu_seconds(wind_week().phasors),
        "impedance_long_cpu_s": cpu_seconds(long),
    }
