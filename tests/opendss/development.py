"""Eight networks with several difficulties at once, for use while an estimator is designed."""

from tests.opendss.elements import (
    BUS,
    POLE_LINE,
    SUPPLY,
    TO_25,
    Network,
    bank,
    cable,
    distorting,
    line,
    linear,
    motor,
    stepped_bank,
    substation,
    transformer,
)
from tests.opendss.metering import Metering
from tests.opendss.profiles import between, daily, heats, machines, on_and_off, steady, working_hours
from tests.opendss.spectra import ARC, ELECTRONICS, RECTIFIER, SIX_PULSE, SMALL_DRIVE, TWELVE_PULSE, UPS


def workshop(rng):
    """400 V, 50 Hz, at the end of a street's cable, which is mostly resistive. Transducer errors."""
    elements = [
        *substation(rng, (11, 0.4), mva=120, drives_kw=1200, kva=500, x_pct=4.5, bus="kiosk"),
        line(SUPPLY, ("kiosk", "street"), 0.12, cable(0.164, 0.07)),
        line(SUPPLY, ("street", BUS), 0.1, cable(0.64, 0.075)),
        distorting("workshop", BUS, 0.4, 30, machines(rng, 2, 90), SMALL_DRIVE),
        motor("workshop", BUS, 0.4, 7.5, on_and_off(rng, 120)),
    ]
    for phase, homes_kw, own_kw in ((1, 30, 6), (2, 42, 2), (3, 24, 8)):
        homes, own = f"street.{phase}", f"{BUS}.{phase}"
        elements += [
            linear(SUPPLY, homes, 0.4, homes_kw, daily(rng, 19), pf=0.97),
            distorting(SUPPLY, homes, 0.4, homes_kw / 6, daily(rng, 21) * steady(rng, 0.08, 2), ELECTRONICS),
            linear("workshop", own, 0.4, 4, daily(rng, 12)),
            distorting("workshop", own, 0.4, own_kw, machines(rng), RECTIFIER),
        ]
    return Network(0.4, elements, 50, TO_25, Metering(transducer_errors=True))


def village_shop(rng):
    """220 V between lines, on thin overhead wires. Only phase a is measured, and the shop is only on it."""
    elements = [
        *substation(rng, (13.8, 0.22), mva=40, drives_kw=350, kva=75, x_pct=3.2, bus="pole", r_pct=1.6),
        line(SUPPLY, ("pole", BUS), 0.09, cable(0.87, 0.11)),
        linear("shop", f"{BUS}.1", 0.22, 2, daily(rng, 15)),
        linear("shop", f"{BUS}.1", 0.22, 1.2, on_and_off(rng, 40), pf=0.8),
        distorting("shop", f"{BUS}.1", 0.22, 5, machines(rng, 3, 120), RECTIFIER),
    ]
    for phase, kw in ((1, 9), (2, 12), (3, 7)):
        elements += [
            linear(SUPPLY, f"pole.{phase}", 0.22, kw, daily(rng, 19)),
            distorting(SUPPLY, f"pole.{phase}", 0.22, kw / 4, daily(rng, 21), ELECTRONICS),
            distorting(SUPPLY, f"{BUS}.{phase}", 0.22, 0.6, machines(rng), ELECTRONICS),
        ]
    return Network(0.22, elements, 60, (1, 3, 5, 7, 9, 11, 13), Metering(("a",), ("a",)))


def automatic_bank(rng):
    """480 V. Four plain steps follow the plant's own load, and take the resonance from order 17 down to 9."""
    drives, process = machines(rng), daily(rng, 13)
    compressor = on_and_off(rng, 240)
    demand_kvar = 210 * process + 95 * compressor + 30 * drives - 50
    elements = [
        *substation(rng, (13.8, 0.48), mva=150, drives_kw=700, kva=1500, x_pct=5.75),
        distorting(SUPPLY, "grid", 13.8, 400, machines(rng), SMALL_DRIVE),
        linear("plant", BUS, 0.48, 450, process),
        motor("plant", BUS, 0.48, 150, compressor),
        distorting("plant", BUS, 0.48, 350, drives, SIX_PULSE),
        *stepped_bank("plant", BUS, 0.48, 75, 4, demand_kvar),
    ]
    return Network(0.48, elements, 60, TO_25)


def industrial_park(rng):
    """20 kV, 50 Hz, on cables. Three customers, one with detuned steps. The supply's current is measured."""
    presses, heating = machines(rng), daily(rng, 12)
    shift = working_hours((6, 22), idle=0.3)
    elements = [
        *substation(rng, (110, 20), mva=2000, drives_kw=16000, kva=31500, x_pct=13, bus="station"),
        line(SUPPLY, ("station", "town"), 14, cable(0.16, 0.11, 280)),
        linear(SUPPLY, "town", 20, 7000, daily(rng, 18), pf=0.96),
        distorting(SUPPLY, "town", 20, 900, daily(rng, 20), SMALL_DRIVE),
        line(SUPPLY, ("station", BUS), 4, cable(0.125, 0.11, 300)),
        transformer("presses", (BUS, "presses"), (20, 0.4), 4000, 6),
        linear("presses", "presses", 0.4, 1600, heating, pf=0.8),
        distorting("presses", "presses", 0.4, 1400, presses, SIX_PULSE),
        *stepped_bank("presses", "presses", 0.4, 300, 4, 1000 * heating + 300 * presses - 200, tuned_to=3.78),
        transformer("plating", (BUS, "plating"), (20, 0.69), 4000, 7),
        linear("plating", "plating", 0.69, 500, daily(rng, 13)),
        distorting("plating", "plating", 0.69, 2200, shift * machines(rng, 2, 300), TWELVE_PULSE),
        transformer("cold_store", (BUS, "cold_store"), (20, 0.4), 1600, 6),
        linear("cold_store", "cold_store", 0.4, 250, daily(rng, 14)),
        motor("cold_store", "cold_store", 0.4, 500, on_and_off(rng, 200)),
        bank("cold_store", "cold_store", 0.4, 250),
    ]
    return Network(20, elements, 50, TO_25, Metering(supply_current=True, transducer_errors=True))


