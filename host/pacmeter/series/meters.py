"""Tell which inputs are files of one meter and which are of different feeders, and name their customers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Literal

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.arrays import Floats
from pacmeter.model.channels import CUSTOMER, Channel, party_name
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors
from pacmeter.series.joining import partners
from pacmeter.series.sources import Source

# Of two inputs, on the currents that both hold: never at one time, or how they compare when they are.
Likeness = Literal["apart", "same", "alike", "different"]

_ROUNDING = 0.002  # two exports of one measurement differ by less, even if they keep only three digits
_ACCURACY = 0.02  # two instruments on one feeder differ by less, but so may twin feeders
_COMPARED_RECORDS = 50
_ADVICE = "give each feeder's currents a party of their own, with --party or as in Ia:tf3"


def meters_of(sources: list[Source], parties: Sequence[str]) -> list[list[Source]]:
    """Each meter's files. Those with the same channels are one meter's, and must agree where they overlap."""
    compare = cache(lambda i, j: _likeness(sources[i], sources[j]))
    pairs = list(combinations(range(len(sources)), 2))
    if parties:
        sources = named = _named_as_given(sources, parties)
    else:
        unnamed = [
            (i, j) for i, j in pairs if sources[i].has_unnamed_customer and sources[j].has_unnamed_customer
        ]
        named = _named_after_files(sources, {pair: compare(*pair) for pair in unnamed})
    for i, j in pairs:
        one, other = named[i], named[j]
        both = f"{one.name} and {other.name}"
        if one.parsed != other.parsed:
            if shared := [channel for channel in one.parsed & other.parsed if channel.kind == "I"]:
                raise InputError(f"{both} both hold {min(shared)}: {_ADVICE}, or leave one file out")
        elif compare(i, j) == "different":
            raise InputError(
                f"{both} hold the same channels for the same time, with different values: {_ADVICE}, "
                "or leave one file out"
            )
        elif compare(i, j) != "apart":
            named[j] = replace(
                other, notes=(*other.notes, Note("join.overlap", one=one.name, other=other.name))
            )
    meters: dict[frozenset[Channel], list[Source]] = {}
    for source in named:
        meters.setdefault(source.parsed, []).append(source)
    return list(meters.values())


def _named_as_given(sources: list[Source], parties: Sequence[str]) -> list[Source]:
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(name.casefold(), name) for name in map(party_name, parties)]
    unnamed = [source for source in sources if source.has_unnamed_customer]
    if not all(names):
        raise InputError("--party needs a name")
    if not unnamed:
        raise InputError("--party names the customer of a bare Ia, and these inputs name all their parties")
    if len(names) not in (1, len(unnamed)):
        raise InputError(
            f"--party is given {len(names)} times: give one name, or one for each input that does not name "
            f"its customer ({', '.join(source.name for source in unnamed)})"
        )
    given = dict(zip(unnamed, names * len(unnamed), strict=False))
    return [source.named(given[source]) if source in given else source for source in sources]


def _named_after_files(sources: list[Source], likeness: dict[tuple[int, int], Likeness]) -> list[Source]:
    """Meters that ran together and saw different currents are on different feeders."""
    differing = [pair for pair, found in likeness.items() if found in ("alike", "different")]
    if not differing:
        return list(sources)
    feeder = {i: i for pair in likeness for i in pair}  # each file's, as the first file of that feeder
    for i, j in (pair for pair, found in likeness.items() if found == "same"):
        kept, merged = sorted((feeder[i], feeder[j]))
        feeder = {file: kept if own == merged else own for file, own in feeder.items()}
    firsts = sorted(set(feeder.values()))
    told_apart = {tuple(sorted((feeder[i], feeder[j]))) for i, j in differing}
    labels = {sources[first].label.casefold() for first in firsts}
    if told_apart != set(combinations(firsts, 2)) or len(labels) < len(firsts):
        return list(sources)  # no names follow from the files, so their clash is refused
    named = list(sources)
    for file, first in feeder.items():
        party = sources[first].label
        named[file] = sources[file].named(party, Note("join.named", file=sources[file].name, party=party))
    for i, j in (pair for pair in differing if likeness[pair] == "alike"):
        doubt = Note("wiring.twin feeders", one=sources[i].name, other=sources[j].name, pct=100 * _ACCURACY)
        named[j] = replace(named[j], notes=(*named[j].notes, doubt))
    return named


def _likeness(one: Source, other: Source) -> Likeness:
    (start, end), (other_start, other_end) = one.span(), other.span()
    if start > other_end or other_start > end:
        return "apart"
    shared = one.parsed & other.parsed
    channels = (
        [c for c in shared if c.party == CUSTOMER] or [c for c in shared if c.kind == "I"] or list(shared)
    )
    valid: list[float] = []
    flagged: list[float] = []
    for mine, theirs in partners(one.stream(), other.stream()) if channels else ():
        differences = _differences(mine, theirs, channels)
        doubtful = mine.flagged | theirs.flagged
        valid += differences[np.isfinite(differences) & ~doubtful].tolist()
        flagged += differences[np.isfinite(differences) & doubtful].tolist()
        if len(valid) >= _COMPARED_RECORDS:
            break
    if not (valid or flagged):
        return "different"
    typical = np.median(valid or flagged)
    return "same" if typical <= _ROUNDING else "alike" if typical <= _ACCURACY else "different"


def _differences(one: Phasors, other: Phasors, channels: list[Channel]) -> Floats:
    """In each record, the relative difference of the fundamentals or that of the harmonics, if larger."""
    orders, mine, theirs = np.intersect1d(one.orders, other.orders, return_indices=True)
    first = one.magnitude[:, np.array([one.find(each) for each in channels])][..., mine]
    second = other.magnitude[:, np.array([other.find(each) for each in channels])][..., theirs]
    squares = np.nan_to_num([(first - second) ** 2, (first + second) ** 2 / 4]).sum(axis=2)
    with np.errstate(invalid="ignore"):
        ratios = [np.divide(*squares[..., kept].sum(axis=-1)) for kept in (orders == 1, orders > 1)]
    differences: Floats = np.sqrt(np.fmax(*ratios))
    return differences
