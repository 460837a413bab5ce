"""Dates, times, flags and codes as people write them.

A column holds few distinct values of these kinds, so each is read once, by the functions here.
They raise `ValueError` with the words that finish the sentence "'the value' ...".
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ruleengine.market.calendar import FIRST_DAY, LAST_DAY

BLANKS = ("", "null", "none", "na", "n/a", "<na>", "nat")
"""The ways of writing that there is no value, in lower case."""
SPREADSHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?])$"
SERIAL_DATE = r"[0-9]{5}(?:[.,][0-9]+)?"
"""A spreadsheet's count of days."""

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
"""The commonest form, which has a quicker parser."""
_CLOCK = (
    r"(?:[t\s,:]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?P<half>[ap]m)?[\s:]*(?P<zone>z|utc|gmt|bst|[+-]\d\d(?::?\d\d)?)?)?"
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
        rf"(?P<one>\d\d?)[-/.](?P<other>\d\d?)[-/.]{_YEAR}{_CLOCK}",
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
    if text.lower() not in _FLAGS:
        raise ValueError("is not a flag: use T or F, Y or N, true or false, or 1 or 0")
    return _FLAGS[text.lower()]


def choice(text: str, choices: tuple[str, ...]) -> str:
    wanted = re.sub(r"[\s-]+", "_", text.lower())
    for each in choices:
        if each.lower() == wanted:
            return each
    raise ValueError(f"is not one of {', '.join(choices)}")


def moment(value: str | datetime | date, month_first: bool) -> datetime:
    """A time in UTC, which is also the zone of one that names none."""
    if isinstance(value, str):
        value = _parse(value.lower(), month_first)
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if not FIRST_DAY <= value.date() <= LAST_DAY:
        raise ValueError(f"is outside the calendar, {FIRST_DAY} to {LAST_DAY}")
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def day(value: str | datetime | date, month_first: bool) -> date:
    """A date, which may be written as its midnight in UTC or in Great Britain."""
    utc = moment(value, month_first)
    if utc.time() == time():
        return utc.date()
    local = utc.astimezone(ZoneInfo("Europe/London"))
    if local.time() != time():
        raise ValueError("has a time of day, where a date is needed")
    return local.date()


def month(text: str, month_first: bool) -> date:
    """The first day of a month, written as `2025-04`, `Apr-25`, `04/2025` or any date in it."""
    match = next(filter(None, (form.fullmatch(text.lower()) for form in _MONTH_FORMS)), None)
    try:
        whole = f"1-{match['month']}-{match['year']}" if match else text
        start = moment(whole, month_first and not match)
    except ValueError:
        raise ValueError("is not a month: write it as 2025-04, or as any date in it") from None
    return start.astimezone(ZoneInfo("Europe/London")).date().replace(day=1)


def _parse(text: str, month_first: bool) -> datetime:
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text.upper())
    if re.fullmatch(SERIAL_DATE, text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.fullmatch(r"(\d{13}|9\d{11})(\.0)?", text, re.ASCII):  # As pandas writes JSON.
        return _UNIX_EPOCH + timedelta(milliseconds=float(text))
    if re.fullmatch(r"2[.,]\d+e\+?1[13]", text):
        raise ValueError("is a time that a spreadsheet has rounded: use the file as downloaded")
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        raise ValueError("is not a date or time: write it as 2024-01-31 or 2024-01-31 13:30")
    parts = match.groupdict()
    if "one" in parts:
        numbers = parts["one"], parts["other"]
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
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    month = _MONTHS.get(parts["month"]) or int(parts["month"])
    hour, minute, second = (float(parts[name] or 0) for name in ("hour", "minute", "second"))
    if half := parts.get("half"):
        hour = hour % 12 + (12 if half == "pm" else 0)
    if (hour, minute, second) > (24, 0, 0) or minute >= 60 or second >= 60:
        raise ValueError
    zone = parts.get("zone") or "z"
    offset = {"z": "Z", "utc": "Z", "gmt": "Z", "bst": "+01"}.get(zone, zone)
    midnight = datetime.fromisoformat(f"{date(year, month, int(parts['day']))}T00:00{offset}")
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
