"""Reading the answers to a choice survey."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmopt.demand.choice.layouts import Alternatives, find_alternatives
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, label_key, read_table
from rmopt.files.cells import cell_text, shown

ROLES = {
    "respondent": ("respondent", "respondent_id", "resp_id", "resp", "sys_respnum", "id"),
    "task": ("task", "task_id", "question", "ques", "choiceid", "choice_id", "chid", "obsid"),
    "alternative": ("alternative", "alt", "concept", "alt_id", "altid"),
    "choice": ("chosen", "choice", "response", "selected"),
    "none": ("none",),
    "segment": ("segment",),
    "holdout": ("holdout", "hold_out"),
    "version": ("version",),
}
MAX_COEFFICIENTS = 200
MAX_CELLS = 50_000_000
_RARE = 5
_MONEY = re.compile(r"price|cost|fare|fee|tarif|harga|biaya|preis|prijs|prix|precio|preço|prezzo")


@dataclass(frozen=True, eq=False, repr=False)
class Choices:
    """Made by `read_choices`. The arrays run over tasks, then alternatives, then `columns`."""

    name: str
    attributes: dict[str, list[str] | None]  # the levels, or None for a linear attribute
    columns: list[str]  # named as in Utilities
    x: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray
    respondent: np.ndarray
    segment: np.ndarray  # "" when the file has no segments
    holdout: np.ndarray
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.chosen)

    def __repr__(self) -> str:
        return f"<Choices {self.name}: {len(self)} tasks on {', '.join(self.attributes)}>"

    def take(self, tasks: np.ndarray) -> "Choices":
        arrays = ("x", "offered", "chosen", "respondent", "segment", "holdout")
        return replace(self, **{name: getattr(self, name)[tasks] for name in arrays})


def require_count(least: int, **counts: Any) -> None:
    for name, count in counts.items():
        if not isinstance(count, int | np.integer) or count < least:
            raise InputError(f"{name} is {count!r}; give a whole number of {least} or more")


def read_choices(
    source: str | Path | pd.DataFrame,
    *,
    attributes: Iterable[str] | None = None,
    part_worths: Iterable[str] = (),
    levels: Mapping[str, Sequence[Any]] | None = None,
    holdout: Iterable[int | str] = (),
    none: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    format: TableFormat | None = None,
) -> Choices:
    """Read a long file (a row per alternative) or a wide one (a row per task).

    Text attributes get a utility per level. Numeric ones are linear, unless named in
    `part_worths` or in `levels`, which also refuses any level that it does not list.
    `holdout` lists tasks to keep out of the fit, and `none` labels the "none" alternative.
    """
    expected = [name for names in ROLES.values() for name in names]
    table = read_table(
        source, name="choices", format=format, expect=[*expected, *(columns or {}).values()]
    )
    if not len(table):
        raise InputError(f"{table.name}: has no answers; add a row for each")
    roles = _find_roles(table, columns or {})
    found = find_alternatives(table, roles, None if none is None else str(none))
    _check_tasks(table, roles, found)
    warnings = list(table.notes)
    if attributes is None and found.unused:
        warnings.append(f"Left out, as not varying within a task: {', '.join(found.unused)}.")

    names = _known(table, found.sources if attributes is None else attributes, found.sources)
    if not names:
        raise InputError(f"{table.name}: no attribute varies within a task; add their columns")
    listed = dict(zip(_known(table, levels or {}, names), (levels or {}).values(), strict=True))
    by_level = [*_known(table, part_worths, names), *listed]
    kinds: dict[str, list[str] | None] = {}
    coded: dict[str, np.ndarray] = {}
    for name in names:
        values = _values(table, found, name, name in by_level, listed.get(name))
        if values.nunique() < 2:
            raise InputError(f"{table.name}: {name!r} is the same in every product; leave it out")
        if values.dtype == float and name not in by_level:
            kinds[name] = None
            coded[name] = values.reindex(range(len(found.row)), fill_value=0.0).to_numpy()
            continue
        counts = values.value_counts().sort_index()
        if len(coded) + len(counts) > MAX_COEFFICIENTS:
            raise InputError(
                f"{table.name}: {name!r} has {len(counts):,} levels, and the limit is "
                f"{MAX_COEFFICIENTS} in all; name the attributes to use with --attribute"
            )
        kinds[name] = [cell_text(level) for level in counts.index]
        for level, count in counts.items():
            column = f"{name}={cell_text(level)}"
            coded[column] = np.isin(np.arange(len(found.row)), values.index[values == level])
            if count < _RARE and count < counts.max() / _RARE:
                row = table.rows[found.row[coded[column].argmax()]]
                warnings.append(f"{column} (row {row}) is in only {count} product(s); misspelt?")
    if found.none.any():
        coded["none"] = found.none

    place = pd.Series(found.task).groupby(found.task).cumcount().to_numpy()
    shape = (int(found.task.max()) + 1, int(place.max()) + 1, len(coded))
    if np.prod(shape) > MAX_CELLS or len(coded) > MAX_COEFFICIENTS:
        raise InputError(
            f"{table.name}: {shape[0]:,} tasks x {shape[1]:,} alternatives x {shape[2]} utilities "
            f"exceeds {MAX_CELLS:,} cells or {MAX_COEFFICIENTS} utilities; use a part of the file"
        )
    x, offered, chosen = np.zeros(shape), np.zeros(shape[:2], bool), np.zeros(shape[0], int)
    x[found.task, place] = np.column_stack(list(coded.values()))
    offered[found.task, place] = True
    chosen[found.task[found.chosen]] = place[found.chosen]
    first = found.row[place == 0]
    return Choices(
        table.name,
        kinds,
        list(coded),
        x,
        offered,
        chosen,
        table.text(roles["respondent"]).to_numpy()[first],
        _segments(table, roles)[first],
        _held_out(table, roles, found, holdout)[first],
        warnings,
    )


def _find_roles(table: Table, columns: Mapping[str, str]) -> dict[str, str]:
    for role, name in columns.items():
        if role not in ROLES:
            raise InputError(f"{role!r} is not a column role; {suggest(role, ROLES)}")
        table.require(name)
    roles = {role: column_key(name) for role, name in columns.items()}
    for role, names in ROLES.items():
        free = [name for name in names if name in table and name not in roles.values()]
        if free:
            roles.setdefault(role, free[0])
    for role in ("respondent", "choice"):
        if role not in roles:
            raise InputError(f"{table.name}: no {role} column; name it with --column {role}=NAME")
    for role in ("respondent", "task", "segment"):
        if role in roles and (blank := table.text(roles[role]).eq("").to_numpy()).any():
            raise table.error(blank.argmax(), f"the {role} is blank; fill it in")
    return roles


def _known(table: Table, names: Iterable[str], known: Iterable[str]) -> list[str]:
    keys = [column_key(name) for name in ([names] if isinstance(names, str) else names)]
    for key in keys:
        if key not in known:
            raise InputError(
                f"{table.name}: no attribute {key!r} that varies in a task; {suggest(key, known)}"
            )
    return list(dict.fromkeys(keys))


def _check_tasks(table: Table, roles: dict[str, str], found: Alternatives) -> None:
    choices = np.bincount(found.task, found.chosen)
    for wrong, problem in (
        (choices == 0, "has no choice; mark one alternative, or remove the task"),
        (choices > 1, "has more than one choice; mark only one alternative"),
        (np.bincount(found.task) < 2, "has only one alternative; add the others, or remove it"),
        (np.bincount(found.task, found.none) > 1, "has more than one 'none'; keep one"),
    ):
        if wrong.any():
            row = found.row[wrong[found.task].argmax()]
            task, person = (shown(table.text(roles[role])[row]) for role in ("task", "respondent"))
            more = f" ({wrong.sum():,} such tasks)" * int(wrong.sum() > 1)
            raise table.error(row, f"task {task} of respondent {person} {problem}{more}")


def _values(
    table: Table, found: Alternatives, name: str, by_level: bool, listed: Sequence[Any] | None
) -> pd.Series:
    """An attribute of each product, as numbers or as text, indexed by entry."""
    parts = [(table.take(found.row[entries]), key) for key, entries in found.sources[name]]
    index = np.concatenate([entries for _, entries in found.sources[name]])
    texts = pd.Series(np.concatenate([part.text(key) for part, key in parts]), index, object)
    if texts.eq("").any():
        remedy = "fill it in, or if this is the 'none' alternative, name it with --none"
        raise table.error(found.row[texts.eq("").idxmax()], f"{name!r} is blank; {remedy}")
    read = Table.amounts if _MONEY.search(name) else Table.numbers
    numbers = np.concatenate([read(part, key, strict=False) for part, key in parts])
    # A few words among numbers are mistakes, and must not turn a price into labels.
    if np.isfinite(numbers).mean() > (0.95 if by_level else 0.5):
        values = pd.Series(np.concatenate([read(part, key) for part, key in parts]), index)
    else:
        keys = texts.map({text: label_key(text) for text in texts.unique()})
        values = texts.groupby(keys).transform("first")
    if listed is not None:
        allowed = [cell_text(level) for level in listed]
        for entry, value in values.drop_duplicates().items():
            if not {label_key(cell_text(value)), label_key(texts[entry])} & {
                *map(label_key, allowed)
            }:
                problem = f"{shown(value)} is not a level of {name!r}"
                raise table.error(found.row[entry], f"{problem}; {suggest(texts[entry], allowed)}")
    return values


def _segments(table: Table, roles: dict[str, str]) -> np.ndarray:
    if "segment" not in roles:
        return np.full(len(table), "", dtype=object)
    segments = table.text(roles["segment"])
    first = segments.groupby(table.text(roles["respondent"])).transform("first")
    if (moved := (segments != first).to_numpy()).any():
        row = int(moved.argmax())
        raise table.error(row, f"the respondent was in segment {shown(first[row])}; keep to one")
    return segments.to_numpy()


def _held_out(
    table: Table, roles: dict[str, str], found: Alternatives, tasks: Iterable[int | str]
) -> np.ndarray:
    held = table.flags(roles["holdout"]) == 1 if "holdout" in roles else np.zeros(len(table), bool)
    if (mixed := pd.Series(held[found.row]).groupby(found.task).transform("nunique") > 1).any():
        raise table.error(found.row[mixed.argmax()], "only part of the task is held out; mark all")
    for task in [tasks] if isinstance(tasks, str | int) else tasks:
        if "task" not in roles:
            raise InputError(f"{table.name}: hold-outs need a task column; use --column task=NAME")
        labels = table.text(roles["task"])
        named = labels.map(label_key).eq(label_key(task)).to_numpy()
        if not named.any():
            remedy = suggest(str(task), labels.unique())
            raise InputError(f"{table.name}: no task {task!r} to hold out; {remedy}")
        held |= named
    return held
