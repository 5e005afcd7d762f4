"""Reading a sales history as a shop's or a hotel's system exports it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.sales_columns import SalesColumns
from rmopt.demand.sales_discounts import check_price_paid
from rmopt.demand.sales_figures import IN_STEP, Figures, find_figures, read_figures
from rmopt.demand.sales_headers import KNOWN_HEADERS
from rmopt.demand.sales_history import in_time_order, period_keys
from rmopt.demand.sales_periods import Periods, find_periods
from rmopt.demand.sales_segments import (
    find_currency,
    find_segments,
    read_currencies,
    segment_labels,
    warn_of_unused_segments,
)
from rmopt.files import Table, TableFormat, read_table

_MOST_COLUMNS_NAMED = 10
_FEWEST_ROWS_TO_DOUBT = 10  # fewer can rise together by chance


@dataclass(frozen=True, eq=False)
class SalesExport:
    """A history with one row for each segment and period, and how it was made from the table."""

    source: str  # the table's name in messages
    rows: pd.DataFrame  # segment, period, price, quantity and any season, in time order
    currencies: tuple[str, ...]
    reading: list[str]
    warnings: list[str]


def read_sales(
    source: str | Path | pd.DataFrame, named: Mapping[str, str], format: TableFormat | None
) -> SalesExport:
    """Read a history. `named` has the headers that the user gave for some roles."""
    expected = [*KNOWN_HEADERS, *named.values()]
    table = read_table(source, name="history", format=format, expect=expected)
    columns = SalesColumns.of(table, named)
    if not len(table):
        raise columns.error("no rows; give each period's price and quantity")

    periods = find_periods(columns)
    figures = find_figures(columns)
    currency = find_currency(columns)
    season = _season_column(columns)
    used = [*periods.keys, *figures.keys, *filter(None, [currency, season])]
    comparable = period_keys(periods.labels)
    segment_keys = find_segments(columns, comparable, used)
    segments = segment_labels(columns, segment_keys)
    currencies = read_currencies(columns, currency, segments, segment_keys) if currency else ()

    price, quantity = read_figures(columns, figures)
    rows = pd.DataFrame(
        {"segment": segments, "period": periods.labels, "price": price, "quantity": quantity}
    )
    if season:
        rows["season"] = table.text(season)
    warnings = [*table.notes, *warn_of_unused_segments(columns, segments, segment_keys, used)]
    warnings += _doubt_price(columns, figures, rows, comparable)
    warnings += check_price_paid(columns, figures, rows)
    if len(currencies) > 1:
        warnings.append(f"The segments are priced in {' and '.join(currencies)}, each in its own.")

    reading = [
        _describe_columns(columns, periods, figures, segment_keys),
        *_describe_judgement(columns, figures),
        *([f"The season is {columns.name(season)}."] if season else []),
        *([f"The currency is {currencies[0]}."] if len(currencies) == 1 else []),
        *_describe_unused(columns, [*used, *segment_keys]),
    ]
    if _repeats(rows, comparable).any():
        _refuse_false_repeats(table, rows, periods, comparable)
        rows = _added_up(rows, comparable)
        reading.append(
            "Rows of the same segment and period are added up, at their mean price per unit sold."
        )
    if unpriced := rows["price"].isna().sum():
        rows["price"] = rows["price"].fillna(rows.groupby("segment")["price"].transform("mean"))
        reading.append(
            f"Periods with no sales and no price ({unpriced:,}) get their segment's mean price."
        )
    reading.insert(0, _describe_size(table, rows))
    return SalesExport(table.name, in_time_order(rows), currencies, reading, warnings)


def _season_column(columns: SalesColumns) -> str | None:
    if "season" in columns.given or columns.stated("season"):
        return columns.stated("season")
    return next(iter(columns.headed("season")), None)


def _repeats(rows: pd.DataFrame, comparable: pd.Series) -> pd.Series:
    """A mask of the rows whose segment and period have a row above."""
    return rows.assign(period=comparable).duplicated(["segment", "period"])


def _doubt_price(
    columns: SalesColumns, figures: Figures, rows: pd.DataFrame, comparable: pd.Series
) -> list[str]:
    """Warn of a price that grows in step with the quantity, as a row's total does."""
    if not (figures.price and figures.quantity) or "price" in columns.given:
        return []
    sales = rows[rows["quantity"] > 0]
    logs = np.log(sales[["price", "quantity"]])
    changes = logs - logs.groupby(sales["segment"]).transform("mean")
    if len(sales) < _FEWEST_ROWS_TO_DOUBT or not changes.corr().iloc[0, 1] > IN_STEP:
        return []
    doubt = (
        f"{columns.name(figures.price)} grows in step with the quantity; if it is each row's "
        f"total, set {columns.setting('revenue', figures.price)}"
    )
    if _repeats(rows, comparable).any():  # adding up would hide the sign of the mistake
        raise columns.error(f"{doubt}, and otherwise {columns.setting('price', figures.price)}")
    return [f"The column {doubt}."]


