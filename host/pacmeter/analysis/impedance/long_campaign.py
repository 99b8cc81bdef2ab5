"""A long campaign is estimated twice: from its means, which keep rare steps, and from an excerpt."""

from collections import defaultdict
from dataclasses import replace

from pacmeter.analysis.impedance.rows import Estimate
from pacmeter.methods.impedance import thresholds
from pacmeter.methods.impedance.reasons import Reason
from pacmeter.methods.sequences import SEQUENCES
from pacmeter.model.channels import SUPPLY
from pacmeter.model.impedances import FAULT_LEVEL


def closer_of(means: list[Estimate], excerpt: list[Estimate]) -> list[Estimate]:
    """Each order from whichever gives the supply more closely; from neither, if their regions do not meet.

    Only the means can place a change, or see a timetable.
    """
    changing = {
        each.order for each in (*means, *excerpt) if each.start or each.end or each.reason is Reason.CHANGES
    }
    of_means, of_excerpt = _widest_supply(means), _widest_supply(excerpt)
    timed = any(each.reason is Reason.TIMETABLE for each in means)
    known = {order for order, each in of_excerpt.items() if not timed and _is_frequent(each)} - changing
    disputed = {order for order in known & of_means.keys() if _apart(of_means[order], of_excerpt[order])}
    closer = {
        order for order in known if order not in of_means or of_excerpt[order].radius < of_means[order].radius
    }
    rows = [each for each in means if each.order not in closer] + [e for e in excerpt if e.order in closer]
    rows = [replace(e, ohm=None, reason=Reason.CHANGES) if e.order in disputed else e for e in rows]
    places = list(dict.fromkeys([*(each.phase for each in means), *SEQUENCES]))
    return sorted(rows, key=lambda each: (places.index(each.phase), each.order))


def _is_frequent(found: Estimate) -> bool:
    """An excerpt is for steps that the means blur. Fewer may be those of a timetable that it cannot see."""
    return found.method != FAULT_LEVEL and not 0 < (found.steps or 0) < thresholds.MOST_TRIED


def _widest_supply(rows: list[Estimate]) -> dict[int, Estimate]:
    """At the orders where every phase has an estimate."""
    by_order = defaultdict(list)
    for each in rows:
        if each.party == SUPPLY and each.phase not in SEQUENCES:
            by_order[each.order].append(each)
    return {
        order: max(own, key=lambda each: each.radius)
        for order, own in by_order.items()
        if not any(each.reason for each in own)
    }


def _apart(one: Estimate, other: Estimate) -> bool:
    if one.ohm is None or other.ohm is None or one.phase != other.phase:
        return False
    return abs(one.ohm - other.ohm) > one.radius * abs(one.ohm) + other.radius * abs(other.ohm)
