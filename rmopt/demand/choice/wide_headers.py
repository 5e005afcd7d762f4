"""Splitting the headers of a wide choice file into attributes and alternatives."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from rmopt.arguments import argument
from rmopt.demand.choice.roles import Hints
from rmopt.demand.choice.vocabulary import (
    COMMON_ATTRIBUTES,
    PLACE_WORD,
    bare,
    is_availability,
    plain_label,
)
from rmopt.errors import InputError
from rmopt.files import Table, column_key

_MOST_ANSWERS = 200  # a choice column with more does not name alternatives
_PLACE = rf"(?:{PLACE_WORD}[_.]?)"
_UNIT = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$")

_Columns = dict[str, dict[str, str]]  # column keys by attribute and alternative's plain label


class _Pattern(NamedTuple):
    regex: str
    fewest_columns: int  # of an attribute; a lone "income2" has no mark of being one


_PATTERNS = (
    _Pattern(rf"(?P<attribute>.+?)[_.](?P<label>{_PLACE}?[^_.]+)", 1),  # price_a, price.1
    _Pattern(r"(?P<attribute>.*[^\d_.])(?P<label>\d+)", 2),  # price1
    _Pattern(rf"(?P<label>{_PLACE}?[^_.]+)[_.](?P<attribute>.+)", 1),  # a_price
    _Pattern(r"(?P<attribute>.+[^_.])(?P<label>[a-h])", 2),  # priceA
)


@dataclass(frozen=True)
class WideHeaders:
    """One reading of the headers."""

    labels: list[str]  # plain, in the order of their attributes' columns
    columns: _Columns


def find_wide_headers(
    table: Table, keys: list[str], answers: set[str], hints: Hints
) -> WideHeaders | None:
    """The reading that fits best, if there is any.

    The answers tell whether a_price is the price of A, or attribute A of "price". Where they are
    codes, the names of common attributes and the number of codes tell.
    """
    stated = [plain_label(name) for name in hints.alternatives]
    names = set(stated) or answers
    readings = []
    for pattern in (*_PATTERNS, *_patterns_for(names)):
        for key_by_header in _spellings(table, keys):
            reading = _keep_alternatives(_split(key_by_header, pattern), names)
            if reading is not None:
                readings.append(reading)
    if not readings:
        return None

    best = max(readings, key=lambda reading: _merit(reading, names))
    for rival in readings:
        is_as_good = _merit(rival, names) == _merit(best, names)
        if is_as_good and set(rival.labels) == set(best.columns) != set(best.labels):
            raise InputError(
                f"{table.name}: the alternatives could be {', '.join(best.labels)} or "
                f"{', '.join(rival.labels)}; list them with {argument('alternatives')}"
            )
    if stated and sorted(stated) != sorted(best.labels):
        raise InputError(
            f"{table.name}: the columns have the alternatives {', '.join(best.labels)}; "
            f"list each once in {argument('alternatives')}"
        )
    return best


def _patterns_for(names: set[str]) -> list[_Pattern]:
    """Patterns for known names, which may have several words or touch the attribute."""
    words = sorted((name for name in names if not name.isdecimal()), key=len, reverse=True)
    if not 0 < len(words) <= _MOST_ANSWERS:
        return []
    spellings = "|".join("[_.]?".join(map(re.escape, word)) for word in words)
    label = f"(?P<label>{spellings})"
    return [
        _Pattern(rf"(?P<attribute>.+?)[_.]{label}", 1),  # price_red_bus
        _Pattern(rf"{label}[_.](?P<attribute>.+)", 1),  # red_bus_price
        _Pattern(rf"(?P<attribute>.*?[^_.]){label}", 2),  # priceBus
        _Pattern(rf"{label}(?P<attribute>[^_.].*)", 2),  # busPrice
    ]


def _spellings(table: Table, keys: list[str]) -> list[dict[str, str]]:
    """The keys by their headers: whole, and without a unit such as that of "Time bus (min)"."""
    whole = {key: key for key in keys}
    short = {column_key(_UNIT.sub("", table.headers[key])): key for key in keys}
    return [whole, short] if short != whole and len(short) == len(whole) else [whole]


def _split(key_by_header: dict[str, str], pattern: _Pattern) -> _Columns:
    columns: _Columns = {}
    for header, key in key_by_header.items():
        match = re.fullmatch(pattern.regex, header)
        if match:
            columns.setdefault(match["attribute"], {})[plain_label(match["label"])] = key
    return {name: keys for name, keys in columns.items() if len(keys) >= pattern.fewest_columns}


def _keep_alternatives(columns: _Columns, names: set[str]) -> WideHeaders | None:
    """Drop what only looks like an alternative's column, as hh_size and hh_income do."""
    shared = {name: set(keys) for name, keys in columns.items() if len(keys) > 1}
    if not shared:
        return None

    def likelihood(name: str) -> tuple[int, bool, int]:
        return len(shared[name] & names), bare(name) in COMMON_ATTRIBUTES, len(shared[name])

    core = shared[max(shared, key=likelihood)]
    related = [labels for labels in shared.values() if len(labels & core) > 1]
    kept = set().union(*related)
    if names & core:
        # One that nobody chose must have half the attributes, unlike "paid" in price_paid.
        counts = Counter(label for labels in related for label in labels)
        kept = {label for label in kept if 2 * counts[label] >= len(related)}
        kept |= names & {label for keys in columns.values() for label in keys}

    own = {name: {a: key for a, key in keys.items() if a in kept} for name, keys in columns.items()}
    own = {name: keys for name, keys in own.items() if keys}
    fullest_first = sorted(own, key=lambda name: (is_availability(name), -len(own[name])))
    labels = list(dict.fromkeys(label for name in fullest_first for label in own[name]))
    return WideHeaders(labels, own) if len(labels) > 1 else None


def _merit(reading: WideHeaders, names: set[str]) -> tuple[int, bool, int, bool, int]:
    named = names & set(reading.labels)
    codes = {name for name in names if name.isdecimal()}
    return (
        len(named - codes),
        any(bare(name) in COMMON_ATTRIBUTES for name in reading.columns),
        len(named),
        len(codes - {"0"}) == len(reading.labels),
        sum(len(keys) for keys in reading.columns.values()),
    )
