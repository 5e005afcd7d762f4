"""The attributes of a choice file as columns of numbers, one for each utility to estimate."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key, label_key
from rmopt.files.cells import cell_text, shown

MAX_COEFFICIENTS = 200

# A level may be misspelt if it is shown fewer times than this, and this many times less often
# than the commonest level.
_RARE = 5

# An attribute is read as numbers when more than this share of its cells are numbers. A few words
# among numbers are mistakes, and must not turn a price into labels.
_NUMERIC_SHARE_IF_LINEAR = 0.5
_NUMERIC_SHARE_IF_PART_WORTHS = 0.95

_MONEY = re.compile(r"price|cost|fare|fee|tarif|harga|biaya|preis|prijs|prix|precio|preço|prezzo")


@dataclass(frozen=True)
class Attribute:
    """An attribute to read, and what the user said about it."""

    name: str
    wants_part_worths: bool  # even if its values are numbers
    allowed_levels: Sequence[object] | None


@dataclass(frozen=True, eq=False)
class CodedAttributes:
    """A column for each linear attribute, and a column of flags for each level of the others."""

    levels: dict[str, list[str] | None]  # by attribute; None for a linear one
    columns: dict[str, np.ndarray]  # by utility, with an entry for each alternative
    warnings: list[str]


def select_attributes(
    table: Table,
    alternatives: Alternatives,
    wanted: Iterable[str] | None,
    part_worths: Iterable[str],
    levels: Mapping[str, Sequence[object]],
) -> list[Attribute]:
    """The attributes that `read_choices` was asked for; by default, all that vary in a task."""
    available = list(alternatives.columns)
    names = _known_keys(table, available if wanted is None else wanted, available)
    if not names:
        raise InputError(f"{table.name}: no attribute varies within a task; add their columns")
    allowed = dict(zip(_known_keys(table, levels, names), levels.values(), strict=True))
    with_part_worths = _known_keys(table, part_worths, names) + list(allowed)
    return [Attribute(name, name in with_part_worths, allowed.get(name)) for name in names]


def _known_keys(table: Table, names: Iterable[str], known: Collection[str]) -> list[str]:
    """The column keys of one name or of several, without repeats."""
    if isinstance(names, str):
        names = [names]
    keys = [column_key(name) for name in names]
    for key in keys:
        if key not in known:
            raise InputError(
                f"{table.name}: no attribute {key!r} that varies in a task; {suggest(key, known)}"
            )
    return list(dict.fromkeys(keys))


def code_attributes(
    table: Table, alternatives: Alternatives, attributes: list[Attribute]
) -> CodedAttributes:
    """Read the attributes of every product. "None", and a product that lacks one, get 0."""
    coded = CodedAttributes(levels={}, columns={}, warnings=[])
    for attribute in attributes:
        name = attribute.name
        values = _read_values(table, alternatives, attribute)
        all_have_it = len(values) == np.count_nonzero(~alternatives.is_none)
        if values.empty or (values.nunique() < 2 and all_have_it):
            raise InputError(f"{table.name}: {name!r} is the same in every product; leave it out")
        if values.dtype == float and not attribute.wants_part_worths:
            every_entry = range(len(alternatives))
            coded.levels[name] = None
            coded.columns[name] = values.reindex(every_entry, fill_value=0.0).to_numpy()
        else:
            _add_level_columns(coded, table, alternatives, name, values)
    return coded


def _add_level_columns(
    coded: CodedAttributes, table: Table, alternatives: Alternatives, name: str, values: pd.Series
) -> None:
    counts = values.value_counts().sort_index()
    if len(coded.columns) + len(counts) > MAX_COEFFICIENTS:
        raise InputError(
            f"{table.name}: {name!r} has {len(counts):,} levels, and the limit is "
            f"{MAX_COEFFICIENTS} in all; name the attributes to use with {argument('attributes')}"
        )
    coded.levels[name] = [cell_text(level) for level in counts.index]
    for level, count in counts.items():
        column = f"{name}={cell_text(level)}"
        has_level = np.isin(np.arange(len(alternatives)), values.index[values == level])
        coded.columns[column] = has_level
        if count < _RARE and count < counts.max() / _RARE:
            row = table.rows[alternatives.row[has_level.argmax()]]
            coded.warnings.append(f"{column} (row {row}) is in only {count} product(s); misspelt?")


def _read_values(table: Table, alternatives: Alternatives, attribute: Attribute) -> pd.Series:
    """An attribute of each product, as numbers or as text, indexed by the product's entry."""
    texts = _read_texts(table, alternatives, attribute.name)
    if texts.empty:
        return texts
    numbers = _read_numbers(table, alternatives, attribute.name, strict=False)
    needed_share = _NUMERIC_SHARE_IF_LINEAR
    if attribute.wants_part_worths:
        needed_share = _NUMERIC_SHARE_IF_PART_WORTHS

    if np.isfinite(numbers).mean() > needed_share:
        numbers = _read_numbers(table, alternatives, attribute.name, strict=True)
        values = pd.Series(numbers, index=texts.index)
    else:
        # The columns of a wide file may spell a level differently. The first spelling is kept.
        key_of = {text: label_key(text) for text in texts.unique()}
        values = texts.groupby(texts.map(key_of)).transform("first")

    if attribute.allowed_levels is not None:
        allowed = [cell_text(level) for level in attribute.allowed_levels]
        entry = _first_unlisted(values, texts, allowed)
        if entry is not None:
            problem = f"{shown(values[entry])} is not a level of {attribute.name!r}"
            remedy = suggest(texts[entry], allowed)
            raise table.error(alternatives.row[entry], f"{problem}; {remedy}")
    return values


def _read_texts(table: Table, alternatives: Alternatives, name: str) -> pd.Series:
    texts = alternatives.texts(table, name)
    blank = texts.eq("")
    if blank.any():
        raise table.error(
            alternatives.row[blank.idxmax()],
            f"{name!r} is blank; fill it in, or if this is the 'none' alternative, "
            f"name it with {argument('none', 'LABEL')}",
        )
    return texts


def _read_numbers(
    table: Table, alternatives: Alternatives, name: str, *, strict: bool
) -> np.ndarray:
    """A cell that is not a number is refused if `strict`, and is otherwise NaN."""
    parts = []
    for source in alternatives.sources(name):
        rows = table.take(alternatives.row[source.entries])
        read = rows.amounts if _MONEY.search(name) else rows.numbers
        parts.append(read(source.column, strict=strict))
    return np.concatenate(parts)


def _first_unlisted(values: pd.Series, texts: pd.Series, allowed: list[str]) -> int | None:
    """The first entry that is not an allowed level, either as it is written or as it was read."""
    allowed_keys = {label_key(level) for level in allowed}
    for entry, value in values.drop_duplicates().items():
        spellings = {label_key(texts[entry]), label_key(cell_text(value))}
        if spellings.isdisjoint(allowed_keys):
            return entry
    return None
