"""What can be changed at the bus."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pacmeter.model.arrays import Bools


@dataclass(frozen=True, eq=False)
class Shunt:
    """Capacitors at the bus, with a reactor in series if they are tuned to an order."""

    siemens: float  # of one phase of the star, at the fundamental; negative takes such a branch away
    tuned_to: float | None = None
    quality: float = 1.0
    earthed: bool = False  # else in delta, or a star that floats
    on: Bools | None = None  # by record; None for all of them
    unsure: Bools | None = None  # where it is taken as on, and is off in half of the draws


@dataclass(frozen=True, eq=False)
class BusChange:
    disconnected: tuple[str, ...] = ()  # source and impedance both
    sources: Mapping[str, float] = field(default_factory=dict)  # a factor on a party's source; 0 silences it
    shunts: tuple[Shunt, ...] = ()

    @property
    def keeps_sources(self) -> bool:
        return not self.disconnected and not self.sources


def only_source(party: str, parties: Iterable[str]) -> BusChange:
    """What is left is that party's contribution to the voltage."""
    return BusChange(sources={each: 0.0 for each in parties if each != party})
