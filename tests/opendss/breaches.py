"""Networks that break a limit on the bus voltage, each with its standard and the remedies to try on it.

The replay was designed on those in `DESIGN`. Those in `HELD_OUT` were only tuned until they broke a limit.
"""

from typing import NamedTuple

from tests.opendss.elements import (
    BUS,
    POLE_LINE,
    SUPPLY,
    Network,
    bank,
    cable,
    distorting,
    line,
    linear,
    motor,
    substation,
    transformer,
)
from tests.opendss.metering import Metering
from tests.opendss.profiles import between, daily, heats, machines, on_and_off, steady, working_hours
from tests.opendss.spectra import ARC, ELECTRONICS, RECTIFIER, SIX_PULSE, SMALL_DRIVE, TWELVE_PULSE


class Dispute(NamedTuple):
    network: Network
    standard: str
    remedies: list  # each is the arguments of `pacmeter.remedy`


def _feeder(rng, drives_kw, km=3):
    """13.8 kV on poles, with a town half way."""
    return [
        *substation(rng, (69, 13.8), mva=700, drives_kw=drives_kw, kva=20000, x_pct=9, bus="head"),
        line(SUPPLY, ("head", "town"), km / 2, POLE_LINE),
        line(SUPPLY, ("town", BUS), km / 2, POLE_LINE),
        linear(SUPPLY, "town", 13.8, 3000, daily(rng, 19), pf=0.95),
    ]


def _plant(rng, name, kv, kva, linear_kw, drives_kw, level, spectrum=SIX_PULSE):
    return [
        transformer(name, (BUS, name), (kv, 0.48), kva, 6),
        linear(name, name, 0.48, linear_kw, daily(rng, 13)),
        distorting(name, name, 0.48, drives_kw, level, spectrum),
    ]


def foundry(rng):
    """Emission: an induction furnace melts for four hours a day."""
    melt = (0.05 + 0.95 * between(13, 17)) * machines(rng, 4, 40) ** 0.3
    elements = [*_feeder(rng, 5000), *_plant(rng, "foundry", 13.8, 7500, 900, 4200, melt)]
    remedies = [{"filters": {4.7: 1800}}, {"cut_pct": {"foundry": 50}}, {"add_bank_kvar": 300}]
    return Dispute(Network(13.8, elements), "prodist", remedies)


def dairy(rng):
    """Amplification: a fixed bank at the bus resonates near order 6, and the dairy emits little."""
    elements = [
        *_feeder(rng, 13000),
        *_plant(rng, "dairy", 13.8, 2500, 900, 120, machines(rng)),
        motor("dairy", "dairy", 0.48, 400, on_and_off(rng, 150)),
        bank("dairy", BUS, 13.8, 2100),
    ]
    remedies = [
        {"remove_bank_kvar": {"dairy": 2100}},
        {"detune_bank_kvar": {"dairy": 2100}},
        {"filters": {4.7: 1500}},
    ]
    return Dispute(Network(13.8, elements), "prodist", remedies)


def polluted_feeder(rng):
    """Background: a neighbour upstream has large drives. Transducer errors."""
    elements = [
        *_feeder(rng, 12000),
        distorting(SUPPLY, "town", 13.8, 5800, daily(rng, 15), SIX_PULSE),
        *_plant(rng, "mill", 13.8, 2500, 1000, 600, machines(rng)),
    ]
    remedies = [{"filters": {4.8: 2400}}, {"cut_pct": {"mill": 100}}]
    return Dispute(Network(13.8, elements, metering=Metering(transducer_errors=True)), "prodist", remedies)


