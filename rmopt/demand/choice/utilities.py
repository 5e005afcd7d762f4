"""Each respondent's utilities, and reading them from our own files and Sawtooth exports."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, csv_text, label_key, read_table, write_files
from rmopt.files.cells import cell_text

NONE = "none"

_RESERVED = ("respondent", "segment", "weight")
_IDS = ("respondent", "id", "respondent_id", "respondent_number", "sys_respnum", "respnum")
_FIT_STATISTICS = ("rlh", "root_likelihood", "fit_statistic", "pct_cert", "percent_certainty")
_NUMBERED = re.compile(r"(.+?)[ _]+(?:lev(?:el)?[ _]*)?(\d+)", re.IGNORECASE)
_NAMED = re.compile(r"(.+?)\s+[-\u2013]\s+(.+)")


@dataclass(frozen=True, eq=False, repr=False)
class Utilities:
    """One row per respondent, indexed by id.

    The columns of `values` are `attribute=level` for a part-worth, `attribute` for a linear
    coefficient, and `none`. `notes` says what a reader assumed or left out.
    """

    values: pd.DataFrame
    segments: pd.Series | None = None
    weight: pd.Series | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = _checked_values(self.values)
        segments = self._aligned(self.segments, "segment", values.index)
        weight = self._aligned(self.weight, "weight", values.index)
        if segments is not None:
            segments = segments.map(cell_text).astype(object)
        if weight is not None:
            weight = pd.to_numeric(weight, errors="coerce").astype(float)
            if (wrong := ~(np.isfinite(weight) & (weight >= 0))).any():
                raise InputError(
                    f"utilities: the weight of respondent {wrong.idxmax()!r} is not a number "
                    "of 0 or more; correct it"
                )
            if not weight.any():
                raise InputError("utilities: every weight is 0; give some respondent a weight")
        for name, checked in (("values", values), ("segments", segments), ("weight", weight)):
            object.__setattr__(self, name, checked)

    @staticmethod
    def _aligned(given: Any, name: str, ids: pd.Index) -> pd.Series | None:
        """A Series is matched by id; anything else is taken in order."""
        if given is None:
            return None
        if len(given) != len(ids):
            raise InputError(
                f"utilities: {len(given)} {name}s for {len(ids)} respondents; give one each"
            )
        if isinstance(given, pd.Series):
            by_id = dict(zip(map(cell_text, given.index), given, strict=True))
            given = [by_id.get(respondent) for respondent in ids]
        series = pd.Series(list(given), index=ids, name=name, dtype=object)
        if (blank := series.isna() | (series == "")).any():
            raise InputError(f"utilities: respondent {blank.idxmax()!r} has no {name}; give one")
        return series

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Utilities of {len(self)} respondents: {', '.join(self.attributes)}>"

    @property
    def attributes(self) -> dict[str, list[str] | None]:
        """Each attribute's levels, or None for a linear one."""
        found: dict[str, list[str]] = {}
        for column in self.values.columns.drop(NONE, errors="ignore"):
            attribute, _, level = column.partition("=")
            found.setdefault(attribute, []).extend([level] if level else [])
        return {attribute: levels or None for attribute, levels in found.items()}

    def to_frame(self) -> pd.DataFrame:
        labels = [series for series in (self.segments, self.weight) if series is not None]
        return pd.concat([*labels, self.values], axis=1).reset_index()

    def to_csv_text(self) -> str:
        return csv_text(self.to_frame())

    def save(self, path: str | Path) -> Path:
        path = Path(path)
        return write_files(path.parent, {path.name: self.to_csv_text()})[0]


def _checked_values(given: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame) or given.empty:
        raise InputError("utilities: there are none; give a table with a row for each respondent")
    ids = pd.Index([cell_text(label) for label in given.index], name="respondent", dtype=object)
    if (repeated := ids.map(label_key).duplicated()).any():
        raise InputError(f"utilities: respondent {ids[repeated][0]!r} has two rows; keep one")
    columns = _checked_columns(given.columns)
    numbers = given.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, copy=True)
    for row, column in np.argwhere(~np.isfinite(numbers))[:1]:
        raise InputError(
            f"utilities: {columns[column]!r} of respondent {ids[row]!r} is not a number; correct it"
        )
    return pd.DataFrame(numbers, index=ids, columns=columns)


def _checked_columns(headers: Iterable[Any]) -> list[str]:
    """The headers, trimmed, with one spelling for each attribute."""
    first: dict[str, tuple[str, str]] = {}
    columns: dict[str, str] = {}
    for header in map(str, headers):
        attribute, equals, level = (part.strip() for part in header.partition("="))
        key = column_key(attribute)
        attribute, kind = first.setdefault(key, (NONE if key == NONE else attribute, equals))
        column = attribute + equals + level
        if not attribute or (equals and not level):
            problem = "is incomplete; write attribute=level, or attribute for a linear one"
        elif key == NONE if equals else key in _RESERVED:
            problem = "has a reserved name; rename the attribute"
        elif kind != equals:
            problem = f"makes {attribute!r} both linear and a part-worth; keep one form"
        elif column_key(column) in columns:
            problem = "occurs twice; keep one"
        else:
            columns[column_key(column)] = column
            continue
        raise InputError(f"utilities: column {header!r} {problem}")
    return list(columns.values())


