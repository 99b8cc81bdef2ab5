"""The parties' load over time, and the spectra of their currents."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.compliance.indices import levels_of
from pacmeter.analysis.load_profile import load_profiles
from pacmeter.methods.percentiles import percentile
from pacmeter.model.channels import PHASES
from pacmeter.model.local_time import wall_clock
from pacmeter.report import charts
from pacmeter.report.data import MOST_PARTIES, ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Block, Gallery, Key, Panel, Text
from pacmeter.report.sections.limits import PHASE_COLOURS, missing, phase_keys

_MEGA_FROM = 1e7  # W or var: five digits of kilo would not fit beside the frame


def load_profile(data: ReportData, say: Language) -> Iterator[Block]:
    loads = load_profiles(data.main_phasors)
    if not loads or data.dated.sum() < 2 or data.phasors.flagged.all():
        lack = "current" if not data.phasors.parties else "order 1" if not loads else "series"
        yield missing(data, say, None if data.phasors.flagged.all() else lack)
        return
    clock = wall_clock(data.phasors.time[data.dated], data.zone)

    def panel(caption: str, unit: str, aside: str, values: list[np.ndarray]) -> Panel:
        lines = [charts.Trace(own[data.dated], data.colour(p)) for p, own in zip(loads, values, strict=True)]
        return Panel(caption, charts.timeline(clock, lines, None, unit, say), aside)

    powers = np.array([each.power for each in loads.values()])
    phases = {each.phases for each in loads.values()}
    if len(phases) == 1 and np.isfinite(powers).any(axis=1).all():
        size, prefix = (1e6, "M") if np.nanmax(np.abs(powers)) >= _MEGA_FROM else (1e3, "k")
        which = say.phases(phases.pop())
        yield Text(say("load.lead"))
        panels = [
            panel(say("load.active"), f"{prefix}W", which, list(powers.real / size)),
            panel(say("load.reactive"), f"{prefix}var", which, list(powers.imag / size)),
        ]
    else:
        yield Text(say("load.lead_currents"))
        panels = [panel(say("label.current"), "A", "", [each.amperes for each in loads.values()])]
    yield Gallery(panels, keys=[Key(say.party(party), data.colour(party), "line") for party in loads])


def spectra(data: ReportData, say: Language) -> Iterator[Block]:
    phasors = data.phasors
    harmonic, levels = phasors.orders > 1, levels_of(phasors)
    panels = []
    drawn: set[str] = set()
    for party in phasors.parties[:MOST_PARTIES] if not phasors.flagged.all() else ():
        p95 = {
            channel.phase: percentile(amperes[~phasors.flagged], 95)
            for channel, amperes in sorted(levels.items(), key=lambda each: each[0].phase)
            if channel.party == party and channel.phase in PHASES
        }
        if any(np.isfinite(each[harmonic]).any() for each in p95.values()):
            bars = [charts.Trace(each[harmonic], PHASE_COLOURS[phase]) for phase, each in p95.items()]
            plot = charts.spectrum(phasors.orders[harmonic], bars, np.full(harmonic.sum(), np.nan), "A", say)
            first = np.nan if harmonic[0] else np.fmax.reduce([each[0] for each in p95.values()])
            aside = say("currents.fundamental", amperes=say.quantity(first, "A")) if first > 0 else ""
            panels.append(Panel(say.party(party), plot, aside))
            drawn |= p95.keys()
    if not panels:
        yield missing(data, say, None if phasors.parties else "current")
        return
    yield Text(say("currents.lead" if len(phasors) > 1 else "currents.lead_once"))
    yield Gallery(panels, keys=phase_keys(drawn, say))