def two_plants(rng):
    """Emission, two customers, 20 kV and 50 Hz. The limits are between lines; the VTs are to earth."""
    elements = [
        *substation(rng, (110, 20), mva=1500, drives_kw=20000, kva=16000, x_pct=12),
        linear(SUPPLY, BUS, 20, 4000, daily(rng, 18), pf=0.96),
        *_plant(rng, "rolling", 20, 8000, 800, 5500, machines(rng, 3, 120)),
        *_plant(rng, "packing", 20, 2500, 900, 900, working_hours((7, 18)) * machines(rng), SMALL_DRIVE),
    ]
    remedies = [{"filters": {4.7: 2000}}, {"cut_pct": {"rolling": 40}}]
    return Dispute(Network(20, elements, 50, metering=Metering(supply_current=True)), "en50160", remedies)


def neighbours_bank(rng):
    """Amplification, three customers: one's bank is on by day, and amplifies another's drives."""
    elements = [
        *_feeder(rng, 7000, km=2),
        *_plant(rng, "pumps", 13.8, 3000, 400, 1300, machines(rng)),
        *_plant(rng, "cold_store", 13.8, 2500, 1100, 80, machines(rng)),
        bank("cold_store", BUS, 13.8, 2400, between(7, 19)),
        *_plant(rng, "bakery", 13.8, 1000, 400, 150, machines(rng), SMALL_DRIVE),
    ]
    remedies = [{"detune_bank_kvar": {"cold_store": 2400}}, {"remove_bank_kvar": {"cold_store": 2400}}]
    return Dispute(Network(13.8, elements), "prodist", remedies)


def print_shop(rng):
    """Emission at 400 V, on four wires: single-phase rectifiers, unevenly spread. Transducer errors."""
    elements = [
        *substation(rng, (11, 0.4), mva=120, drives_kw=1500, kva=400, x_pct=4.5, bus="kiosk"),
        line(SUPPLY, ("kiosk", BUS), 0.38, cable(0.32, 0.08)),
    ]
    for phase, homes_kw, own_kw in ((1, 30, 22), (2, 42, 8), (3, 24, 14)):
        elements += [
            linear(SUPPLY, f"kiosk.{phase}", 0.4, homes_kw, daily(rng, 19), pf=0.97),
            distorting(SUPPLY, f"kiosk.{phase}", 0.4, homes_kw / 6, daily(rng, 21), ELECTRONICS),
            linear("shop", f"{BUS}.{phase}", 0.4, 4, daily(rng, 12)),
            distorting("shop", f"{BUS}.{phase}", 0.4, own_kw, machines(rng), RECTIFIER),
        ]
    network = Network(0.4, elements, 50, (1, 3, 5, 7, 9, 11, 13), Metering(transducer_errors=True))
    return Dispute(network, "en50160", [{"cut_pct": {"shop": 60}}, {"filters": {4.7: 25}}])


def mine(rng):
    """Emission on three wires, with two VTs and two CTs, under the daily statistic of the ONS."""
    elements = [
        *substation(rng, (138, 34.5), mva=1200, drives_kw=16000, kva=30000, x_pct=10),
        linear(SUPPLY, BUS, 34.5, 6000, daily(rng, 19)),
        *_plant(rng, "mine", 34.5, 15000, 2500, 7500, machines(rng, 3, 100)),
        motor("mine", "mine", 0.48, 1500, on_and_off(rng, 200)),
    ]
    network = Network(34.5, elements, metering=Metering(("ab", "bc"), ("a", "c"), transducer_errors=True))
    return Dispute(network, "ons", [{"filters": {4.7: 3000}}, {"cut_pct": {"mine": 35}}])


def utility_bank(rng):
    """Background, two customers: the utility's own bank resonates near order 5."""
    elements = [
        *_feeder(rng, 12000),
        bank(SUPPLY, "town", 13.8, 3600),
        *_plant(rng, "sawmill", 13.8, 2000, 700, 350, machines(rng)),
        *_plant(rng, "hotel", 13.8, 1000, 500, 100, daily(rng, 20), SMALL_DRIVE),
    ]
    return Dispute(Network(13.8, elements), "prodist", [{"filters": {4.7: 2400}}])


