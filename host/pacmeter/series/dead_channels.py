"""Channels that read nothing beside their like: a lead that is off, a blown fuse or an open CT."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pacmeter.model.channels import Channel
from pacmeter.model.notes import Note
from pacmeter.model.phasors import Phasors

_NOTHING = {"V": 0.1, "I": 0.01}  # of the largest like channel; an open voltage lead picks up some
_LOADED = 0.1  # of its peak: an idle feeder's phases may be as unlike as they please
_LASTING = 0.25  # of the records, up to the last: single-phase loads and dips come and go sooner


def dead_channel_suspicions(sample: Phasors) -> Iterator[Note]:
    """From the fundamentals. Flagged records count, since a dead voltage is flagged as an interruption."""
    alike = defaultdict(list)
    for index, channel in enumerate(map(Channel.parse, sample.channels)):
        if channel.phase != "n":
            alike[channel.kind, channel.party, len(channel.phase)].append(index)
    for (kind, _, _), indices in alike.items():
        sizes = sample.magnitude[:, indices, 0]
        largest = np.nan_to_num(sizes).max(axis=1)
        dead = (sizes < _NOTHING[kind] * largest[:, None])[largest > _LOADED * largest.max()]
        if not len(dead):
            continue
        lasting = np.logical_and.accumulate(dead[::-1]).mean(axis=0)
        for index, part in zip(indices, lasting.tolist(), strict=True):
            if part >= _LASTING:
                code = "wiring.dead voltage" if kind == "V" else "wiring.dead current"
                yield Note(code, channel=sample.channels[index], pct=100 * part)
