"""Six more networks of the development group: works and services, most of them on timetables."""

import numpy as np

from tests.opendss.elements import (
    BUS,
    LOCKED_ROTOR_PU,
    POLE_LINE,
    SUPPLY,
    TO_25,
    Network,
    bank,
    cable,
    distorting,
    generator,
    line,
    linear,
    motor,
    stepped_bank,
    substation,
    transformer,
)
from tests.opendss.metering import Metering
from tests.opendss.profiles import (
    between,
    daily,
    loose_hours,
    machines,
    on_and_off,
    solar_outputs,
    steady,
)
from tests.opendss.spectra import (
    CHARGER,
    CHOKED_DRIVE,
    ELECTRONICS,
    INVERTER,
    LED_LAMPS,
    RECTIFIER,
    SIX_PULSE,
    SMALL_DRIVE,
    THYRISTOR_BRIDGE,
    TOWN,
    TWELVE_PULSE,
)


def hotel(rng):
    """208 V, 60 Hz, in a vault shared with flats and a restaurant, which are busy at the same hours."""
    guests = 0.45 + 0.25 * loose_hours(rng, 6.5, 9, 7, 0) + 0.55 * loose_hours(rng, 17.5, 23, 7, 0)
    dinners = loose_hours(rng, 17, 22.5, 7, idle=0.3) * steady(rng, 0.08, 3)
    elements = [
        *substation(rng, (13.2, 0.208), mva=180, drives_kw=400, kva=500, x_pct=5, bus="vault"),
        distorting(SUPPLY, "grid", 13.2, 8000, daily(rng, 20), TOWN, pf=0.97),
        linear(SUPPLY, "vault", 0.208, 60, dinners, pf=0.95),
        distorting(SUPPLY, "vault", 0.208, 22, dinners, SMALL_DRIVE),
        line(SUPPLY, ("vault", BUS), 0.04, cable(0.031, 0.032)),
        distorting("hotel", BUS, 0.208, 110, daily(rng, 15) * machines(rng, 5, 150), CHOKED_DRIVE),
        distorting("hotel", BUS, 0.208, 25, guests * machines(rng, 3, 4), SMALL_DRIVE),  # lifts
        motor("hotel", BUS, 0.208, 18, on_and_off(rng, 70), LOCKED_ROTOR_PU),
    ]
    for phase, flats_kw, rooms_kw in ((1, 52, 30), (2, 64, 24), (3, 45, 35)):
        flats, own = f"vault.{phase}", f"{BUS}.{phase}"
        elements += [
            linear(SUPPLY, flats, 0.208, flats_kw, daily(rng, 19), pf=0.96),
            distorting(SUPPLY, flats, 0.208, flats_kw / 4, daily(rng, 21), ELECTRONICS),
            linear("hotel", own, 0.208, rooms_kw, guests * steady(rng, 0.08, 2), pf=0.93),
            distorting("hotel", own, 0.208, rooms_kw / 4, guests * steady(rng, 0.05), LED_LAMPS),
            distorting("hotel", own, 0.208, rooms_kw / 3, guests * steady(rng, 0.1, 3), ELECTRONICS),
        ]
    return Network(0.208, elements, 60, TO_25, Metering(transducer_errors=True))


def moulding_shop(rng):
    """415 V, 50 Hz, at the terminals of its own transformer. Drives, heaters, and five detuned steps."""
    week = loose_hours(rng, 6, 22, days=6, idle=0.3)
    presses, pumps = week * machines(rng, 6, 200), week * steady(rng, 0.06)
    chiller = on_and_off(rng, 110)
    demand_kvar = 210 * pumps + 47 * chiller + 60 * presses - 40
    elements = [
        *substation(rng, (22, 0.415), mva=210, drives_kw=600, kva=1000, x_pct=6, r_pct=1.1),
        distorting(SUPPLY, "grid", 22, 9000, daily(rng, 19), TOWN, pf=0.96),
        distorting(SUPPLY, "grid", 22, 700, loose_hours(rng, 7, 17) * machines(rng, 5), CHOKED_DRIVE),
        distorting("moulder", BUS, 0.415, 380, presses, CHOKED_DRIVE, pf=0.98),
        distorting("moulder", BUS, 0.415, 170, week * machines(rng, 4, 90), SMALL_DRIVE),
        linear("moulder", BUS, 0.415, 280, pumps, pf=0.8),
        motor("moulder", BUS, 0.415, 75, chiller, LOCKED_ROTOR_PU),
        *stepped_bank("moulder", BUS, 0.415, 50, 5, demand_kvar, tuned_to=4.2),
    ]
    for phase, heaters_kw in ((1, 32), (2, 24), (3, 38)):
        own = f"{BUS}.{phase}"
        elements += [
            linear("moulder", own, 0.415, heaters_kw, week * steady(rng, 0.12, 2), pf=1),
            distorting("moulder", own, 0.415, 6, week * steady(rng), LED_LAMPS),
        ]
    return Network(0.415, elements, 50, TO_25, Metering(transducer_errors=True))


