"""A meter's state, with warnings of what would spoil a campaign."""

from datetime import UTC, datetime

from pacfw import record
from pacmeter.errors import MeterError
from pacmeter.files.records import decode_records
from pacmeter.meter.calibration import stored
from pacmeter.meter.calibration.design import calibration_warnings
from pacmeter.meter.link import Link, MeterStatus
from pacmeter.meter.wiring_checks import wiring_warnings
from pacmeter.model.table import Row, Table

CAMPAIGN_DAYS = 7
CLOCK_TOLERANCE_SECONDS = 2


def meter_status(port: str) -> Table:
    """One row. The notes warn of the wiring, the calibration, the clock, the log and the sampling."""
    with Link(port) as link:
        status = link.status()
        settings = link.settings()
        notes = []
        if status.error:
            notes.append(f"The meter is not measuring: {status.error}. Check `pacmeter configure`.")
        elif settings:
            try:
                _, data = link.short_record(max(2, status.latest_count))  # the first is never locked
                notes += wiring_warnings(decode_records([data]), settings)
            except MeterError as error:
                notes.append(f"The wiring could not be checked: {error}")
            notes += calibration_warnings(stored.decode(link.calibration()), settings)
            status = link.status()
    when_full = settings["when_full"] if settings else None
    row: Row = {
        "meter": status.meter,
        "measuring": bool(status.windows),
        "time": _iso(status.time),
        "time_source": record.TIME_SOURCES[status.time_source],
        "uptime_s": status.uptime,
        "boots": status.boot,
        "frequency_hz": status.frequency or None,
        "flags": " ".join(record.flag_names(status.flags)) or None,
        "windows": status.windows,
        "lost_windows": status.lost_windows,
        "overruns": status.overruns,
        "records": status.end - status.first,
        "records_dropped": status.dropped,
        "days_left": None if status.days_left is None else round(status.days_left, 2),
        "when_full": when_full,
    }
    if status.failures and not status.error:
        notes.append(f"The measurement has failed {status.failures} times, and was started again each time.")
    if status.overruns:
        notes.append(
            f"Sampling was overrun {status.overruns} times and {status.lost_windows} windows were lost. "
            "Their records are flagged."
        )
    return Table([row], notes + clock_warnings(status) + log_warnings(status, when_full))


def set_clock(port: str) -> Table:
    """Give the meter this computer's time. The row says by how much its clock was ahead."""
    with Link(port) as link:
        before = link.status()
        uncertainty = link.set_clock()
        after = link.status()
    ahead = None if before.time is None else round(before.time - before.host_time, 3)
    row: Row = {"time": _iso(after.time), "was_ahead_s": ahead, "uncertainty_s": round(uncertainty, 3)}
    return Table([{"meter": after.meter, **row}])


def clock_warnings(status: MeterStatus) -> list[str]:
    if status.time is None:
        return ["The meter does not know the time: run `pacmeter set-clock`."]
    ahead = status.time - status.host_time
    if abs(ahead) <= CLOCK_TOLERANCE_SECONDS:
        return []
    remedy = "it follows GPS" if status.time_source == record.TIME_GPS else "`pacmeter set-clock` sets it"
    side = "ahead of" if ahead > 0 else "behind"
    return [f"The meter's clock is {abs(ahead):.0f} s {side} this computer's; {remedy}."]


def log_warnings(status: MeterStatus, when_full: str | None) -> list[str]:
    notes = []
    then = "overwrites its oldest records" if when_full == "overwrite" else "stores no more records"
    if status.days_left is None:
        if not status.error:
            notes.append("The meter stores no interval: only `pacmeter download --follow` keeps its records.")
    elif status.days_left == 0 and not status.error:
        notes.append(f"The log is full, so the meter {then}: download them, then run `pacmeter erase`.")
    elif status.days_left < CAMPAIGN_DAYS and not status.error:
        notes.append(
            f"The log has room for {status.days_left:.2g} days, less than a week; then the meter {then}."
        )
    if status.dropped:
        notes.append(f"{status.dropped} records were not stored since the meter started.")
    return notes


def _iso(unix_time: float | None) -> str | None:
    return None if unix_time is None else f"{datetime.fromtimestamp(unix_time, UTC):%Y-%m-%dT%H:%M:%SZ}"
