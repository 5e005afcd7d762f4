"""A network's answers as tables and sentences."""

from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from rmopt.algebra.arrays import Array
from rmopt.algebra.pyomo_types import Model
from rmopt.problems.network.controls import BOUND_SOURCES
from rmopt.problems.network.policies import BidPriceTable
from rmopt.problems.network.result import NetworkFigures, NetworkResult
from rmopt.problems.network.sampling import Sample
from rmopt.problems.network.search import Choice, Search
from rmopt.problems.network.season import Season
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel, constraints_at
from rmopt.proofs.budget import relative_gap

_NEEDED = ("sold", "fare", "capacity")  # the components that the tables are read from


def assumptions(season: Season) -> list[str]:
    sentences = [
        "Requests are independent, each for one unit of its product's resources. A refused "
        "customer buys nothing else, and nobody cancels."
    ]
    if season.steps > len(season.periods):
        sentences.append(
            f"The season is cut into {season.steps:,} steps, each with at most one request. The "
            "bound and the revenues hold for that model, in which demand varies a little less "
            "than Poisson demand does."
        )
    return sentences


def explain_search(result: Result, found: Search, price_rows: int) -> Result:
    """Fill in the result of `dp`. It has a bound even if the run was stopped at once."""
    controls, choice = found.controls, found.choice
    season = controls.season
    bound = controls.bounds[controls.least_bound]
    result = replace(result, bound=bound, bound_source=BOUND_SOURCES[controls.least_bound])
    if choice is None:
        return result

    sample = choice.samples[choice.policy]
    is_exact = controls.least_bound == "exact"
    # No policy's expected revenue exceeds the bound, though a sample's mean can.
    objective = bound if is_exact else min(sample.mean, bound)
    table = controls.table(choice.policy)
    listed_steps = _listed_steps(season, price_rows)
    figures = NetworkFigures(
        policy=choice.policy,
        simulated_revenue=sample.mean,
        standard_error=sample.standard_error,
        seasons=len(sample.revenue),
        chosen_on=choice.chosen_on,
        season_steps=season.steps,
        listed_steps=len(listed_steps),
        bounds=dict(controls.bounds),
        prices_are_optimal=is_exact and season.is_separable,
        assumptions=assumptions(season),
    )
    opening = table.bid_prices[0, season.first_cell + season.units].astype(float)
    opening[season.units == 0] = np.nan
    return replace(
        result,
        status="optimal" if is_exact else "feasible",
        objective=objective,
        gap=relative_gap(objective, bound),
        max_violation=0.0,
        prices=_bid_price_rows(table, listed_steps),
        tables={
            "policies": _policy_rows(choice, bound),
            **sales_tables(season, sample.mean_sold, opening),
        },
        details={"method": "dp", **figures.as_details()},
    )


def _policy_rows(choice: Choice, bound: float) -> pd.DataFrame:
    def row(name: str, sample: Sample) -> tuple[str, float, float, float]:
        shortfall = 1 - sample.mean / bound if bound > 0 else 0.0
        return name, sample.mean, sample.standard_error, shortfall

    rows = [row(name, sample) for name, sample in choice.samples.items()]
    return pd.DataFrame(rows, columns=["policy", "mean", "standard_error", "shortfall"])


def sales_tables(season: Season, sold: Array, bid_prices: Array) -> dict[str, pd.DataFrame]:
    """The expected demand and sales of each resource and product, with the opening bid prices."""
    demand = season.demand.sum(axis=0)
    resources = {
        "resource": season.resources,
        "capacity": season.capacity,
        "demand": season.incidence @ demand,
        "sold": season.incidence @ sold,
        "bid_price": bid_prices,
    }
    products = {
        "product": season.products,
        "fare": season.fare,
        "demand": demand,
        "sold": sold,
        "bid_price": season.incidence.T @ bid_prices,
    }
    # An instance saved beside its result has files called resources.csv and products.csv.
    return {"by_resource": pd.DataFrame(resources), "by_product": pd.DataFrame(products)}


