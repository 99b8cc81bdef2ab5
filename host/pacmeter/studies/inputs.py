"""The inputs of a study as one series of records, however many meters and files they come from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.inputs import Input, collect, input_name, iter_phasors
from pacmeter.methods.aggregation import aggregate_chunks, record_seconds
from pacmeter.model.intervals import SECONDS
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.progress import Progress, silent
from pacmeter.studies.joining import Stream, join

Inputs = Input | Sequence[Input]


def load(
    inputs: Inputs, read: ReadOptions | None = None, interval: str | None = None, progress: Progress = silent
) -> Phasors:
    """Every record of the inputs. Several meters are joined on time, at an interval that suits all."""
    return collect(load_chunks(inputs, read, interval, progress), name_of(inputs))


def load_chunks(
    inputs: Inputs, read: ReadOptions | None = None, interval: str | None = None, progress: Progress = silent
) -> Iterator[Phasors]:
    """`load` in stretches of bounded size."""
    sources = listed(inputs)
    streams = [_open(source, number, read, interval, progress) for number, source in enumerate(sources, 1)]
    return streams[0].chunks if len(streams) == 1 else join(streams)


def load_at_most(
    limit: int, inputs: Inputs, read: ReadOptions | None, interval: str | None, progress: Progress = silent
) -> Phasors:
    """`load`, in intervals long enough to leave no more than about `limit` records."""
    return at_most(limit, load_chunks(inputs, read, interval, progress))


def at_most(limit: int, chunks: Iterator[Phasors]) -> Phasors:
    """The chunks as one, aggregated to the next longer interval whenever they pass `limit` records."""
    held: list[Phasors] = []
    while (chunk := next(chunks, None)) is not None:
        held.append(chunk)
        step = record_seconds(held[0]) or np.inf
        longer = [seconds for seconds in SECONDS.values() if seconds > 1.5 * step]
        if longer and sum(map(len, held)) > limit:
            chunks, held = aggregate_chunks(chain(held, chunks), longer[0]), []
    return Phasors.concatenate(held)


def listed(inputs: Inputs) -> list[Input]:
    sources = [inputs] if isinstance(inputs, str | Path | Phasors) else list(inputs)
    if not sources:
        raise InputError("no input was given")
    return sources


def name_of(inputs: Inputs) -> str:
    """How a message refers to the inputs."""
    return ", ".join(map(input_name, listed(inputs)))


def _open(
    source: Input, number: int, read: ReadOptions | None, interval: str | None, progress: Progress
) -> Stream:
    name = f"input {number}" if isinstance(source, Phasors) else str(source)

    def report(task: str, done: int, total: int | None) -> None:
        progress(task if number == 1 else f"{task} (input {number})", done, total)

    chunks = filter(len, iter_phasors(source, read, interval, report))
    first = next(chunks, None)
    if first is None:
        raise InputError(f"{name}: there are no records")
    return Stream(name, replace(first, seconds=record_seconds(first)), chain([first], chunks))
