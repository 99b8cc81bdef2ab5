"""Dates and times as they are written in different countries."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

from pacmeter.errors import InputError
from pacmeter.files.sheets.text import plain, shown
from pacmeter.model.read_options import fixed_zone

_MONTHS = (
    *("jan ene", "feb fev", "mar", "apr abr", "may mai", "jun"),
    *("jul", "aug ago", "sep set", "oct out okt", "nov", "dec dez dic"),
)
DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/. ])(\d{1,2}|[a-z]{3,9})\.?(?:\2|, )(\d{4}|\d{1,2})(?![\d:])")
_CLOCK = re.compile(
    r"(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.? ?m\.?)?"
    r"\s*(z|utc|gmt|(?:utc|gmt)?[+-][\d:]+)?"
)
_RUNS_ON = timedelta(hours=2)  # the longest interval of a record


class AmbiguousDate(InputError):
    """Day and month could be either way round."""


def parse_clock(text: str) -> tuple[timedelta, tzinfo | None] | None:
    """A time of day as the span since midnight, with its zone if it has one."""
    if not (match := _CLOCK.fullmatch(plain(text))):
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if match[5]:
        hour = hour % 12 + 12 * (match[5] == "p") if hour <= 12 else 99
    span = timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match[4] or 0}"))
    zone = None if not match[6] else UTC if match[6].isalpha() else fixed_zone(match[6])
    if minute > 59 or second > 60 or span > timedelta(days=1) or (match[6] and zone is None):
        return None
    return span, zone


def parse_moment(text: str, dates: str | None) -> datetime:
    """A date, with or without a time. It is naive unless the text has an offset."""
    words = _bare(text)
    if re.fullmatch(r"1\d{9}(\.\d+)?", words):
        return datetime.fromtimestamp(float(words), UTC)
    words = re.sub(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", r"\1-\2-\3t\4:\5:\6", words)
    if match := DATE.match(words):
        clock = parse_clock(re.sub(r"^(?:t|,? *(?:- )?|_)", "", words[match.end() :]) or "0:00")
        days = _readings(*match.groups())
        if len(set(days.values())) > 1 and dates is None:
            raise AmbiguousDate(f"{shown(text)} could be either: give --dates day-first or month-first")
        day = days.get("either") or (days.get(dates) if dates else next(iter(days.values()), None))
        if day and clock:
            return (day + clock[0]).replace(tzinfo=clock[1])
        if days and clock:
            raise InputError(f"{shown(text)} is not a {dates} date, as the others are (see --dates)")
    fix = "format its column as dates" if re.match(r"\d{5}\b", words) else "write 2026-03-01T14:10:00"
    raise InputError(f"{shown(text)} is not a date and time: {fix}")


def evident_dates(text: str) -> str | None:
    """The order of day and month, if this date can be read in one only."""
    match = DATE.match(_bare(text))
    days = _readings(*match.groups()) if match else {}
    return next(iter(days)) if len(days) == 1 and "either" not in days else None


def unbroken_dates(earlier: str, later: str) -> str | None:
    """The order of day and month, if in only one these two run on through a midnight."""
    if earlier[:10] == later[:10]:
        return None
    fitting = []
    for dates in ("day-first", "month-first"):
        with suppress(InputError):
            one, other = (parse_moment(text, dates).replace(tzinfo=None) for text in (earlier, later))
            if abs(other - one) <= _RUNS_ON:
                fitting.append(dates)
    return fitting[0] if len(fitting) == 1 else None


def _bare(text: str) -> str:
    return plain(text).strip("'")


def _readings(first: str, separator: str, second: str, third: str) -> dict[str, datetime]:
    if first.isdigit() and len(first) == 4:
        orders = {"either": (first, second, third)}
    elif first.isalpha():
        orders = {"either": (third, first, second)}
    elif second.isalpha() or separator == ".":  # no country writes month.day.year
        orders = {"either": (third, second, first)}
    else:
        orders = {"day-first": (third, second, first), "month-first": (third, first, second)}
    days = {}
    for order, (year, month, day) in orders.items():
        named = next((i + 1 for i, names in enumerate(_MONTHS) if month[:3] in names.split()), month)
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        try:
            if 1900 <= century + int(year) < 2200:
                days[order] = datetime(century + int(year), int(named), int(day))
        except ValueError:
            continue
    return days
