"""Eleven networks at 60 Hz, each with one difficulty, measured on three phases without transducer errors."""

from tests.opendss.elements import (
    BUS,
    POLE_LINE,
    SUPPLY,
    Network,
    bank,
    distorting,
    line,
    linear,
    substation,
    transformer,
)
from tests.opendss.profiles import (
    DAYTIME,
    daily,
    machines,
    solar_outputs,
    steady,
    wind_outputs,
    working_hours,
)
from tests.opendss.spectra import INVERTER, RECTIFIER, SIX_PULSE


def _plant(rng, name, kv, kw, drives=None, party=None):
    """Behind a delta-wye transformer: linear load, and as much in drives if they are given a level."""
    party = party or name
    elements = [
        transformer(party, (BUS, name), (kv, 0.48), 2.5 * kw, 5.75),
        linear(party, name, 0.48, kw, daily(rng, 13)),
    ]
    if drives is not None:
        elements.append(distorting(party, name, 0.48, kw, drives, SIX_PULSE))
    return elements


def _feeder(rng, conductors):
    """After the IEEE 13-node feeder, at 4.16 kV. A shop with drives is halfway along it."""
    return [
        *substation(rng, (115, 4.16), mva=1500, drives_kw=9000, kva=5000, x_pct=8, bus="head"),
        line(SUPPLY, ("head", "mid"), 0.6, conductors),
        line(SUPPLY, ("mid", BUS), 0.6, conductors),
        transformer(SUPPLY, ("mid", "shop"), (4.16, 0.48), 500, 4),
        distorting(SUPPLY, "shop", 0.48, 250, machines(rng), SIX_PULSE),
    ]


def _unbalanced_feeder(rng):
    elements = _feeder(rng, POLE_LINE)
    for node, kw in (("mid.1", 250), ("mid.2", 400), ("mid.3", 300)):
        elements.append(linear(SUPPLY, node, 4.16, kw, daily(rng, 19)))
        elements.append(distorting(SUPPLY, node, 4.16, kw / 5, daily(rng, 21), RECTIFIER))
    return elements


def _site(rng, linear_kw, peak_hour, rectifiers):
    """On four wires. `rectifiers` are (kW, level), from phase a on."""
    elements = [*_unbalanced_feeder(rng), linear("site", BUS, 4.16, linear_kw, daily(rng, peak_hour))]
    for phase, (kw, level) in enumerate(rectifiers, 1):
        elements.append(distorting("site", f"{BUS}.{phase}", 4.16, kw, level, RECTIFIER))
    return Network(4.16, elements)


def _industrial_supply(rng):
    """After the IEEE task force's industrial system, at 13.8 kV."""
    return substation(rng, (69, 13.8), mva=1000, drives_kw=9000, kva=15000, x_pct=8)


def _mill_and(rng, *more):
    upstream_drives = distorting(SUPPLY, "grid", 69, 4000, machines(rng), SIX_PULSE)
    mill = _plant(rng, "mill", 13.8, 2000, machines(rng))
    return Network(13.8, [*_industrial_supply(rng), upstream_drives, *mill, *more])


def _renewables(rng, east, west, upstream):
    """Two metered plants of 20 MW at 34.5 kV, with their cables and capacitors, and 80 MW upstream."""
    elements = substation(rng, (138, 34.5), mva=1200, drives_kw=4000, kva=60000, x_pct=10)
    elements.append(distorting(SUPPLY, "grid", 138, 80000, -upstream, INVERTER))
    for name, output in (("east", east), ("west", west)):
        elements += [
            line(name, (BUS, f"{name}_mv"), 4, "r1=0.1 x1=0.12 r0=0.3 x0=0.1 c1=250 c0=250"),
            transformer(name, (f"{name}_mv", name), (34.5, 0.69), 22000, 6),
            bank(name, name, 0.69, 600),
            linear(name, name, 0.69, 300),
            distorting(name, name, 0.69, 20000, -output, INVERTER),
        ]
    return Network(34.5, elements)


def balanced(rng):
    """The control: a transposed line, and no load on one phase."""
    supply = _feeder(rng, "r1=0.12 x1=0.37 r0=0.4 x0=1.2")
    return Network(4.16, supply + _plant(rng, "mill", 4.16, 400, machines(rng)))


def three_wire(rng):
    """The same plant on the unbalanced feeder. It has three wires, but the meter has a neutral."""
    return Network(4.16, _unbalanced_feeder(rng) + _plant(rng, "mill", 4.16, 400, machines(rng)))


def four_wire(rng):
    """Rectifiers that switch on each phase independently."""
    return _site(rng, 500, 13, [(kw, machines(rng)) for kw in (160, 60, 110)])


def one_phase(rng):
    """All of the customer's rectifiers are on phase a."""
    return _site(rng, 500, 13, [(300, machines(rng))])


def offices(rng):
    """No large steps: the customer's loads follow the day."""
    return _site(rng, 700, 14, [(100, daily(rng, 14)) for _ in range(3)])


def own_bank(rng):
    """The customer has its capacitors on by day."""
    return _mill_and(rng, bank("mill", BUS, 13.8, 2000, DAYTIME))


def utility_bank(rng):
    """The same capacitors, but the utility's."""
    return _mill_and(rng, bank(SUPPLY, BUS, 13.8, 2000, DAYTIME))


def three_plants(rng):
    """The dairy has a fixed bank, and no source at all."""
    pumps = _plant(rng, "pumps", 13.8, 900, machines(rng))
    return _mill_and(rng, *pumps, *_plant(rng, "dairy", 13.8, 1500), bank("dairy", "dairy", 0.48, 900))


def shifts(rng):
    """An unmetered neighbour works the same hours."""
    hours = working_hours((7, 12), (13, 17))
    neighbour = _plant(rng, "neighbour", 13.8, 2000, hours * steady(rng, 0.03), party=SUPPLY)
    mill = _plant(rng, "mill", 13.8, 1200, hours * steady(rng, 0.03))
    return Network(13.8, _industrial_supply(rng) + neighbour + mill)


def wind(rng):
    """Three farms in one wind."""
    return _renewables(rng, *wind_outputs(rng, 3))


def solar(rng):
    """Three plants under mostly the same clouds."""
    return _renewables(rng, *solar_outputs(rng, 3))


SCENARIOS = (
    balanced,
    three_wire,
    four_wire,
    one_phase,
    offices,
    own_bank,
    utility_bank,
    three_plants,
    shifts,
    wind,
    solar,
)
