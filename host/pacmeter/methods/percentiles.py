"""Percentiles by nearest rank, as the standards take them; also of more records than memory holds."""

import io
import tempfile

import numpy as np

from pacmeter.model.arrays import Floats

_IN_MEMORY = 8 << 20  # bytes; beyond this the values go to a temporary file
_BLOCK = 2 << 20  # values sorted at a time


def percentile(values: Floats, pct: float, axis: int = 0) -> Floats:
    """The smallest value that at least `pct` % of the valid ones do not exceed: the 958th of 1008 for 95.

    NaN is a value that does not count, and the result where none does.
    """
    if not values.shape[axis]:
        return np.full(np.delete(values.shape, axis), np.nan)
    valid = (~np.isnan(values)).sum(axis=axis, keepdims=True)
    rank = np.maximum(np.ceil(np.round(valid * pct / 100, 6)).astype(int), 1)
    ranked: Floats = np.take_along_axis(np.sort(values, axis=axis), rank - 1, axis=axis).squeeze(axis)
    return ranked


class Ranking:
    """Gathers values shaped (..., record, order), with NaN for those that do not count."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (see `close`)
        self._lengths: list[int] = []
        self._shape: tuple[int, ...] = ()

    def add(self, values: Floats) -> None:
        series = np.moveaxis(values, -2, -1).astype(np.float32, order="C")
        self._shape = series.shape[:-1]
        self._lengths.append(series.shape[-1])
        self._file.seek(0, io.SEEK_END)
        self._file.write(series.data)

    def p95(self) -> Floats:
        count = int(np.prod(self._shape))
        step = max(1, _BLOCK // sum(self._lengths))
        blocks = (self._read(first, min(step, count - first), count) for first in range(0, count, step))
        found = [percentile(block, 95, axis=1) for block in blocks]
        return np.concatenate(found).reshape(self._shape).astype(float)

    def close(self) -> None:
        self._file.close()

    def _read(self, first: int, wanted: int, count: int) -> np.ndarray:
        pieces, start = [], 0
        for length in self._lengths:
            self._file.seek(4 * (start + first * length))
            pieces.append(np.frombuffer(self._file.read(4 * wanted * length), np.float32).reshape(wanted, -1))
            start += count * length
        return np.concatenate(pieces, axis=1)
