"""Dates and months as people write them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

FIRST_YEAR, LAST_YEAR = 1900, 2200
ORDERS = ("dmy", "mdy")

# English, Indonesian, German, Dutch, French, Spanish, Portuguese and Italian, without accents.
_MONTHS = (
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
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|^[a-z-]+, +(?=\d+\D+\d)")
_TIME = re.compile(
    r"(?:t|,? +(?:at )?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_MONTH_FORMS = (
    rf"{_YEAR}[-/年m](?P<month>\d\d?)月?",
    rf"{_YEAR}[-/ ](?P<month>[a-z]+)",
    rf"(?P<month>\d\d?|[a-z]+)[-/., ]+{_YEAR}",
    r"(?P<month>[a-z]+)-(?P<year>\d\d)",
)
_SERIAL_ZERO = dt.date(1899, 12, 30)
_SERIALS = (25_569, 73_051)  # 1970 to 2099; other numbers are more likely not dates at all


def _plain(text: str) -> str:
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.lower())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=1024)
def month_number(name: str) -> int | None:
    """The month that a name or an abbreviation of three letters or more stands for."""
    start = _plain(name).rstrip(".")
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(full.startswith(start) for full in names.split())
    ]
    return found[0] if len(start) >= 3 and len(found) == 1 else None


def _date(year: str, month: str | int, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 70 else 1900
    try:
        return dt.date(number, int(month), int(day))
    except ValueError:
        return None


def read_date(value: Any) -> dict[str, dt.date]:
    """The date of a cell under each order that can read it.

    A cell with a two-digit year also gets the order "ymd", which only serves to raise doubt.
    """
    found: dict[str, dt.date | None] = {}
    if isinstance(value, dt.date):
        found = dict.fromkeys(ORDERS, dt.date(value.year, value.month, value.day))
    elif isinstance(value, Real | Decimal):
        found = _read_text(f"{float(value):.6f}")
    elif len(text := str(value)) <= 60:
        found = _read_text(_plain(text))
    return {order: d for order, d in found.items() if d and FIRST_YEAR <= d.year <= LAST_YEAR}


def _read_text(text: str) -> dict[str, dt.date | None]:
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        if _SERIALS[0] <= int(serial[1]) < _SERIALS[1]:
            return dict.fromkeys(ORDERS, _SERIAL_ZERO + dt.timedelta(int(serial[1])))
        return {}
    return _read_day(_TIME.sub("", text))


@lru_cache(maxsize=16_384)  # a million time stamps fall on few days
def _read_day(text: str) -> dict[str, dt.date | None]:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?", text):
        return dict.fromkeys(ORDERS, _date(*compact.groups()))
    text = re.sub(
        r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]", " ", _WEEKDAY.sub("", text)
    )
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ,./-]*", text):
        return {}
    parts = re.findall(r"[a-z]+|\d+", text)
    digits = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(digits) < 2 or not parts[2].isdigit():
        return {}
    first, second, third = parts
    if len(digits) == 2:
        month = month_number(second if first.isdigit() else first) or 0
        if len(digits[0]) == 4:
            return dict.fromkeys(ORDERS, _date(digits[0], month, third))
        return dict.fromkeys(ORDERS, _date(third, month, digits[0]))
    if len(first) == 4:
        return dict.fromkeys(ORDERS, _date(first, second, third))
    return {
        "dmy": _date(third, second, first),
        "mdy": _date(third, first, second),
        "ymd": _date(first, second, third) if len(third) == 2 else None,
    }


def read_month(text: str) -> dt.date | None:
    """The first day of a month written as 2025-01, 01/2025, Jan 2025, or Jan-25 as in Excel."""
    text = _plain(text)
    for pattern in _MONTH_FORMS:
        if parts := re.fullmatch(pattern, text):
            month = parts["month"] if parts["month"].isdigit() else month_number(parts["month"])
            return _date(parts["year"], month or 0, "1")
    return None


def orders_shown(dates: Iterable[dict[str, dt.date]]) -> set[str]:
    """The orders that some cell can only be read with."""
    possible = ([order for order in ORDERS if order in date] for date in dates)
    return {orders[0] for orders in possible if len(orders) == 1}


def may_be_year_first(dates: list[dict[str, dt.date]]) -> bool:
    """Whether cells such as 26-03-04 all read as year first, and lie closer together that way."""
    if not dates or not all("ymd" in date for date in dates):
        return False

    def span(order: str) -> dt.timedelta:
        return max(date[order] for date in dates) - min(date[order] for date in dates)

    others = [order for order in ORDERS if all(order in date for date in dates)]
    return all(span("ymd") < span(order) for order in others)
