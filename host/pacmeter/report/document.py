"""Put the heading, the answer and the sections together, for either writer."""

from collections.abc import Iterator
from functools import partial

from pacmeter.model.notes import Note
from pacmeter.model.study import PARTICULARS, Study
from pacmeter.progress import Progress
from pacmeter.report import answer
from pacmeter.report.data import ReportData
from pacmeter.report.language import Language
from pacmeter.report.origin import Origin
from pacmeter.report.page import Block, Document, Section, Sentence, Signature, Text
from pacmeter.report.sections import (
    currents,
    diagrams,
    evidence,
    impedances,
    limits,
    methods,
    responsibility,
    shares,
    totals,
)

_SECTIONS = {
    "limits": limits.limits,
    "responsibility": responsibility.responsibility,
    "totals": totals.over_time,
    "breach": totals.by_hour,
    "load": currents.load_profile,
    "currents": currents.spectra,
    "shares": shares.shares,
    "impedances": impedances.impedances,
    "time": shares.over_time,
    "daily": shares.daily,
    "phasors": diagrams.phasor_diagrams,
    "clouds": diagrams.clouds,
    "magnitudes": diagrams.magnitudes,
    "methods": methods.methods,
    "powers": methods.powers,
    "coverage": evidence.coverage,
    "warnings": evidence.warnings,
}


def compose(
    data: ReportData,
    origin: Origin,
    logo: bytes | None,
    say: Language,
    progress: Progress,
) -> Document:
    """A section that has nothing to tell, such as the hours of a breach that never was, is left out."""
    study = data.study
    builders = {name: partial(build, data, say) for name, build in _SECTIONS.items()}
    builders["origin"] = partial(evidence.reproduction, origin, say)
    builders["conclusions" if study.conclusions else "signature"] = partial(_closing, study, say)
    sections = []
    for done, (name, build) in enumerate(builders.items(), 1):
        if blocks := list(build()):
            sections.append(Section(name, say(f"section.{name}"), blocks))
        progress("writing the report", done, len(builders))
    return Document(
        language=say.code,
        kind=say("page.title"),
        title=study.title,
        author=study.author,
        logo=logo,
        simulated=Sentence(say("page.simulated"), say("page.simulated_note")) if origin.simulated else None,
        particulars=[(say(f"page.{name}"), text) for name in PARTICULARS if (text := getattr(study, name))],
        facts=list(dict.fromkeys(_facts(data, say))),
        status=answer.status(data),
        headline=answer.headline(data, say),
        answer=answer.answer(data, say),
        cards=list(answer.cards(data, say)),
        sections=sections,
        annex_title=say("page.annex"),
    )


def _closing(study: Study, say: Language) -> Iterator[Block]:
    for paragraph in (study.conclusions or "").replace("\r\n", "\n").split("\n\n"):
        if paragraph.strip():
            yield Text(paragraph.strip(), "prose")
    yield Text(say("origin.disclaimer"), "note")
    lines = [study.author, say("page.signer"), study.registration]
    yield Signature(say("page.place_and_date"), list(filter(None, lines)))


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
