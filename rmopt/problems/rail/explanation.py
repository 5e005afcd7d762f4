"""What a rail solution means for each class, and how far to trust the curve behind it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from rmopt.algebra.program import Array
from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.demand.spline import Spline
from rmopt.problems.rail.demand import Logits
from rmopt.problems.rail.result import RailFigures
from rmopt.problems.rail.rounding import best_nearby, fare_grids
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.rail.instance import Rail

_SAMPLES = 26  # fares at which each curve is tabulated
_NOTABLE_DIFFERENCE = 0.02  # of the market, between the model's share and the simulator's

# The model's component behind each column of the table of fares.
_COMPONENTS = {
    "price": "price",
    "share": "share",
    "riders": "riders",
    "contribution": "class_contribution",
}


def explain(rail: "Rail", model: Model, solution: SolvedModel) -> Result:
    """The result with the table of fares, the curves around them, and the simulator's check."""
    result = solution.result
    if solution.x is None or not _has_original_components(rail, model):
        return result
    prices = _fare_table(rail, model, solution)
    figures = RailFigures(imo=pyo.value(model.imo), market_size=pyo.value(model.market_size))
    warnings = _edge_warnings(rail, prices)

    if rail.market is not None:
        # A solver may overstep a limit slightly, and the simulator refuses unsurveyed prices.
        lowest, highest = np.array(list(rail.limits.values())).T
        fares = np.clip(prices.price.to_numpy(), lowest, highest)
        shares = rail.market.shares(fares[None])[0]
        prices.insert(prices.columns.get_loc("share") + 1, "simulated_share", shares)
        margins = fares - [pyo.value(cost) for cost in model.cost.values()]
        riders = figures.market_size * shares
        figures = replace(figures, simulated_objective=riders @ margins - figures.imo)
        warnings += _simulator_warnings(rail, prices)

    tables = {**result.tables, **_curve_tables(rail, model, solution)}
    if result.domain == "continuous" and (grids := fare_grids(rail, model, solution)):
        rounded = best_nearby(grids, solution)
        if rounded is None:
            tables["grid_fares"] = prices.head(0)
        else:
            tables["grid_fares"] = _fare_table(rail, model, replace(solution, x=rounded))

    assumptions = _assumptions(rail, figures.market_size)
    return replace(
        result,
        prices=prices,
        details={**result.details, **figures.as_details(), "assumptions": assumptions},
        tables=tables,
        warnings=[*result.warnings, *warnings],
    )


def _has_original_components(rail: "Rail", model: Model) -> bool:
    """Whether edits have left the components that the table of fares is read from."""
    components = [model.component(name) for name in _COMPONENTS.values()]
    class_count = len(rail.settings.classes)
    return all(component is not None and len(component) == class_count for component in components)


def _fare_table(rail: "Rail", model: Model, solution: SolvedModel) -> pd.DataFrame:
    # One evaluation serves all the columns, which share most of their terms.
    expressions = []
    for name in _COMPONENTS.values():
        expressions.extend(model.component(name).values())
    values = solution.value(expressions).reshape(len(_COMPONENTS), -1)
    return pd.DataFrame(
        {
            "fare_class": list(rail.settings.classes),
            **dict(zip(_COMPONENTS, values, strict=True)),
            "binding": solution.binding(model.price.values()),
        }
    )


def _assumptions(rail: "Rail", market_size: float) -> list[str]:
    source = "the table of shares" if rail.market is None else "a simulation of survey respondents"
    curve = "a logit model" if isinstance(rail.demand, Logits) else "a smooth curve"
    return [
        f"The market is {market_size:,.0f} trips, whatever the fares.",
        f"Each class's share of the market comes from {curve}, based on {source}. Competitors "
        "do not respond.",
    ]


def _edge_warnings(rail: "Rail", prices: pd.DataFrame) -> list[str]:
    """A warning for each fare that is the lowest or the highest one surveyed."""
    warnings = []
    fares = prices.price.round(4)
    for name, fare, surveyed in zip(prices.fare_class, fares, rail.surveyed, strict=True):
        if surveyed is not None and np.isclose(surveyed, fare, rtol=1e-5).any():
            warnings.append(
                f"The fare of {name}, {fare:,.12g}, lies on the edge of the surveyed prices; a "
                "better one may lie beyond them."
            )
    return warnings


def _simulator_warnings(rail: "Rail", prices: pd.DataFrame) -> list[str]:
    """A warning if the model's shares at the chosen fares are far from the simulator's."""
    difference = (prices.simulated_share - prices.share).abs().max()
    if difference <= _NOTABLE_DIFFERENCE:
        return []
    finding = f"At these fares the model and the simulator differ by {difference:.1%} of the market"
    if isinstance(rail.demand, Logits):
        return [f"{finding}, since only the model uses logit shares."]
    return [f"{finding}; set more knots."]


def _curve_tables(rail: "Rail", model: Model, solution: SolvedModel) -> dict[str, pd.DataFrame]:
    """The tables that show demand and contribution at other fares than the chosen ones."""
    samples = {}  # the fares to try, for each class whose fare is not fixed
    for name in model.classes:
        if not model.price[name].fixed:
            lowest, highest = rail.limits[name]
            samples[name] = np.linspace(lowest, highest, _SAMPLES)

    tables = {}
    if samples:
        curves = [_demand_curve(model, solution, name, fares) for name, fares in samples.items()]
        tables["demand_curves"] = pd.concat(curves, ignore_index=True)
    if len(samples) == len(model.classes) == 2:
        tables["contribution"] = _contribution_surface(model, solution, *samples.values())
    if not isinstance(rail.demand, Logits):
        tables["demand_pieces"] = _spline_pieces(rail, rail.demand)
    return tables


def _demand_curve(model: Model, solution: SolvedModel, name: str, fares: Array) -> pd.DataFrame:
    """A class's riders, and the whole contribution, as only that class's fare moves."""
    expressions = [model.riders[name], _total_contribution(model)]
    riders, contribution = solution.value(expressions, [(model.price[name], fares)])
    return pd.DataFrame(
        {"fare_class": name, "price": fares, "riders": riders, "contribution": contribution}
    )


def _contribution_surface(
    model: Model, solution: SolvedModel, first_fares: Array, second_fares: Array
) -> pd.DataFrame:
    """The contribution of two classes at every pair of their fares."""
    price_1 = np.repeat(first_fares, len(second_fares))
    price_2 = np.tile(second_fares, len(first_fares))
    changes = zip(model.price.values(), (price_1, price_2), strict=True)
    (contribution,) = solution.value([_total_contribution(model)], changes)
    return pd.DataFrame({"price_1": price_1, "price_2": price_2, "contribution": contribution})


def _total_contribution(model: Model) -> Expression:
    """The original objective, even if the model's own has been swapped."""
    return sum(model.class_contribution.values()) - model.imo


def _spline_pieces(rail: "Rail", splines: list[Spline]) -> pd.DataFrame:
    """The polynomial that gives each class's riders on each piece of its spline."""
    tables = []
    for name, spline in zip(rail.settings.classes, splines, strict=True):
        table = spline.table(rail.market_size)
        table.insert(0, "fare_class", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
