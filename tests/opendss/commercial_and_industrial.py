"""Four more networks of the development group: two commercial sites at low voltage, and two heavy plants."""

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
from tests.opendss.profiles import between, daily, machines, on_and_off, solar_outputs, steady, working_hours
from tests.opendss.spectra import ELECTRONICS, INVERTER, RECTIFIER, SIX_PULSE, SMALL_DRIVE, TWELVE_PULSE


def supermarket(rng):
    """380 V, 60 Hz, on a cable from a shared transformer. Detuned steps follow its cooling. A solar roof."""
    opening = 0.35 + 0.65 * between(8, 22)
    cooling, chiller = machines(rng, 4, 100), on_and_off(rng, 150)
    elements = [
        *substation(rng, (13.8, 0.38), mva=90, drives_kw=900, kva=500, x_pct=4.5, bus="vault", r_pct=1.3),
        distorting(SUPPLY, "vault", 0.38, 25, machines(rng, 2, 60), SMALL_DRIVE),
        line(SUPPLY, ("vault", BUS), 0.11, cable(0.206, 0.075)),
        distorting("market", BUS, 0.38, 70, cooling, SMALL_DRIVE),
        distorting("market", BUS, 0.38, 30, -solar_outputs(rng, 1)[0], INVERTER),
        motor("market", BUS, 0.38, 30, chiller),
        *stepped_bank("market", BUS, 0.38, 15, 3, 19 * chiller + 22 * opening + 8 * cooling, tuned_to=3.78),
    ]
    for phase, flats_kw, lamps_kw in ((1, 45, 5), (2, 35, 7), (3, 55, 4)):
        flats, own = f"vault.{phase}", f"{BUS}.{phase}"
        elements += [
            linear(SUPPLY, flats, 0.38, flats_kw, daily(rng, 20), pf=0.95),
            distorting(SUPPLY, flats, 0.38, flats_kw / 4, daily(rng, 21), RECTIFIER),
            linear("market", own, 0.38, 15, opening * steady(rng, 0.05)),
            distorting("market", own, 0.38, lamps_kw, opening * steady(rng), ELECTRONICS),
        ]
    return Network(0.38, elements, 60, TO_25, Metering(transducer_errors=True))


def paper_mill(rng):
    """11 kV, 50 Hz, on cables. The mill's fifth filter follows its machine; the utility's bank, the clock."""
    machine = on_and_off(rng, 700)
    elements = [
        *substation(rng, (66, 11), mva=900, drives_kw=7000, kva=20000, x_pct=11, bus="primary"),
        distorting(SUPPLY, "grid", 66, 3000, machines(rng), SMALL_DRIVE),
        linear(SUPPLY, "primary", 11, 6000, daily(rng, 17)),
        bank(SUPPLY, "primary", 11, 1500, between(6.5, 21)),
        line(SUPPLY, ("primary", BUS), 3, cable(0.1, 0.1, 420)),
        bank("paper", BUS, 11, 1200, machine > 0.5, tuned_to=4.7),
        motor("paper", BUS, 11, 900, on_and_off(rng, 300)),
        transformer("paper", (BUS, "paper"), (11, 0.69), 6300, 7),
        linear("paper", "paper", 0.69, 1200, daily(rng, 12)),
        distorting("paper", "paper", 0.69, 2600, (0.15 + 0.85 * machine) * steady(rng), SIX_PULSE),
        distorting("paper", "paper", 0.69, 600, machines(rng), SMALL_DRIVE),
    ]
    return Network(11, elements, 50, TO_25, Metering(transducer_errors=True))


def two_tenants(rng):
    """400 V, 50 Hz. A printer's drives and a laundry's plain steps share a board. The incomer is measured."""
    washing = working_hours((6, 15), idle=0.25) * steady(rng, 0.08)
    extractor = on_and_off(rng, 160)
    elements = [
        *substation(rng, (20, 0.4), mva=200, drives_kw=2200, kva=630, x_pct=4, bus="kiosk", r_pct=1.1),
        line(SUPPLY, ("kiosk", BUS), 0.06, cable(0.08, 0.04)),
        distorting("printer", BUS, 0.4, 150, machines(rng, 3, 140), SIX_PULSE),
        linear("printer", BUS, 0.4, 60, daily(rng, 13)),
        linear("laundry", BUS, 0.4, 110, washing, pf=0.85),
        motor("laundry", BUS, 0.4, 37, extractor),
        *stepped_bank("laundry", BUS, 0.4, 25, 3, 68 * washing + 23 * extractor - 10),
    ]
    for phase, kw in ((1, 12), (2, 8), (3, 15)):
        elements += [
            linear(SUPPLY, f"kiosk.{phase}", 0.4, 3 * kw, daily(rng, 18)),
            distorting(SUPPLY, f"kiosk.{phase}", 0.4, kw, daily(rng, 20), ELECTRONICS),
            distorting("printer", f"{BUS}.{phase}", 0.4, 80 / kw, machines(rng), RECTIFIER),
        ]
    return Network(0.4, elements, 50, metering=Metering(supply_current=True))


def mine(rng):
    """23 kV, at the end of a long line whose fixed bank resonates near order 11. Twelve-pulse hoists."""
    elements = [
        *substation(rng, (69, 23), mva=700, drives_kw=5000, kva=20000, x_pct=8, bus="head"),
        line(SUPPLY, ("head", "mid"), 6, POLE_LINE),
        line(SUPPLY, ("mid", BUS), 4, POLE_LINE),
        bank(SUPPLY, "mid", 23, 900),
        transformer("mine", (BUS, "mine"), (23, 4.16), 7500, 7),
        distorting("mine", "mine", 4.16, 1800, machines(rng, 2, 45), TWELVE_PULSE),
        distorting("mine", "mine", 4.16, 700, 0.5 + 0.5 * daily(rng, 14), SIX_PULSE),
        linear("mine", "mine", 4.16, 900, daily(rng, 14)),
        motor("mine", "mine", 4.16, 800, on_and_off(rng, 400)),
    ]
    for phase, kw in ((1, 1100), (2, 700), (3, 1400)):
        elements += [
            linear(SUPPLY, f"mid.{phase}", 23, kw, daily(rng, 19)),
            distorting(SUPPLY, f"mid.{phase}", 23, kw / 8, daily(rng, 21), RECTIFIER),
        ]
    return Network(23, elements, 60, TO_25)


SCENARIOS = (supermarket, paper_mill, two_tenants, mine)
