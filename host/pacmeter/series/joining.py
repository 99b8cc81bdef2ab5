"""Join records on time, a stretch at a time: one meter's files in a row, and meters side by side."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from pacfw.record import INCOMPLETE
from pacmeter.errors import InputError
from pacmeter.methods.aggregation import aggregate_chunks
from pacmeter.methods.wiring import NOTICEABLE
from pacmeter.model.arrays import Bools, Ints, Times
from pacmeter.model.notes import Note
from pacmeter.model.phasors import PER_CHANNEL, PER_ORDER, Phasors, voltage_fundamentals
from pacmeter.series.agreement import ACCURACY, differences, harmonics_at_odds, voltage_notes
from pacmeter.series.references import on_one_reference

TOLERANCE = 0.25  # two records are of the same interval if their ends differ by at most this part of it
_OTHER_RATIO = 1.5  # files whose voltages differ by this factor cannot be of one bus in one unit


class Stream(NamedTuple):
    name: str
    first: Phasors  # its first record, and the first that is not flagged
    chunks: Iterator[Phasors]  # all of them, none empty


def stream_of(name: str, chunks: Iterator[Phasors]) -> Stream | None:
    """None if there is no record."""
    chunks = filter(len, chunks)
    first = next(chunks, None)
    return (
        None
        if first is None
        else Stream(name, first.select(np.unique([0, first.flagged.argmin()])), _after(first, chunks))
    )


def at_common_interval(streams: list[Stream]) -> list[Stream]:
    """At the shortest interval that holds whole records of each: 30 min for 10 and 15 min."""
    lengths = [stream.first.seconds for stream in streams if stream.first.seconds]
    whole = [round(seconds) for seconds in lengths if seconds > 0.8]
    return [_coarsened(each, math.lcm(*whole) if whole else max(lengths, default=None)) for each in streams]


def in_a_row(files: list[Stream]) -> Stream:
    """One meter's files, which have the same channels, as one. A record that several hold counts once."""
    if len(files) == 1:
        return files[0]
    files = at_common_interval(sorted(files, key=lambda stream: stream.first.time[0]))
    channels, orders = files[0].first.channels, reduce(np.union1d, [each.first.orders for each in files])
    alike = [
        each._replace(chunks=map(partial(_arrange, channels=channels, orders=orders), each.chunks))
        for each in files
    ]
    while (
        len(alike) > 1
    ):  # by halves, so that a record passes through few unions however many files there are
        alike = [reduce(_union, alike[i : i + 2]) for i in range(0, len(alike), 2)]
    return alike[0]


def side_by_side(meters: list[Stream]) -> Stream:
    """The records that every meter has, with the channels of all."""
    return reduce(_side_by_side, at_common_interval(meters))


def partners(left: Stream, right: Stream) -> Iterator[tuple[Phasors, Phasors]]:
    """The records that both have, at an interval that suits both."""
    left, right = at_common_interval([left, right])
    tolerance = _tolerance(left, right)
    for one, other in _stretches(left.chunks, right.chunks, tolerance):
        mine, theirs = _match(one.time, other.time, tolerance)
        if len(mine):
            yield one.select(mine), other.select(theirs)


def with_notes(chunks: Iterable[Phasors], *notes: str) -> Iterator[Phasors]:
    return (replace(chunk, notes=(*chunk.notes, *notes)) for chunk in chunks)


def _after(first: Phasors, rest: Iterator[Phasors]) -> Iterator[Phasors]:
    yield first
    del first  # a chunk is tens of megabytes
    yield from rest


def _tolerance(*streams: Stream) -> np.timedelta64:
    seconds = max(stream.first.seconds or 0 for stream in streams) or 1.0
    return np.timedelta64(round(TOLERANCE * seconds * 1e6), "us")


def _coarsened(stream: Stream, seconds: float | None) -> Stream:
    own = stream.first.seconds
    if seconds is None or own is None or own > 0.8 * seconds:
        return stream
    noted = with_notes(stream.chunks, Note("join.combined", file=stream.name, own=own, seconds=seconds))
    return Stream(stream.name, replace(stream.first, seconds=seconds), aggregate_chunks(noted, seconds))


