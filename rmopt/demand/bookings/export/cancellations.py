"""Which bookings were cancelled, by their status, a yes-or-no column or a cancellation date."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export.columns import NO_COLUMN, Roles
from rmopt.demand.bookings.export.vocabulary import Meaning, flag_in, meaning_of
from rmopt.errors import InputError, first_few
from rmopt.files import Table, label_key
from rmopt.files.cells import is_missing, shown

BLANK_STATUS = "blank"  # what the user calls an empty cell

_USER_MEANINGS = {"stay": Meaning.STANDING, "cancelled": Meaning.CANCELLED}
_MOST_ROWS_SKIPPED = 0.01  # as a share; a rare new status must not stop the daily job
_FURTHEST_FROM_ARRIVAL = np.timedelta64(3660, "D")  # a date such as 1900-01-01 stands for none
_STATUSES_LISTED = 10


@dataclass(eq=False)
class Cancellations:
    """What became of each booking, and how that is known. Each column adds to it in turn.

    Attributes:
        cancelled: For each row, 1 if the guest did not stay, 0 if they did, and NaN if unknown.
        unused_roles: The roles whose columns turned out to say nothing.
        notes: Sentences on what counts as cancelled.
        doubts: Sentences on what may have been misjudged.
    """

    cancelled: np.ndarray
    unused_roles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def checked_statuses(given: Mapping[str, str]) -> dict[str, Meaning]:
    """What the user says that statuses mean, by `status_key`."""
    meanings: dict[str, Meaning] = {}
    for status, word in given.items():
        meaning = _USER_MEANINGS.get(label_key(word), meaning_of(str(word)))
        if meaning == Meaning.UNKNOWN:
            raise InputError(
                f"{argument('statuses')}: {status!r} cannot mean {word!r}; give stay or cancelled"
            )
        meanings[status_key(status)] = meaning
    return meanings


def status_key(status: object) -> str:
    """The form in which a status that the user typed is compared with a cell."""
    return label_key(str(status).removesuffix(".0")) or BLANK_STATUS


def read_cancellations(
    table: Table,
    roles: Roles,
    arrival: np.ndarray,
    stated: dict[str, Meaning],
    selected: Iterable[object],
) -> Cancellations:
    """Combine all that the export says. Any one column can mark a booking as cancelled.

    `stated` is what the user says that statuses mean, and `selected` are the statuses that the
    user chose rows by. Those are stays unless they are known not to be.
    """
    if stated and "status" not in roles:
        raise InputError(
            f"{table.name}: {argument('statuses')} needs a column of statuses; name it with "
            f"{argument('columns', 'NAME', key='status')}"
        )
    found = Cancellations(np.zeros(len(table)))
    for role in ("cancelled", "no_show"):
        if role in roles:
            _add_flags(found, table, roles[role])
    statuses = _Statuses.read(table, roles.get("status"), stated, selected)
    marked_by_flags = found.cancelled != 0
    found.cancelled[statuses.meaning(Meaning.CANCELLED)] = 1
    if "cancelled_on" in roles:
        _add_dates(found, table, roles, arrival, statuses)

    if "status" in roles:
        _settle_unknown_statuses(found, table, roles, statuses)
        adds_to_flags = (statuses.meaning(Meaning.CANCELLED) & ~marked_by_flags).any()
        if "cancelled" in roles and not adds_to_flags:
            found.unused_roles.append("status")
        else:
            found.notes.insert(0, _describe_statuses(found, table, roles["status"], statuses))
    if not found.notes:
        found.notes.append("No cancellation column was found: every booking counts as a stay.")
    return found


@dataclass(frozen=True, eq=False)
class _Statuses:
    """Each row's status, and what the statuses mean."""

    cells: pd.Series
    meanings: dict[str, Meaning]  # the commonest first

    @classmethod
    def read(
        cls, table: Table, key: str | None, stated: dict[str, Meaning], selected: Iterable[object]
    ) -> "_Statuses":
        if key is None:
            return cls(pd.Series([""] * len(table)), {})
        cells = table.text(key)
        chosen = {status_key(status) for status in selected}
        meanings = {}
        for status in cells.value_counts().index:
            meaning = stated.get(status_key(status)) or meaning_of(status)
            if meaning == Meaning.UNKNOWN and status_key(status) in chosen:
                meaning = Meaning.STANDING
            meanings[status] = meaning
        return cls(cells, meanings)

    def called(self, *meanings: Meaning) -> list[str]:
        return [status for status, meaning in self.meanings.items() if meaning in meanings]

    def meaning(self, meaning: Meaning) -> np.ndarray:
        """A mask of the rows whose status has this meaning."""
        return self.rows_with(self.called(meaning))

    def rows_with(self, statuses: list[str]) -> np.ndarray:
        return self.cells.isin(statuses).to_numpy()


