"""Each respondent's utilities, and reading them from our own files and Sawtooth exports."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.choice.utility_columns import (
    NONE,
    RESERVED_HEADERS,
    checked_headers,
    find_utility_columns,
)
from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, column_key, csv_text, label_key, read_table, write_files
from rmopt.files.cells import cell_text

_ID_HEADERS = ("respondent", "id", "respondent_id", "respondent_number", "sys_respnum", "respnum")


@dataclass(frozen=True, eq=False, repr=False)
class Utilities:
    """What each level of each attribute is worth to each respondent.

    The arguments are checked, copied and kept as attributes of the same names. The length is
    the number of respondents.

    Args:
        values: A row for each respondent, indexed by id. The columns are `attribute=level` for a
            part-worth, `attribute` for a linear coefficient, and `none` for buying nothing.
        segments: Each respondent's segment. A Series is matched by id, and a list by position.
        weight: Each respondent's sampling weight, matched in the same way.
        notes: What a reader assumed or left out.

    Example:
        >>> import pandas as pd
        >>> values = pd.DataFrame({"seat=soft": [1, 2], "seat=hard": [-1, -2], "price": -0.1})
        >>> rmopt.choice.Utilities(values, segments=["leisure", "business"])
        <Utilities of 2 respondents: seat, price>
    """

    values: pd.DataFrame
    segments: pd.Series | None = None
    weight: pd.Series | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = _checked_values(self.values)
        segments = _by_respondent(self.segments, "segment", values.index)
        weight = _by_respondent(self.weight, "weight", values.index)
        if segments is not None:
            segments = segments.map(cell_text).astype(object)
        if weight is not None:
            weight = _checked_weights(weight)
        # A frozen dataclass has no other way to set its own fields.
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "segments", segments)
        object.__setattr__(self, "weight", weight)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Utilities of {len(self)} respondents: {', '.join(self.attributes)}>"

    @property
    def attributes(self) -> dict[str, list[str] | None]:
        """The levels of each attribute, or None for a linear one."""
        levels_by_attribute: dict[str, list[str]] = {}
        for column in self.values.columns.drop(NONE, errors="ignore"):
            attribute, _, level = column.partition("=")
            levels = levels_by_attribute.setdefault(attribute, [])
            if level:
                levels.append(level)
        return {attribute: levels or None for attribute, levels in levels_by_attribute.items()}

    def to_frame(self) -> pd.DataFrame:
        """Put the utilities and their labels in one table.

        Returns:
            The columns `respondent`, then `segment` and `weight` if given, then the utilities.

        Example:
            >>> import pandas as pd
            >>> rmopt.choice.Utilities(pd.DataFrame({"price": {"ann": -0.1}})).to_frame()
              respondent  price
            0        ann   -0.1
        """
        labels = [series for series in (self.segments, self.weight) if series is not None]
        return pd.concat([*labels, self.values], axis=1).reset_index()

    def to_csv_text(self) -> str:
        """Render the table of `to_frame` as CSV.

        Returns:
            The text that `save` writes.

        Example:
            >>> import pandas as pd
            >>> utilities = rmopt.choice.Utilities(pd.DataFrame({"price": {"ann": -0.1}}))
            >>> utilities.to_csv_text().splitlines()[1]
            'ann,-0.1'
        """
        return csv_text(self.to_frame())

    def save(self, path: str | Path) -> Path:
        """Write a CSV file that `read_utilities` reads back exactly.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Example:
            >>> rmopt.synthetic.travellers().save("utilities.csv").name
            'utilities.csv'
        """
        path = Path(path)
        written = write_files(path.parent, {path.name: self.to_csv_text()})
        return written[0]


def _checked_values(given: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame) or given.empty:
        raise InputError("utilities: there are none; give a table with a row for each respondent")
    ids = pd.Index([cell_text(label) for label in given.index], name="respondent", dtype=object)
    repeated = ids.map(label_key).duplicated()
    if repeated.any():
        raise InputError(f"utilities: respondent {ids[repeated][0]!r} has two rows; keep one")

    columns = checked_headers(given.columns)
    numbers = given.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, copy=True)
    not_finite = ~np.isfinite(numbers)
    if not_finite.any():
        row, column = np.argwhere(not_finite)[0]
        raise InputError(
            f"utilities: {columns[column]!r} of respondent {ids[row]!r} is not a number; correct it"
        )
    return pd.DataFrame(numbers, index=ids, columns=columns)


def _by_respondent(given: Collection[object] | None, name: str, ids: pd.Index) -> pd.Series | None:
    """One value for each id. A Series is matched by id; anything else is taken in order."""
    if given is None:
        return None
    if len(given) != len(ids):
        raise InputError(
            f"utilities: {len(given)} {name}s for {len(ids)} respondents; give one each"
        )
    if isinstance(given, pd.Series):
        by_id = {cell_text(label): value for label, value in given.items()}
        given = [by_id.get(respondent) for respondent in ids]
    series = pd.Series(list(given), index=ids, name=name, dtype=object)
    blank = series.isna() | (series == "")
    if blank.any():
        raise InputError(f"utilities: respondent {blank.idxmax()!r} has no {name}; give one")
    return series


def _checked_weights(given: pd.Series) -> pd.Series:
    weights = pd.to_numeric(given, errors="coerce").astype(float)
    invalid = ~np.isfinite(weights) | (weights < 0)
    if invalid.any():
        raise InputError(
            f"utilities: the weight of respondent {invalid.idxmax()!r} is not a number "
            "of 0 or more; correct it"
        )
    if not weights.any():
        raise InputError("utilities: every weight is 0; give some respondent a weight")
    return weights


def read_utilities(
    source: str | Path | pd.DataFrame | Table,
    *,
    format: TableFormat | None = None,
    levels: Mapping[str, Sequence[object]] | None = None,
    attributes: Mapping[str, Sequence[str]] | None = None,
    segment: str | None = None,
    ignore: Iterable[str] = (),
) -> Utilities:
    """Read a file that `Utilities.save` wrote, or an export of raw utilities from Sawtooth.

    Args:
        source: The path of a table file, a DataFrame, or a table that has been read already.
        format: How the file was saved, where that cannot be detected.
        levels: New names for the levels of some attributes, in the order of the levels' numbers
            or else of the file.
        attributes: The columns that are an attribute's levels, where the headers do not say so.
        segment: The column of segments, if it is not named "segment".
        ignore: Columns that do not hold utilities.

    Returns:
        The utilities. Their `notes` say what was assumed or left out.

    Example:
        >>> import pandas as pd
        >>> export = pd.DataFrame({"id": [7], "price_1": [0.5], "price_2": [-0.5]})
        >>> rmopt.choice.read_utilities(export, levels={"price": [20, 30]}).attributes
        {'price': ['20', '30']}
    """
    table = _as_table(source, format)
    attributes = attributes or {}
    named_columns = [column for columns in attributes.values() for column in columns]
    named_columns.extend(ignore)
    if segment:
        named_columns.append(segment)
    table.require(*named_columns)

    id_key = next((key for key in _ID_HEADERS if key in table), None)
    ids = _respondent_ids(table, id_key)
    segment = segment or "segment"
    taken = {id_key, "weight", column_key(segment), *map(column_key, named_columns)}
    other_keys = [key for key in table.columns if key not in taken]
    columns = find_utility_columns(table, other_keys, attributes, levels or {})

    notes = list(table.notes)
    if id_key is None:
        notes.append(f"{table.name}: no column 'respondent' or 'id'; the rows are numbered")
    notes += columns.notes

    numbers = np.column_stack([table.numbers(key) for key in columns.names])
    headers = [name.header for name in columns.names.values()]
    values = pd.DataFrame(numbers, index=ids, columns=headers)
    segments = _labels(table, segment).tolist() if segment in table else None
    weight = table.numbers("weight") if "weight" in table else None
    try:
        return Utilities(values, segments, weight, tuple(notes))
    except InputError as error:  # name the file, which Utilities does not know
        raise InputError(table.name + str(error).removeprefix("utilities")) from None


def _as_table(source: str | Path | pd.DataFrame | Table, format: TableFormat | None) -> Table:
    if isinstance(source, Table):
        table = source
    else:
        expected_headers = (*_ID_HEADERS, *RESERVED_HEADERS, NONE, "rlh")
        table = read_table(source, name="utilities", format=format, expect=expected_headers)
    if not len(table):
        raise InputError(f"{table.name}: no respondents; add a row for each")
    return table


def _respondent_ids(table: Table, id_key: str | None) -> pd.Series:
    """The ids in that column, or the numbers from 1 if there is none."""
    if id_key is None:
        return pd.Series(range(1, len(table) + 1))
    ids = _labels(table, id_key)
    repeated = ids.duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        raise table.error(row, f"respondent {ids[row]!r} occurs twice; keep one row for each")
    return ids


def _labels(table: Table, key: str) -> pd.Series:
    labels = table.text(key)
    table.refuse({f"column {key!r} is blank; fill it in": labels == ""})
    return labels
