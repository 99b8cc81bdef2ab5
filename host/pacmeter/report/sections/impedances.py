"""The impedances against order, and the resonances that they make."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.bus_impedance import ImpedanceScan, impedance_scans
from pacmeter.model.channels import UNMEASURED
from pacmeter.report import charts
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.page import Block, Gallery, Key, Panel, Text
from pacmeter.report.plot import INK
from pacmeter.report.sections.limits import missing

_MOST_STATES = 2  # as with a bank that is on or off
_NOTABLE_GAIN = 1.5  # of the bus's impedance over the supply's: well beyond the usual errors of either


def impedances(data: ReportData, say: Language) -> Iterator[Block]:
    parties = [party for party in data.parties if party != UNMEASURED]
    phase = data.focus[0].phase if data.focus else "a"
    known, times = data.split.impedances, data.phasors.time
    scans = impedance_scans(known, parties, phase, times, data.tolerances.impedance_pct)
    if not scans:
        yield missing(data, say, data.split.lack or "impedances")
        return
    yield Text(say("impedances.estimated" if data.split.estimated else "impedances.given"))
    for scan in scans[:_MOST_STATES]:
        lines = {
            say.party(party): charts.Trace(np.abs(ohm), data.colour(party))
            for party, ohm in zip(parties, scan.ohm, strict=True)
            if np.isfinite(ohm).any()
        }
        if len(parties) > 1 and np.isfinite(scan.bus_ohm).any():
            lines[say("impedances.bus")] = charts.Trace(np.abs(scan.bus_ohm), INK)
        keys = [Key(name, line.colour, "dot") for name, line in lines.items()]
        keys += [Key(say("impedances.resonance"), charts.RESONANCE)] * bool(scan.resonances)
        state = say("impedances.state", count=scan.records, total=len(times)) * (len(scans) > 1)
        plot = charts.impedances(scan.orders, list(lines.values()), scan.resonances, say)
        yield Gallery([Panel(state, plot, say.phases(phase))], keys=keys)
        if len(parties) > 1:
            yield Text(" ".join(_findings(scan, say)), "prose")
    if len(scans) > _MOST_STATES:
        yield Text(say("impedances.more_states", count=len(scans) - _MOST_STATES), "note")


def _findings(scan: ImpedanceScan, say: Language) -> Iterator[str]:
    gain = np.abs(scan.bus_ohm) / np.abs(scan.ohm[0])
    known = np.isfinite(gain)
    for below, above in scan.resonances:
        yield say("impedances.between", below=below, above=above)
    if (gain >= _NOTABLE_GAIN).any():
        yield say("impedances.gain", order=scan.orders[np.nanargmax(gain)], gain=np.nanmax(gain))
    elif not scan.resonances and known.any():
        yield say("impedances.none")
    if not known.all():
        yield say("impedances.unknown")
