"""Read and check a network's three tables, and turn them into arrays."""

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files import Table, label_key
from rmopt.files.cells import cell_text, column_key
from rmopt.files.checks import filled_labels, known_labels, refuse, refuse_repeats
from rmopt.problems.network.limits import MOST_DEMANDS, MOST_REQUESTS
from rmopt.problems.network.season import Season

RESOURCE_COLUMNS = ("resource", "capacity")
PRODUCT_COLUMNS = ("product", "fare", "resources")
DEMAND_COLUMNS = ("product", "demand")
JOINER = " + "

_HIGHEST_FARE = 1e15


def with_lists_as_text(products: pd.DataFrame) -> pd.DataFrame:
    """The table with each list of resources written as a file would have it."""

    def as_text(cell: object) -> object:
        if isinstance(cell, list | tuple | np.ndarray | pd.Index | range):
            return JOINER.join(cell_text(name) for name in cell)
        if isinstance(cell, set | frozenset):
            return JOINER.join(sorted(cell_text(name) for name in cell))
        return cell

    products = products.copy()
    for position, header in enumerate(products.columns):
        if column_key(header) == "resources":
            products.isetitem(position, [as_text(cell) for cell in products.iloc[:, position]])
    return products


def read_resources(table: Table) -> pd.DataFrame:
    resources = pd.DataFrame(
        {"resource": filled_labels(table, "resource"), "capacity": table.integers("capacity")}
    )
    has_plus = resources.resource.str.contains("+", regex=False)
    table.refuse({"a resource's name cannot hold +, which joins resources; rename it": has_plus})
    refuse(table, resources.capacity, resources.capacity < 0, "a capacity cannot be negative")
    refuse_repeats(table, resources[["resource"]], "resource")
    return resources


def read_products(table: Table, resources: pd.Series) -> pd.DataFrame:
    products = pd.DataFrame(
        {"product": filled_labels(table, "product"), "fare": table.amounts("fare")}
    )
    out_of_range = ~products.fare.between(0, _HIGHEST_FARE)
    refuse(table, products.fare, out_of_range, f"a fare must be from 0 to {_HIGHEST_FARE:g}")
    refuse_repeats(table, products[["product"]], "product")
    declared = {label_key(name): name for name in resources}
    products["resources"] = [
        _declared_resources(table, position, text, declared)
        for position, text in enumerate(filled_labels(table, "resources"))
    ]
    return products


def _declared_resources(table: Table, position: int, text: str, declared: dict[str, str]) -> str:
    """One product's resources, in the spelling of the table of resources."""
    names = []
    for part in text.split("+"):
        name = declared.get(label_key(part))
        if name is None:
            hint = suggest(part.strip(), declared.values())
            raise table.error(
                position, f"unknown resource {part.strip()!r} (join several with +); {hint}"
            )
        if name in names:
            raise table.error(
                position,
                f"the resource {name!r} is named twice, but a product takes one unit of each of "
                "its resources; enter a group as single requests",
            )
        names.append(name)
    return JOINER.join(names)


def read_demand(table: Table, products: pd.Series) -> pd.DataFrame:
    demand = pd.DataFrame({"product": known_labels(table, "product", products, "product")})
    if "period" in table:
        demand["period"] = table.integers("period")
        refuse_repeats(table, demand, "product and period")
    else:
        message = "this product has an earlier row; merge them, or call the column of time 'period'"
        table.refuse({message: demand.duplicated()})
    demand["demand"] = table.numbers("demand")
    refuse(table, demand.demand, demand.demand < 0, "demand cannot be negative; use 0 for none")
    too_large = demand.demand > MOST_REQUESTS
    refuse(table, demand.demand, too_large, f"the limit is {MOST_REQUESTS:g}")
    return demand


def unused_warnings(season: Season, demand: pd.DataFrame) -> list[str]:
    """Rows that nothing refers to, which may be a slip."""
    listed = set(demand["product"])
    used = set(season.use_resource.tolist())
    unused = {
        "product(s) have no row of demand": [
            name for name in season.products if name not in listed
        ],
        "resource(s) belong to no product": [
            name for position, name in enumerate(season.resources) if position not in used
        ],
    }
    return [
        f"{len(names):,} {fault}; the first is {names[0]!r}."
        for fault, names in unused.items()
        if names
    ]


def season_of(tables: dict[str, pd.DataFrame], steps_per_request: float | None) -> Season:
    resources = pd.Index(tables["resources"].resource)
    products = pd.Index(tables["products"]["product"])
    uses = tables["products"].resources.str.split(JOINER, regex=False).explode()
    rows = tables["demand"]
    period = rows.period if "period" in rows else np.ones(len(rows), int)
    periods, period_position = np.unique(period, return_inverse=True)
    if len(periods) * max(len(products), len(resources)) > MOST_DEMANDS:
        raise InputError(
            f"demand: {len(periods):,} periods are too many for {len(products):,} products and "
            f"{len(resources):,} resources; periods times either may be {MOST_DEMANDS:,}"
        )
    demand = np.zeros((len(periods), len(products)))
    demand[period_position, products.get_indexer(rows["product"])] = rows.demand
    return Season(
        resources=resources.tolist(),
        products=products.tolist(),
        periods=periods,
        capacity=tables["resources"].capacity.to_numpy(),
        fare=tables["products"].fare.to_numpy(),
        use_product=uses.index.to_numpy(),
        use_resource=resources.get_indexer(uses),
        demand=demand,
        steps_per_request=steps_per_request,
    )
