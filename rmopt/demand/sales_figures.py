"""Finding the price and the quantity of each row of a sales history.

Any two of price, quantity and revenue give the third. A header such as "sales" does not say
which it is, so the numbers must.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from rmopt.demand.sales_columns import SalesColumns
from rmopt.demand.sales_headers import names_currency, names_price
from rmopt.errors import InputError
from rmopt.files.numbers import read_number

_COINCIDENCE = 1e-3  # a pattern that is less likely than this to arise by chance is believed
_PRODUCT_TOLERANCE = 0.01  # relative; a mean price is rounded
_HALF_A_CENT = 0.00501  # with room for the error of binary fractions
_SMALL_PRICE = 50
_WIDEST_RATIO = 4  # between two prices of one thing, such as its list price and its offer price
IN_STEP = 0.5  # the correlation from which an amount is said to grow with the quantity


@dataclass(frozen=True, eq=False)
class Figures:
    """The keys of the columns that are used. Exactly one of the three is None."""

    price: str | None = None
    quantity: str | None = None
    revenue: str | None = None

    @property
    def keys(self) -> list[str]:
        return [key for key in (self.price, self.quantity, self.revenue) if key]


def find_figures(columns: SalesColumns) -> Figures:
    """Choose two of price, quantity and revenue. What the user names comes first."""
    figures = _choose_figures(columns)
    if figures.revenue and not columns.stated("revenue"):
        _check_total(columns, figures, figures.revenue)
    return figures


def is_comparable(amounts: ArrayLike, prices: ArrayLike) -> bool:
    """Whether the amounts are of a size to be other prices of the same things."""
    with np.errstate(all="ignore"):
        ratios = np.divide(amounts, prices)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return bool(len(ratios) and 1 / _WIDEST_RATIO < np.median(ratios) < _WIDEST_RATIO)


def _choose_figures(columns: SalesColumns) -> Figures:
    revenue_is_named = bool(columns.given.get("revenue"))
    if revenue_is_named and columns.given.get("price") and not columns.given.get("quantity"):
        return Figures(price=columns.stated("price"), revenue=columns.stated("revenue"))

    quantity = _column_for(columns, "quantity")
    if revenue_is_named and quantity and not columns.given.get("price"):
        return Figures(quantity=quantity, revenue=columns.stated("revenue"))
    price = _column_for(columns, "price")
    if price and quantity:
        return Figures(price, quantity)

    revenue = _column_for(columns, "revenue")
    unclear = _of_numbers(columns, "sales", "amount")
    if price:
        return _beside_price(columns, price, revenue, unclear)
    if quantity:
        return Figures(quantity=quantity, revenue=revenue or _revenue(columns, quantity, unclear))
    if revenue and len(unclear) == 1 and _are_whole(_values(columns, unclear[0])):
        return Figures(quantity=unclear[0], revenue=revenue)
    raise columns.missing("quantity" if revenue or unclear else "price")


def read_figures(columns: SalesColumns, figures: Figures) -> tuple[np.ndarray, np.ndarray]:
    """Each row's price and quantity. The price is NaN if nothing was sold and none is given."""
    table = columns.table
    price = table.amounts(figures.price, blank_ok=True) if figures.price else None
    quantity = table.numbers(figures.quantity) if figures.quantity else None
    if figures.revenue:
        revenue = table.amounts(figures.revenue, blank_ok=quantity is not None)
        with np.errstate(all="ignore"):  # rows without sales are dealt with below
            if quantity is None:
                quantity = np.where(revenue == 0, 0, revenue / price)
            else:
                price = np.where(quantity == 0, np.nan, revenue / quantity)
    assert price is not None and quantity is not None

    is_unpriced = (quantity == 0) & (np.isnan(price) | (price == 0))
    money = columns.name(figures.price or figures.revenue or "")
    table.refuse(
        {
            f"column {money} has no value; fill in a number": np.isnan(price) & ~is_unpriced,
            "the price must be above zero": (price <= 0) & ~is_unpriced,
            "the quantity cannot be negative": quantity < 0,
        }
    )
    return np.where(is_unpriced, np.nan, price), quantity


def _column_for(columns: SalesColumns, role: str) -> str | None:
    if role in columns.given or columns.stated(role):
        return columns.stated(role)
    keys = _of_numbers(columns, role)
    if role == "quantity":
        keys = [key for key in keys if not _is_money(columns, key) and not _is_size(columns, key)]
        keys = keys or _units_ordered(columns)
    if len(keys) > 1:
        raise columns.undecided(role, keys)
    return keys[0] if keys else None


def _units_ordered(columns: SalesColumns) -> list[str]:
    """Any column such as "Units ordered", with the columns of sales that may be units as well."""
    ordered = _of_numbers(columns, "ordered")
    if not ordered:
        return []
    rivals = [
        key
        for key in _of_numbers(columns, "sales", "amount")
        if _are_whole(_values(columns, key))
        and not _is_money(columns, key)
        and not _is_total(_values(columns, key), _values(columns, ordered[0]))
    ]
    return [*rivals, *ordered]


def _check_total(columns: SalesColumns, figures: Figures, key: str) -> None:
    """Refuse a "Total price" that does not behave as a total: it may be one unit's, with fees."""
    if not names_price(columns.table.headers[key]):
        return
    amounts = _values(columns, key)
    if figures.quantity:
        units = _values(columns, figures.quantity)
        is_total = (units[units > 0] == 1).all() or _is_total(amounts, units)
    else:
        prices = _values(columns, figures.price or "")
        is_total = not is_comparable(amounts, prices) or _role_shown(amounts, prices) == "revenue"
    if not is_total:
        raise _price_or_revenue(columns, key)


