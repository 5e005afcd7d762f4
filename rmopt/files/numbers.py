"""Numbers as people write them, and which decimal mark a column uses."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

_CODES = (
    "aed ars aud brl cad chf clp cny cop czk dkk egp eur gbp hkd huf idr ils inr isk jpy krw kwd "
    "mad mxn myr nok nzd php pln ron rub sar sek sgd thb try twd usd vnd zar "
    "rp rm rs kr fr ft zł kč r"
)
_SYMBOLS = "$£¥฿\u20a0-\u20bf"
_CURRENCY = rf"[a-z]{{0,2}}[{_SYMBOLS}]|(?:{'|'.join(_CODES.split())})\.?"
_SAME_CURRENCY = {"rp": "idr", "€": "eur", "£": "gbp", "us$": "usd", "$": "usd", "¥": "jpy"}
# These have no minor unit in use, so three digits after a mark are thousands.
_WHOLE_CURRENCIES = {"idr", "jpy", "krw", "vnd", "clp", "₩", "₫"}

_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?) ?(?:(?P<before>{_CURRENCY}) ?)?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<exponent>e[+-]?[0-9]+)?(?P<last_sign>-?)"
    rf" ?(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?"
)
_PLAIN = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019\xa0\u202f\u2009", "--'   ")
_TYPOGRAPHY |= {0xFF01 + i: ord("!") + i for i in range(94)}  # full-width forms


def _digits_pattern(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<group>[{group}' ])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return re.compile(rf"(?P<whole>\d*|{thousands}{lakhs})(?:[{mark}](?P<fraction>\d*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Number(NamedTuple):
    """The value of a cell under each decimal mark that can read it."""

    by_mark: dict[str, float]
    currency: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.by_mark.values())) > 1


def read_number(value: Any) -> Number | None:
    if not isinstance(value, str):
        if isinstance(value, float | Real | Decimal) and math.isfinite(value):
            return Number(dict.fromkeys(".,", float(value)))
        return None
    if len(value) > 100:
        return None
    if _PLAIN.fullmatch(value):
        return Number(dict.fromkeys("." if "." in value else ".,", float(value)))

    text = unicodedata.normalize("NFC", value).translate(_TYPOGRAPHY).lower()
    text = " ".join(text.split())
    text = re.sub(r"(?<=\d)([.,])--?(?= |$)", r"\g<1>00", text)  # 150,- is 150,00
    text = re.sub(r"^([^\d(]*)\( ?(.*?) ?\)$", r"-\1\2", text)  # an accountant's minus
    if not (parts := _AMOUNT.fullmatch(text)):
        return None
    sign = parts["sign"] + parts["late_sign"] + parts["last_sign"]
    if len(sign) > 1 or (parts["before"] and (parts["after"] or parts["percent"])):
        return None
    currency = (parts["before"] or parts["after"] or "").rstrip(".")
    currency = _SAME_CURRENCY.get(currency, currency)
    by_mark = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(parts["digits"]):
            whole = re.sub(r"\D", "", digits["whole"])
            number = float(f"{sign}{whole}.{digits['fraction'] or ''}{parts['exponent'] or ''}")
            if math.isfinite(number) and not (parts["exponent"] and digits["group"]):
                by_mark[mark] = number / 100 if parts["percent"] else number
    if Number(by_mark).ambiguous and (
        currency in _WHOLE_CURRENCIES or (currency == "gbp" and "," in text)
    ):
        grouped = max(by_mark, key=lambda mark: abs(by_mark[mark]))
        by_mark = {grouped: by_mark[grouped]}
    return Number(by_mark, currency) if by_mark else None


def marks_shown(numbers: Iterable[Number | None]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(n.by_mark)) for n in numbers if n and len(n.by_mark) == 1}


def settle_mark(
    unclear: list[tuple[str, Number]],
    values: list[Any],
    elsewhere: Callable[[], set[str]],
    delimiter: str | None,
    money: bool,
) -> str | None:
    """The decimal mark of a column whose own cells, such as 1.150, do not show it."""
    marks = elsewhere()
    bare_points = all("." in text and not n.currency for text, n in unclear)
    if delimiter == "," and bare_points and not money:
        # Programs write quantities so. But none writes 950 next to 1.150.
        padded = any(text.endswith("0") for text, _ in unclear)
        by_hand = padded and any(re.fullmatch(r"-?[1-9]\d\d", str(value)) for value in values)
        if by_hand:
            return "," if marks == {","} else None
        return None if marks == {","} else "."
    if len(marks) == 1:
        mark = marks.pop()
        # Money rarely has three decimals, so other columns cannot vouch for that reading.
        return None if any(n.currency and mark in text for text, n in unclear) else mark
    if not marks and delimiter == "," and all("," in t and n.currency == "usd" for t, n in unclear):
        return "."
    return None
