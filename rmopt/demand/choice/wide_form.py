"""Reading a wide choice file, which has a row for each task."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import NOT_VARYING, Alternatives
from rmopt.demand.choice.long_tasks import key_columns
from rmopt.demand.choice.roles import (
    ROLE_HEADERS,
    Hints,
    Roles,
    group_rows,
    holds_flags,
    marked_rows,
    places_within,
    read_answers,
    unknown_choice,
)
from rmopt.demand.choice.utility_columns import NONE
from rmopt.demand.choice.vocabulary import (
    AVAILABILITY,
    NONE_LABELS,
    bare,
    plain_label,
)
from rmopt.demand.choice.wide_headers import WideHeaders
from rmopt.errors import InputError
from rmopt.files import Table

_MANY_TASKS = 20  # in so many, every alternative is chosen at least once


@dataclass(frozen=True)
class _Meanings:
    """What the answers mean: a product's label, "none", or "" for no answer."""

    by_answer: dict[str, str]
    doubts: list[str] = field(default_factory=list)


def read_wide(table: Table, roles: Roles, headers: WideHeaders, hints: Hints) -> Alternatives:
    """List the alternatives: the products of each row, and then "none" if it is offered."""
    roles = _confirm_task(table, roles, hints)
    none_labels = list(NONE_LABELS) if hints.none is None else [plain_label(hints.none)]
    products = [label for label in headers.labels if label not in none_labels]
    answers = read_answers(table, roles, hints)
    meanings = _find_meanings(table, set(answers) - {""}, products, none_labels, hints)
    chosen = answers.map(meanings.by_answer)
    if chosen.isna().any():
        row = int(chosen.isna().argmax())
        raise unknown_choice(table, row, table.text(roles["choice"])[row], products)

    # "None" is in every task if it was named, has columns, or was chosen by anyone.
    offers_none = hints.none is not None or products != headers.labels or chosen.eq(NONE).any()
    labels = [*products, NONE] if offers_none else products
    rows, place = np.divmod(np.arange(len(table) * len(labels)), len(labels))

    flags = _availability_columns(table, labels, hints)
    available = np.ones((len(table), len(labels)), dtype=bool)
    for key, label in flags.items():
        available[:, labels.index(label)] &= marked_rows(table, key)

    columns = {}
    for attribute, keys in headers.columns.items():
        if flags.keys().isdisjoint(keys.values()):
            columns[attribute] = np.array([keys.get(a, "") for a in labels], dtype=object)[place]
    used = {
        *roles.values(),
        *flags,
        *(k for keys in headers.columns.values() for k in keys.values()),
    }
    return Alternatives(
        layout="wide",
        roles=roles,
        row=rows,
        task=rows,
        label=_as_written(labels, table.text(roles["choice"]), hints)[place],
        has_labels=True,
        is_chosen=np.array(labels, dtype=object)[place] == chosen.to_numpy()[rows],
        is_none=place == len(products),
        is_available=available.ravel(),
        columns=columns,
        left_out={key: NOT_VARYING for key in table.columns if key not in used},
        notes=_availability_notes(table, flags),
        doubts=meanings.doubts,
    )


def _confirm_task(table: Table, roles: Roles, hints: Hints) -> Roles:
    """The roles, without a column such as `scenario` that turns out not to identify the tasks."""
    if "task" not in roles or "respondent" not in roles:
        return roles
    repeated = places_within(group_rows(table, key_columns(roles))) > 0
    if roles["task"] in ROLE_HEADERS or "task" in hints.columns:
        table.refuse({"the respondent has this task twice; keep one row": repeated})
    return {role: key for role, key in roles.items() if role != "task" or not repeated.any()}


