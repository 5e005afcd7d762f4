"""Resources with fixed capacities, and products that each take a unit of some of them."""

from typing import Annotated

import pandas as pd
from pydantic import Field

from rmopt.algebra.pyomo_types import Model
from rmopt.files import Table
from rmopt.files.checks import other_columns
from rmopt.files.schema import Number
from rmopt.problems.instance import Instance, Settings
from rmopt.problems.network import tables
from rmopt.problems.network.explanation import explain_model
from rmopt.problems.network.formulation import state_affine, state_deterministic
from rmopt.problems.network.result import NetworkResult
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel


class NetworkSettings(Settings):
    steps_per_request: Annotated[Number, Field(ge=1, le=1000)] | None = None


class Network(Instance):
    """Products that share resources, such as itineraries on flights or stays over nights.

    Requests arrive at random, and each is accepted at its product's fare or refused.
    docs/network.md has the mathematics and the limits. Each table is a path or a DataFrame.

    Args:
        resources: A table with the columns `resource` and `capacity`, a whole number from 0.
        products: A table with the columns `product`, `fare` and `resources`. The last is a list,
            or text such as "A-B + B-C". A product takes one unit of each, and never two.
        demand: A table with the columns `product`, `period` and `demand`, the expected number of
            requests. Periods are whole numbers that rise with time. Without that column, demand
            is even over the season. Where a period's total is at most 1, it is the probability
            of the period's single request. A busier period is cut into equal steps.
        steps_per_request: The steps in a busy period for each expected request, from 1. By
            default there are 2, or 5 for each request on its busiest resource if that is more.
        name: The instance's name in reports.
        description: A few words about it, for reports.
        currency: The unit of money in reports.
        format: How the tables' files were saved, where that cannot be detected: `encoding`,
            `decimal`, `date_order` and `sheet`.

    Example:
        >>> import pandas as pd
        >>> network = rmopt.Network(
        ...     resources=pd.DataFrame({"resource": ["A-B", "B-C"], "capacity": [2, 3]}),
        ...     products=pd.DataFrame(
        ...         {"product": ["AB", "AC"], "fare": [60, 100], "resources": ["A-B", "A-B + B-C"]}
        ...     ),
        ...     demand=pd.DataFrame({"product": ["AB", "AC"], "demand": [3, 1]}),
        ... )
        >>> rmopt.solve(network, formulation="lp").bound
        160.0
    """

    kind = "network"
    schema = NetworkSettings
    table_keys = ("resources", "products", "demand")
    formulations = ("lp", "affine")
    result_type = NetworkResult
    settings: NetworkSettings

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explain_model(self.season, model, solution)

    def _formulate(self, model: Model, formulation: str, segments: int | None) -> None:
        if formulation == "affine":
            state_affine(model, self.season)
        else:
            state_deterministic(model, self.season)

    def _read(self) -> None:
        if isinstance(given := self._given_tables["products"], pd.DataFrame):
            self._given_tables["products"] = tables.with_lists_as_text(given)
        resources = tables.read_resources(self._filled("resources", tables.RESOURCE_COLUMNS))
        table = self._filled("products", tables.PRODUCT_COLUMNS)
        products = tables.read_products(table, resources.resource)
        table = self._filled("demand", tables.DEMAND_COLUMNS, "period")
        demand = tables.read_demand(table, products["product"])
        self.tables = {"resources": resources, "products": products, "demand": demand}
        self.season = tables.season_of(self.tables, self.settings.steps_per_request)
        self.warnings += tables.unused_warnings(self.season, demand)

    def _filled(self, key: str, columns: tuple[str, ...], *optional: str) -> Table:
        table = self._table(key, columns)
        if not len(table):
            raise self.error(f"the table {key} has no rows; add at least one")
        self.warnings += other_columns(table, [*columns, *optional])
        return table
