"""Tell which inputs are files of one meter and which are of different feeders, and name their customers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Literal

import numpy as np

from pacmeter.errors import InputError
from pacmeter.model.channels import CUSTOMER, Channel, party_name
from pacmeter.model.local_time import unix_seconds
from pacmeter.model.notes import Note
from pacmeter.series.agreement import ACCURACY, differences
from pacmeter.series.joining import TOLERANCE, partners
from pacmeter.series.sources import Source

# Of two inputs, on the currents that both hold: never at one time, or how they compare when they are.
Likeness = Literal["apart", "same", "alike", "different"]

_ROUNDING = 0.002  # two exports of one measurement differ by less, even if they keep only three digits
_COMPARED_RECORDS = 50  # the rest are compared as they are joined
_CUT_RECORDS = 2  # an export may begin and end within a record, which is then flagged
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
        doubt = Note("wiring.twin feeders", one=sources[i].name, other=sources[j].name, pct=100 * ACCURACY)
        named[j] = replace(named[j], notes=(*named[j].notes, doubt))
    return named


def _likeness(one: Source, other: Source) -> Likeness:
    shared = one.parsed & other.parsed
    channels = (
        [c for c in shared if c.party == CUSTOMER] or [c for c in shared if c.kind == "I"] or list(shared)
    )
    if not _ran_together(one, other):
        return "apart"
    valid: list[list[float]] = []
    flagged: list[list[float]] = []
    for mine, theirs in partners(one.stream(), other.stream()) if channels else ():
        names = list(map(str, channels))
        found = np.transpose([differences(mine, theirs, names, angles) for angles in (False, True)])
        known, doubtful = np.isfinite(found[:, 0]), mine.flagged | theirs.flagged
        valid += found[known & ~doubtful].tolist()
        flagged += found[known & doubtful].tolist()
        if len(valid) >= _COMPARED_RECORDS:
            break
    if not valid and 0 < len(flagged) <= _CUT_RECORDS < min(len(one.times), len(other.times)):
        return "apart"
    if not (valid or flagged):
        return "different"
    in_size, as_phasors = np.median(valid or flagged, axis=0)
    if in_size <= _ROUNDING and as_phasors <= ACCURACY:
        return "same"
    return "alike" if in_size <= ACCURACY else "different"


def _ran_together(one: Source, other: Source) -> bool:
    """Whether a record of one shares time with a record of the other. Those without times may."""
    ends, others = (np.sort(unix_seconds(each.times[~np.isnat(each.times)])) for each in (one, other))
    if not (len(ends) and len(others)):
        return True
    length, other_length = one.seconds or 0, other.seconds or 0
    slack = TOLERANCE * min(length, other_length) or -1e-6
    following = np.searchsorted(others, ends - length + slack, side="right")
    return bool((np.append(others, np.inf)[following] - other_length + slack < ends).any())