def _add_flags(found: Cancellations, table: Table, key: str) -> None:
    cells = table.text(key)
    flags = cells.map({cell: flag_in(cell) for cell in cells.unique()}).to_numpy(dtype=float)
    is_open = found.cancelled != 1
    found.cancelled[is_open & np.isnan(flags)] = np.nan
    found.cancelled[flags == 1] = 1
    found.notes.append(f"A yes in {table.headers[key]!r} marks a booking that was not kept.")


def _add_dates(
    found: Cancellations, table: Table, roles: Roles, arrival: np.ndarray, statuses: _Statuses
) -> None:
    header = table.headers[roles["cancelled_on"]]
    days_before = arrival - table.dates(roles["cancelled_on"], strict=False)
    is_dated = np.abs(days_before) <= _FURTHEST_FROM_ARRIVAL

    said_to_stand = found.cancelled == 0
    if "cancelled" not in roles:
        said_to_stand &= statuses.rows_with(statuses.called(Meaning.STANDING, Meaning.ARRIVED))
    contradicted = said_to_stand & is_dated
    if contradicted.sum() > said_to_stand.sum() / 2:
        found.unused_roles.append("cancelled_on")
        found.doubts.append(
            f"{header!r} has a date for most bookings that stand, so it is taken for a deadline "
            "and does not mark cancellations."
        )
        return

    is_marked = is_dated & ~statuses.meaning(Meaning.ARRIVED)  # those guests were reinstated
    found.cancelled[is_marked] = 1
    found.notes.append(f"A booking counts as cancelled if it has a date in {header!r}.")
    overruled = int((contradicted & is_marked).sum())
    if overruled:
        found.doubts.append(
            f"Bookings with a date in {header!r} count as cancelled although another column says "
            f"that they stand ({overruled:,}). If they were reinstated, add "
            f"{argument('columns', NO_COLUMN, key='cancelled_on')}."
        )


def _settle_unknown_statuses(
    found: Cancellations, table: Table, roles: Roles, statuses: _Statuses
) -> None:
    """Decide on the statuses that are not understood, where other columns can. Else refuse."""
    still_standing = set(statuses.cells[found.cancelled == 0])
    unknown = [status for status in statuses.called(Meaning.UNKNOWN) if status in still_standing]
    if not unknown:
        return
    header = table.headers[roles["status"]]
    rows = statuses.rows_with(unknown) & (found.cancelled == 0)
    listed = _with_row_counts(statuses.cells[rows])
    example = unknown[0] or BLANK_STATUS
    remedy = (
        f"what each means, as in {argument('statuses', 'stay', key=example)} or "
        f"{argument('statuses', 'cancelled', key=example)}"
    )

    # If the cancellations are known and one status is left, only that can be the guests'.
    only_one_left = len(still_standing) == 1 and (found.cancelled == 1).any()
    if only_one_left and is_missing(unknown[0]):
        return
    if "cancelled" in roles or (only_one_left and "cancelled_on" in roles):
        found.doubts.append(
            f"These statuses in {header!r} are not understood, and count as stays because no "
            f"other column marks them as cancelled: {listed}. You can say {remedy}."
        )
    elif rows.mean() <= _MOST_ROWS_SKIPPED:
        found.cancelled[rows] = np.nan
        found.doubts.append(
            f"These statuses in {header!r} are not understood, so their rows are set aside: "
            f"{listed}. You can say {remedy}."
        )
    else:
        raise InputError(
            f"{table.name}: these statuses in column {header!r} are not understood: {listed}; say "
            f"{remedy}, or ignore the column with {argument('columns', NO_COLUMN, key='status')}"
        )


def _describe_statuses(found: Cancellations, table: Table, key: str, statuses: _Statuses) -> str:
    stays = _listed(statuses.cells[found.cancelled == 0].value_counts().index)
    cancelled = _listed(statuses.called(Meaning.CANCELLED))
    return (
        f"In {table.headers[key]!r}, these statuses count as stays: {stays}; "
        f"and these as cancelled: {cancelled}."
    )


def _with_row_counts(cells: pd.Series) -> str:
    counts = cells.value_counts()
    parts = [
        f"{_quoted(status)} ({count:,} {'row' if count == 1 else 'rows'})"
        for status, count in counts.items()
    ]
    return first_few(parts, _STATUSES_LISTED)


def _listed(statuses: Iterable[str]) -> str:
    return first_few([_quoted(status) for status in statuses], _STATUSES_LISTED) or "none"


def _quoted(status: str) -> str:
    return shown(status) if status else BLANK_STATUS
