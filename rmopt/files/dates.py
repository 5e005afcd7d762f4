"""Dates and months as people write them."""

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real

from rmopt.files.cells import without_accents

FIRST_YEAR = 1900
LAST_YEAR = 2200
ORDERS = ("dmy", "mdy")

# The date of a cell under each order of day, month and year that can read it.
DateReadings = dict[str, dt.date]

# English, Indonesian, German, Dutch, French, Spanish, Portuguese and Italian, without accents.
_MONTH_NAMES = (
    "january januari januar janvier enero janeiro gennaio",
    "february februari pebruari februar fevrier febrero fevereiro febbraio",
    "march maret marz maerz mrz maart mrt mars marzo marco",
    "april avril abril aprile",
    "may mei mai mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august agustus agt ags augustus aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november nopember novembre noviembre novembro",
    "december desember dezember decembre diciembre dezembro dicembre",
)
_SHORTEST_ABBREVIATION = 3
_LONGEST_DATE = 60  # characters
_FIRST_TWO_DIGIT_YEAR = 70  # two digits mean 1970 to 2069

_LEADING_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"  # in English
    r"|^[a-z-]+, +(?=\d+\D+\d)"  # in any language: a word and a comma before a whole date
)
_TRAILING_TIME = re.compile(
    r"(?:t|,? +(?:at )?)"  # what parts it from the date
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"  # hours and minutes, and perhaps seconds
    r" ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"  # the time zone
)
_FILLER_WORDS = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b"  # 14th, 1er
    r"|\b(?:of|de)\b"
    r"|[年月日]"
)
_COMPACT_DATE = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0+)?")

_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_MONTH_FORMS = (
    rf"{_YEAR}[-/年m](?P<month>\d\d?)月?",  # 2025-01
    rf"{_YEAR}[-/ ](?P<month>[a-z]+)",  # 2025 jan
    rf"(?P<month>\d\d?|[a-z]+)[-/., ]+{_YEAR}",  # 01/2025, jan 2025
    r"(?P<month>[a-z]+)-(?P<year>\d\d)",  # jan-25
)

# A spreadsheet stores a date as a serial number of days, with the time as its fraction.
_SERIAL_NUMBER = re.compile(r"(?P<days>\d{5})(?:[.,]\d+)?")
_SERIAL_ZERO = dt.date(1899, 12, 30)
_LIKELY_SERIALS = range(25_569, 73_051)  # 1970 to 2099; other numbers are more likely not dates


def read_date(value: object) -> DateReadings:
    """The date of a cell under each order that can read it. It is empty if the cell is no date.

    A cell with a two-digit year also gets the order "ymd", which only serves to raise doubt.
    """
    if isinstance(value, dt.date):
        readings = _in_either_order(dt.date(value.year, value.month, value.day))
    elif isinstance(value, Real | Decimal):
        readings = _read_text(f"{float(value):.6f}")
    else:
        text = str(value)
        if len(text) > _LONGEST_DATE:
            return {}
        readings = _read_text(_simplified(text))
    return {order: date for order, date in readings.items() if FIRST_YEAR <= date.year <= LAST_YEAR}


def read_month(text: str) -> dt.date | None:
    """The first day of a month written as 2025-01, 01/2025, Jan 2025, or Jan-25 as in Excel."""
    text = _simplified(text)
    for pattern in _MONTH_FORMS:
        parts = re.fullmatch(pattern, text)
        if parts is None:
            continue
        if parts["month"].isdigit():
            return _date(parts["year"], parts["month"], "1")
        return _date_in_named_month(parts["year"], parts["month"], "1")
    return None


@lru_cache(maxsize=1024)
def month_number(name: str) -> int | None:
    """The month that a name or an abbreviation of three letters or more stands for."""
    prefix = _simplified(name).rstrip(".")
    if len(prefix) < _SHORTEST_ABBREVIATION:
        return None
    matches = []
    for number, names in enumerate(_MONTH_NAMES, 1):
        if any(full_name.startswith(prefix) for full_name in names.split()):
            matches.append(number)
    return matches[0] if len(matches) == 1 else None


