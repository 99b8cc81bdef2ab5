"""A standard: tables of limits, the classes of site that they apply to, and their statistics."""

import operator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Quantity = Literal["voltage", "current", "contribution"]

KV = "kV"
RATIO = "Isc/IL"
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    variable: str  # KV or RATIO
    relation: str
    bound: float

    def __str__(self) -> str:
        return f"{self.variable} {self.relation} {self.bound:g}"


@dataclass(frozen=True)
class Statistic:
    """A percentile of each period's values. The largest period counts."""

    percentile: float
    interval: str  # "10min" or "3s"
    period: Literal["day", "week"] | int  # a number: that many valid values, however long they take
    factor: float = 1.0  # on the table's limits
    suffix: str = ""  # tells its indices from those of the table's other statistics


@dataclass(frozen=True)
class Limit:
    """A limit on one order, or on the root of the sum of the squares of several."""

    name: str
    orders: tuple[int, ...]
    is_total: bool
    pct: float
    from_memory: bool
    open_delta_factor: float = 1.0  # on the limit, where only voltages between lines are measured
    open_delta_from_memory: bool = False

    def on_open_delta(self) -> "Limit":
        marked = self.from_memory or self.open_delta_from_memory
        return replace(self, pct=self.pct * self.open_delta_factor, from_memory=marked)


@dataclass(frozen=True)
class SiteClass:
    conditions: tuple[Condition, ...]
    limits: tuple[Limit, ...]

    def __str__(self) -> str:
        return " and ".join(map(str, self.conditions))


@dataclass(frozen=True)
class LimitTable:
    quantity: Quantity
    statistics: tuple[Statistic, ...]
    classes: tuple[SiteClass, ...]
    upper_factor: float | None = None  # a second, higher limit, which is shown but gives no verdict

    def class_of(self, kv: float, ratio: float | None = None) -> SiteClass | None:
        """The first class that the site meets. A condition on Isc/IL fails where that is not known."""
        site = {KV: kv, RATIO: float("nan") if ratio is None else ratio}
        for each in self.classes:
            if all(RELATIONS[relation](site[name], bound) for name, relation, bound in each.conditions):
                return each
        return None


class Wording(NamedTuple):
    name: str
    edition: str
    checked: str  # how the figures were checked


@dataclass(frozen=True)
class Standard:
    wording: Wording
    portuguese: Wording
    min_valid_pct: float  # of the values of a day or a week, for it to count
    tables: tuple[LimitTable, ...]
