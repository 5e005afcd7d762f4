"""Checking that the price of a sales history is what customers paid, and no list price."""

import numpy as np
import pandas as pd

from rmopt.demand.sales_columns import SalesColumns
from rmopt.demand.sales_figures import Figures, is_comparable
from rmopt.demand.sales_headers import names_discount, names_price_paid
from rmopt.errors import InputError

_TOLERANCE = 0.01  # relative; mean prices and totals are rounded
_CENT = 0.01
_FEW_ROWS = 0.05  # a share of the rows that is worth a warning only


def check_price_paid(columns: SalesColumns, figures: Figures, rows: pd.DataFrame) -> list[str]:
    """Refuse a price that another column contradicts, or return warnings of lesser doubts."""
    if not figures.price or "price" in columns.given:
        return []
    price = rows["price"]
    by_revenue = _prices_from_revenue(columns, figures, rows)
    is_confirmed = any(not _differs(paid, price).any() for paid in by_revenue.values())
    if is_confirmed:  # then a larger total has tax or shipping in it, but a smaller one is net
        by_revenue = {key: paid for key, paid in by_revenue.items() if (paid - price).sum() < 0}
    by_header = {} if is_confirmed else _other_prices(columns, figures, price)

    # A table with the standard headers has said which column its price is.
    is_standard = all(role in columns.table for role in ("period", "price", "quantity"))
    warnings = []
    for role, paid_by_key in (("price", by_header), ("revenue", by_revenue)):
        for key, paid in paid_by_key.items():
            if not _differs(paid, price).any():
                continue
            doubt = _describe(columns, figures.price, role, key)
            if not is_standard and _moves_apart(paid, rows):
                raise columns.error(f"{doubt} or {columns.setting('price', figures.price)}")
            warnings.append(f"The price {doubt}.")
    return warnings if warnings or is_confirmed else _warn_of_discounts(columns, figures.price)


def _prices_from_revenue(
    columns: SalesColumns, figures: Figures, rows: pd.DataFrame
) -> dict[str, pd.Series]:
    """The price per unit that each unused column of money taken implies."""
    if not figures.quantity or "revenue" in columns.given:
        return {}
    units = rows["quantity"].where(rows["quantity"] > 0)
    keys = [key for key in columns.headed("revenue", "sales", "amount") if key not in figures.keys]
    paid = {key: _amounts(columns, key) / units for key in keys}
    return {key: paid[key] for key in keys if is_comparable(paid[key], rows["price"])}


def _other_prices(
    columns: SalesColumns, figures: Figures, price: pd.Series
) -> dict[str, pd.Series]:
    """The unused columns such as "Promo price", which may be 0 or blank without an offer."""
    prices = {}
    for key in columns.free:
        if key not in figures.keys and names_price_paid(columns.table.headers[key]):
            paid = pd.Series(_amounts(columns, key), index=price.index)
            if is_comparable(paid, price):
                prices[key] = paid.where(paid > 0, price)
    return prices


def _differs(paid: pd.Series, price: pd.Series) -> pd.Series:
    return (paid - price).abs() > _TOLERANCE * price + _CENT


def _moves_apart(paid: pd.Series, rows: pd.DataFrame) -> bool:
    """Whether the prices differ by more than a fixed rate in each segment, such as a tax."""
    usual_ratio = (paid / rows["price"]).groupby(rows["segment"]).transform("median")
    return bool(_differs(paid, usual_ratio * rows["price"]).sum() > _FEW_ROWS * paid.count())


def _describe(columns: SalesColumns, price: str, role: str, key: str) -> str:
    rival = columns.name(key) + (" divided by the quantity" if role == "revenue" else "")
    return (
        f"{columns.name(price)} differs from {rival}; say what customers paid with "
        f"{columns.setting(role, key)}"
    )


def _warn_of_discounts(columns: SalesColumns, price: str) -> list[str]:
    return [
        f"The column {columns.name(key)} is not used; if {columns.name(price)} is the price before "
        "that discount, give the price paid instead."
        for key in columns.free
        if names_discount(columns.table.headers[key])
        and np.nan_to_num(_amounts(columns, key)).any()
    ]


def _amounts(columns: SalesColumns, key: str) -> np.ndarray:
    """The numbers of an unused column, whose faults must not stop the fit."""
    try:
        return columns.table.amounts(key, strict=False)
    except InputError:
        return np.full(len(columns.table), np.nan)