def orders_shown(dates: Iterable[DateReadings]) -> set[str]:
    """The orders that some cell can only be read with."""
    shown = set()
    for readings in dates:
        possible = [order for order in ORDERS if order in readings]
        if len(possible) == 1:
            shown.add(possible[0])
    return shown


def may_be_year_first(dates: list[DateReadings]) -> bool:
    """Whether cells such as 26-03-04 all read as year first, and lie closer together that way."""
    if not dates or not _reads_all(dates, "ymd"):
        return False
    year_first_span = _span(dates, "ymd")
    rival_orders = [order for order in ORDERS if _reads_all(dates, order)]
    return all(year_first_span < _span(dates, order) for order in rival_orders)


def _reads_all(dates: list[DateReadings], order: str) -> bool:
    return all(order in readings for readings in dates)


def _span(dates: list[DateReadings], order: str) -> dt.timedelta:
    days = [readings[order] for readings in dates]
    return max(days) - min(days)


def _simplified(text: str) -> str:
    """The text in lower case, without accents and with single spaces."""
    simple = text.lower()
    if not text.isascii():
        simple = without_accents(simple)
    return " ".join(simple.split())


def _read_text(text: str) -> DateReadings:
    serial = _SERIAL_NUMBER.fullmatch(text)
    if serial is None:
        return _read_day(_TRAILING_TIME.sub("", text))
    days = int(serial["days"])
    if days not in _LIKELY_SERIALS:
        return {}
    return _in_either_order(_SERIAL_ZERO + dt.timedelta(days))


@lru_cache(maxsize=16_384)  # a million time stamps fall on few days
def _read_day(text: str) -> DateReadings:
    """The readings of simplified text that has no time of day."""
    compact = _COMPACT_DATE.fullmatch(text)
    if compact:
        return _in_either_order(_date(compact["year"], compact["month"], compact["day"]))

    text = _LEADING_WEEKDAY.sub("", text)
    text = _FILLER_WORDS.sub(" ", text)
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ,./-]*", text):
        return {}
    parts = re.findall(r"[a-z]+|\d+", text)
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if not third.isdigit():
        return {}
    if first.isdigit() and second.isdigit():
        return _read_three_numbers(first, second, third)
    if first.isdigit():
        return _read_with_month_name(second, first, third)
    if second.isdigit():
        return _read_with_month_name(first, second, third)
    return {}


def _read_with_month_name(month: str, first_number: str, last_number: str) -> DateReadings:
    if len(first_number) == 4:
        date = _date_in_named_month(year=first_number, month=month, day=last_number)
    else:
        date = _date_in_named_month(year=last_number, month=month, day=first_number)
    return _in_either_order(date)


def _read_three_numbers(first: str, second: str, third: str) -> DateReadings:
    if len(first) == 4:
        return _in_either_order(_date(year=first, month=second, day=third))
    candidates = {
        "dmy": _date(day=first, month=second, year=third),
        "mdy": _date(month=first, day=second, year=third),
    }
    if len(third) == 2:
        candidates["ymd"] = _date(year=first, month=second, day=third)
    return {order: date for order, date in candidates.items() if date is not None}


def _in_either_order(date: dt.date | None) -> DateReadings:
    """The readings of a cell whose date does not depend on the order."""
    if date is None:
        return {}
    return dict.fromkeys(ORDERS, date)


def _date_in_named_month(year: str, month: str, day: str) -> dt.date | None:
    number = month_number(month)
    if number is None:
        return None
    return _date(year, str(number), day)


def _date(year: str, month: str, day: str) -> dt.date | None:
    """The date with these digits, if there is one."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 1900 if full_year >= _FIRST_TWO_DIGIT_YEAR else 2000
    try:
        return dt.date(full_year, int(month), int(day))
    except ValueError:
        return None