def data_centre(rng):
    """23 kV. The utility's fixed bank resonates near order 7, and the customer is steady round the clock."""
    elements = [
        *substation(rng, (138, 23), mva=1800, drives_kw=8000, kva=25000, x_pct=10, bus="head"),
        line(SUPPLY, ("head", "mid"), 3, POLE_LINE),
        line(SUPPLY, ("mid", BUS), 1.5, POLE_LINE),
        bank(SUPPLY, "mid", 23, 3000),
        linear(SUPPLY, "mid", 23, 6000, daily(rng, 18)),
        distorting(SUPPLY, "mid", 23, 500, machines(rng), SIX_PULSE),
        transformer("data", (BUS, "data"), (23, 0.48), 7500, 6.5),
        distorting("data", "data", 0.48, 3500, steady(rng, 0.01, 24), UPS),
        distorting("data", "data", 0.48, 500, 0.6 + 0.4 * daily(rng, 15), SIX_PULSE),
        linear("data", "data", 0.48, 700, 0.6 + 0.4 * daily(rng, 15)),
    ]
    return Network(23, elements)


def arc_furnace(rng):
    """69 kV. A furnace with tuned filters; the utility has a detuned bank on by day. Even orders too."""
    elements = [
        *substation(rng, (230, 69), mva=4000, drives_kw=40000, kva=100000, x_pct=11, bus="station"),
        linear(SUPPLY, "station", 69, 35000, daily(rng, 18), pf=0.95),
        distorting(SUPPLY, "station", 69, 4000, machines(rng), SIX_PULSE),
        bank(SUPPLY, "station", 69, 12000, between(8, 22), tuned_to=4.2),
        line(SUPPLY, ("station", BUS), 8, POLE_LINE),
        transformer("steel", (BUS, "steel"), (69, 13.8), 45000, 9),
        distorting("steel", "steel", 13.8, 24000, heats(rng), ARC, pf=0.8),
        distorting("steel", "steel", 13.8, 4000, machines(rng, 2, 60), SIX_PULSE),
        linear("steel", "steel", 13.8, 4000, daily(rng, 13)),
        bank("steel", "steel", 13.8, 7000, tuned_to=2.9, quality=20),
        bank("steel", "steel", 13.8, 6000, tuned_to=4.8, quality=30),
    ]
    return Network(69, elements, 60, (1, 2, 3, 4, 5, 7, 9, 11, 13), Metering(transducer_errors=True))


def quarry(rng):
    """11 kV, 50 Hz, three line voltages and two CTs. Motors switch; the utility's steps follow its load."""
    town = daily(rng, 18)
    elements = [
        *substation(rng, (33, 11), mva=500, drives_kw=3500, kva=12000, x_pct=9, bus="primary"),
        linear(SUPPLY, "primary", 11, 5500, town),
        distorting(SUPPLY, "primary", 11, 400, daily(rng, 20), SMALL_DRIVE),
        *stepped_bank(SUPPLY, "primary", 11, 800, 2, 2650 * town - 900),
        line(SUPPLY, ("primary", BUS), 2.5, POLE_LINE),
        motor("quarry", BUS, 11, 700, on_and_off(rng, 240)),
        motor("quarry", BUS, 11, 450, on_and_off(rng, 150)),
        transformer("quarry", (BUS, "quarry"), (11, 0.4), 2000, 6),
        linear("quarry", "quarry", 0.4, 400, daily(rng, 12)),
        distorting("quarry", "quarry", 0.4, 800, machines(rng), SIX_PULSE),
    ]
    return Network(11, elements, 50, metering=Metering(("ab", "bc", "ca"), ("a", "c")))


def electrolysis(rng):
    """34.5 kV, two line voltages and two CTs. A twelve-pulse plant with a filter, beside a sawmill."""
    cells = (0.6 + 0.4 * on_and_off(rng, 600)) * steady(rng, 0.01)
    elements = [
        *substation(rng, (138, 34.5), mva=1500, drives_kw=12000, kva=40000, x_pct=10),
        linear(SUPPLY, BUS, 34.5, 8000, daily(rng, 19)),
        distorting(SUPPLY, "grid", 138, 5000, machines(rng), SMALL_DRIVE),
        line("cells", (BUS, "cells_mv"), 2, cable(0.13, 0.12, 220)),
        bank("cells", "cells_mv", 34.5, 2500, tuned_to=10.6),
        transformer("cells", ("cells_mv", "cells"), (34.5, 0.69), 15000, 8),
        distorting("cells", "cells", 0.69, 11000, cells, TWELVE_PULSE, pf=0.93),
        linear("cells", "cells", 0.69, 900, daily(rng, 13)),
        transformer("sawmill", (BUS, "sawmill"), (34.5, 0.48), 5000, 6),
        linear("sawmill", "sawmill", 0.48, 1500, daily(rng, 12)),
        distorting(
            "sawmill", "sawmill", 0.48, 1800, working_hours((6, 18)) * machines(rng, 4, 90), SIX_PULSE
        ),
    ]
    return Network(34.5, elements, 60, TO_25, Metering(("ab", "bc"), ("a", "c"), transducer_errors=True))


SCENARIOS = (
    workshop,
    village_shop,
    automatic_bank,
    industrial_park,
    data_centre,
    arc_furnace,
    quarry,
    electrolysis,
)
