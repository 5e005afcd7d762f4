"""What the headers of a table of utilities mean, in our own files and in Sawtooth exports.

Our headers are `attribute=level` for a part-worth, `attribute` for a linear coefficient, and
`none`. An export may instead have `Brand - Acme`, `att1_lev2` or `price_3`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key
from rmopt.files.cells import cell_text

NONE = "none"
ALTERNATIVE = "alternative"  # the attribute whose part-worths are the alternatives' constants
RESERVED_HEADERS = ("respondent", "segment", "weight")

_FIT_STATISTICS = ("rlh", "root_likelihood", "fit_statistic", "pct_cert", "percent_certainty")
_NAMED_LEVEL = re.compile(r"(?P<attribute>.+?)\s+[-\u2013]\s+(?P<level>.+)")
_NUMBERED_LEVEL = re.compile(
    r"(?P<attribute>.+?)[ _]+(?:lev(?:el)?[ _]*)?(?P<level>\d+)", re.IGNORECASE
)


@dataclass(frozen=True)
class UtilityName:
    """What a column holds: the part-worth of a level, or else a linear coefficient or "none"."""

    attribute: str
    level: str | None = None

    @classmethod
    def parse(cls, header: str) -> "UtilityName":
        """Read a header in our own form."""
        attribute, equals, level = header.partition("=")
        return cls(attribute.strip(), level.strip() if equals else None)

    @property
    def header(self) -> str:
        return self.attribute if self.level is None else f"{self.attribute}={self.level}"

    @property
    def is_part_worth(self) -> bool:
        return self.level is not None


@dataclass(frozen=True)
class UtilityColumns:
    """The columns of a file that hold utilities, and notes on what was assumed or left out."""

    names: dict[str, UtilityName]  # by column key
    notes: list[str]


def checked_headers(headers: Iterable[object]) -> list[str]:
    """Headers in our own form, trimmed, with one spelling for each attribute."""
    first_names: dict[str, UtilityName] = {}  # the first column of each attribute
    checked: dict[str, str] = {}
    for header in map(str, headers):
        name = UtilityName.parse(header)
        attribute_key = column_key(name.attribute)
        if attribute_key == NONE:
            name = replace(name, attribute=NONE)
        first = first_names.setdefault(attribute_key, name)
        name = replace(name, attribute=first.attribute)

        problem = _header_problem(name, first)
        if problem is None and column_key(name.header) in checked:
            problem = "occurs twice; keep one"
        if problem is not None:
            raise InputError(f"utilities: column {header!r} {problem}")
        checked[column_key(name.header)] = name.header
    return list(checked.values())


def _header_problem(name: UtilityName, first_of_attribute: UtilityName) -> str | None:
    if not name.attribute or name.level == "":
        return "is incomplete; write attribute=level, or attribute for a linear one"
    reserved = (NONE,) if name.is_part_worth else RESERVED_HEADERS
    if column_key(name.attribute) in reserved:
        return "has a reserved name; rename the attribute"
    if name.is_part_worth != first_of_attribute.is_part_worth:
        return f"makes {name.attribute!r} both linear and a part-worth; keep one form"
    return None


def find_utility_columns(
    table: Table,
    keys: list[str],
    attributes: Mapping[str, Sequence[str]],
    levels: Mapping[str, Sequence[object]],
) -> UtilityColumns:
    """Name the utilities in the columns `keys` and in those listed under `attributes`.

    `attributes` and `levels` are the arguments of `read_utilities`.
    """
    recognised = _recognise_columns(table, keys, renamed_attributes=list(levels))
    names = dict(recognised.names)
    for attribute, headers in attributes.items():
        for header in headers:
            key = column_key(header)
            if key in names:
                raise InputError(f"attributes: column {key!r} is listed twice; keep one")
            names[key] = UtilityName(attribute, table.headers[key])

    in_file_order = {key: names[key] for key in table.columns if key in names}
    renamed = dict(in_file_order)
    for attribute, new_levels in levels.items():
        renamed |= _rename_levels(in_file_order, attribute, new_levels)
    if not renamed:
        raise InputError(f"{table.name}: no column holds utilities; add attribute=level columns")
    return UtilityColumns(renamed, recognised.notes)


def _recognise_columns(
    table: Table, keys: list[str], renamed_attributes: list[str]
) -> UtilityColumns:
    own_file = _is_own_file(table, keys)
    exported = _exported_levels(table, keys)
    if own_file:
        # In our files x_1 and x_2 are linear attributes, unless the user gives levels for x.
        renamed = {column_key(attribute) for attribute in renamed_attributes}
        exported = {
            key: name for key, name in exported.items() if column_key(name.attribute) in renamed
        }

    names = {}
    left_out = []
    assumed_linear = []
    for key in keys:
        header = table.headers[key]
        if "=" in header:
            names[key] = UtilityName.parse(header)
        elif key in exported:
            names[key] = exported[key]
        elif key == NONE:
            names[key] = UtilityName(header)
        elif _holds_coefficients(table, key, own_file):
            names[key] = UtilityName(header)
            if not own_file:
                assumed_linear.append(header)
        else:
            left_out.append(header)
    return UtilityColumns(names, _column_notes(table.name, left_out, assumed_linear))


def _is_own_file(table: Table, keys: list[str]) -> bool:
    """Whether the table is in the form that `Utilities.save` writes, and so is not an export."""
    if any("=" in key for key in keys):
        return True
    return table.headers.get("respondent") == "respondent" and "rlh" not in table


def _exported_levels(table: Table, keys: list[str]) -> dict[str, UtilityName]:
    """The headers that look like levels, where two or more of them name the same attribute."""
    names = {}
    for key in keys:
        header = table.headers[key]
        match = _NAMED_LEVEL.fullmatch(header) or _NUMBERED_LEVEL.fullmatch(header)
        if match and column_key(match["attribute"]):
            names[key] = UtilityName(match["attribute"], match["level"])
    counts = Counter(column_key(name.attribute) for name in names.values())
    return {key: name for key, name in names.items() if counts[column_key(name.attribute)] > 1}


def _holds_coefficients(table: Table, key: str, own_file: bool) -> bool:
    """Whether a column that names no level holds a linear coefficient."""
    numbers = table.numbers(key, strict=False)
    numbers = numbers[np.isfinite(numbers)]
    if key in _FIT_STATISTICS or not len(numbers):
        return False
    has_header = not key.startswith("column_")  # a column without one is a saved index
    if own_file and has_header:
        return True
    # Estimated utilities have decimals; group numbers and hold-out choices have none.
    return bool((numbers % 1).any())


def _column_notes(source: str, left_out: list[str], assumed_linear: list[str]) -> list[str]:
    notes = []
    if left_out:
        notes.append(
            f"{source}: left out {', '.join(left_out)} (fit statistics, text or whole numbers)"
        )
    if assumed_linear:
        notes.append(
            f"{source}: read {', '.join(assumed_linear)} as linear coefficients; if they are "
            "levels, list them under their attribute"
        )
    return notes


def _rename_levels(
    names: dict[str, UtilityName], attribute: str, new_levels: Sequence[object]
) -> dict[str, UtilityName]:
    """One attribute's columns with new levels, in the order of their numbers or of the file."""
    old_levels = {
        key: name.level
        for key, name in names.items()
        if name.level is not None and column_key(name.attribute) == column_key(attribute)
    }
    if not old_levels:
        known = dict.fromkeys(name.attribute for name in names.values() if name.is_part_worth)
        raise InputError(
            f"levels: no attribute {attribute!r} with levels; {suggest(attribute, known)}"
        )
    if len(old_levels) != len(new_levels):
        raise InputError(
            f"levels: {len(new_levels)} given for {attribute!r}, which has {len(old_levels)}; "
            "give one each"
        )
    keys = list(old_levels)
    if all(level.isdecimal() for level in old_levels.values()):
        keys.sort(key=lambda key: int(old_levels[key]))
    return {
        key: replace(names[key], level=cell_text(level))
        for key, level in zip(keys, new_levels, strict=True)
    }
