"""The columns of a choice file that are not attributes: who answered, which task, and so on."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.vocabulary import CROSSES, NO_ANSWER, RESERVED, USUAL, bare, plain_label
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key, label_key
from rmopt.files.cells import shown

ROLE_HEADERS = tuple(header for headers in RESERVED.values() for header in headers)

Roles = dict[str, str]  # for each role that a file has, the key of its column
Layout = Literal["long", "wide"]


@dataclass(frozen=True)
class Hints:
    """What the user said about the file. The names are those of `read_choices`."""

    columns: Mapping[str, str]
    attributes: list[str]  # column keys
    layout: Layout | None
    alternatives: list[str]
    none: str | None
    unanswered: list[str]
    constants: bool | None


def find_roles(table: Table, hints: Hints) -> Roles:
    """The column of each role: the one that the user named, or else one with a usual header."""
    roles: Roles = {}
    for role, header in hints.columns.items():
        if role not in RESERVED:
            raise InputError(f"{role!r} is not a column role; {suggest(role, RESERVED)}")
        if role != "available":  # in a wide file it names several columns
            table.require(header)
            roles[role] = column_key(header)

    for role in RESERVED:
        unclaimed = [key for key in columns_for(table, role, hints) if key not in roles.values()]
        if unclaimed and role not in roles:
            roles[role] = unclaimed[0]

    if "choice" not in roles:
        raise missing_role(table, "choice")
    for role in ("respondent", "task", "segment"):
        if role in roles:
            blank = table.text(roles[role]).eq("").to_numpy()
            table.refuse({f"the {role} is blank; fill it in": blank})
    return roles


def columns_for(table: Table, role: str, hints: Hints) -> list[str]:
    """The columns whose headers suit a role, the likeliest first."""
    reserved = [key for key in RESERVED[role] if key in table]
    key_by_word = {bare(key): key for key in table.columns if key not in hints.attributes}
    usual = [key_by_word[word] for word in USUAL.get(role, ()) if word in key_by_word]
    return reserved + usual


def missing_role(table: Table, role: str) -> InputError:
    remedy = f"name it with {argument('columns', 'NAME', key=role)}"
    return InputError(f"{table.name}: no {role} column; {remedy}")


def marked_rows(table: Table, column: str | None) -> np.ndarray:
    """Which rows say yes in a column of flags. Without the column, no row does."""
    if column is None or column not in table:
        return np.zeros(len(table), dtype=bool)
    return table.flags(column) == 1


def holds_flags(table: Table, column: str) -> bool:
    """Whether every cell that has a value says yes or no."""
    is_flag = np.isfinite(table.flags(column, strict=False))
    return bool(is_flag.any() and (is_flag | says_nothing(table.text(column))).all())


def holds_crosses(table: Table, column: str) -> bool:
    """Whether some cells are ticked, as on paper, and the others are blank."""
    texts = set(table.text(column).unique())
    return len(texts) == 2 and "" in texts and max(texts).casefold() in CROSSES


def chosen_rows(table: Table, roles: Roles) -> np.ndarray:
    """The rows that the choice column marks, with a yes or a cross."""
    is_yes = table.flags(roles["choice"], strict=False) == 1
    if not is_yes.any() and holds_crosses(table, roles["choice"]):
        return table.text(roles["choice"]).ne("").to_numpy()
    return is_yes


def says_nothing(texts: pd.Series) -> np.ndarray:
    """Which cells are blank, or hold a word such as NA."""
    empty = [text for text in texts.unique() if label_key(text) in NO_ANSWER]
    return texts.isin(empty).to_numpy()


def plain_labels(texts: pd.Series) -> pd.Series:
    """The labels in the form in which they are compared."""
    return texts.map({text: plain_label(text) for text in texts.unique()})


def read_answers(table: Table, roles: Roles, hints: Hints) -> pd.Series:
    """The choice column as plain labels, and "" where it gives no answer."""
    texts = table.text(roles["choice"])
    answers = plain_labels(texts)
    negative = [answer for answer in answers.unique() if re.fullmatch(r"-\d+", answer)]
    is_missing_code = answers.isin(negative)  # as in -1 or -99
    if hints.none is not None:
        is_missing_code &= answers != plain_label(hints.none)
    is_listed = answers.isin([plain_label(label) for label in hints.unanswered])
    return answers.mask(says_nothing(texts) | is_missing_code | is_listed, "")


def unknown_choice(table: Table, row: int, answer: str, labels: list[str]) -> InputError:
    return table.error(
        row,
        f"the choice {shown(answer)} is not one alternative; {suggest(answer, labels)} "
        f"(if it means none, name it with {argument('none', 'LABEL')}; "
        f"if it means no answer, with {argument('unanswered')})",
    )


def group_rows(table: Table, columns: list[str]) -> np.ndarray:
    """A number from 0 for each combination of these columns' values, in the order of the file."""
    if not columns:
        return np.zeros(len(table), dtype=int)
    cells = pd.DataFrame({key: table.text(key) for key in columns})
    return cells.groupby(list(cells), sort=False).ngroup().to_numpy()


def places_within(groups: np.ndarray) -> np.ndarray:
    """Each entry's place in its group, from 0."""
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()
