"""Bring a meter's records into a campaign file."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pacfw import record
from pacmeter.errors import MeterError
from pacmeter.files.campaign_db import Campaign, connect
from pacmeter.files.records import check_record
from pacmeter.meter.line import NoAnswerError
from pacmeter.meter.link import Link, MeterStatus
from pacmeter.meter.status import clock_warnings
from pacmeter.model.table import Row, Table
from pacmeter.progress import Progress, silent

_COMMIT_SECONDS = 0.5
_COMMIT_RECORDS = 500


def download(port: str, campaign: str | Path, *, follow: bool = False, progress: Progress = silent) -> Table:
    """Add the records that the campaign file lacks. Stopped at any moment, it goes on where it was.

    A meter that does not know the time is given it. With `follow`, the records of the short interval are
    then received as they are made, through any loss of the connection, until KeyboardInterrupt.
    """
    with Link(port) as link:
        status = link.status()
        with connect(campaign, create=True) as db:
            session = _Session(link, Campaign(db, campaign, status.meter, status.log), progress)
            session.catch_up(status)
            if follow:
                with suppress(KeyboardInterrupt):
                    session.follow()
            return session.result(status)


@dataclass
class _Session:
    link: Link
    campaign: Campaign
    progress: Progress
    downloaded: int = 0
    streamed: int = 0
    missed: int = 0  # short records that were overwritten before they were sent
    gone: int = 0  # erased or overwritten since the last download
    unreadable: int = 0
    notes: list[str] = field(default_factory=list)
    _noted: tuple[int, int] | None = None

    def catch_up(self, status: MeterStatus) -> None:
        if self._noted != (status.boot, status.settings):
            self._note_circumstances(status)
            self._noted = status.boot, status.settings
        number = self.campaign.next_number
        if number > status.end:
            raise MeterError(
                f"{self.link.port}: the meter's log ends before the campaign does, as if its files had been "
                "restored from a copy: download to a new campaign file"
            )
        if number > 1:
            self.gone += max(0, status.first - number)
        if number < status.end:
            self._fetch(max(number, status.first), status)

    def follow(self) -> None:
        serial = 0  # of the last short record
        while True:
            try:
                status = self.link.status()
                self.catch_up(status)
                newest, data = self.link.short_record((serial or status.latest_count) + 1)
            except NoAnswerError:
                self.progress("waiting for the meter to come back", self.streamed, None)
                continue
            self.missed += max(0, newest - serial - 1) if serial else 0
            serial = newest
            self.link.status()  # it is still the same meter
            if not record.header(data).number:  # else it comes from the log
                self.campaign.add([data])
                self.streamed += 1
            self.progress("following (Ctrl-C ends it)", self.streamed + self.downloaded, None)

    def result(self, status: MeterStatus) -> Table:
        counted = {
            "records were erased or overwritten on the meter before they could be downloaded": self.gone,
            "records were damaged in the meter's flash, or overwritten meanwhile": self.unreadable,
            "short records passed while this computer was not listening": self.missed,
            "records were not stored, because the meter's log was full or failed": status.dropped,
        }
        notes = self.notes + [f"{count} {what}." for what, count in counted.items() if count]
        if (count := self.campaign.settings_in_use()) > 1:
            notes.append(
                f"The campaign holds records made under {count} different settings or calibrations. They are "
                "never analysed together: commands use those that cover the most time."
            )
        if status.error:
            notes.append(f"The meter is not measuring: {status.error}")
        row: Row = {
            "meter": status.meter,
            "downloaded": self.downloaded,
            "streamed": self.streamed,
            "records": self.campaign.count(),
        }
        return Table([row], notes)

    def _note_circumstances(self, status: MeterStatus) -> None:
        """Keep what dates and explains the records, before the clock is touched."""
        if status.time is None:
            started = status.host_time - status.seconds - status.micros / 1e6
            self.campaign.note_start(status.boot, round(started * 1e6))
            self.link.set_clock()
            self.notes.append("The meter did not know the time, and now has this computer's.")
        else:
            self.campaign.note_start(status.boot, (int(status.time) - status.uptime) * 10**6)
            self.notes += clock_warnings(status)
        if not status.error:
            self.campaign.note_settings(status.settings, self.link.settings(), self.link.calibration())

    def _fetch(self, first: int, status: MeterStatus) -> None:
        batch: list[bytes] = []
        number = first
        committed = time.monotonic()
        try:
            for data, following in self.link.stored_records(first, status.end):
                if data is None:
                    self.unreadable += following - number
                else:
                    head = check_record(data, self.link.port)
                    if (head.meter.hex(), head.number) == (status.meter, number):
                        batch.append(data)
                        self.downloaded += 1
                    else:
                        self.unreadable += 1  # a file that was copied from another board
                number = following
                self.progress("downloading", number - first, status.end - first)
                if len(batch) >= _COMMIT_RECORDS or time.monotonic() - committed > _COMMIT_SECONDS:
                    self.campaign.add(batch, number)
                    batch, committed = [], time.monotonic()
        finally:
            self.campaign.add(batch, number)
