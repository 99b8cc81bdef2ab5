"""How loads and banks vary over a week of 10 min records. A level of 1 is an element's rating."""

import numpy as np

RECORD = np.timedelta64(600, "s")
PER_DAY = 144
RECORDS = 7 * PER_DAY
START = np.datetime64("2026-03-02T00:00", "us")  # a Monday; the sites keep UTC
ENDS = START + RECORD * np.arange(1, RECORDS + 1)
HOUR = (np.arange(RECORDS) % PER_DAY + 0.5) / 6  # of each record's middle
WEEKDAY = np.arange(RECORDS) < 5 * PER_DAY
MINUTES = 10 * RECORDS


def between(first_hour, last_hour):
    return (first_hour < HOUR) & (last_hour > HOUR)


DAYTIME = between(7, 19)


def drift(rng, deviation, memory=6):
    """Gaussian wander about zero, whose correlation falls to 1/e in `memory` records."""
    kept = np.exp(-1 / memory)
    values = rng.normal(size=RECORDS)
    values[1:] *= np.sqrt(1 - kept**2)
    for record in range(1, RECORDS):
        values[record] += kept * values[record - 1]
    return deviation * values


def steady(rng, deviation=0.02, memory=6):
    return 1 + drift(rng, deviation, memory)


def on_and_off(rng, minutes=180):
    """The part of each record for which a machine runs. It switches every `minutes` on average."""
    running = np.logical_xor.accumulate(rng.random(MINUTES) < 1 / minutes)
    return running.reshape(RECORDS, -1).mean(axis=1)


def machines(rng, count=3, minutes=180):
    """Like machines that switch independently, over a base load of a tenth."""
    running = np.mean([on_and_off(rng, minutes) for _ in range(count)], axis=0)
    return (0.1 + 0.9 * running) * steady(rng)


def daily(rng, peak_hour):
    return (0.7 + 0.3 * np.cos(2 * np.pi * (HOUR - peak_hour) / 24)) * steady(rng, 0.04)


def working_hours(*spells, idle=0.2):
    """Full load from Monday to Friday in each (first hour, last hour)."""
    return np.where(WEEKDAY & np.any([between(*spell) for spell in spells], axis=0), 1, idle)


def loose_hours(rng, first_hour, last_hour, days=5, idle=0.2):
    """Full load on the first `days` of the week. Each start and each end is some ten minutes off its hour."""
    hour = np.arange(MINUTES) / 60
    spells = 24 * np.arange(days)[:, None] + [first_hour, last_hour] + rng.normal(0, 1 / 6, (days, 2))
    working = ((spells[:, :1] <= hour) & (hour < spells[:, 1:])).any(axis=0)
    return idle + (1 - idle) * working.reshape(RECORDS, -1).mean(axis=1)


def heats(rng):
    """An arc furnace: melting, refining, and a pause for tapping, each of uneven length."""
    minutes = []
    while len(minutes) < MINUTES:
        for level, shortest, longest in ((1.0, 30, 50), (0.6, 15, 30), (0.02, 10, 35)):
            minutes += [level] * rng.integers(shortest, longest)
    return np.reshape(minutes[:MINUTES], (RECORDS, -1)).mean(axis=1) * steady(rng, 0.06, 1)


def wind_outputs(rng, farms):
    speed = 8 + drift(rng, 2.5, 60)  # m/s; the turbines reach their rating at 12
    return [np.clip((speed + drift(rng, 0.4)) / 12, 0.3, 1) ** 3 for _ in range(farms)]


def solar_outputs(rng, plants):
    sun = np.maximum(np.cos(2 * np.pi * (HOUR - 12) / 24), 1e-4)
    sky = 0.9 + drift(rng, 0.35, 3)
    return [sun * np.clip(sky + drift(rng, 0.14, 2), 0.2, 1) for _ in range(plants)]


def controlled_steps(demand_kvar, step_kvar, steps):
    """Whether each step of a power-factor controller is on. It acts once the error passes 2/3 of a step."""
    on, count = np.zeros(RECORDS, dtype=int), 0
    for record, wanted in enumerate(demand_kvar / step_kvar):
        if abs(wanted - count) > 2 / 3:
            count = min(max(round(wanted), 0), steps)
        on[record] = count
    return [on > step for step in range(steps)]
