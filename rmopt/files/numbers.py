"""Numbers and amounts of money as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

from rmopt.files.cells import FULL_WIDTH_OFFSET

DECIMAL_MARKS = (".", ",")
_LONGEST_NUMBER = 100  # characters

_CURRENCY_CODES = (
    "aed ars aud brl cad chf clp cny cop czk dkk egp eur gbp hkd huf idr ils inr isk jpy krw kwd "
    "mad mxn myr nok nzd php pln ron rub sar sek sgd thb try twd usd vnd zar "
    "rp rm rs kr fr ft zł kč r"
)
_CURRENCY_SYMBOL = "[a-z]{0,2}[$£¥฿\u20a0-\u20bf]"  # perhaps after a country, as in US$
_CURRENCY_CODE = "|".join(_CURRENCY_CODES.split())
_CURRENCY = rf"{_CURRENCY_SYMBOL}|(?:{_CURRENCY_CODE})\.?"
_CURRENCY_SYNONYMS = {
    "rp": "idr",
    "zł": "pln",
    "kč": "czk",
    "€": "eur",
    "£": "gbp",
    "us$": "usd",
    "$": "usd",
    "¥": "jpy",
}
# These have no minor unit in use, so three digits after a mark are thousands.
_WHOLE_CURRENCIES = {"idr", "jpy", "krw", "vnd", "clp", "₩", "₫"}

# What programs write. Exactly three decimals are left out, because they may be thousands.
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_AMOUNT = re.compile(
    r"(?P<leading_sign>[+-]?) ?"
    rf"(?:(?P<currency_before>{_CURRENCY}) ?)?"
    r"(?P<inner_sign>-?)"  # $-5
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?P<exponent>e[+-]?[0-9]+)?"
    r"(?P<trailing_sign>-?) ?"  # 12,50-
    rf"(?:(?P<percent>%)|(?P<currency_after>{_CURRENCY}))?"
)
_DASH_FOR_NO_CENTS = re.compile(r"(?<=\d)(?P<mark>[.,])--?(?= |$)")  # 150,- is 150,00
_ACCOUNTANTS_MINUS = re.compile(r"^(?P<currency>[^\d(]*)\( ?(?P<amount>.*?) ?\)$")  # $(12.50)

# For `str.translate`: typeset minus signs, apostrophes and spaces, and every full-width form.
_TO_ASCII = str.maketrans("\u2212\u2013\u2019\xa0\u202f\u2009", "--'   ")
_TO_ASCII |= {code + FULL_WIDTH_OFFSET: code for code in range(ord("!"), ord("~") + 1)}


def _digits_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """The digits of a number, with either no separator of thousands or the same one throughout."""
    separator = rf"(?P<separator>[{thousands_mark}' ])"
    in_thousands = rf"[1-9]\d{{0,2}}{separator}\d{{3}}(?:(?P=separator)\d{{3}})*"
    whole = rf"\d*|{in_thousands}"
    if thousands_mark == ",":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # in lakhs, as in India: 1,15,000
    return re.compile(rf"(?P<whole>{whole})(?:[{decimal_mark}](?P<fraction>\d*))?")


_DIGITS_BY_MARK = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Number(NamedTuple):
    """The value of a cell under each decimal mark that can read it, and its currency if any."""

    by_mark: dict[str, float]
    currency: str = ""

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of 1.150 does."""
        return len(set(self.by_mark.values())) > 1


def read_number(value: object) -> Number | None:
    """The finite number in a cell, or None if it holds something else."""
    if not isinstance(value, str):
        # float comes first only because it is much quicker to test for than Real.
        if isinstance(value, float | Real | Decimal) and math.isfinite(value):
            return Number(dict.fromkeys(DECIMAL_MARKS, float(value)))
        return None
    if len(value) > _LONGEST_NUMBER:
        return None
    if _PLAIN_NUMBER.fullmatch(value):
        marks = (".",) if "." in value else DECIMAL_MARKS
        return Number(dict.fromkeys(marks, float(value)))
    return _read_amount(_simplified(value))


def currency_in(text: str) -> str:
    """The currency that a text such as "EUR" or "€" names, in lower case, or else ""."""
    written = _simplified(text)
    if len(written) == 1 and written.isalpha():  # R is the rand only beside a number
        return ""
    return _currency_code(written) if re.fullmatch(_CURRENCY, written) else ""


def _currency_code(written: str) -> str:
    written = written.rstrip(".")
    return _CURRENCY_SYNONYMS.get(written, written)


def marks_shown(numbers: Iterable[Number | None]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown: set[str] = set()
    for number in numbers:
        if number is not None and len(number.by_mark) == 1:
            shown.update(number.by_mark)
    return shown


def _simplified(text: str) -> str:
    """The text in lower case, with plain signs and single spaces."""
    text = unicodedata.normalize("NFC", text).translate(_TO_ASCII).lower()
    text = " ".join(text.split())
    text = _DASH_FOR_NO_CENTS.sub(r"\g<mark>00", text)
    return _ACCOUNTANTS_MINUS.sub(r"-\g<currency>\g<amount>", text)


def _read_amount(text: str) -> Number | None:
    """A number that may have a currency, a percent sign or separators of thousands."""
    amount = _AMOUNT.fullmatch(text)
    if amount is None:
        return None
    sign = amount["leading_sign"] + amount["inner_sign"] + amount["trailing_sign"]
    two_units = amount["currency_before"] and (amount["currency_after"] or amount["percent"])
    if len(sign) > 1 or two_units:
        return None

    by_mark = {}
    for mark in DECIMAL_MARKS:
        value = _value_with_mark(amount, sign, mark)
        if value is not None:
            by_mark[mark] = value
    if not by_mark:
        return None

    currency = _currency_code(amount["currency_before"] or amount["currency_after"] or "")
    number = Number(by_mark, currency)
    must_be_thousands = currency in _WHOLE_CURRENCIES or (currency == "gbp" and "," in text)
    if must_be_thousands and number.ambiguous:
        mark_of_larger = max(by_mark, key=lambda mark: abs(by_mark[mark]))
        return Number({mark_of_larger: by_mark[mark_of_larger]}, currency)
    return number


def _value_with_mark(amount: re.Match[str], sign: str, decimal_mark: str) -> float | None:
    """The value of a match of `_AMOUNT`, or None if this cannot be its decimal mark."""
    digits = _DIGITS_BY_MARK[decimal_mark].fullmatch(amount["digits"])
    if digits is None:
        return None
    exponent = amount["exponent"] or ""
    if exponent and digits["separator"]:  # 1.150E+03 has no thousands
        return None
    whole = re.sub(r"\D", "", digits["whole"])
    fraction = digits["fraction"] or ""
    value = float(f"{sign}{whole}.{fraction}{exponent}")
    if not math.isfinite(value):
        return None
    return value / 100 if amount["percent"] else value
