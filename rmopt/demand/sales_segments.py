"""Finding the segment and the currency of each row of a sales history."""

from itertools import combinations

import pandas as pd

from rmopt.demand.sales_columns import SalesColumns
from rmopt.demand.sales_headers import is_currency
from rmopt.demand.sales_history import ONLY_SEGMENT
from rmopt.files.cells import is_missing, shown
from rmopt.files.numbers import read_number

_MOST_COLUMNS_JOINED = 3
_FEWEST_ROWS_OF_A_SEGMENT = 2  # on average; a column with more values numbers the rows


def find_segments(columns: SalesColumns, periods: pd.Series, used: list[str]) -> list[str]:
    """The columns that make up the segments: the product, and what else tells rows apart."""
    if "segment" in columns.given:
        return columns.given["segment"]
    labels = _label_columns(columns, used)
    named = [key for key in columns.headed("product", "group") if key in labels]
    products = [key for key in columns.headed("product") if key in labels and key != "segment"]
    has_own_headers = {"period", "price", "quantity"} <= set(used)
    keys = ["segment"] if columns.stated("segment") else []
    is_complete = (keys or has_own_headers) and _tell_rows_apart(columns, periods, keys)
    if products and not is_complete:
        keys.append(max(products, key=columns.count_values))

    others = [key for key in named if key not in keys]
    for count in range(_MOST_COLUMNS_JOINED):
        for more in combinations(others, count):
            if _tell_rows_apart(columns, periods, [*keys, *more]):
                return [*keys, *more]
    for key in labels:
        if key not in named and _tell_rows_apart(columns, periods, [*keys, key]):
            raise columns.error(
                f"a period has several rows, which differ in {columns.name(key)}; fit them apart "
                f"with {columns.setting('segment', *keys, key)}, or add them up with "
                f"{columns.setting('segment', *keys)}"
            )
    return keys


def segment_labels(columns: SalesColumns, keys: list[str]) -> pd.Series:
    """Each row's segment, such as "tea / north" if two columns make it up."""
    table = columns.table
    if not keys:
        return pd.Series(ONLY_SEGMENT, index=range(len(table)), dtype=object)
    for key in keys:
        table.refuse({f"{key} is blank; fill it in": table.text(key) == ""})
    labels = table.text(keys[0])
    for key in keys[1:]:
        labels = labels + " / " + table.text(key)
    return labels


def warn_of_unused_segments(
    columns: SalesColumns, segments: pd.Series, keys: list[str], used: list[str]
) -> list[str]:
    """A warning for each unused column that looks as if it divided the segments further."""
    warnings = []
    named = columns.headed("product", "group")
    for key in _label_columns(columns, [*used, *keys]):
        looks_like_segment = key in named or not columns.mostly(key, read_number)
        if looks_like_segment and columns.table.text(key).groupby(segments).nunique().max() > 1:
            warnings.append(
                f"The column {columns.name(key)} is not used. If its values have different "
                f"demand, fit them apart with {columns.setting('segment', *keys, key)}."
            )
    return warnings


def find_currency(columns: SalesColumns) -> str | None:
    """The column that is headed as the currency, or else holds currencies."""
    if "currency" in columns.given:
        return columns.stated("currency")
    by_content = [key for key in columns.table.columns if _holds_currencies(columns, key)]
    return max([*columns.headed("currency"), *by_content], key=columns.count_values, default=None)


def read_currencies(
    columns: SalesColumns, key: str, segments: pd.Series, segment_keys: list[str]
) -> tuple[str, ...]:
    """The currencies in a column. A segment that has two is refused."""
    cells = columns.table.text(key)
    currencies = cells[~cells.map(is_missing)]
    for segment, own in currencies.groupby(segments, sort=False).unique().items():
        if len(own) > 1:
            whose = f"the prices of {segment}" if segment_keys else "the prices"
            raise columns.error(
                f"{whose} are in {' and '.join(map(shown, own))} (column {columns.name(key)}); "
                f"fit each currency apart with {columns.setting('segment', *segment_keys, key)}, "
                f"or convert the prices to one and set {columns.setting('currency')}"
            )
    return tuple(currencies.unique())


def _holds_currencies(columns: SalesColumns, key: str) -> bool:
    # R and Fr are currencies, but more often a class or a weekday.
    return columns.mostly(key, lambda text: is_currency(text) and (len(text) > 2 or text in "$€£¥"))


def _label_columns(columns: SalesColumns, used: list[str]) -> list[str]:
    """The unused columns with a few values that recur, and whose headers allow a segment."""
    not_segments = columns.headed(
        *("period", "year", "quarter", "month", "week", "day", "season"),
        *("price", "quantity", "revenue", "sales", "amount"),
    )
    most_values = len(columns.table) / _FEWEST_ROWS_OF_A_SEGMENT
    products = columns.headed("product")
    keys = []
    for key in columns.free:
        if key in used or key in not_segments:
            continue
        count = columns.count_values(key)
        # A long tail of products that sold once does not make their column a row number.
        if 1 < count <= most_values or (key in products and 1 < count < len(columns.table)):
            keys.append(key)
    return keys


def _tell_rows_apart(columns: SalesColumns, periods: pd.Series, keys: list[str]) -> bool:
    labels = pd.concat([periods, *map(columns.table.text, keys)], axis=1, ignore_index=True)
    return not labels.duplicated().any()
