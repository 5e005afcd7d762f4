"""Judge a price list that the user brings, on the same model as the solvers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import InputError, UnsupportedError
from rmopt.files import TableFormat, label_key, read_table
from rmopt.files.checks import refuse, refuse_repeats
from rmopt.problems.algebraic import Algebraic
from rmopt.tasks.solve.entry import solve


def read_prices(
    instance: Algebraic, source: str | Path | pd.DataFrame, format: TableFormat | None
) -> list[float]:
    """One price for each of the instance's, in the order of `model.price`."""
    columns = [*instance.price_labels, "price"]
    table = read_table(source, name="prices", format=format, expect=columns)
    table.require(*columns)
    keys = [tuple(map(label_key, key)) for key in instance.price_keys(table)]
    refuse_repeats(table, pd.DataFrame(keys), "price")
    prices = pd.Series(table.amounts("price"), name="price")
    refuse(table, prices, prices < 0, "a price cannot be negative")
    given = dict(zip(keys, prices, strict=True))
    wanted = {tuple(map(label_key, key)): key for key in instance.rules.position}
    for position, key in enumerate(keys):
        if key not in wanted:
            raise table.error(
                position, f"the instance has no price for {', '.join(key)}; remove it"
            )
    for key, shown in wanted.items():
        if key not in given:
            raise InputError(
                f"{table.name}: no price for {', '.join(shown).strip(', ')}; add a row"
            )
    return [given[key] for key in wanted]


def judge_prices(
    instance: Algebraic, model: Any, prices: list[float], time_limit: float
) -> dict[str, Any]:
    """Fix the prices in a copy of `model`, and let a solver choose whatever else is free."""
    trial = model.clone()
    variables = list(trial.price.values())
    try:
        pairs = zip(instance.grids(), prices, strict=True)
        on_grid = all(np.isclose(grid, price, rtol=1e-9, atol=0).any() for grid, price in pairs)
    except UnsupportedError:
        on_grid = False
    reason: str | None
    for variable, price in zip(variables, prices, strict=True):
        if variable.fixed and not np.isclose(variable.value, price, rtol=1e-9, atol=0):
            reason = f"{variable.name} is fixed at {variable.value:g}"
            return {"feasible": False, "on_grid": on_grid, "objective": None, "reason": reason}
        variable.set_value(price, skip_validation=True)
        variable.fix()
    result = solve(trial, time_limit=time_limit)
    reason = None if result.usable else result.stop_reason
    if broken := result.details.get("conflict_rows"):
        more = f" and {len(broken) - 6} more" if len(broken) > 6 else ""
        reason = f"it breaks {', '.join(broken[:6])}{more}"
    found = {"objective": result.objective, "reason": reason}
    return {"feasible": result.usable, "on_grid": on_grid, **found}