def read_utilities(
    source: str | Path | pd.DataFrame | Table,
    *,
    format: TableFormat | None = None,
    levels: Mapping[str, Sequence[Any]] | None = None,
    attributes: Mapping[str, Sequence[str]] | None = None,
    segment: str | None = None,
    ignore: Iterable[str] = (),
) -> Utilities:
    """Read a file that `Utilities.save` wrote, or an export from Sawtooth.

    `attributes` lists the columns of attributes whose headers do not name them. `levels` renames
    an attribute's levels, in the order of their numbers or else of the file. `segment` names the
    column of segments, and `ignore` columns that are not utilities.
    """
    table = source
    if not isinstance(table, Table):
        expect = (*_IDS, *_RESERVED, NONE, "rlh")
        table = read_table(table, name="utilities", format=format, expect=expect)
    if not len(table):
        raise InputError(f"{table.name}: no respondents; add a row for each")
    levels, attributes, ignore = levels or {}, attributes or {}, list(ignore)
    grouped = [column for columns in attributes.values() for column in columns]
    table.require(*grouped, *ignore, *([segment] if segment else []))

    notes = list(table.notes)
    id_key = next((key for key in _IDS if key in table), None)
    if id_key is None:
        notes.append(f"{table.name}: no column 'respondent' or 'id'; the rows are numbered")
    ids = _labels(table, id_key) if id_key else pd.Series(range(1, len(table) + 1))
    if (repeated := ids.duplicated()).any():
        row = int(repeated.argmax())
        raise table.error(row, f"respondent {ids[row]!r} occurs twice; keep one row for each")

    segment = segment or "segment"
    taken = {id_key, "weight", *map(column_key, [segment, *ignore, *grouped])}
    names = _utility_columns(table, [k for k in table.columns if k not in taken], levels, notes)
    for attribute, columns in attributes.items():
        for key in map(column_key, columns):
            if key in names:
                raise InputError(f"attributes: column {key!r} is listed twice; keep one")
            names[key] = (attribute, table.headers[key])
    names = _with_levels({key: names[key] for key in table.columns if key in names}, levels)
    if not names:
        raise InputError(f"{table.name}: no column holds utilities; add attribute=level columns")

    values = np.column_stack([table.numbers(key) for key in names])
    headers = [name if level is None else f"{name}={level}" for name, level in names.values()]
    segments = _labels(table, segment).tolist() if segment in table else None
    weight = table.numbers("weight") if "weight" in table else None
    try:
        return Utilities(pd.DataFrame(values, ids, headers), segments, weight, tuple(notes))
    except InputError as error:
        raise InputError(table.name + str(error).removeprefix("utilities")) from None


def _labels(table: Table, key: str) -> pd.Series:
    labels = table.text(key)
    if (blank := labels == "").any():
        raise table.error(int(blank.argmax()), f"column {key!r} is blank; fill it in")
    return labels


def _utility_columns(
    table: Table, keys: list[str], levels: Iterable[str], notes: list[str]
) -> dict[str, tuple[str, str | None]]:
    """The attribute and level of each column that holds utilities."""
    ours = any("=" in key for key in keys) or (
        table.headers.get("respondent") == "respondent" and "rlh" not in table
    )
    numbered = set(map(column_key, levels))
    names: dict[str, tuple[str, str | None]] = {}
    left_out, linear = [], []
    split = {
        key: found
        for key in keys
        if (
            found := _NAMED.fullmatch(table.headers[key]) or _NUMBERED.fullmatch(table.headers[key])
        )
    }
    stems = [column_key(found[1]) for found in split.values()]
    for key in keys:
        header = table.headers[key]
        stem = column_key(split[key][1]) if key in split else None
        if "=" in header:
            attribute, _, level = header.partition("=")
            names[key] = (attribute.strip(), level.strip())
        elif stem and stems.count(stem) > 1 and (not ours or stem in numbered):
            names[key] = (split[key][1], split[key][2])
        elif key != NONE and _is_not_a_utility(table, key, ours):
            left_out.append(header)
        else:
            names[key] = (header, None)
            if key != NONE and not ours:
                linear.append(header)
    if left_out:
        notes.append(
            f"{table.name}: left out {', '.join(left_out)} (fit statistics, text or whole numbers)"
        )
    if linear:
        notes.append(
            f"{table.name}: read {', '.join(linear)} as linear coefficients; if they are levels, "
            "list them under their attribute"
        )
    return names


def _is_not_a_utility(table: Table, key: str, ours: bool) -> bool:
    numbers = table.numbers(key, strict=False)
    numbers = numbers[np.isfinite(numbers)]
    if key in _FIT_STATISTICS or not len(numbers):
        return True
    if ours and not key.startswith("column_"):  # a column without a header is a saved index
        return False
    # Estimated utilities have decimals; group numbers and hold-out choices have none.
    return not (numbers % 1).any()


def _with_levels(
    names: dict[str, tuple[str, str | None]], levels: Mapping[str, Sequence[Any]]
) -> dict[str, tuple[str, str | None]]:
    renamed = dict(names)
    for attribute, new in levels.items():
        old = {
            key: level
            for key, (name, level) in names.items()
            if level is not None and column_key(name) == column_key(attribute)
        }
        if not old:
            known = dict.fromkeys(name for name, level in names.values() if level is not None)
            raise InputError(
                f"levels: no attribute {attribute!r} with levels; {suggest(attribute, known)}"
            )
        if len(old) != len(new):
            raise InputError(
                f"levels: {len(new)} given for {attribute!r}, which has {len(old)}; give one each"
            )
        keys = list(old)
        if all(level.isdecimal() for level in old.values()):
            keys.sort(key=lambda key: int(old[key]))
        for key, level in zip(keys, new, strict=True):
            renamed[key] = (names[key][0], cell_text(level))
    return renamed
