"""Matching products, as people describe them, to the columns of the utilities."""

from collections.abc import Mapping

import numpy as np

from rmopt.demand.choice.checks import checked_number, plain_number
from rmopt.demand.choice.utilities import Utilities
from rmopt.demand.choice.utility_columns import ALTERNATIVE
from rmopt.demand.choice.vocabulary import NAMING_ATTRIBUTES, bare
from rmopt.errors import InputError, suggest
from rmopt.files import column_key, label_key
from rmopt.files.cells import cell_text

# An offer is a product of ours or a competitor's: a level or a number for each attribute.
Offer = Mapping[str, object]
Offers = Mapping[str, Offer]  # by name

NOT_APPLICABLE = "n/a"  # the level of a product that does not have the attribute


def attribute_named(utilities: Utilities, name: str, where: str) -> str:
    """The attribute as the utilities spell it. `where` begins the message if there is none."""
    known = utilities.attributes
    for attribute in known:
        if column_key(attribute) == column_key(name):
            return attribute
    raise InputError(f"{where}: the utilities have no attribute {name!r}; {suggest(name, known)}")


def level_named(value: object, levels: list[str], where: str) -> str:
    """The level with the same text as `value`, or else the only one with the same number."""
    text = cell_text(value)
    for level in levels:
        if label_key(level) == label_key(text):
            return level
    if label_key(text) == NOT_APPLICABLE:
        return NOT_APPLICABLE
    number = plain_number(value)
    if number is not None:
        equal = [level for level in levels if plain_number(level) == number]
        if len(equal) == 1:
            return equal[0]
    raise InputError(f"{where} has no level {text!r}; {suggest(text, levels)}")


def check_offer_names(products: Offers, competitors: Offers) -> None:
    if not products:
        raise InputError("products: there are none; give at least one to price")
    for name in products:
        if name in competitors:
            raise InputError(f"{name!r} is both a product and a competitor; rename one")


def separate_prices(products: Offers, competitors: Offers, price: str) -> tuple[Offers, np.ndarray]:
    """Every offer without its price, the products first; and the competitors' prices."""
    offers = {}
    competitor_prices = []
    seen = set()
    for name, offer in {**products, **competitors}.items():
        if not isinstance(offer, Mapping):
            raise InputError(f"product {name!r}: give its attributes as {{attribute: level}}")
        if column_key(name) in seen:
            raise InputError(f"product {name!r} occurs twice; rename one")
        seen.add(column_key(name))

        price_keys = [key for key in offer if column_key(key) == column_key(price)]
        if name in competitors:
            if len(price_keys) != 1:
                raise InputError(f"competitor {name!r} needs one {price}; give it")
            competitor_prices.append(checked_number(offer[price_keys[0]], f"the price of {name!r}"))
        elif price_keys:
            raise InputError(
                f"product {name!r}: its {price} is set when shares are asked for; leave it out, "
                "or make the product a competitor"
            )
        offers[name] = {key: value for key, value in offer.items() if key not in price_keys}
    return offers, np.array(competitor_prices, dtype=float)


def with_own_levels(utilities: Utilities, offers: Offers) -> Offers:
    """The offers with what their names say: the alternative, or a level of `mode` or the like."""
    completed = {name: _with_own_constant(utilities, name, offer) for name, offer in offers.items()}
    stated = {column_key(key) for offer in offers.values() for key in offer}
    names = {label_key(name) for name in offers}
    for attribute, levels in utilities.attributes.items():
        is_open = bare(attribute) in NAMING_ATTRIBUTES and column_key(attribute) not in stated
        if is_open and names <= {label_key(level) for level in levels or []}:
            completed = {name: {**offer, attribute: name} for name, offer in completed.items()}
    return completed


def _with_own_constant(utilities: Utilities, name: str, offer: Offer) -> Offer:
    """An offer that is named after an alternative of the survey is that one, unless it says."""
    constants = utilities.attributes.get(ALTERNATIVE) or []
    is_stated = ALTERNATIVE in map(column_key, offer)
    if is_stated or label_key(name) not in map(label_key, constants):
        return offer
    return {**offer, ALTERNATIVE: name}


def design_matrix(utilities: Utilities, offers: Offers) -> np.ndarray:
    """What multiplies each utility, by offer and column of the utilities."""
    attributes = utilities.attributes
    columns = utilities.values.columns
    design = np.zeros((len(offers), len(columns)))
    stated_by: dict[str, list[str]] = {}  # the offers that state each attribute
    for row, (name, offer) in enumerate(with_own_levels(utilities, offers).items()):
        where = f"product {name!r}"
        for key, value in offer.items():
            attribute = attribute_named(utilities, key, where)
            stating = stated_by.setdefault(attribute, [])
            if name in stating:
                raise InputError(f"{where}: {attribute!r} is given twice; keep one")
            stating.append(name)

            levels = attributes[attribute]
            if levels is None:
                number = checked_number(value, f"{where}: {attribute}")
                design[row, columns.get_loc(attribute)] = number
            else:
                level = level_named(value, levels, f"{where}: {attribute!r}")
                if level in levels:
                    design[row, columns.get_loc(f"{attribute}={level}")] = 1
    _require_all_or_none(utilities, offers, stated_by)
    return design


def _require_all_or_none(
    utilities: Utilities, offers: Offers, stated_by: dict[str, list[str]]
) -> None:
    """An attribute with levels is stated by every offer or by none. A linear one defaults to 0."""
    attributes = utilities.attributes
    for attribute, stating in stated_by.items():
        levels = attributes[attribute]
        lacking = [name for name in offers if name not in stating]
        if levels and lacking:
            raise InputError(
                f"product {lacking[0]!r} has no {attribute!r}, though {stating[0]!r} has; "
                f"choose from {', '.join(levels)}, or write {NOT_APPLICABLE}"
            )