def _union(left: Stream, right: Stream) -> Stream:
    tolerance = _tolerance(left, right)

    def chunks() -> Iterator[Phasors]:
        held, doubles, differing = None, 0, 0
        for one, other in _stretches(left.chunks, right.chunks, tolerance):
            mine, theirs = _match(one.time, other.time, tolerance)
            parts = [one, other]
            if len(mine):
                copies = one.select(mine), other.select(theirs)
                valid = ~(copies[0].flagged | copies[1].flagged)
                doubles += len(mine)
                differing += int((differences(*copies, one.channels, angles=True)[valid] > ACCURACY).sum())
                parts = _without_doubles(one, other, mine, theirs)
            if parts := [part for part in parts if len(part)]:
                if held is not None:
                    yield held
                held = Phasors.concatenate(parts)
                held = held.select(np.argsort(held.time, kind="stable")) if len(parts) > 1 else held
        assert held is not None
        files = {"one": left.name, "other": right.name}
        notes = [Note("join.overlap", count=doubles, **files)] * bool(doubles)
        notes += [Note("wiring.overlap differs", count=differing, doubles=doubles, **files)] * bool(differing)
        yield replace(held, notes=(*held.notes, *right.first.notes, *notes, *_ratio_notes(left, right)))

    return Stream(f"{left.name} and {right.name}", left.first, chunks())


def _ratio_notes(left: Stream, right: Stream) -> Iterator[Note]:
    one, other = (voltage_fundamentals(each.first)[~each.first.flagged] for each in (left, right))
    if one.size and other.size and max(one.max(), other.max()) > _OTHER_RATIO * min(one.max(), other.max()):
        yield Note(
            "wiring.ratios differ",
            one=left.name,
            other=right.name,
            first=float(one.max()),
            second=float(other.max()),
        )


def _without_doubles(one: Phasors, other: Phasors, mine: Ints, theirs: Ints) -> list[Phasors]:
    """Of two copies of a record the first is kept, unless only the second knows of a flag, or is whole."""
    cut = [
        np.zeros(len(mine), bool) if p.flags is None else p.flags[at] == INCOMPLETE
        for p, at in ((one, mine), (other, theirs))
    ]
    second = (other.flagged[theirs] & ~one.flagged[mine] & ~cut[1]) | (cut[0] & ~cut[1])
    return [
        one.select(np.delete(np.arange(len(one)), mine[second])),
        other.select(np.delete(np.arange(len(other)), theirs[~second])),
    ]


def _side_by_side(left: Stream, right: Stream) -> Stream:
    tolerance = _tolerance(left, right)

    def chunks() -> Iterator[Phasors]:
        held, alone, compared, at_odds = None, [0, 0], 0, 0
        for one, other in _stretches(left.chunks, right.chunks, tolerance):
            mine, theirs = _match(one.time, other.time, tolerance)
            alone = [alone[0] + len(one) - len(mine), alone[1] + len(other) - len(theirs)]
            if len(mine):
                if held is not None:
                    yield held
                pair = on_one_reference((_only(one, mine), _only(other, theirs)), (left.name, right.name))
                held, odd = _merge(*pair), harmonics_at_odds(*pair)
                compared, at_odds = compared + len(odd), at_odds + int(odd.sum())
        if held is None:
            raise InputError(
                f"{left.name} and {right.name} have no interval in common: check their dates, time zones "
                "and clocks, or choose a longer --interval"
            )
        notes = (
            Note("join.no partner", file=stream.name, count=count)
            for stream, count in zip((left, right), alone, strict=True)
            if count
        )
        if at_odds > NOTICEABLE * compared:
            doubt = Note("wiring.clocks", one=left.name, other=right.name, pct=100 * at_odds / compared)
            held = replace(held, notes=(*held.notes, doubt))
        yield replace(held, notes=(*held.notes, *notes))

    return Stream(f"{left.name} and {right.name}", left.first, chunks())


