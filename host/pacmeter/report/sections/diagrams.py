"""The phasors themselves: their parts, their scatter, and |V| against |I|."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.methods.aggregation import aggregate
from pacmeter.model.channels import CUSTOMER, FILTER, SUPPLY, Channel
from pacmeter.model.phasors import MIN_PREVALENCE
from pacmeter.report import charts
from pacmeter.report.dossier import FOCUS_ORDERS, Dossier, Focus
from pacmeter.report.language import Language
from pacmeter.report.page import Block, Gallery, Key, Panel, Text
from pacmeter.report.sections.limits import missing
from pacmeter.report.sections.shares import party_keys
from pacmeter.analysis.bus import Bus
from pacmeter.analysis.contributions import drain, impedance_arrays

_MOST_PARTIES = 5  # with figures of their own


def phasor_diagrams(dossier: Dossier, say: Language) -> Iterator[Block]:
    panels = []
    for focus in dossier.focus:
        if dossier.by_filter and dossier.shares_at(focus.phase, focus.order):
            each, scale, unit = drain(dossier.bus(focus.phase)), np.ones((1, 1)), "A"
        elif found := dossier.contributions(focus):
            each, scale, unit = found, dossier.in_unit(found), dossier.unit
        else:
            continue
        turned = each.parts[..., focus.column] * np.exp(-1j * np.angle(each.total[:, focus.column])) * scale.T
        used = each.usable[:, focus.column] & np.isfinite(turned).all(axis=0)
        if used.any():
            means = turned[:, used].mean(axis=1)
            parts = [(complex(mean), dossier.colour(p)) for p, mean in zip(each.parties, means, strict=True)]
            panels.append(_panel(focus, charts.phasors(parts, say(f"axis.{unit}"), say), say))
    if not panels:
        yield missing(dossier, say, dossier.split.lack or ("main orders" if dossier.focus else None))
        return
    yield Text(say("phasors.lead"))
    yield Gallery(panels, FOCUS_ORDERS, [Key(say("label.total"), charts.INK), *party_keys(dossier, say)])


def clouds(dossier: Dossier, say: Language) -> Iterator[Block]:
    if not dossier.focus:
        yield missing(dossier, say)
        return
    valid = dossier.main_phasors.select(~dossier.phasors.flagged)
    whole = aggregate(valid, None)
    assert whole.prevalence is not None
    panels = []
    for party in (None, *_drawn(valid.parties)):
        for focus in dossier.focus:
            channel = Channel("I" if party else "V", focus.phase, party)
            position, column = valid.find(channel), np.searchsorted(valid.orders, focus.order)
            if position is None or not np.isfinite(points := valid.prevailing(position)[:, column]).any():
                continue
            colour, unit = (dossier.colour(party), "A") if party else (charts.GREY, "V")
            svg = charts.cloud(
                points[np.isfinite(points)], whole.prevailing(position)[0, column], colour, unit, say
            )
            prevalence = float(whole.prevalence[0, position, column])
            key = "clouds.unsteady" if prevalence <= MIN_PREVALENCE else "clouds.prevalence"
            told = np.isfinite(prevalence) and (len(valid) > 1 or valid.prevalence is not None)
            caption = say("clouds.caption", channel=channel, order=focus.order)
            panels.append(Panel(caption, svg, say(key, value=say.number(prevalence, 2)) if told else ""))
    if not panels:
        yield missing(dossier, say, "angles")
        return
    yield Text(say("clouds.lead", least=say.number(MIN_PREVALENCE)))
    yield Gallery(panels, FOCUS_ORDERS)


def magnitudes(dossier: Dossier, say: Language) -> Iterator[Block]:
    galleries, complete = [], True
    for party in _drawn(dossier.parties[1:]) or [CUSTOMER]:
        panels = []
        for focus in dossier.focus:
            bus = dossier.bus(focus.phase)
            if bus.voltage is None or party not in bus.customers:
                continue
            points = np.array([each.magnitude[:, focus.column] for each in (bus.current(party), bus.voltage)])
            amperes, volts = points[:, ~bus.flagged & np.isfinite(points).all(axis=0)]
            if len(volts):
                sides = zip(_sides(dossier, bus, party, focus), (SUPPLY, party), strict=True)
                lines = [(ohm, dossier.colour(side)) for ohm, side in sides if np.isfinite(ohm)]
                complete &= len(lines) == 2
                panels.append(_panel(focus, charts.magnitudes(amperes, volts, charts.INK, lines, say), say))
        if panels:
            keys = [
                Key(say("label.current_of", party=say.party(party)), charts.INK, "dot"),
                Key(say("magnitudes.network"), dossier.colour(SUPPLY), "dash"),
                Key(say("magnitudes.own", party=say.party(party)), dossier.colour(party), "dash"),
            ]
            galleries.append(Gallery(panels, FOCUS_ORDERS, keys))
    if not galleries:
        yield missing(dossier, say, dossier.split.lack if dossier.focus else None)
        return
    yield Text(say("magnitudes.lead"))
    yield from galleries
    if not complete:
        yield Text(say("magnitudes.no_line"), "missing")


def _drawn(parties: Sequence[str]) -> list[str]:
    return [party for party in parties if party.casefold() != FILTER][:_MOST_PARTIES]


def _sides(dossier: Dossier, bus: Bus, party: str, focus: Focus) -> tuple[float, float]:
    """|Z| of all the rest of the bus, and of the party, in the middle record of those that have one."""
    ohm = impedance_arrays(bus, dossier.split.impedances)[0][..., focus.column]
    own = bus.parties.index(party)
    with np.errstate(invalid="ignore", divide="ignore"):
        rest = 1 / np.abs((1 / np.delete(ohm, own, axis=0)).sum(axis=0))
    sizes = [each[np.isfinite(each)] for each in (rest, np.abs(ohm[own]))]
    network, inside = (float(each[len(each) // 2]) if len(each) else np.nan for each in sizes)
    return network, inside


def _panel(focus: Focus, svg: bytes, say: Language) -> Panel:
    return Panel(say("label.order", order=focus.order), svg, say.phases(focus.phase))
