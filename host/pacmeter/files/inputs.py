"""Phasors from whatever the user names: a phasor table, a campaign file, or phasors already in memory."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pacmeter.errors import InputError
from pacmeter.files import limits
from pacmeter.files.campaign import campaign_intervals, is_campaign, read_campaign
from pacmeter.files.phasor_reader import read_phasor_table
from pacmeter.methods.aggregation import aggregate_chunks, record_seconds
from pacmeter.model.intervals import SECONDS, check_interval
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions, site_zone
from pacmeter.progress import Progress, silent

Input = str | Path | Phasors

_VALUES_AT_ONCE = 10**6


def read_phasors(
    source: Input, read: ReadOptions | None = None, interval: str | None = None, progress: Progress = silent
) -> Phasors:
    """Every record of a table or a campaign, aggregated to `interval` if that is longer than its own."""
    return collect(iter_phasors(source, read, interval, progress), input_name(source))


def iter_phasors(
    source: Input, read: ReadOptions | None = None, interval: str | None = None, progress: Progress = silent
) -> Iterator[Phasors]:
    """`read_phasors` in chunks of bounded size. A campaign is streamed; a table is first read whole."""
    site_zone(read)  # a wrong zone is an error even where this input does not need one
    if interval is not None:
        check_interval(interval)
    if isinstance(source, Phasors):
        return _from_memory(source, interval, input_name(source))
    path = Path(source)
    limits.check_size(path, limits.RECORDING_BYTES, "split it")
    if path.suffix.lower() in (".cfg", ".cff"):
        raise InputError(f"{path}: this is a recording: `pacmeter analyze` makes a phasor table of it")
    if is_campaign(path):
        return _from_campaign(path, interval, progress)
    return _from_memory(read_phasor_table(path, read, progress), interval, str(path))


def collect(chunks: Iterator[Phasors], name: str) -> Phasors:
    """Chunks as one, unless that would take too much memory."""
    parts, records = [], 0
    for chunk in filter(len, chunks):
        records += len(chunk)
        limits.check_values(name, records, len(chunk.channels), len(chunk.orders))
        parts.append(chunk)
    if not parts:
        raise InputError(f"{name}: there are no records")
    return parts[0] if len(parts) == 1 else Phasors.concatenate(parts)


def input_name(source: Input) -> str:
    return "the phasors" if isinstance(source, Phasors) else str(source)


def _from_memory(phasors: Phasors, interval: str | None, name: str) -> Iterator[Phasors]:
    step = max(_VALUES_AT_ONCE // max(len(phasors.channels) * len(phasors.orders), 1), 1)
    if interval is not None:
        phasors = replace(phasors, seconds=record_seconds(phasors))
    chunks = (phasors.select(slice(first, first + step)) for first in range(0, len(phasors), step))
    try:
        yield from chunks if interval is None else aggregate_chunks(chunks, SECONDS.get(interval))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _from_campaign(path: Path, interval: str | None, progress: Progress) -> Iterator[Phasors]:
    stored = campaign_intervals(path)
    if interval is None or interval in stored:
        return read_campaign(path, interval, progress)
    if interval == "all":
        return aggregate_chunks(read_campaign(path, None, progress), None)
    shorter = [name for name in stored if SECONDS[name] < SECONDS[interval]]
    if not shorter:
        return read_campaign(path, interval, progress)  # which says what the campaign does hold
    longest = max(shorter, key=SECONDS.__getitem__)
    return aggregate_chunks(read_campaign(path, longest, progress), SECONDS[interval])
