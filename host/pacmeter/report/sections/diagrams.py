"""The phasors themselves: their parts, their scatter, and |V| against |I|."""

from collections.abc import Iterator, Sequence

import numpy as np

from pacmeter.analysis.bus import Bus
from pacmeter.analysis.contributions import impedance_arrays
from pacmeter.methods.aggregation import aggregate
from pacmeter.model.channels import CUSTOMER, FILTER, LINE_PAIRS, SUPPLY, Channel
from pacmeter.model.phasors import MIN_PREVALENCE, Phasors
from pacmeter.model.voltages import reference_name
from pacmeter.report import charts
from pacmeter.report.data import FOCUS_ORDERS, MOST_PARTIES, Focus, ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Block, Gallery, Key, Panel, Text
from pacmeter.report.plot import GREY, INK, Plot
from pacmeter.report.sections.limits import missing
from pacmeter.report.sections.shares import party_keys


def phasor_diagrams(data: ReportData, say: Language) -> Iterator[Block]:
    panels = []
    for focus in data.focus:
        if data.by_filter and data.shares_at(focus.phase, focus.order):
            each = next(own for own in data.by_filter.phases if own.bus.phase == focus.phase)
            scale, unit = np.ones((1, 1)), "A"
        elif found := data.contributions(focus):
            each, scale, unit = found, data.in_unit(found), data.unit
        else:
            continue
        turned = each.parts[..., focus.column] * scale.T
        used = each.usable[:, focus.column] & np.isfinite(turned).all(axis=0)
        if used.any():
            means = turned[:, used].mean(axis=1)
            parts = [(complex(mean), data.colour(p)) for p, mean in zip(each.parties, means, strict=True)]
            panels.append(_panel(focus, charts.phasors(parts, say(f"axis.{unit}"), say), say))
    if not panels:
        yield missing(data, say, data.split.lack or ("main orders" if data.focus else None))
        return
    yield Text(say("phasors.lead"))
    yield Gallery(panels, FOCUS_ORDERS, [Key(say("label.total"), INK), *party_keys(data, say)])


def clouds(data: ReportData, say: Language) -> Iterator[Block]:
    if not data.focus:
        yield missing(data, say)
        return
    valid = data.main_phasors.select(~data.phasors.flagged)
    whole = aggregate(valid, None)
    assert whole.prevalence is not None
    panels = []
    for party in (None, *_drawn(valid.parties)):
        for focus in data.focus:
            channel = _measured(valid, focus.phase, party)
            position, column = valid.find(channel), np.searchsorted(valid.orders, focus.order)
            if position is None or not np.isfinite(points := valid.prevailing(position)[:, column]).any():
                continue
            colour, unit = (data.colour(party), "A") if party else (GREY, "V")
            plot = charts.cloud(
                points[np.isfinite(points)], whole.prevailing(position)[0, column], colour, unit, say
            )
            prevalence = float(whole.prevalence[0, position, column])
            key = "clouds.unsteady" if prevalence <= MIN_PREVALENCE else "clouds.prevalence"
            told = np.isfinite(prevalence) and (len(valid) > 1 or valid.prevalence is not None)
            caption = say("clouds.caption", channel=_channel_name(channel, say), order=focus.order)
            panels.append(Panel(caption, plot, say(key, value=say.number(prevalence, 2)) if told else ""))
    if not panels:
        yield missing(data, say, "angles")
        return
    yield Text(say("clouds.lead", least=say.number(MIN_PREVALENCE), reference=reference_name(valid.channels)))
    yield Gallery(panels, FOCUS_ORDERS)


def magnitudes(data: ReportData, say: Language) -> Iterator[Block]:
    galleries, complete = [], True
    for party in _drawn(data.parties[1:]) or [CUSTOMER]:
        panels = []
        for focus in data.focus:
            bus = data.bus(focus.phase)
            if bus.voltage is None or party not in bus.customers:
                continue
            points = np.array([each.magnitude[:, focus.column] for each in (bus.current(party), bus.voltage)])
            amperes, volts = points[:, ~bus.flagged & np.isfinite(points).all(axis=0)]
            if len(volts):
                sides = zip(_sides(data, bus, party, focus), (SUPPLY, party), strict=True)
                lines = [(ohm, data.colour(side)) for ohm, side in sides if np.isfinite(ohm)]
                complete &= len(lines) == 2
                panels.append(_panel(focus, charts.magnitudes(amperes, volts, INK, lines, say), say))
        if panels:
            keys = [
                Key(say("label.current_of", party=say.party(party)), INK, "dot"),
                Key(say("magnitudes.network"), data.colour(SUPPLY), "dash"),
                Key(say("magnitudes.own", party=say.party(party)), data.colour(party), "dash"),
            ]
            galleries.append(Gallery(panels, FOCUS_ORDERS, keys))
    if not galleries:
        yield missing(data, say, data.split.lack if data.focus else None)
        return
    yield Text(say("magnitudes.lead"))
    if data.phasors.three_wire:
        yield Text(say("magnitudes.three_wires"), "note")
    yield from galleries
    if not complete:
        yield Text(say("magnitudes.no_line"), "missing")


def _measured(phasors: Phasors, phase: str, party: str | None) -> Channel:
    """The channel to draw for a phase. On three wires, one that is measured and shares a line with it."""
    near = [phase] if phase not in LINE_PAIRS else [*phase] if party else [phase, *LINE_PAIRS]
    channels = [Channel("I" if party else "V", each, party) for each in near]
    return next((each for each in channels if phasors.find(each) is not None), channels[0])


def _channel_name(channel: Channel, say: Language) -> str:
    return f"{channel.kind}{channel.phase}" + (f" {say.of_party(channel.party)}" if channel.party else "")


def _drawn(parties: Sequence[str]) -> list[str]:
    return [party for party in parties if party.casefold() != FILTER][:MOST_PARTIES]


def _sides(data: ReportData, bus: Bus, party: str, focus: Focus) -> tuple[float, float]:
    """|Z| of all the rest of the bus, and of the party, in the middle record of those that have one."""
    ohm = impedance_arrays(bus, data.split.impedances)[0][..., focus.column]
    own = bus.parties.index(party)
    with np.errstate(invalid="ignore", divide="ignore"):
        rest = 1 / np.abs((1 / np.delete(ohm, own, axis=0)).sum(axis=0))
    sizes = [each[np.isfinite(each)] for each in (rest, np.abs(ohm[own]))]
    network, inside = (float(each[len(each) // 2]) if len(each) else np.nan for each in sizes)
    return network, inside


def _panel(focus: Focus, plot: Plot, say: Language) -> Panel:
    return Panel(say("label.order", order=focus.order), plot, say.phases(focus.phase))
