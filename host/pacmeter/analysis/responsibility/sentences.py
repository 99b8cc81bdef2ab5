"""A case in a few sentences, as notes."""

from collections.abc import Iterator

import numpy as np

from pacmeter.analysis.replay.indices import Interval
from pacmeter.analysis.responsibility.results import Case, Responsibility
from pacmeter.model.channels import SUPPLY
from pacmeter.model.notes import Note


def sentences(found: Responsibility) -> Iterator[Note]:
    """On the worst phase of each broken index, and of each other cause; or else on the margin."""
    told = set()
    for case in found.breaches:
        if (topic := (case.finding.index.label, case.cause, case.mechanism)) not in told:
            told.add(topic)
            yield _paragraph(*_breach(case), *_cause(case, found), *_background(case))
    if found.closest:
        yield _paragraph(*_margin(found.closest), *_background(found.closest))
    elif not found.breaches:
        yield Note("responsibility.no values")


def in_words(index: Interval) -> Note:
    if np.isnan(index.value):
        return Note("responsibility.between", low=index.low, high=index.high)
    return Note("responsibility.figure", value=index.value, low=index.low, high=index.high)


def _paragraph(*parts: Note) -> Note:
    return Note("responsibility.case", sentences=" ".join(parts), parts=parts)


def _place(case: Case) -> dict[str, object]:
    index = case.finding.index
    return {
        "index": index.label,
        "phase": index.phase,
        "value": case.finding.value_pct,
        "limit": index.limit_pct,
    }


def _breach(case: Case) -> Iterator[Note]:
    yield Note("responsibility.broken", **_place(case))
    if case.finding.verdict == "insufficient":
        yield Note("responsibility.no verdict")
    if hours := case.hours:
        yield Note(
            "responsibility.hours",
            count=int(case.deciding.sum()),
            first=hours[0],
            last=hours[1],
            zone=str(case.zone),
        )
    elif case.deciding.any():
        yield Note("responsibility.records", count=int(case.deciding.sum()))


def _cause(case: Case, found: Responsibility) -> Iterator[Note]:
    if case.cause == SUPPLY:
        yield Note("responsibility.by background")
    elif role := case.role(case.cause):
        if case.mechanism == "emission":
            yield Note("responsibility.by emission", party=role.party)
        elif case.mechanism == "amplification":
            yield Note("responsibility.by amplification", party=role.party)
            if np.isfinite(role.amplification):
                yield Note("responsibility.gain", gain=role.amplification)
        else:
            yield Note("responsibility.by customer", party=role.party)
        figures = {"party": role.party, "index": in_words(role.without)}
        yield {
            True: Note("responsibility.would comply", **figures)
            if role.party in found.complies_without
            else Note("responsibility.would meet", **figures),
            False: Note("responsibility.would not comply", **figures),
            None: Note("responsibility.might comply", **figures),
        }[case.complies(role.without)]
    else:
        yield Note("responsibility.undetermined", reason=Note(f"responsibility.doubt.{case.doubt}"))


def _background(case: Case) -> Iterator[Note]:
    value, low, high = case.background_of_limit
    if np.isfinite(high) and case.complies(case.background) is None:
        yield Note("responsibility.background between", low=low, high=high)
    elif np.isfinite(value):
        yield Note("responsibility.background takes", pct=value, low=low, high=high)


def _margin(case: Case) -> Iterator[Note]:
    yield Note("responsibility.margin", margin=case.margin_pct, **_place(case))
    if case.finding.verdict == "insufficient":
        yield Note("responsibility.no verdict")
    shares = [
        Note("responsibility.share", party=each.party, pct=round(value), low=round(low), high=round(high))
        for each in case.roles
        for value, low, high in [each.signed]
        if np.isfinite(value)
    ]
    if shares:
        yield Note("responsibility.margin users", shares=shares)
