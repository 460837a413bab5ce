"""Parses single dates, times, flags and codes in the many ways that people write them.

A column holds few distinct values of these kinds, so each value is parsed once, in Python. A bad
value raises a `ValueError` whose message follows the quoted value, as in "'X' is not a flag".
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ruleengine.market.calendar import FIRST_DAY, LAST_DAY, TIME_ZONE

BLANKS = ("", "null", "none", "na", "n/a", "<na>", "nat")
"""The ways of writing that there is no value, in lower case."""
SPREADSHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?])$"
SERIAL_DATE = r"[0-9]{5}(?:[.,][0-9]+)?"
"""Matches a date as a spreadsheet stores it: a count of days."""

_FLAGS = {
    **dict.fromkeys(("t", "true", "y", "yes", "1", "1.0"), True),
    **dict.fromkeys(("f", "false", "n", "no", "0", "0.0"), False),
}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d:\d\d(\.\d+)?z?")
"""The commonest form of time, which has a quicker parser."""
_CLOCK = (
    r"(?:[t\s,:]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?P<am_or_pm>[ap]m)?[\s:]*(?P<zone>z|utc|gmt|bst|[+-]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?P<year>\d{{4}})[-/.:](?P<month>\d\d?)[-/.:](?P<day>\d\d?){_CLOCK}",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
        r"(?:(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?)?(?:\.0)?",
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d){_CLOCK}",
        rf"(?P<first>\d\d?)[-/.](?P<next>\d\d?)[-/.]{_YEAR}{_CLOCK}",
        rf"{_WEEKDAY}{_DAY}[-/\s]*(?P<month>[a-z]+)[-/\s,.]*{_YEAR}{_CLOCK}",
        rf"{_WEEKDAY}(?P<month>[a-z]+)[\s.]+{_DAY},?\s+{_YEAR}{_CLOCK}",
    )
]
_MONTH_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?:[-/]|(?=\d\d))(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"(?P<month>[a-z]+)[-/\s]*{_YEAR}",
    )
]


def flag(text: str) -> bool:
    """Parse a true or false value, such as `T`, `no` or `1`."""
    if text.lower() not in _FLAGS:
        raise ValueError("is not a flag: use T or F, Y or N, true or false, or 1 or 0")
    return _FLAGS[text.lower()]


def choice(text: str, choices: tuple[str, ...]) -> str:
    """Return the choice that `text` names, ignoring case, and reading spaces or hyphens as `_`."""
    wanted = re.sub(r"[\s-]+", "_", text.lower())
    for each in choices:
        if each.lower() == wanted:
            return each
    raise ValueError(f"is not one of {', '.join(choices)}")


def utc_time(value: str | datetime | date, month_first: bool) -> datetime:
    """Parse a time and return it in UTC. A time with no zone is taken to be in UTC."""
    if isinstance(value, str):
        value = _parse(value.lower(), month_first)
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if not FIRST_DAY <= value.date() <= LAST_DAY:
        raise ValueError(f"is outside the calendar, {FIRST_DAY} to {LAST_DAY}")
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def day(value: str | datetime | date, month_first: bool) -> date:
    """Parse a date, which may be written as its midnight in UTC or in Great Britain."""
    utc = utc_time(value, month_first)
    if utc.time() == time():
        return utc.date()
    local = utc.astimezone(ZoneInfo(TIME_ZONE))
    if local.time() != time():
        raise ValueError("has a time of day, where a date is needed")
    return local.date()


def month(text: str, month_first: bool) -> date:
    """Return the first day of a month written as `2025-04`, `Apr-25`, `04/2025` or any date."""
    match = _first_match(_MONTH_FORMS, text.lower())
    try:
        whole = f"1-{match['month']}-{match['year']}" if match else text
        start = utc_time(whole, month_first and not match)
    except ValueError:
        raise ValueError("is not a month: write it as 2025-04, or as any date in it") from None
    return start.astimezone(ZoneInfo(TIME_ZONE)).date().replace(day=1)


def _first_match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    for form in forms:
        if match := form.fullmatch(text):
            return match
    return None


def _parse(text: str, month_first: bool) -> datetime:
    """Parse lower-case text as an ISO time, a serial date, Unix milliseconds or a written date."""
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text.upper())
    if re.fullmatch(SERIAL_DATE, text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.fullmatch(r"(\d{13}|9\d{11})(\.0)?", text, re.ASCII):  # As pandas writes JSON.
        return _UNIX_EPOCH + timedelta(milliseconds=float(text))
    if re.fullmatch(r"2[.,]\d+e\+?1[13]", text):
        raise ValueError("is a time that a spreadsheet has rounded: use the file as downloaded")
    match = _first_match(_FORMS, text)
    if match is None:
        raise ValueError("is not a date or time: write it as 2024-01-31 or 2024-01-31 13:30")
    parts = match.groupdict()
    if "first" in parts:
        numbers = parts["first"], parts["next"]
        parts["day"], parts["month"] = reversed(numbers) if month_first else numbers
        if int(parts["month"]) > 12 >= int(parts["day"]):
            raise ValueError(
                "shows that the dates are day first, but they were said to be month first"
                if month_first
                else "shows that the dates are month first, not day first: "
                "write them as 2024-01-31, or set the month-first option"
            )
    try:
        return _assemble(parts)
    except (ValueError, OverflowError):
        raise ValueError("is not a date or time that exists") from None


def _assemble(parts: dict[str, str]) -> datetime:
    """Build a time from the named groups of one of `_FORMS`. 24:00 is the next midnight."""
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    month = _MONTHS.get(parts["month"]) or int(parts["month"])
    hour, minute, second = (float(parts[name] or 0) for name in ("hour", "minute", "second"))
    if am_or_pm := parts.get("am_or_pm"):
        hour = hour % 12 + (12 if am_or_pm == "pm" else 0)
    if (hour, minute, second) > (24, 0, 0) or minute >= 60 or second >= 60:
        raise ValueError
    zone = parts.get("zone") or "z"
    offset = {"z": "Z", "utc": "Z", "gmt": "Z", "bst": "+01"}.get(zone, zone)
    midnight = datetime.fromisoformat(f"{date(year, month, int(parts['day']))}T00:00{offset}")
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