def _bid_price_rows(table: BidPriceTable, steps: Array) -> pd.DataFrame:
    """A row for each resource and each number of units left, at each of these steps."""
    season = table.season
    resource = season.cell_resource
    units_left = np.arange(len(resource)) - season.first_cell[resource]
    cells = np.flatnonzero(units_left)
    step, cell = (grid.ravel() for grid in np.meshgrid(steps, cells, indexing="ij"))
    rows = _time_rows(season, resource[cell], step)
    bid_prices = np.maximum(table.bid_prices[step, cell], 0).astype(float)
    return rows.assign(units_left=units_left[cell], bid_price=bid_prices)


def _listed_steps(season: Season, most_rows: int) -> Array:
    """Every step if all fit. Or else the periods' first steps, and others at equal intervals."""
    most = max(1, most_rows // max(1, int(season.units.sum())))
    if season.steps <= most:
        return np.arange(season.steps)
    starts = season.first_step if len(season.periods) <= most // 2 else np.zeros(0, int)
    others = most - len(starts)
    return np.union1d(starts, np.arange(others) * season.steps // others)


def _time_rows(season: Season, resource: Array, step: Array) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "resource": np.array(season.resources, object)[resource],
            "period": season.periods[season.period_of_step[step]],
            "elapsed": season.elapsed[step],
        }
    )


def explain_model(season: Season, model: Model, solution: SolvedModel) -> Result:
    """The result of `lp` or `affine`, with the duals of the capacities as bid prices."""
    content = {item.name: getattr(solution.result, item.name) for item in fields(Result)}
    result = replace(NetworkResult(**content), domain="relaxation")
    if solution.x is None or any(model.component(name) is None for name in _NEEDED):
        return result

    if model.rmopt_origin.formulation == "affine":
        prices = _affine_prices(season, model, solution)
        opening = prices.bid_price.to_numpy()[: len(season.resources)]
    else:
        opening = _unit_values(model, solution, "within_capacity", season.resources)
        prices = pd.DataFrame({"resource": season.resources, "bid_price": opening})
    sold = solution.value(model.sold[product] for product in season.products)
    tables = sales_tables(_as_edited(season, model, solution), sold, opening)
    warnings = list(result.warnings)
    if np.isnan(opening).any():
        warnings.append(
            "This solve gave no duals, so the bid prices are blank. The solvers highs and ipopt "
            "give them for a model without integer variables."
        )
    return replace(result, prices=prices, tables=result.tables | tables, warnings=warnings)


def _affine_prices(season: Season, model: Model, solution: SolvedModel) -> pd.DataFrame:
    """A unit's value as each step begins."""
    step, resource = np.divmod(
        np.arange(season.steps * len(season.resources)), len(season.resources)
    )
    rows = _time_rows(season, resource, step)
    keys = zip(rows.resource, (step + 1).tolist(), strict=True)
    return rows.assign(bid_price=_unit_values(model, solution, "balance", keys))


def _unit_values(model: Model, solution: SolvedModel, name: str, keys: Iterable[object]) -> Array:
    """How much one more unit improves the objective, also where an edit has made that a cost."""
    objectives = model.component_data_objects(pyo.Objective, active=True)
    sign = -1 if any(objective.is_minimizing() for objective in objectives) else 1
    return sign * solution.dual(constraints_at(model, name, keys)) + 0.0


def _as_edited(season: Season, model: Model, solution: SolvedModel) -> Season:
    """The season with the model's own capacities, fares and total demands."""
    demand = pd.Series(0.0, season.products)
    if model.component("probability") is not None:
        by_request = pd.Series(solution.value(model.probability.values()))
        by_product = by_request.groupby([product for product, _ in model.probability]).sum()
        demand = by_product.reindex(season.products, fill_value=0.0)
    elif model.component("demand") is not None:
        demand[:] = solution.value(model.demand[name] for name in season.products)
    capacity = solution.value(model.capacity[name] for name in season.resources)
    return replace(
        season,
        capacity=capacity if (capacity % 1).any() else capacity.astype(int),
        fare=solution.value(model.fare[name] for name in season.products),
        demand=demand.to_numpy()[None, :],
    )
