"""Put the sections together, and fill the template."""

from base64 import b64encode
from collections.abc import Iterator
from functools import partial

import jinja2

from pacmeter.model.notes import Note
from pacmeter.progress import Progress
from pacmeter.report import answer, charts
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.origin import Origin
from pacmeter.report.sections import diagrams, evidence, limits, methods, shares

_SECTIONS = {
    "limits": limits.limits,
    "shares": shares.shares,
    "time": shares.over_time,
    "daily": shares.daily,
    "phasors": diagrams.phasor_diagrams,
    "clouds": diagrams.clouds,
    "magnitudes": diagrams.magnitudes,
    "methods": methods.methods,
    "powers": methods.powers,
    "coverage": evidence.coverage,
}


def render(
    data: ReportData,
    origin: Origin,
    say: Language,
    progress: Progress,
) -> str:
    builders = {name: partial(build, data, say) for name, build in _SECTIONS.items()}
    builders["origin"] = partial(evidence.reproduction, data, origin, say)
    sections = {}
    with charts.chart_style():
        for done, (name, build) in enumerate(builders.items(), 1):
            sections[name] = list(build())
            progress("writing the report", done, len(builders))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pacmeter.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.get_template("report.html").render(
        say=say,
        title=data.study.title,
        simulated=data.study.simulated,
        facts=list(dict.fromkeys(_facts(data, say))),
        status=answer.headline(data),
        answer=answer.answer(data, say),
        cards=list(answer.cards(data, say)),
        sections=sections,
    )


def _facts(data: ReportData, say: Language) -> Iterator[tuple[str, str]]:
    phasors, times = data.phasors, data.phasors.time[data.dated]
    if len(times):
        start = times[0] - round((phasors.seconds or 0) * 1e6)
        ends = {"low": say.moment(start, data.zone), "high": say.moment(times[-1], data.zone)}
        period = say("format.interval", **ends) if ends["low"] != ends["high"] else ends["high"]
        yield say("page.period"), f"{period} ({data.zone})"
    length = f" × {say.duration(phasors.seconds)}" if phasors.seconds else ""
    yield say("page.records"), f"{len(phasors)}{length}"
    if phasors.parties:
        yield say("page.parties"), ", ".join(map(say.party, data.parties))
    if terms := data.selection.terms():
        yield say("page.selection"), "; ".join(map(say.note, terms))
    for note in phasors.notes:
        if isinstance(note, Note) and f"corrected.{note.code}" in say.words:
            yield say("page.corrected"), say(f"corrected.{note.code}", **note.values)
