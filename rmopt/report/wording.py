"""Numbers and names as text, the same in every kind of output."""

import math
from collections.abc import Sequence

import pandas as pd

DOMAIN_TITLES = {
    "continuous": "Continuous prices",
    "grid": "Prices on a grid",
    "relaxation": "Relaxations",
}

_WHOLE_NUMBERS_FROM = 1e4
_TWO_DECIMALS_FROM = 0.1
# The least amount that takes each suffix, the unit it stands for, and the suffix.
_SUFFIXES = [(1e12, 1e12, "T"), (1e9, 1e9, "B"), (1e6, 1e6, "M"), (1e4, 1e3, "k")]


def number(value: object) -> str:
    """A table's cell or a figure as text, with fewer decimals the larger it is."""
    if value is None:
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        return _float_text(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,.0f}"
    return str(value)


def _float_text(value: float) -> str:
    if math.isnan(value):
        return ""
    if value == 0:
        return "0.00"  # also for -0.0
    if abs(value) >= _WHOLE_NUMBERS_FROM:
        return f"{value:,.0f}"
    if abs(value) >= _TWO_DECIMALS_FROM:
        return f"{value:,.2f}"
    return f"{value:.3g}"


def short(value: float, digits: int = 6) -> str:
    """An amount such as 450k or 1.2M, to so many significant digits."""
    for least, unit, suffix in _SUFFIXES:
        if abs(value) >= least:
            # Formatted twice, because 1000 to three digits alone would read 1e+03.
            rounded = float(f"{value / unit:.{digits}g}")
            return f"{rounded:g}{suffix}"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def money(value: float | None, currency: str) -> str:
    """An amount followed by its currency, if there is one."""
    return f"{number(value)} {currency}".strip()


def percent(share: float | None, signed: bool = False) -> str:
    """A share as a percentage, never in scientific notation. `signed` suits a gain or a loss."""
    if share is None or math.isnan(share):
        return ""
    if signed:
        return f"{share:+.1%}"
    if share >= 100:
        return "over 9,999%"
    if abs(share) >= 0.9995:
        return f"{share:,.0%}"
    if abs(share) >= 0.00995:
        return f"{share:.1%}"
    if 0 < share < 1e-6:
        return "under 0.0001%"
    return f"{100 * share:.2g}%"


def more_or_less(gain: float) -> str:
    """A gain or a loss as in "4.0% more" and "0.3% less"."""
    return f"{abs(gain):.1%} {'less' if gain < 0 else 'more'}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 run" and "2 runs"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def in_currency(label: str, currency: str | None) -> str:
    """A title or label with the currency in brackets, if there is one."""
    return f"{label} ({currency})" if currency else label


def yes_or_no(flags: pd.Series) -> pd.Series:
    """A column of booleans in words."""
    return flags.map({True: "yes", False: "no"})


def printable(text: str) -> str:
    """The text with a space for each control character, which a user's names may hold."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


def joined(phrases: Sequence[str]) -> str:
    """The phrases as in "a, b and c"."""
    if len(phrases) == 1:
        return phrases[0]
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"