def steelworks(rng):
    """Emission at 69 kV: an arc furnace with no filter, beside a rectifier plant."""
    elements = [
        *substation(rng, (230, 69), mva=3000, drives_kw=15000, kva=75000, x_pct=12, bus="station"),
        linear(SUPPLY, "station", 69, 25000, daily(rng, 18), pf=0.95),
        line(SUPPLY, ("station", BUS), 12, POLE_LINE),
        transformer("steel", (BUS, "steel"), (69, 13.8), 45000, 9),
        distorting("steel", "steel", 13.8, 20000, heats(rng), ARC, pf=0.85),
        distorting("steel", "steel", 13.8, 11000, machines(rng, 2, 60), SIX_PULSE),
        linear("steel", "steel", 13.8, 3000, daily(rng, 13)),
        *_plant(rng, "chlorine", 69, 8000, 800, 3000, steady(rng), TWELVE_PULSE),
    ]
    network = Network(69, elements, 60, (1, 2, 3, 4, 5, 7, 9, 11, 13), Metering(transducer_errors=True))
    return Dispute(network, "prodist", [{"filters": {4.8: 6000}}, {"cut_pct": {"steel": 50}}])


def supermarket(rng):
    """Amplification at 480 V: a bank on in opening hours resonates near order 7."""
    elements = [
        *substation(rng, (13.8, 0.48), mva=100, drives_kw=2200, kva=1000, x_pct=5.5),
        linear("market", BUS, 0.48, 220, daily(rng, 15)),
        motor("market", BUS, 0.48, 75, on_and_off(rng, 90)),
        distorting("market", BUS, 0.48, 40, machines(rng), SMALL_DRIVE),
        bank("market", BUS, 0.48, 400, between(8, 21)),
    ]
    remedies = [{"detune_bank_kvar": {"market": 400}}, {"remove_bank_kvar": {"market": 400}}]
    return Dispute(Network(0.48, elements), "prodist", remedies)


def rural_line(rng):
    """Background at 11 kV and 50 Hz, two customers, three line voltages and two CTs each."""
    elements = [
        *substation(rng, (33, 11), mva=300, drives_kw=7000, kva=10000, x_pct=8, bus="primary"),
        linear(SUPPLY, "primary", 11, 3000, daily(rng, 18)),
        distorting(SUPPLY, "primary", 11, 3300, daily(rng, 14), SIX_PULSE),
        line(SUPPLY, ("primary", BUS), 4, POLE_LINE),
        *_plant(rng, "farm", 11, 1000, 300, 200, machines(rng), SMALL_DRIVE),
        *_plant(rng, "gravel", 11, 1500, 400, 400, working_hours((7, 17)) * machines(rng)),
    ]
    network = Network(11, elements, 50, metering=Metering(("ab", "bc", "ca"), ("a", "c")))
    return Dispute(network, "en50160", [{"filters": {4.7: 1200}}, {"add_bank_kvar": 200}])


def brewery(rng):
    """Amplification at 23 kV, two customers: a fixed bank amplifies the background and a neighbour."""
    elements = [
        *substation(rng, (138, 23), mva=1200, drives_kw=22000, kva=25000, x_pct=11, bus="head"),
        line(SUPPLY, ("head", BUS), 4, cable(0.16, 0.12, 250)),
        linear(SUPPLY, "head", 23, 5000, daily(rng, 19), pf=0.95),
        *_plant(rng, "brewery", 23, 4000, 1800, 200, machines(rng)),
        bank("brewery", BUS, 23, 3600),
        *_plant(rng, "plastics", 23, 3000, 700, 900, machines(rng, 4, 120)),
    ]
    remedies = [
        {"detune_bank_kvar": {"brewery": 3600}},
        {"cut_pct": {"plastics": 80}},
        {"filters": {4.7: 2400}},
    ]
    return Dispute(Network(23, elements, metering=Metering(transducer_errors=True)), "prodist", remedies)


DESIGN = (foundry, dairy, polluted_feeder, two_plants, neighbours_bank, print_shop, mine, utility_bank)
HELD_OUT = (steelworks, supermarket, rural_line, brewery)
