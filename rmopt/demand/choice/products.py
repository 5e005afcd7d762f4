"""Reading what a market is made from: the table of products, and the utilities' price levels."""

import math
from typing import NamedTuple

import numpy as np

from rmopt.arguments import argument
from rmopt.demand.choice.checks import plain_number
from rmopt.demand.choice.offers import Offers, attribute_named, level_named, with_own_levels
from rmopt.demand.choice.prices import PriceUtility
from rmopt.demand.choice.utilities import Utilities
from rmopt.demand.choice.utility_columns import ALTERNATIVE
from rmopt.errors import InputError
from rmopt.files import Table, column_key
from rmopt.files.numbers import marks_shown, read_number

_REMARK_HEADERS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")

_Row = dict[str, str | float]  # the level or the number of each attribute that a row fills in


class ProductTable(NamedTuple):
    """The arguments of a `Market`, and the prices at which to ask it for shares."""

    products: Offers  # without their prices
    competitors: Offers  # with their prices
    prices: dict[str, float]  # of the products that state one
    notes: list[str]


def read_products(table: Table, utilities: Utilities, price: str) -> ProductTable:
    """Read a table with the columns `product`, the attributes and perhaps `competitor`."""
    table.require("product")
    if not len(table):
        raise InputError(f"{table.name}: no products; add a row for each")
    price = attribute_named(utilities, price, "price")
    rows, notes = _read_attributes(table, utilities, price)
    is_competitor = _competitor_flags(table)

    products: dict[str, _Row] = {}
    competitors: dict[str, _Row] = {}
    prices = {}
    for position, name in enumerate(table.text("product")):
        if not name or name in products or name in competitors:
            problem = f"{name!r} occurs twice" if name else "has no name"
            raise table.error(position, f"the product {problem}; give each its own name")
        row = rows[position]
        if is_competitor[position]:
            competitors[name] = row
            continue
        if price in row:
            prices[name] = float(row.pop(price))
        products[name] = row
    notes += _unstated(table, utilities, {**products, **competitors}, price)
    return ProductTable(products, competitors, prices, [*table.notes, *notes])


def _unstated(table: Table, utilities: Utilities, offers: Offers, price: str) -> list[str]:
    """Notes on the utilities that no product uses."""
    stated = {key for offer in with_own_levels(utilities, offers).values() for key in offer}
    unstated = [name for name in utilities.attributes if name not in {*stated, price}]
    notes = []
    constants = utilities.attributes.get(ALTERNATIVE)
    if constants and ALTERNATIVE in unstated:
        unstated.remove(ALTERNATIVE)
        notes.append(
            f"{table.name}: every product gets the average constant; to give each its own, add a "
            f"column {ALTERNATIVE!r} with one of {', '.join(constants)}"
        )
    if unstated:
        notes.append(f"{table.name}: no product states {', '.join(unstated)}; counted as 0")
    return notes


def _read_attributes(
    table: Table, utilities: Utilities, price: str
) -> tuple[list[_Row], list[str]]:
    """The attributes in each row, and a note for each blank that will count as 0."""
    attribute_keys = {column_key(attribute) for attribute in utilities.attributes}
    remarks = [key for key in _REMARK_HEADERS if key not in attribute_keys]
    rows: list[_Row] = [{} for _ in range(len(table))]
    notes = []
    for key, header in table.headers.items():
        if key in ("product", "competitor") or key in remarks:
            continue
        attribute = attribute_named(utilities, header, table.name)
        levels = utilities.attributes[attribute]
        places = [f"{table.name}, row {number}" for number in table.rows]
        if attribute != price and levels is not None:
            for row, place, text in zip(rows, places, table.text(key), strict=True):
                if text:
                    row[attribute] = level_named(text, levels, f"{place}: {attribute!r}")
            continue

        read = table.amounts if attribute == price else table.numbers
        for row, place, number in zip(rows, places, read(key, blank_ok=True), strict=True):
            if not math.isnan(number):
                row[attribute] = float(number)
            elif attribute != price:
                notes.append(f"{place}: no {attribute}; counted as 0")
    return rows, notes


def _competitor_flags(table: Table) -> np.ndarray:
    """Which rows are competitors. A blank cell means a product of ours."""
    is_competitor = np.zeros(len(table), dtype=bool)
    if "competitor" in table:
        filled = (table.text("competitor") != "").to_numpy()
        is_competitor[filled] = table.take(filled).flags("competitor")
    return is_competitor


def price_columns(utilities: Utilities, price: str) -> PriceUtility:
    """The columns of the attribute `price`, with its levels read as numbers and put in order."""
    levels = utilities.attributes[price]
    if levels is None:
        return PriceUtility(None, utilities.values[price].to_numpy(copy=True))

    remedy = (
        f"give the prices with {argument('levels', '...', key=price)} "
        f"(in an instance: {price} under [levels])"
    )
    numbers = [plain_number(level) for level in levels]
    if None in numbers:
        level = levels[numbers.index(None)]
        raise InputError(f"level {level!r} of {price!r} is not a plain number; {remedy}")
    doubtful = _level_perhaps_in_thousands(levels)
    if doubtful is not None:
        raise InputError(f"level {doubtful!r} of {price!r} may be in thousands; {remedy}")

    knots, order = np.unique(np.array(numbers, dtype=float), return_index=True)
    if len(knots) < 2 or len(knots) < len(levels):
        raise InputError(f"{price!r} needs two or more levels, all different; {remedy}")
    columns = [f"{price}={levels[position]}" for position in order]
    return PriceUtility(knots, utilities.values[columns].to_numpy().T.copy())


def _level_perhaps_in_thousands(levels: list[str]) -> str | None:
    """No program shortens a number to 20.000, so that may well be twenty thousand."""
    readings = [read_number(level) for level in levels]
    if marks_shown(readings):  # some level shows which mark is the decimal one
        return None
    for level, reading in zip(levels, readings, strict=True):
        if reading is not None and reading.ambiguous and level.endswith("0"):
            return level
    return None
