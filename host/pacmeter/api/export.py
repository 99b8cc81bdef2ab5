"""A campaign as a phasor table, for other programs."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.campaign import is_campaign
from pacmeter.files.inputs import Input, input_name, iter_phasors
from pacmeter.files.output import Output
from pacmeter.files.phasor_writer import write_phasors
from pacmeter.files.table_writer import TableFormat
from pacmeter.model.intervals import Interval
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.progress import Progress, silent


def export(
    source: Input,
    out: str | Path,
    *,
    interval: Interval | None = None,
    format: TableFormat | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write a campaign, a table or phasors to a .csv, .json or .parquet file. Returns the notes."""
    output = Output(out, [source] if isinstance(source, str | PathLike) else [])
    return write_phasors(export_chunks(source, interval, read, progress), output, format)


def export_chunks(
    source: Input, interval: str | None, read: ReadOptions | None, progress: Progress
) -> Iterator[Phasors]:
    """A meter's records get the same columns all through, though GPS may come and go."""
    chunks = iter_phasors(source, read, interval, progress)
    from_meter = isinstance(source, str | PathLike) and is_campaign(source)
    chunk = None
    for chunk in filter(len, chunks):
        if from_meter and chunk.utc_second is None:
            never = np.full(len(chunk), "NaT", "datetime64[us]")
            chunk = replace(chunk, utc_second=never, utc_angle_deg=np.full(len(chunk), np.nan))
        if from_meter and chunk.noise is None:
            chunk = replace(chunk, noise=np.full(len(chunk.channels), np.nan))
        yield chunk
    if chunk is None:
        raise InputError(f"{input_name(source)}: there are no records")