def sewage_works(rng):
    """10 kV, 50 Hz, on a town's cables, with two CTs. Blowers, pumps, and a gas engine that may export."""
    inflow = daily(rng, 11) * steady(rng, 0.1, 40)
    engine = np.maximum(on_and_off(rng, 900), loose_hours(rng, 15, 21, 7, idle=0))
    elements = [
        *substation(rng, (110, 10), mva=2600, drives_kw=24000, kva=25000, x_pct=14, bus="main", r_pct=0.5),
        line(SUPPLY, ("main", "town"), 6, cable(0.03, 0.02, 2700)),  # six feeders side by side
        linear(SUPPLY, "town", 10, 11000, daily(rng, 18), pf=0.96),
        distorting(SUPPLY, "town", 10, 750, daily(rng, 20), SMALL_DRIVE),
        distorting(SUPPLY, "town", 10, 600, machines(rng, 4, 120), SIX_PULSE),
        line(SUPPLY, ("main", BUS), 5.5, cable(0.206, 0.105, 380)),
        transformer("works", (BUS, "blowers"), (10, 0.69), 2000, 6),
        distorting("works", "blowers", 0.69, 950, 0.3 + 0.7 * inflow, CHOKED_DRIVE, pf=0.98),
        distorting("works", "blowers", 0.69, 500, machines(rng, 3, 80), SIX_PULSE, pf=0.98),
        transformer("works", (BUS, "sludge"), (10, 0.4), 1600, 6),
        linear("works", "sludge", 0.4, 420, daily(rng, 12), pf=0.86),
        motor("works", "sludge", 0.4, 110, on_and_off(rng, 180), LOCKED_ROTOR_PU),
        bank("works", "sludge", 0.4, 200, tuned_to=3.78),
        generator("works", "sludge", 0.4, 1200, engine),
    ]
    return Network(10, elements, 50, TO_25, Metering(("ab", "bc", "ca"), ("a", "c"), transducer_errors=True))


def bus_depot(rng):
    """12.47 kV, 60 Hz, on a pole line with a bank on a clock. Night chargers, beside a bottler's drives."""
    charging = loose_hours(rng, 0, 5, 7, idle=0.1) + 0.5 * loose_hours(rng, 10, 14, idle=0)
    charging = (charging + 0.9 * loose_hours(rng, 21, 24, 7, idle=0)) * machines(rng, 8, 120)
    bottling = loose_hours(rng, 5, 21, idle=0.25)
    elements = [
        *substation(rng, (69, 12.47), mva=850, drives_kw=6000, kva=15000, x_pct=7.5, bus="head", r_pct=0.5),
        linear(SUPPLY, "head", 12.47, 5000, daily(rng, 17), pf=0.96),
        line(SUPPLY, ("head", "mid"), 2.2, POLE_LINE),
        bank(SUPPLY, "mid", 12.47, 1200, between(9, 21)),
        distorting(SUPPLY, "mid", 12.47, 900, -solar_outputs(rng, 1)[0], INVERTER),
        line(SUPPLY, ("mid", BUS), 1.3, POLE_LINE),
        line("depot", (BUS, "yard"), 0.4, cable(0.55, 0.15, 200)),
        transformer("depot", ("yard", "depot"), (12.47, 0.48), 2500, 5.75),
        distorting("depot", "depot", 0.48, 2400, charging, CHARGER),
        bank("depot", "depot", 0.48, 60),  # the chargers' input filters
        linear("depot", "depot", 0.48, 180, daily(rng, 11)),
        transformer("bottler", (BUS, "bottler"), (12.47, 0.48), 2000, 5.75),
        distorting("bottler", "bottler", 0.48, 750, bottling * machines(rng, 3, 100), CHOKED_DRIVE, pf=0.98),
        linear("bottler", "bottler", 0.48, 500, bottling * steady(rng, 0.05), pf=0.88),
        motor("bottler", "bottler", 0.48, 190, on_and_off(rng, 130), LOCKED_ROTOR_PU),
    ]
    for phase, kw in ((1, 850), (2, 1050), (3, 700)):
        elements += [
            linear(SUPPLY, f"mid.{phase}", 12.47, kw, daily(rng, 19), pf=0.94),
            distorting(SUPPLY, f"mid.{phase}", 12.47, kw / 9, daily(rng, 21), RECTIFIER),
        ]
    return Network(12.47, elements, 60)