def _refuse_false_repeats(
    table: Table, rows: pd.DataFrame, periods: Periods, comparable: pd.Series
) -> None:
    """Refuse rows that share a period for another reason than being several sales in it."""
    is_repeat = _repeats(rows, comparable)
    is_copy = pd.DataFrame({key: table.text(key) for key in table.columns}).duplicated()
    # Single sales at one price can be alike by nature, and then most rows are.
    are_stray_copies = is_copy.equals(is_repeat) and is_copy.mean() <= 0.5
    if are_stray_copies:
        table.refuse({"this segment and period have a row already; delete the copy": is_copy})
    if not periods.have_years:
        comes_back = is_repeat & (comparable != comparable.groupby(rows["segment"]).shift())
        message = (
            "this segment and period have a row already; if it is of another year, name the "
            f"years with {argument('columns', 'NAME', key='year')}, and otherwise sort by period"
        )
        table.refuse({message: comes_back})


def _added_up(rows: pd.DataFrame, comparable: pd.Series) -> pd.DataFrame:
    """One row for each segment and period: all that was sold, at the mean price paid."""
    groups = [rows["segment"].to_numpy(), comparable.to_numpy()]
    by_period = rows.groupby(groups, sort=False)
    quantity = by_period["quantity"].sum()
    revenue = (rows["price"] * rows["quantity"]).groupby(groups, sort=False).sum()
    price = (revenue / quantity).where(quantity > 0, by_period["price"].mean())
    return by_period.first().assign(price=price, quantity=quantity).reset_index(drop=True)


def _describe_size(table: Table, rows: pd.DataFrame) -> str:
    def counted(number: int, noun: str) -> str:
        return f"{number:,} {noun}{'' if number == 1 else 's'}"

    segments = counted(rows["segment"].nunique(), "segment")
    periods = counted(period_keys(rows["period"]).nunique(), "period")
    return f"{table.name} has {counted(len(table), 'row')}, which cover {segments} and {periods}."


def _describe_columns(
    columns: SalesColumns, periods: Periods, figures: Figures, segment_keys: list[str]
) -> str:
    def origin(key: str | None, divisor: str) -> str:
        if key:
            return columns.name(key)
        return f"the revenue {columns.name(figures.revenue or '')} divided by the {divisor}"

    segment = f", the segment is {columns.name(*segment_keys)}" if segment_keys else ""
    return (
        f"The period is {columns.name(*periods.keys)}{segment}, the price is "
        f"{origin(figures.price, 'quantity')}, and the quantity sold is "
        f"{origin(figures.quantity, 'price')}."
    )


def _describe_judgement(columns: SalesColumns, figures: Figures) -> list[str]:
    """Say so if only its numbers made a column the quantity: rounded revenue can look the same."""
    key = figures.quantity
    if not (key and figures.price and key in columns.headed("sales", "amount")):
        return []
    return [
        f"{columns.name(key)} is taken for units sold, judging by its numbers. If it is money, "
        f"set {columns.setting('revenue', key)}."
    ]


def _describe_unused(columns: SalesColumns, used: list[str]) -> list[str]:
    unused = [columns.name(key) for key in columns.table.columns if key not in used]
    if not unused:
        return []
    more = len(unused) - _MOST_COLUMNS_NAMED
    names = ", ".join(unused[:_MOST_COLUMNS_NAMED]) + (f" and {more} more" if more > 0 else "")
    return [f"These columns are not used: {names}."]
