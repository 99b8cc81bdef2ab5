"""How often the estimated impedances are right: python -m tests.benchmarks.impedance_study [WEEKS [SEED]]

Prints the table of docs/validation.md. Each case makes one week from a seed, with its true Zs and Zc.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

from pacmeter import impedance
from pacmeter.files.impedance_table import read_impedances
from pacmeter.simulation.weeks import simulate_week
from tests.plants import DAY, RECORDS, daily, drift, machines, on_off, plant, scatter

FIRST_SEED = 20_000  # the estimators' thresholds were set on lower seeds


def week(rng, **options):
    options = {"ratio": rng.uniform(2, 15), "capacitor_bank": rng.random() < 0.4} | options
    made = simulate_week(rng.integers(2**32), **options)
    return made.phasors, made.supply_ohm[5], made.customer_ohm[5]


def load(rng):
    return 0.3 + machines(rng, rng.uniform(5, 50))


def wander(rng, size):
    return 1 + size * rng.normal(size=RECORDS)


def shared_day(rng, own):
    return plant(rng, own(rng) + 0.2 * daily(rng), own(rng) + 0.3 * daily(rng))


def shared_steps(rng):
    common = machines(rng, 20) * rng.uniform(0.3, 2)
    return plant(rng, load(rng) + common, load(rng) + common)


def shared_gaussian(rng):
    common, part = rng.normal(size=RECORDS), rng.uniform(0.5, 1.5)
    return plant(rng, wander(rng, 0.1) + 0.1 * part * common, wander(rng, 0.1) + 0.2 * part * common)


def in_lockstep(rng):
    own = load(rng)
    return plant(rng, load(rng) + own, own)


def simultaneous(rng):
    level = np.cumsum(rng.random(RECORDS) < 0.05)
    return plant(rng, 1 + 0.3 * scatter(rng, RECORDS)[level], 1 + 0.3 * scatter(rng, RECORDS)[level])


def with_outliers(rng, made):
    phasors = made[0]
    hit = rng.random((*phasors.magnitude.shape[:2], 1)) < 0.01
    wrong = np.where(hit, rng.uniform(0.2, 3, hit.shape), 1)
    return replace(phasors, magnitude=phasors.magnitude * wrong), *made[1:]


def supply_changes(rng):
    gain = np.where(np.arange(RECORDS) < rng.uniform(300, 700), 1, rng.choice([0.6, 0.8, 1.3, 2]))
    return plant(rng, load(rng) if rng.random() < 0.5 else 1, load(rng), supply_gain=gain)


def bank_by_day(rng):
    on = (np.arange(RECORDS) - rng.integers(DAY)) % DAY < rng.uniform(50, 90)
    return plant(rng, 0.3 + machines(rng, 10), load(rng), own_gain=np.where(on, 1, 1.6))


def jittery(rng):
    return load(rng) + rng.uniform(0.005, 0.04) * scatter(rng, RECORDS)


def shared_jittery_steps(rng):
    common = jittery(rng) * rng.uniform(0.3, 2)
    return plant(rng, jittery(rng) + common, jittery(rng) + common)


def shared_variation(rng):
    common = wander(rng, rng.uniform(0.03, 0.2))
    return plant(rng, load(rng) + common, load(rng) + common)


def only_shared_steps(rng):
    common = machines(rng, 20)
    return plant(rng, wander(rng, 0.03) + common, wander(rng, 0.03) + common)


def follows_load(rng):
    own = load(rng)
    return plant(rng, load(rng), own, own_gain=own ** -rng.uniform(0.2, 1))


STEP_LIKE = {
    "Quiet background": lambda r: week(r, background_swing=r.uniform(0, 0.1)),
    "Background steps as much": lambda r: week(r, background_swing=r.uniform(0.5, 1.5)),
    "Gaussian background": lambda r: week(r, background="gaussian", background_swing=r.uniform(0.05, 0.4)),
    "Capacitor bank, Zc = 2 Zs": lambda r: week(r, ratio=2, capacitor_bank=True),
    "Plant: constant background": lambda r: plant(r, 1, load(r)),
    "Plant: both sides switch": lambda r: plant(r, load(r), load(r)),
    "Plant: on and off, no noise": lambda r: plant(r, load(r), on_off(r, 20), noise=0),
    "Plant: restless, drifting background": lambda r: plant(r, wander(r, 0.03) + 0.1 * drift(r), load(r)),
    "Plant: a shared daily cycle": lambda r: shared_day(r, load),
    "Plant: both sides switch and jitter": lambda r: plant(r, jittery(r), jittery(r)),
    "Plant: 1 % outliers": lambda r: with_outliers(r, plant(r, load(r), load(r))),
}
HARD = {
    "Heavy-tailed variation, no steps": lambda r: week(r, customer="heavy-tailed", background="heavy-tailed"),
    "Gaussian background as large": lambda r: week(r, background="gaussian"),
    "Steady customer": lambda r: week(r, customer="steady"),
    "Gaussian sources": lambda r: week(r, customer="gaussian", background="gaussian"),
    "Correlated steps": lambda r: week(r, shared=r.uniform(0.2, 0.9)),
    "Correlated Gaussian sources": lambda r: week(r, customer="gaussian", background="gaussian", shared=0.7),
    "Plant: steady customer": lambda r: plant(r, load(r), 1),
    "Plant: 3 % noise": lambda r: plant(r, load(r), load(r), hiss=0.03),
    "Plant: Gaussian sizes": lambda r: plant(r, wander(r, 0.15), wander(r, 0.15)),
    "Plant: correlated Gaussian sizes": shared_gaussian,
    "Plant: correlated steps": shared_steps,
    "Plant: correlated steps with jitter": shared_jittery_steps,
    "Plant: own steps, shared Gaussian variation": shared_variation,
    "Plant: simultaneous steps": simultaneous,
    "Plant: a shared daily cycle alone": lambda r: shared_day(r, lambda r: wander(r, r.uniform(0, 0.01))),
    "Plant: Zs changes once": supply_changes,
    "Plant: Zc changes by day": bank_by_day,
    "Plant: V1 sags, the harmonics do not turn": lambda r: plant(r, load(r), load(r), fundamental="sagging"),
}
# The aim is missed here: most weeks are refused, but some of the rest are wrong.
MISSED = {
    "Plant: Zc follows the load": follows_load,
}
# These records are exactly those of another bus with independent sides, so no method can be right.
BEYOND = {
    "Plant: the background follows every step of the load": in_lockstep,
    "Plant: every step is shared, the rest is Gaussian": only_shared_steps,
}


@dataclass
class Score:
    """Counts of weeks. A week with periods counts by its worst record."""

    weeks: int = 0
    estimated: int = 0
    within_5_pct: int = 0
    in_region: int = 0
    far_outside: int = 0  # off by more than three radii and by more than 5 %

    def add(self, impedances, party, phasors, truth):
        ohm, radius = (each[:, -1] for each in impedances.lookup(party, "a", phasors.orders, phasors.time))
        given = ~np.isnan(ohm)
        self.weeks += 1
        if given.any():
            miss = np.abs(ohm - truth)[given]
            error, radii = miss / np.abs(truth + 0 * ohm)[given], miss / (np.abs(ohm) * radius / 100)[given]
            self.estimated += 1
            self.within_5_pct += int(error.max() <= 0.05)
            self.in_region += int(radii.max() <= 1)
            self.far_outside += int(((radii > 3) & (error > 0.05)).any())


def regression(phasors):
    """Zs by least squares on the differences between records."""
    voltage, current = (np.diff(phasors.mean_phasors(channel)[:, -1]) for channel in (0, 1))
    return -np.vdot(current, voltage) / np.vdot(current, current)


def score(case, weeks, first_seed=FIRST_SEED):
    """The scores of Zs and Zc, and plain regression's relative errors."""
    supply, customer, plain = Score(), Score(), []
    for seed in range(first_seed, first_seed + weeks):
        phasors, zs, zc = case(np.random.default_rng(seed))
        impedances = read_impedances(impedance(phasors))
        supply.add(impedances, "supply", phasors, zs)
        customer.add(impedances, "customer", phasors, zc)
        plain.append(np.abs(regression(phasors) / zs - 1).max())
    return supply, customer, np.array(plain)


def main(weeks=200, first_seed=FIRST_SEED):
    print(
        "| Case | Zs given | within 5 % | in region | far out | Regression within 5 % | its median error "
        "| Zc given | in region | far out |\n|---|" + "--:|" * 9
    )
    for name, case in (STEP_LIKE | HARD | MISSED | BEYOND).items():
        zs, zc, plain = score(case, weeks, first_seed)
        cells = [name, zs.estimated, zs.within_5_pct, zs.in_region, zs.far_outside, (plain <= 0.05).sum()]
        cells += [f"{100 * np.median(plain):.1f} %", zc.estimated, zc.in_region, zc.far_outside]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
