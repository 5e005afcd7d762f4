"""Matching products, as people describe them, to the columns of the utilities."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key, label_key
from rmopt.files.cells import cell_text
from rmopt.files.numbers import marks_shown, read_number

Offers = Mapping[str, Mapping[str, Any]]

_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")


def amount(value: Any, what: str, least: float = -math.inf) -> float:
    number = _number(value)
    if number is None or number < least:
        wanted = "a plain number" if least == -math.inf else f"a number of {least:g} or more"
        raise InputError(f"{what} is {cell_text(value)!r}; give {wanted}")
    return number


def _number(value: Any) -> float | None:
    """The number that a value or a label such as "$20" stands for, if that is certain."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        found = read_number(value)
        return max(found.by_mark.values()) if found and not found.ambiguous else None
    return number if math.isfinite(number) else None


def attribute_named(utilities: Utilities, name: str, where: str) -> str:
    for attribute in (known := utilities.attributes):
        if column_key(attribute) == column_key(name):
            return attribute
    raise InputError(f"{where}: the utilities have no attribute {name!r}; {suggest(name, known)}")


def price_columns(utilities: Utilities, price: str) -> tuple[np.ndarray | None, np.ndarray]:
    """The rising price levels and their part-worths (levels x respondents), or None and slopes."""
    levels = utilities.attributes[price]
    if levels is None:
        return None, utilities.values[price].to_numpy(copy=True)
    remedy = f"give the prices with levels={{{price!r}: [...]}} or --levels {price}=..."
    numbers = [_number(level) for level in levels]
    if None in numbers:
        level = levels[numbers.index(None)]
        raise InputError(f"level {level!r} of {price!r} is not a plain number; {remedy}")
    # No program shortens a number to 20.000, so that may well be twenty thousand.
    written = [read_number(level) for level in levels]
    for level, number in zip(levels, written, strict=True):
        if number and number.ambiguous and level.endswith("0") and not marks_shown(written):
            raise InputError(f"level {level!r} of {price!r} may be in thousands; {remedy}")
    knots, order = np.unique(np.array(numbers, dtype=float), return_index=True)
    if len(knots) < max(2, len(levels)):
        raise InputError(f"{price!r} needs two or more levels, all different; {remedy}")
    columns = [f"{price}={levels[position]}" for position in order]
    return knots, utilities.values[columns].to_numpy().T.copy()


def take_price(products: Offers, competitors: Offers, price: str) -> tuple[Offers, np.ndarray]:
    """Every offer without its price, the products first, and the competitors' prices."""
    offers, prices, names = {}, [], set()
    for name, described in {**products, **competitors}.items():
        if not isinstance(described, Mapping):
            raise InputError(f"product {name!r}: give its attributes as {{attribute: level}}")
        if column_key(name) in names:
            raise InputError(f"product {name!r} occurs twice; rename one")
        names.add(column_key(name))
        given = [key for key in described if column_key(key) == column_key(price)]
        if name in products and given:
            raise InputError(
                f"product {name!r}: its {price} is set when shares are asked for; leave it out, "
                "or make the product a competitor"
            )
        if name in competitors:
            if len(given) != 1:
                raise InputError(f"competitor {name!r} needs one {price}; give it")
            prices.append(amount(described[given[0]], f"the price of {name!r}"))
        offers[name] = {key: value for key, value in described.items() if key not in given}
    return offers, np.array(prices, dtype=float)


def design_matrix(utilities: Utilities, offers: Offers) -> np.ndarray:
    """Offers x columns of the utilities: what multiplies each utility."""
    attributes, columns = utilities.attributes, utilities.values.columns
    design = np.zeros((len(offers), len(columns)))
    stated: dict[str, list[str]] = {}
    for row, (name, described) in enumerate(offers.items()):
        where = f"product {name!r}"
        for key, value in described.items():
            attribute = attribute_named(utilities, key, where)
            if name in stated.setdefault(attribute, []):
                raise InputError(f"{where}: {attribute!r} is given twice; keep one")
            stated[attribute].append(name)
            if (levels := attributes[attribute]) is None:
                design[row, columns.get_loc(attribute)] = amount(value, f"{where}: {attribute}")
            else:
                level = _level_named(value, levels, f"{where}: {attribute!r}")
                design[row, columns.get_loc(f"{attribute}={level}")] = 1
    for attribute, names in stated.items():
        if (levels := attributes[attribute]) and len(names) < len(offers):
            without = next(name for name in offers if name not in names)
            raise InputError(
                f"product {without!r} has no {attribute!r}, though {names[0]!r} has; "
                f"choose from {', '.join(levels)}"
            )
    return design


def _level_named(value: Any, levels: list[str], where: str) -> str:
    text = cell_text(value)
    for level in levels:
        if label_key(level) == label_key(text):
            return level
    if (number := _number(value)) is not None:
        equal = [level for level in levels if _number(level) == number]
        if len(equal) == 1:
            return equal[0]
    raise InputError(f"{where} has no level {text!r}; {suggest(text, levels)}")


def read_products(
    table: Table, utilities: Utilities, price: str
) -> tuple[Offers, Offers, dict[str, float], list[str]]:
    """From a row for each product: our products, the competitors, our prices, and notes."""
    table.require("product")
    if not len(table):
        raise InputError(f"{table.name}: no products; add a row for each")
    described: list[dict[str, Any]] = [{} for _ in range(len(table))]
    price = attribute_named(utilities, price, "price")
    remarks = set(_REMARKS) - set(map(column_key, utilities.attributes))
    notes = list(table.notes)
    for key, header in table.headers.items():
        if key in ("product", "competitor", *remarks):
            continue
        attribute = attribute_named(utilities, header, table.name)
        levels = None if attribute == price else utilities.attributes[attribute]
        read = table.amounts if attribute == price else table.numbers
        cells = table.text(key) if levels else read(key, blank_ok=True)
        for row, cell in enumerate(cells):
            if levels and cell:
                where = f"{table.name}, row {table.rows[row]}: {attribute!r}"
                described[row][attribute] = _level_named(cell, levels, where)
            elif not levels and not math.isnan(cell):
                described[row][attribute] = float(cell)
            elif not levels and attribute != price:
                notes.append(f"{table.name}, row {table.rows[row]}: no {attribute}; counted as 0")

    is_rival = np.zeros(len(table), dtype=bool)
    if "competitor" in table:
        filled = (table.text("competitor") != "").to_numpy()
        is_rival[filled] = table.take(filled).flags("competitor")
    products: dict[str, dict[str, Any]] = {}
    competitors: dict[str, dict[str, Any]] = {}
    prices = {}
    for row, name in enumerate(table.text("product")):
        if not name or name in products or name in competitors:
            problem = f"{name!r} occurs twice" if name else "has no name"
            raise table.error(row, f"the product {problem}; give each its own name")
        if is_rival[row]:
            competitors[name] = described[row]
        else:
            products[name] = described[row]
            if price in described[row]:
                prices[name] = described[row].pop(price)
    return products, competitors, prices, notes
