"""Choose a filter's tuning and size, and say how well it does."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from pacmeter.analysis.compliance.assessment import Finding, exceeds
from pacmeter.analysis.compliance.indices import Index
from pacmeter.analysis.remedy.duty import OVERLOAD, Duty, duty_of, is_overloaded
from pacmeter.analysis.remedy.proposal import Proposal
from pacmeter.analysis.remedy.search import Sizing, smallest_above, smallest_filter
from pacmeter.analysis.replay.changes import BusChange
from pacmeter.analysis.replay.indices import Replay
from pacmeter.analysis.replay.network import Network
from pacmeter.methods.percentiles import percentile
from pacmeter.model.notes import Note

_BELOW_THE_ORDER = 0.94  # the usual tuning, so that ageing capacitors do not bring the resonance onto it
_LARGE, _LOWER_TUNINGS = 0.3, 2  # against the order that weighs most; and how many such are tried
_LOADING_ORDERS = 6  # the largest currents, which are enough to size a filter by


def with_smallest_filter(
    replay: Replay,
    findings: list[Finding],
    change: BusChange,
    proposal: Proposal,
    network: Network,
    kv: float,
    notes: list[Note],
) -> tuple[BusChange, float | None]:
    indices = [each.index for each in findings]
    values = [each.value_pct for each in findings]
    if change.shunts or change.sources:
        values = [each.interval.high for each in replay.after(change, indices)]
    ranked = sorted(zip(indices, values, strict=True), key=lambda each: -each[1] / each[0].limit_pct)
    if not any(exceeds(value, index.limit_pct) for index, value in ranked):
        notes.append(Note("remedy.no filter needed"))
        return change, None
    worst = ranked[0][0]
    asked = [order for order, kvar in proposal.filters.items() if kvar is None]
    fault_kva = 1e3 * kv**2 / network.supply_ohm_per_order

    def tuned(order: float) -> Callable[[float], BusChange]:
        return lambda kvar: replace(change, shunts=(*change.shunts, proposal.branch(kvar, kv, order)))

    sizings = {
        order: smallest_filter(replay, [index for index, _ in ranked], tuned(order), fault_kva)
        for order in asked or _tunings(replay, worst)
    }
    tuned_to = min(sizings, key=lambda order: sizings[order].rank)
    sizing, with_filter = sizings[tuned_to], tuned(tuned_to)
    notes.append(_on_sizing(sizing, tuned_to, worst.label))
    if sizing.complies not in ("surely", "probably"):
        return with_filter(sizing.kvar), None

    def duty(kvar: float, orders: Collection[int | None] | None = None) -> Duty:
        proposed = with_filter(kvar)
        return duty_of([network], proposed, proposed.shunts[-1], kv, orders)

    if is_overloaded(smallest := duty(sizing.kvar)):
        largest = sorted(smallest.loadings[1:], key=lambda each: -each.amperes.value)[:_LOADING_ORDERS]
        orders = [each.order for each in largest]
        if larger := smallest_above(sizing.kvar, fault_kva, lambda k: not is_overloaded(duty(k, orders))):
            notes.append(Note("remedy.larger filter", kvar=larger, pct=100 * OVERLOAD))
    return with_filter(sizing.kvar), sizing.kvar


def _tunings(replay: Replay, worst: Index) -> list[float]:
    """Below the order that weighs most; or below a large lower one, which that filter would amplify."""
    levels = np.nan_to_num(percentile(replay.measured(worst), worst.statistic.percentile))
    columns = replay.columns(worst)
    main = columns[int(levels[columns].argmax())]
    lower = [k for k in np.argsort(-levels[1:main])[:_LOWER_TUNINGS] + 1 if levels[k] > _LARGE * levels[main]]
    return [round(_BELOW_THE_ORDER * float(replay.phasors.orders[k]), 1) for k in (main, *lower)]


def _on_sizing(sizing: Sizing, order: float, worst: str) -> Note:
    return {
        "surely": Note("remedy.smallest filter", order=order, kvar=sizing.kvar),
        "probably": Note("remedy.likely filter", order=order, kvar=sizing.kvar),
        "worst index only": Note("remedy.partial filter", order=order, kvar=sizing.kvar, index=worst),
        "not at all": Note("remedy.no filter", order=order, kvar=sizing.kvar, index=worst),
    }[sizing.complies]
