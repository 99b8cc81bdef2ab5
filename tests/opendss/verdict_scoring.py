"""`pacmeter.responsibility` and `pacmeter.remedy` against the changed networks, solved again."""

from contextlib import suppress
from datetime import UTC
from typing import NamedTuple

import pacmeter
from pacmeter.analysis.impedance.estimation import estimate_impedances
from pacmeter.progress import silent

MODES = ("exact", "true", "fault level", "nothing")
STATED_FAULT_LEVEL = (0.9, 1.1)  # times the true one, by the seed: a utility's figure is a planning value
LEAST_OF_LIMIT = 0.2  # an error is taken against no less: nobody asks 3 % of next to nothing


class Figure(NamedTuple):
    """One replayed index, in %."""

    kind: str  # "without" or "remedy"
    place: str
    value: float | None
    low: float
    high: float
    limit: float
    held: float  # the truth with the sources as they were
    free: float  # and with the load flow solved again

    def error_pct(self, truth):
        return 100 * abs(self.value - truth) / max(truth, LEAST_OF_LIMIT * self.limit)

    def covers(self, truth):
        return self.low <= truth <= self.high


class Ruling(NamedTuple):
    """One broken index on one phase. Each is a pair of a cause and a mechanism."""

    place: str
    found: tuple
    true: tuple

    @property
    def determined(self):
        return self.found[0] != "undetermined"

    @property
    def wrong(self):
        return any(
            found not in ("undetermined", true) for found, true in zip(self.found, self.true, strict=True)
        )


def study_of(week, mode, seed):
    """The estimates are made once, and are those that each command would make."""
    site = {"inputs": week.phasors, "standard": week.standard, "nominal_kv": week.network.kv}
    if mode in ("exact", "true"):
        return pacmeter.Study(**site, impedances=week.impedances, impedance_error_pct=3)
    if mode == "fault level":
        site["short_circuit_mva"] = week.solution.fault_level_mva * STATED_FAULT_LEVEL[seed % 2]
    estimation = estimate_impedances(iter([week.phasors]), UTC, pacmeter.Study(**site), silent)
    return pacmeter.Study(**site, impedances=estimation.impedances)


def marks(week, study):
    """The figures and the rulings."""
    figures, rulings = [], []

    def add(kind, row, column, **change):
        label, phase = row["index"], row["phase"]
        found = [row[f"{column}_{end}"] for end in ("pct", "low", "high")]
        truths = [week.index(label, phase, held, **change) for held in (True, False)]
        if found[1] is not None:
            figures.append(Figure(kind, f"{label} {phase} {change}", *found, row["limit_pct"], *truths))

    for row in pacmeter.responsibility(study=study):
        if row["party"] == "supply":
            add("without", row, "without", cut_pct={"supply": 100})
            true = week.ruling(row["index"], row["phase"], row["limit_pct"])
            rulings.append(Ruling(f"{row['index']} {row['phase']}", (row["cause"], row["mechanism"]), true))
        else:
            add("without", row, "without", without=(row["party"],))
    for change in week.remedies:
        with suppress(*[pacmeter.InputError] * bool(study.impedances.estimated)):  # for lack of an estimate
            for row in pacmeter.remedy(study=study, **change):
                if max(row["before_pct"], row["after_pct"] or 0) > LEAST_OF_LIMIT * row["limit_pct"]:
                    add("remedy", row, "after", **change)
    return figures, rulings
