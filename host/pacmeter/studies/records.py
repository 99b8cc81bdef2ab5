"""The inputs of a study at the intervals that standards ask for, with each table read only once."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pacmeter.errors import InputError
from pacmeter.files.campaign import is_campaign
from pacmeter.files.inputs import Input, read_phasors
from pacmeter.model.phasors import Phasors
from pacmeter.model.read_options import ReadOptions
from pacmeter.progress import Progress
from pacmeter.studies.inputs import Inputs, listed, load, load_at_most, load_chunks, name_of

_SHORT_RECORDS = 3000


class Records:
    def __init__(self, inputs: Inputs, read: ReadOptions | None, progress: Progress) -> None:
        self.name = name_of(inputs)
        self._read, self._progress = read, progress
        self._sources = [self._opened(source) for source in listed(inputs)]

    def ten_minutes(self) -> Phasors:
        """10 min records on the clock. An input that does not fill a single one is given as it is."""
        try:
            phasors = load(self._sources, self._read, "10min", self._progress)
        except InputError:  # longer records, or none with a time; any other fault is raised again below
            return self.finest()
        return self.finest() if phasors.flagged.all() else phasors

    def finest(self) -> Phasors:
        """The input's own records, or longer ones if those are very many."""
        try:
            return load_at_most(_SHORT_RECORDS, self._sources, self._read, None, self._progress)
        except InputError as error:
            raise InputError(str(error) if self.name in str(error) else f"{self.name}: {error}") from None

    def three_seconds(self) -> Iterator[Phasors] | None:
        """Stretches of 3 s records, or None if the input's records are longer."""
        try:
            chunks = load_chunks(self._sources, self._read, "3s", self._progress)
            return chain([next(chunks)], chunks)
        except InputError:
            return None

    def _opened(self, source: Input) -> Input:
        if isinstance(source, Phasors) or (Path(source).is_file() and is_campaign(source)):
            return source
        return read_phasors(source, self._read, None, self._progress)
