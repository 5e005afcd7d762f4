"""What a rail solution means for each class, and how far to trust the curve behind it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from rmopt.problems.rail.demand import Logits
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.rail.instance import Rail

_SAMPLES = 26  # prices at which each curve is tabulated


def explain(rail: "Rail", model: Any, solution: SolvedModel) -> Result:
    result, names = solution.result, list(rail.settings.classes)
    parts = [model.component(name) for name in ("price", "share", "riders", "class_contribution")]
    if solution.x is None or any(part is None or len(part) != len(names) for part in parts):
        return result
    values = solution.value(item for part in parts for item in part.values()).reshape(4, -1)
    columns = dict(zip(("price", "share", "riders", "contribution"), values, strict=True))
    prices = pd.DataFrame({"fare_class": names, **columns})
    prices["binding"] = solution.binding(model.price.values())
    details = {"imo": pyo.value(model.imo), "market_size": pyo.value(model.market_size)}
    source = "the table of shares" if rail.market is None else "a simulation of survey respondents"
    curve = "a logit model" if isinstance(rail.demand, Logits) else "a smooth curve"
    details["assumptions"] = [
        f"The market is {details['market_size']:,.0f} trips, whatever the fares.",
        f"Each class's share is {curve} that rests on {source}. Competitors do not respond.",
    ]
    warnings = [
        f"The fare of {name}, {price:,.12g}, lies on the edge of the surveyed prices; a better "
        "one may lie beyond them."
        for name, price, surveyed in zip(names, values[0].round(4), rail.surveyed, strict=True)
        if surveyed and np.isclose(surveyed, price, rtol=1e-5).any()
    ]
    if rail.market is not None:
        fares = np.clip(values[0], *np.array(list(rail.limits.values())).T)
        prices.insert(3, "simulated_share", simulated := rail.market.shares(fares[None])[0])
        margins = fares - [pyo.value(cost) for cost in model.cost.values()]
        details["simulated_objective"] = (
            details["market_size"] * simulated @ margins - details["imo"]
        )
        if (error := np.abs(simulated - values[1]).max()) > 0.02:
            logit = isinstance(rail.demand, Logits)
            warnings.append(
                f"At these fares the model and the simulator differ by {error:.1%} of the market"
                + (", since only the model uses logit shares." if logit else "; set more knots.")
            )
    tables = _sweeps(rail, model, solution)
    if not isinstance(rail.demand, Logits):
        pieces = [spline.table(rail.market_size) for spline in rail.demand]
        tables["demand_pieces"] = (
            pd.concat(pieces, keys=names, names=["fare_class"])
            .reset_index(level=0)
            .reset_index(drop=True)
        )
    return replace(
        result,
        prices=prices,
        details={**result.details, **details},
        tables={**result.tables, **tables},
        warnings=[*result.warnings, *warnings],
    )


def _sweeps(rail: "Rail", model: Any, solution: SolvedModel) -> dict[str, pd.DataFrame]:
    """Each class's riders as its own fare moves and, for two classes, the whole surface."""
    free = {
        k: np.linspace(*rail.limits[k], _SAMPLES) for k in model.classes if not model.price[k].fixed
    }
    total = sum(model.class_contribution.values()) - model.imo
    curves = []
    for name, fares in free.items():
        riders, value = solution.value([model.riders[name], total], [(model.price[name], fares)])
        curves.append(
            pd.DataFrame(
                {"fare_class": name, "price": fares, "riders": riders, "contribution": value}
            )
        )
    tables = {"demand_curves": pd.concat(curves, ignore_index=True)} if curves else {}
    if len(free) == len(model.classes) == 2:
        first, second = (axis.ravel() for axis in np.meshgrid(*free.values(), indexing="ij"))
        (value,) = solution.value([total], zip(model.price.values(), (first, second), strict=True))
        tables["contribution"] = pd.DataFrame(
            {"price_1": first, "price_2": second, "contribution": value}
        )
    return tables
