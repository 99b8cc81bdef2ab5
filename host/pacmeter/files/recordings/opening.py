"""Open a recording of any kind."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from pacmeter.errors import InputError
from pacmeter.files.recordings.comtrade import is_comtrade, open_comtrade
from pacmeter.files.recordings.sample_table import open_sample_table
from pacmeter.files.sheets.dates import parse_moment
from pacmeter.model.local_time import to_utc
from pacmeter.model.read_options import ReadOptions, site_zone
from pacmeter.model.waveform import Waveform
from pacmeter.progress import Progress, silent


def open_recording(
    recording: str | Path | Waveform,
    rate: float | None = None,
    channels: Mapping[str, str] | None = None,
    start: datetime | str | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Waveform:
    """`rate`, `channels` and `start` are the user's, and win over what the file says."""
    read = read or ReadOptions()
    zone = site_zone(read)
    if rate is not None and not 0 < rate < np.inf:
        raise InputError(f"--rate must be above zero, not {rate}")
    try:
        start = parse_moment(start, read.dates) if isinstance(start, str) else start
    except InputError as error:
        raise InputError(f"--start: {error}") from None
    if isinstance(recording, Waveform):
        if rate or channels:
            raise InputError("a Waveform has its own rate and channels: give those only with a file")
        waveform = recording
    elif is_comtrade(Path(recording)):
        waveform = open_comtrade(Path(recording), rate, channels or {}, read, progress, dated=start is None)
    else:
        waveform = open_sample_table(Path(recording), rate, channels or {}, read, progress)
    if start is None:
        return waveform
    return replace(waveform, start=to_utc(start, zone))
