"""A meter's state, and its clock."""

from datetime import UTC

from pacfw import record
from pacmeter.meter.link import Link
from pacmeter.meter.status import inspect_meter
from pacmeter.model.local_time import to_local
from pacmeter.model.table import Row, Table


def meter_status(port: str) -> Table:
    """Show a meter's clock, log and sampling, and warn of what would spoil a campaign.

    Parameters
    ----------
    port
        A serial device, such as `COM3`, or any pyserial URL.

    Returns
    -------
    One row: `meter`, `measuring`, `time` (UTC), `time_source`, `uptime_s`, `boots`, `frequency_hz`, `flags`,
    `windows`, `lost_windows`, `overruns`, `records`, `records_dropped`, `days_left` and `when_full`.
    The notes warn of the wiring, the calibration, the clock, the log and the sampling.

    Raises
    ------
    MeterError
        The meter cannot be reached, or refuses.

    References
    ----------
    docs/meter.md, "Warnings".

    Examples
    --------
    >>> with pacmeter.simulate(prefill=6) as meter:
    ...     (row,) = pacmeter.meter_status(meter.port)
    >>> row["measuring"], round(row["frequency_hz"])
    (True, 60)
    """
    with Link(port) as link:
        inspection = inspect_meter(link)
    status = inspection.status
    row: Row = {
        "meter": status.meter,
        "measuring": bool(status.windows),
        "time": _time_cell(status.time),
        "time_source": record.TIME_SOURCES[status.time_source],
        "uptime_s": status.uptime,
        "boots": status.boot,
        "frequency_hz": status.frequency or None,
        "flags": " ".join(record.flag_names(status.flags)) or None,
        "windows": status.windows,
        "lost_windows": status.lost_windows,
        "overruns": status.overruns,
        "records": len(status.numbers),
        "records_dropped": status.dropped,
        "days_left": None if status.days_left is None else round(status.days_left, 2),
        "when_full": inspection.when_full,
    }
    return Table([row], inspection.notes)


def set_clock(port: str) -> Table:
    """Give the meter this computer's time. A step of over 0.1 s ends the running intervals, and flags them.

    Parameters
    ----------
    port
        A serial device, such as `COM3`, or any pyserial URL.

    Returns
    -------
    One row: `meter`, `time` (UTC), `was_ahead_s` (None if it had no time) and `uncertainty_s`, the most by
    which it may now be behind.

    Raises
    ------
    MeterError
        The meter cannot be reached, GPS keeps its time, or this computer's clock is not from 2020 to 2054.

    References
    ----------
    docs/meter.md, "Downloading".

    Examples
    --------
    >>> with pacmeter.simulate() as meter:
    ...     (row,) = pacmeter.set_clock(meter.port)
    >>> row["time"]
    '20...Z'
    """
    with Link(port) as link:
        before = link.status()
        uncertainty = link.set_clock()
        after = link.status()
    row: Row = {
        "meter": after.meter,
        "time": _time_cell(after.time),
        "was_ahead_s": None if before.time is None else round(before.time - before.host_time, 3),
        "uncertainty_s": round(uncertainty, 3),
    }
    return Table([row])


def _time_cell(unix_time: float | None) -> str | None:
    return None if unix_time is None else f"{to_local(unix_time, UTC):%Y-%m-%dT%H:%M:%SZ}"
