"""From a booking export to stays, with every row that is set aside accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmopt.demand.bookings.columns import HEADERS, find_column, find_roles
from rmopt.demand.stays import MAX_STAY
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, label_key, read_table
from rmopt.files.dates import FIRST_YEAR, LAST_YEAR

MAX_ROOMS_A_ROW = 1000
MAX_ROOMS_BOOKED = 10_000_000
ONLY_ROOM_TYPE = "room"
NO_ROOM_TYPE = "(no room type)"
NOT_STAYED = r"^(?!no[nt]?[\W_]*cancel|uncancel).*(?:cancel|no[\W_]*show|cxl|void)"


@dataclass(frozen=True)
class Bookings:
    """The stays in a booking export.

    `stays` has one line a room: row (in the file), arrival, nights, room_type and rate (a night;
    NaN if unreadable). `set_aside` has row and reason for every other row of the file.
    """

    name: str
    stays: pd.DataFrame
    set_aside: pd.DataFrame
    columns: dict[str, str]
    notes: tuple[str, ...] = ()

    @property
    def room_nights(self) -> int:
        return int(self.stays["nights"].sum())

    @property
    def revenue(self) -> float:
        return float((self.stays["rate"] * self.stays["nights"]).sum())


def read_bookings(
    source: str | Path | pd.DataFrame,
    *,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    format: TableFormat | None = None,
) -> Bookings:
    """Read a booking export, given as a file or a DataFrame.

    `where` keeps the rows whose column has the value, or one of a list of values. `columns` maps
    roles to headers where the usual ones are not recognised.
    """
    headers = [header for usual in HEADERS.values() for header in usual.split(", ")]
    table = read_table(
        source,
        name="bookings",
        format=format or TableFormat(),
        expect=[column_key(header) for header in [*headers, *(columns or {}).values()]],
    )
    roles = find_roles(table, columns or {})
    all_rows = table.rows
    selected = _select(table, where or {})
    table = table.take(selected)

    arrival = _arrivals(table, roles)
    nights = _nights(table, roles, arrival)
    rooms = table.numbers(roles["rooms"], strict=False) if "rooms" in roles else nights * 0 + 1
    cancelled = _cancelled(table, roles)
    faults = {
        "cancelled or no-show": cancelled == 1,
        "cancellation unreadable": np.isnan(cancelled),
        "arrival date missing or unreadable": np.isnat(arrival),
        "length of stay missing or unreadable": ~np.isfinite(nights) | (nights != nights.round()),
        "no nights": nights == 0,
        "leaves before it arrives": nights < 0,
        f"longer than {MAX_STAY} nights": nights > MAX_STAY,
        f"number of rooms not 1 to {MAX_ROOMS_A_ROW}": ~np.isin(
            rooms, np.arange(1, MAX_ROOMS_A_ROW + 1)
        ),
    }
    reasons = np.full(len(all_rows), "not selected by --where", dtype=object)
    reasons[selected] = np.select(list(faults.values()), list(faults), default="")
    set_aside = pd.DataFrame({"row": all_rows, "reason": reasons})[reasons != ""]
    kept = reasons[selected] == ""
    if not kept.any():
        why = describe(set_aside) if len(set_aside) else "no rows"
        raise InputError(
            f"{table.name}: no stay to learn from ({why}); export stays that took place, "
            "or choose other columns with --column"
        )

    table, arrival, nights, rooms = table.take(kept), arrival[kept], nights[kept], rooms[kept]
    if rooms.sum() > MAX_ROOMS_BOOKED:
        raise InputError(
            f"{table.name}: {rooms.sum():,.0f} rooms are booked, over the limit of "
            f"{MAX_ROOMS_BOOKED:,}; check the number of rooms, or keep a part with --where"
        )
    if "rate" in roles:
        rate = table.amounts(roles["rate"], strict=False)
    else:
        rate = table.amounts(roles["total"], strict=False) / nights / rooms
    stays = pd.DataFrame(
        {
            "row": all_rows[selected][kept],
            "arrival": arrival,
            "nights": nights.astype(int),
            "room_type": table.text(roles["room_type"]) if "room_type" in roles else ONLY_ROOM_TYPE,
            "rate": np.where(np.isfinite(rate), rate, np.nan),
        }
    )
    stays = stays.loc[stays.index.repeat(rooms.astype(int))]
    stays = stays.sort_values("arrival", kind="stable", ignore_index=True)
    stays["room_type"] = stays["room_type"].replace("", NO_ROOM_TYPE)
    notes = (*table.notes, *_doubts(table, roles))
    return Bookings(table.name, stays, set_aside.reset_index(drop=True), roles, notes)


def describe(set_aside: pd.DataFrame) -> str:
    """Counts by reason, as part of a sentence."""
    counts = set_aside["reason"].value_counts()
    return "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())


def _select(table: Table, where: Mapping[str, Any]) -> np.ndarray:
    selected = np.ones(len(table.rows), dtype=bool)
    for header, wanted in where.items():
        cells = table.text(find_column(table, header, "--where"))
        distinct = list(cells.unique())
        matches = []
        for value in wanted if isinstance(wanted, list | tuple | set) else [wanted]:
            same = [cell for cell in distinct if _comparable(cell) == _comparable(value)]
            if not same:
                raise InputError(
                    f"{table.name}: no row has {header} = {value!r}; {suggest(value, distinct)}"
                )
            matches += same
        selected &= cells.isin(matches).to_numpy()
    return selected


def _comparable(value: object) -> str:
    """The same text for 1, 1.0 and TRUE, which spreadsheets turn into each other."""
    text = label_key(str(value).removesuffix(".0"))
    return {"true": "1", "false": "0"}.get(text, text)


def _arrivals(table: Table, roles: dict[str, str]) -> np.ndarray:
    if "arrival" in roles:
        return table.dates(roles["arrival"], strict=False)
    year, day = (table.numbers(roles[part], strict=False) for part in ("year", "day"))
    month = table.months(roles["month"], strict=False)
    valid = np.isin(year, np.arange(FIRST_YEAR, LAST_YEAR + 1)) & np.isin(month, np.arange(1, 13))
    valid &= np.isin(day, np.arange(1, 32))
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= dates.astype("datetime64[M]") == months  # 31 April is not 1 May
    return np.where(valid, dates, np.datetime64("NaT"))


def _nights(table: Table, roles: dict[str, str], arrival: np.ndarray) -> np.ndarray:
    if "departure" in roles:
        return (table.dates(roles["departure"], strict=False) - arrival) / np.timedelta64(1, "D")
    parts = ["nights"] if "nights" in roles else ["week_nights", "weekend_nights"]
    return np.sum([table.numbers(roles[part], strict=False) for part in parts], axis=0)


def _cancelled(table: Table, roles: dict[str, str]) -> np.ndarray:
    """1 for a booking that did not stay, 0 for one that did, NaN where the cell says neither."""
    key = roles.get("cancelled") or roles.get("status")
    if key is None:
        return np.zeros(len(table.rows))
    cells = table.text(key)
    in_words = cells.str.contains(NOT_STAYED, case=False).to_numpy(dtype=float)
    if "status" in roles:
        return in_words
    flags = table.flags(key, strict=False)
    worded = cells.str.contains(r"cancel|show|^$", case=False).to_numpy(dtype=bool)
    return np.where(worded, in_words, flags)


def _doubts(table: Table, roles: dict[str, str]) -> list[str]:
    """Signs that the rows are not one hotel's stays, each listed once."""
    doubts = []
    if "cancelled" not in roles and "status" not in roles:
        doubts.append("No cancellation column was found: every booking counts as a stay.")
    if "status" in roles:
        words = ", ".join(map(repr, table.text(roles["status"]).value_counts().index[:10]))
        doubts.append(f"These statuses count as stays: {words}; --where can narrow them.")
    for key in ("hotel", "hotel_name", "hotel_id", "property", "property_name", "property_id"):
        if key in table and len(names := sorted(set(table.text(key)))) > 1:
            doubts.append(
                f"Column {key} has {len(names)} values, priced here as one hotel; "
                f'to price one, add --where "{key}={names[-1]}".'
            )
    for key in ("booking_id", "reservation_id", "confirmation_number"):
        if key in table and (repeats := len(table.rows) - len(set(table.text(key)))):
            doubts.append(
                f"{repeats:,} rows repeat a {key} and each counts as a room of its own; "
                "if they are offers or copies, leave them out with --where."
            )
    return doubts