def _of_numbers(columns: SalesColumns, *meanings: str) -> list[str]:
    return [key for key in columns.headed(*meanings) if columns.mostly(key, read_number)]


def _beside_price(
    columns: SalesColumns, price: str, revenue: str | None, unclear: list[str]
) -> Figures:
    """The quantity or the revenue, where only the price is plain."""
    prices = _values(columns, price)
    for units, money in permutations([*unclear, revenue] if revenue else unclear, 2):
        product = prices * _values(columns, units)
        is_equal = np.isclose(product, _values(columns, money), rtol=_PRODUCT_TOLERANCE)
        if is_equal[product > 0].all():
            return Figures(price, quantity=units)
    if revenue:
        for key in unclear:  # after discounts, revenue over price is not the quantity
            units_sold = _values(columns, key)
            is_near = is_comparable(_values(columns, revenue), prices * units_sold)
            if is_near and _role_shown(units_sold, prices) == "quantity":
                return Figures(price, quantity=key)
        return Figures(price, revenue=revenue)
    if not unclear:
        raise columns.missing("quantity")
    if len(unclear) > 1:
        raise columns.undecided("quantity", unclear)

    (key,) = unclear
    role = "revenue" if _is_money(columns, key) else _role_shown(_values(columns, key), prices)
    if role is None:
        raise columns.error(
            f"{columns.name(key)} could be units sold or revenue; say which with "
            f"{columns.setting('quantity', key)} or {columns.setting('revenue', key)}"
        )
    return Figures(price, revenue=key) if role == "revenue" else Figures(price, quantity=key)


def _role_shown(sales: np.ndarray, prices: np.ndarray) -> str | None:
    """Revenue is a whole number of times the price. Units are whole numbers that are not."""
    is_sale = (sales > 0) & (prices > 0)
    sales, prices = np.unique([sales[is_sale], prices[is_sale]], axis=1)
    exact_slack = np.full(len(sales), _rounding(sales))
    mean_price_slack = exact_slack + _rounding_of_means(prices) * sales / prices
    if any(_are_multiples(sales, prices, slack) for slack in (exact_slack, mean_price_slack)):
        return "revenue"
    cannot_be_revenue = _distance_to_multiple(sales, prices) > mean_price_slack
    # A few such rows could be discounts.
    is_often_so = cannot_be_revenue.sum() > len(sales) / 4
    return "quantity" if _are_whole(sales) and is_often_so else None


def _revenue(columns: SalesColumns, quantity: str, unclear: list[str]) -> str:
    """The column of revenue, where only the quantity is plain."""
    if not unclear:
        raise columns.missing("price")
    if len(unclear) > 1:
        raise columns.undecided("revenue", unclear)
    (key,) = unclear
    amounts = _values(columns, key)
    units = _values(columns, quantity)
    if np.array_equal(amounts, units):
        raise columns.missing("price")
    if key in columns.headed("sales") or _is_total(amounts, units):
        return key
    raise _price_or_revenue(columns, key)


def _price_or_revenue(columns: SalesColumns, key: str) -> InputError:
    return columns.error(
        f"{columns.name(key)} could be the price of one unit or the revenue; say which with "
        f"{columns.setting('price', key)} or {columns.setting('revenue', key)}"
    )


def _is_total(amounts: np.ndarray, units: np.ndarray) -> bool:
    """Whether the amounts are the units times whole cents, or grow in step with them."""
    is_sale = (amounts > 0) & (units > 0)
    amounts, units = np.unique([amounts[is_sale], units[is_sale]], axis=1)
    if _are_multiples(100 * amounts, units, slack=np.full(len(units), 0.5)):
        return True
    if len(set(amounts)) < 2 or len(set(units)) < 2:
        return False
    return bool(np.corrcoef(np.log(amounts), np.log(units))[0, 1] > IN_STEP)


def _are_multiples(totals: np.ndarray, parts: np.ndarray, slack: np.ndarray) -> bool:
    """Whether each total is a whole number of its part, and that is hardly a coincidence."""
    chance = np.minimum(2 * slack / parts, 1).prod()
    return bool(chance < _COINCIDENCE and (_distance_to_multiple(totals, parts) <= slack).all())


def _distance_to_multiple(totals: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.abs(totals - np.maximum(np.round(totals / parts), 1) * parts)


def _rounding(amounts: np.ndarray) -> float:
    """The most by which the amounts may have been rounded."""
    return 100 * _HALF_A_CENT if _are_whole(amounts) else _HALF_A_CENT


def _rounding_of_means(prices: np.ndarray) -> float:
    """The same if the prices are means. Small or round ones were not cut to whole numbers."""
    is_exact = (prices < _SMALL_PRICE).all() or _are_whole(prices / 5)
    return _HALF_A_CENT if is_exact else _rounding(prices)


def _are_whole(values: np.ndarray) -> bool:
    return bool((np.nan_to_num(values) % 1 == 0).all())


def _values(columns: SalesColumns, key: str) -> np.ndarray:
    return columns.table.amounts(key, strict=False)


def _is_size(columns: SalesColumns, key: str) -> bool:
    """Whether a column such as "volume" is the same throughout, and not the 1 of single sales."""
    is_constant = len(columns.table) > 1 and columns.count_values(key) == 1
    return is_constant and _values(columns, key)[0] > 1


def _is_money(columns: SalesColumns, key: str) -> bool:
    """Whether the header or the cells name a currency."""

    def has_currency(text: str) -> bool:
        number = read_number(text)
        return bool(number and number.currency)

    return names_currency(columns.table.headers[key]) or columns.mostly(key, has_currency)