def _find_meanings(
    table: Table, answers: set[str], products: list[str], none_labels: list[str], hints: Hints
) -> _Meanings:
    meanings = {"": ""} | dict.fromkeys(none_labels, NONE)
    codes = answers - set(none_labels)
    are_codes = all(code.isdecimal() for code in codes) and not codes & set(products)
    if codes and are_codes and not any(label.isdecimal() for label in products):
        return _meanings_of_codes(table, codes, products, meanings, hints)

    by_label = meanings | {label: label for label in products}
    if "0" not in codes or "0" in products or hints.none is not None:
        return _Meanings(by_label)
    may_count_from_0 = codes in ({"0", "1"}, {str(code) for code in range(len(products))})
    if may_count_from_0 and len(table) >= _MANY_TASKS:
        if not hints.alternatives:
            raise _unclear_0_and_1(table) if len(codes) == 2 else _unclear_0(table, products)
        return _meanings_of_codes(table, codes, products, meanings, hints)
    doubt = (
        f"The choice 0 is read as 'none'; if it means no answer, use {argument('unanswered', 0)}."
    )
    return _Meanings(by_label | {"0": NONE}, [doubt])


def _meanings_of_codes(
    table: Table, codes: set[str], products: list[str], meanings: dict[str, str], hints: Hints
) -> _Meanings:
    """Codes number the alternatives in the order that the user gave, or else of the columns."""
    stated = [plain_label(name) for name in hints.alternatives]
    order = [label for label in stated if label in products] or products
    if codes == {"0", "1"} and not stated:
        raise _unclear_0_and_1(table)
    counts_from_0 = "0" in codes and str(len(order)) not in codes
    by_code = {str(code): label for code, label in enumerate(order, 0 if counts_from_0 else 1)}

    doubts = []
    if not stated:
        pairs = ", ".join(f"{code} = {label}" for code, label in by_code.items())
        doubts.append(
            f"The choices are read in the order of the columns: {pairs}. "
            f"For another order, use {argument('alternatives')}."
        )
    if "0" in codes and not counts_from_0:
        by_code["0"] = ""
        doubts.append(
            f"The choice 0 is read as no answer; if it means 'none', use {argument('none', 0)}."
        )
    return _Meanings(by_code | meanings, doubts)


def _unclear_0(table: Table, products: list[str]) -> InputError:
    return InputError(
        f"{table.name}: the choices run from 0 to {len(products) - 1}, but the alternatives are "
        f"{', '.join(products)}. If 0 is the first, list them in order with "
        f"{argument('alternatives')}; otherwise use {argument('none', 0)} or "
        f"{argument('unanswered', 0)}"
    )


def _unclear_0_and_1(table: Table) -> InputError:
    return InputError(
        f"{table.name}: the choices are only 0 and 1, which name no pair of alternatives. If each "
        f"row is a task, list the alternatives in the order of their codes with "
        f"{argument('alternatives')}; if each is an alternative, name the task column with "
        f"{argument('columns', 'NAME', key='task')}"
    )


def _availability_columns(table: Table, labels: list[str], hints: Hints) -> dict[str, str]:
    """The alternative of each column such as av_car, CAR_AV or av3."""
    named = hints.columns.get("available")
    words = AVAILABILITY if named is None else (bare(named),)
    words = tuple(word for word in words if word not in map(bare, hints.attributes))
    label_by_header: dict[str, str] = {}
    for number, label in enumerate(labels, 1):
        for word in words:
            label_by_header.setdefault(f"{word}{number}", label)
            for name in (label, f"alt{label}"):
                label_by_header |= {word + name: label, name + word: label}

    found = {
        key: label_by_header[bare(key)] for key in table.columns if bare(key) in label_by_header
    }
    for key in table.columns:
        first_word, _, rest = key.partition("_")
        if first_word in labels and rest.startswith("av_") and not named:
            found[key] = first_word  # CAR_AV_SP
    if named is None:
        return {key: label for key, label in found.items() if holds_flags(table, key)}
    if not found:
        raise InputError(
            f"{table.name}: no columns like {named}_{labels[0]}; "
            f"correct {argument('columns', 'NAME', key='available')}"
        )
    return found


def _availability_notes(table: Table, flags: dict[str, str]) -> list[str]:
    headers = ", ".join(table.headers[key] for key in flags)
    return [f"Availability is read from {headers}."] if flags else []


def _as_written(labels: list[str], answers: pd.Series, hints: Hints) -> np.ndarray:
    """The labels as the answers or the user spell them."""
    spelling = {plain_label(text): text for text in [*answers.unique(), *hints.alternatives]}
    written = [label if label.isdecimal() else spelling.get(label, label) for label in labels]
    return np.array(written, dtype=object)
