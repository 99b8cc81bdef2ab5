"""What a user can say to settle an ambiguous file."""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal

from pacmeter.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?\d)(?:[:h]?([0-5]\d))?", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """Each is needed only where the file itself does not tell."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None  # the site's zone, such as America/Sao_Paulo or -03:00; UTC if not given
    sheet: str | None = None  # of a workbook in which several sheets would do


def site_zone(read: ReadOptions | None) -> tzinfo:
    """The zone of the site's days, and of times that are written without an offset."""
    try:
        return named_zone((read.timezone or "").strip() if read else "")
    except InputError as error:
        raise InputError(f"--timezone: {error}") from None


def named_zone(name: str) -> tzinfo:
    if name.upper() in ("", "UTC", "Z"):
        return UTC
    if (zone := fixed_zone(name)) is not None:
        return zone
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{name!r} is not a time zone: use a name such as America/Sao_Paulo, or an offset such as -03:00"
        ) from None


def fixed_zone(text: str) -> tzinfo | None:
    """The zone of an offset such as -03:00, +0100, UTC-3 or -5h30."""
    if not (match := _OFFSET.fullmatch(text)):
        return None
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)