def textile_estate(rng):
    """33 kV, 50 Hz. Three mills and an unmetered one keep like hours. Plain and detuned steps, both sides."""
    spinning = loose_hours(rng, 6, 22, days=6, idle=0.6) * steady(rng, 0.03)
    weaving = loose_hours(rng, 6, 22, days=6, idle=0.25) * steady(rng, 0.05)
    dyeing = loose_hours(rng, 7, 19, days=6, idle=0.3)
    knitting = loose_hours(rng, 6, 22, days=6, idle=0.3) * steady(rng, 0.05)
    town = daily(rng, 19)
    elements = [
        *substation(rng, (132, 33), mva=2200, drives_kw=17000, kva=40000, x_pct=13, bus="main", r_pct=0.45),
        linear(SUPPLY, "main", 33, 16000, town, pf=0.92),
        distorting(SUPPLY, "main", 33, 900, daily(rng, 20), SMALL_DRIVE),
        *stepped_bank(SUPPLY, "main", 33, 2500, 2, 6800 * town - 1000, tuned_to=4.08),
        line(SUPPLY, ("main", "tee"), 4, POLE_LINE),
        transformer(SUPPLY, ("tee", "knitter"), (33, 0.433), 2500, 6.25),
        linear(SUPPLY, "knitter", 0.433, 800, knitting),
        distorting(SUPPLY, "knitter", 0.433, 900, knitting, CHOKED_DRIVE),
        line(SUPPLY, ("tee", BUS), 1.8, cable(0.13, 0.12, 230)),
        transformer("spinner", (BUS, "spinner"), (33, 0.433), 5000, 7),
        distorting("spinner", "spinner", 0.433, 2300, spinning * machines(rng, 8, 90), CHOKED_DRIVE, pf=0.98),
        linear("spinner", "spinner", 0.433, 1500, spinning, pf=0.84),
        *stepped_bank("spinner", "spinner", 0.433, 250, 4, 970 * spinning, tuned_to=3.78),
        transformer("weaver", (BUS, "weaver"), (33, 0.433), 2500, 6.25),
        linear("weaver", "weaver", 0.433, 1400, weaving, pf=0.82),
        distorting("weaver", "weaver", 0.433, 200, weaving * steady(rng, 0.05), SMALL_DRIVE),
        *stepped_bank("weaver", "weaver", 0.433, 200, 4, 980 * weaving - 150),
        transformer("dyer", (BUS, "dyer"), (33, 0.433), 2000, 6.25),
        distorting("dyer", "dyer", 0.433, 850, dyeing * machines(rng, 4, 110), SIX_PULSE, pf=0.97),
        linear("dyer", "dyer", 0.433, 500, dyeing * steady(rng, 0.06)),
    ]
    return Network(33, elements, 50, metering=Metering(supply_current=True, transducer_errors=True))


def cement_works(rng):
    """115 kV, 60 Hz, with two VTs and two CTs. The kiln never stops; the mills avoid the evening's tariff."""
    kiln = steady(rng, 0.03, 18)
    off_peak = 1 - loose_hours(rng, 17.5, 21, idle=0)
    raw_mill, finish_mill = (off_peak * (1 - on_and_off(rng, 500) * on_and_off(rng, 500)) for _ in range(2))
    elements = [
        *substation(rng, (345, 115), mva=7000, drives_kw=60000, kva=200000, x_pct=12, bus="main", r_pct=0.3),
        linear(SUPPLY, "main", 115, 95000, daily(rng, 17), pf=0.96),
        distorting(SUPPLY, "main", 115, 5000, daily(rng, 20), SMALL_DRIVE),
        distorting(SUPPLY, "main", 115, 5000, machines(rng, 4, 240), SIX_PULSE),
        bank(SUPPLY, "main", 115, 14000),
        line(SUPPLY, ("main", BUS), 22, POLE_LINE),
        transformer("cement", (BUS, "cement"), (115, 6.9), 35000, 10, r_pct=0.5),
        distorting("cement", "cement", 6.9, 4500, kiln, THYRISTOR_BRIDGE, pf=0.85),
        distorting("cement", "cement", 6.9, 4500, (0.1 + 0.9 * raw_mill) * steady(rng), TWELVE_PULSE, 0.95),
        distorting("cement", "cement", 6.9, 2500, machines(rng, 4, 120), CHOKED_DRIVE, pf=0.98),
        linear("cement", "cement", 6.9, 5000, 0.6 + 0.4 * daily(rng, 13), pf=0.87),
        motor("cement", "cement", 6.9, 3500, raw_mill, LOCKED_ROTOR_PU),
        motor("cement", "cement", 6.9, 5000, finish_mill, LOCKED_ROTOR_PU),
        bank("cement", "cement", 6.9, 3600, tuned_to=4.3),
        bank("cement", "cement", 6.9, 3000, finish_mill > 0.5, tuned_to=4.3),
    ]
    return Network(115, elements, 60, TO_25, Metering(("ab", "bc"), ("a", "c"), transducer_errors=True))


SCENARIOS = (hotel, moulding_shop, sewage_works, bus_depot, textile_estate, cement_works)
