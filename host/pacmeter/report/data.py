"""Everything that the report says, computed by the studies and not yet put into words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.arrays import Bools, Complexes, Floats
from pacmeter.model.channels import PHASES, SUPPLY, Channel
from pacmeter.model.choices import Tolerances
from pacmeter.model.phasors import PER_ORDER, Phasors
from pacmeter.standards.statistics import percentile
from pacmeter.analysis.compliance.assessment import Assessment, Finding, exceeds
from pacmeter.studies.attribute import attribute
from pacmeter.analysis.attribution.shares import UNMEASURED
from pacmeter.analysis.bus import Bus, bus_of
from pacmeter.analysis.compliance.caveats import Caveat
from pacmeter.analysis.contributions import Contributions
from pacmeter.analysis.compliance.indices import spectra
from pacmeter.studies.split import Split, error_options

Share = dict[str, Any]  # a row of `attribute`

FOCUS_ORDERS = 3  # in the answer and the figures
_MAIN_ORDERS = 6  # in the tables that are printed
_SMALL = 0.05  # of the largest order
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6a00", "#5d3a9b")


class Focus(NamedTuple):
    """An order that matters, on the phase where it is worst."""

    order: int
    phase: str
    column: int
    p95: float


@dataclass(frozen=True, eq=False)
class Dossier:
    phasors: Phasors
    zone: tzinfo
    tolerances: Tolerances
    split: Split
    assessment: Assessment | None
    caveats: Sequence[Caveat]

    @cached_property
    def dated(self) -> Bools:
        return ~np.isnat(self.phasors.time)

    @cached_property
    def unit(self) -> str:
        """That of `levels`: the voltage in % of its fundamental, else in volts, else a current."""
        if not any(Channel.parse(name).kind == "V" for name in self.phasors.channels):
            return "A"
        return "%" if any(np.isfinite(each).any() for each in spectra(self.phasors, {}).values()) else "V"

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """The distortion on each phase, shaped (record, order); NaN where flagged, and at order 1."""
        phasors, found = self.phasors, {}
        if self.unit == "%":
            found = {phase: values for (_, phase, _), values in spectra(phasors, {}).items()}
        for position, channel in enumerate(map(Channel.parse, phasors.channels)):
            if (
                self.unit != "%"
                and channel.kind == ("V" if self.unit == "V" else "I")
                and channel.phase in PHASES
            ):
                found.setdefault(channel.phase, phasors.magnitude[:, position])
        hidden = phasors.flagged[:, None] | (phasors.orders == 1)
        return {phase: np.where(hidden, np.nan, found[phase]) for phase in sorted(found)}

    @cached_property
    def p95(self) -> dict[str, Floats]:
        """Of `levels`: on the standard's worst day or week where it limits the order, else of all records."""
        found = {phase: percentile(values, 95) for phase, values in self.levels.items()}
        for each in self.assessment.findings if self.assessment else []:
            index, statistic = each.index, each.index.statistic
            is_p95 = (statistic.percentile, statistic.interval) == (95, "10min")
            if index.table.quantity == "voltage" and is_p95 and not index.limit.is_total:
                found[index.phase][self.phasors.orders == index.orders[0]] = each.value_pct
        return found

    @cached_property
    def over_limit(self) -> list[Finding]:
        """The findings whose value is over the limit, verdict or not, worst first."""
        findings = self.assessment.findings if self.assessment else []
        over = [each for each in findings if exceeds(each.value_pct, each.index.limit_pct)]
        return sorted(over, key=lambda each: -each.value_pct / each.index.limit_pct)

    @cached_property
    def main(self) -> list[Focus]:
        """The orders behind a broken limit, those of the bus first; then the largest."""
        cells = [
            Focus(order, phase, column, float(values[column]))
            for phase, values in self.p95.items()
            for column, order in enumerate(self.phasors.orders.tolist())
            if values[column] > 0
        ]
        cells.sort(key=lambda cell: -cell.p95)
        broken = [
            next((c for c in cells if c.phase == each.index.phase and c.order in each.index.orders), None)
            for each in sorted(self.over_limit, key=lambda each: each.index.table.quantity != "voltage")
        ]
        chosen: dict[int, Focus] = {}
        for cell in (*filter(None, broken), *(each for each in cells if each.p95 >= _SMALL * cells[0].p95)):
            chosen.setdefault(cell.order, cell)
        ranked = list(chosen.values())
        # A filter makes its own order small, and that may be the only one with shares.
        attributed = [cell for cell in cells if self.shares_at(cell.phase, cell.order)]
        if attributed and not {c.order for c in attributed} & {c.order for c in ranked[:FOCUS_ORDERS]}:
            ranked = [cell for cell in ranked if cell.order != attributed[0].order]
            ranked.insert(FOCUS_ORDERS - 1, attributed[0])
        return ranked[:_MAIN_ORDERS]

    @property
    def focus(self) -> list[Focus]:
        return self.main[:FOCUS_ORDERS]

    @cached_property
    def main_phasors(self) -> Phasors:
        """The fundamental and the main orders alone."""
        kept = np.isin(self.phasors.orders, [1, *(each.order for each in self.main)])
        arrays: dict[str, Any] = {
            name: values[..., kept]
            for name in PER_ORDER
            if (values := getattr(self.phasors, name)) is not None
        }
        return replace(self.phasors, orders=self.phasors.orders[kept], **arrays)

    @cached_property
    def by_filter(self) -> list[Share]:
        """Where superposition cannot be used, the dominant-impedance shares that a filter supports."""
        if self.split.lack:
            with suppress(InputError):
                options = error_options(self.tolerances)
                table = attribute(self.phasors, self.split.impedances, method="dominant-impedance", **options)
                return [
                    row for row in table if row["signed_low"] is not None and row["filter"] != "not dominant"
                ]
        return []

    @cached_property
    def shares(self) -> dict[tuple[str, int], list[Share]]:
        """Each party's row, by phase and order. Where nothing could be attributed, their values are None."""
        found: dict[tuple[str, int], list[Share]] = {}
        rows: Sequence[Share] = self.split.rows or self.by_filter
        for row in rows:
            found.setdefault((row["phase"], row["order"]), []).append(row)
        return found

    def shares_at(self, phase: str, order: int) -> list[Share]:
        return [row for row in self.shares.get((phase, order), []) if row["signed_pct"] is not None]

    def contributions(self, focus: Focus) -> Contributions | None:
        own = (each for each in self.split.phases if each.bus.phase == focus.phase)
        return next((each for each in own if each.usable[:, focus.column].any()), None)

    def impedance(self, party: str, focus: Focus) -> tuple[Complexes, Floats]:
        """Ohms and their uncertainty in %, in each record."""
        orders = np.array([focus.order])
        ohm, uncertainty = self.split.impedances.lookup(party, focus.phase, orders, self.phasors.time)
        return ohm[:, 0], uncertainty[:, 0]

    def bus(self, phase: str) -> Bus:
        split = (each.bus for each in self.split.phases if each.bus.phase == phase)
        return next(split, None) or bus_of(self.phasors, phase)

    def in_unit(self, each: Contributions) -> Floats:
        """The factor from volts to `unit`, shaped (record, 1)."""
        fundamental = np.where(each.fundamental > 0, each.fundamental, np.nan)[:, None]
        return 100 / fundamental if self.unit == "%" else np.ones(fundamental.shape)

    @cached_property
    def parties(self) -> list[str]:
        named = [party for each in self.split.phases for party in each.parties]
        return list(dict.fromkeys([SUPPLY, *named, *self.phasors.parties]))

    def colour(self, party: str) -> str:
        if party == UNMEASURED or party not in self.parties:
            return "#8a8f98"
        return _COLOURS[self.parties.index(party) % len(_COLOURS)]