def _stretches(
    left: Iterator[Phasors], right: Iterator[Phasors], tolerance: np.timedelta64
) -> Iterator[tuple[Phasors, Phasors]]:
    """Both streams, cut so that no record is parted from its partner."""
    streams, held, ended = (left, right), [next(left), next(right)], [False, False]
    while not all(ended):
        ends = [_end(chunk) for chunk in held]
        behind = int(ends[1] < ends[0]) if not any(ended) else ended.index(False)
        ahead = 1 - behind
        following = next(streams[behind], None)
        if following is None:
            ended[behind] = True
            continue
        times = held[ahead].time
        done = np.isnat(times) | (times <= ends[behind])
        done[_match(held[behind].time, times, tolerance)[1]] = True
        pair = {behind: held[behind], ahead: _only(held[ahead], np.flatnonzero(done))}
        yield pair[0], pair[1]
        held[behind], held[ahead] = following, _only(held[ahead], np.flatnonzero(~done))
    yield held[0], held[1]


def _end(chunk: Phasors) -> np.datetime64:
    latest: np.datetime64 = np.fmax.reduce(np.append(chunk.time, np.datetime64(0, "us")))
    return latest


def _match(one: Times, other: Times, tolerance: np.timedelta64) -> tuple[Ints, Ints]:
    """The indices of the records that are partners. Two lone records without times are."""
    if len(one) == len(other) == 1 and np.isnat(one[0]) and np.isnat(other[0]):
        return np.array([0]), np.array([0])
    order = np.argsort(other, kind="stable")
    nearest = np.searchsorted(other[order], one - tolerance)
    mine = np.flatnonzero(nearest < len(other))
    theirs = order[nearest[mine]]
    close: Bools = other[theirs] <= one[mine] + tolerance
    _, unique = np.unique(theirs[close], return_index=True)
    return mine[close][unique], theirs[close][unique]


def _only(chunk: Phasors, records: Ints) -> Phasors:
    """Without a copy where the records are consecutive, as they mostly are."""
    consecutive = len(records) and (np.diff(records) == 1).all()
    return chunk.select(slice(records[0], records[-1] + 1) if consecutive else records)


def _merge(one: Phasors, other: Phasors) -> Phasors:
    """Partner records as one. A voltage that both hold is taken from the first."""
    orders = np.union1d(one.orders, other.orders)
    notes = (*one.notes, *other.notes, *voltage_notes(one, other))
    one = _arrange(one, one.channels, orders)
    other = _arrange(other, tuple(name for name in other.channels if one.find(name) is None), orders)
    fields: dict[str, Any] = {}
    for name in (*PER_ORDER, *PER_CHANNEL, "noise"):
        pair = [(getattr(each, name), each) for each in (one, other)]
        if any(values is not None for values, _ in pair):
            filled = [_blank(each, name) if values is None else values for values, each in pair]
            fields[name] = np.concatenate(filled, axis=0 if name == "noise" else 1)
    flags = [each.flags for each in (one, other) if each.flags is not None]
    return replace(
        one,
        channels=one.channels + other.channels,
        flagged=one.flagged | other.flagged,
        flags=reduce(np.bitwise_or, flags) if flags else None,
        notes=tuple(dict.fromkeys(notes)),
        **fields,
    )


def _blank(phasors: Phasors, name: str) -> Any:
    shape = phasors.magnitude.shape
    return np.full(shape if name in PER_ORDER else shape[:2] if name in PER_CHANNEL else shape[1], np.nan)


def _arrange(phasors: Phasors, channels: tuple[str, ...], orders: Ints) -> Phasors:
    """The same records with these channels, which it has, and these orders, which include its own."""
    if channels == phasors.channels and np.array_equal(orders, phasors.orders):
        return phasors
    chosen = np.array([phasors.find(name) for name in channels], dtype=int)
    among = slice(chosen[0], chosen[-1] + 1) if len(chosen) and (np.diff(chosen) == 1).all() else chosen
    fields: dict[str, Any] = {"noise": None if phasors.noise is None else phasors.noise[chosen]}
    for name in (*PER_ORDER, *PER_CHANNEL):
        if (values := getattr(phasors, name)) is not None:
            fields[name] = values[:, among]
            if name in PER_ORDER and len(orders) > len(phasors.orders):
                fields[name] = np.full((len(phasors), len(chosen), len(orders)), np.nan)
                fields[name][:, :, np.searchsorted(orders, phasors.orders)] = values[:, chosen]
    return replace(phasors, channels=channels, orders=orders, **fields)
