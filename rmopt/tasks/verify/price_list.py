"""Judge a price list that the user brings, on the same model as the solvers."""

from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import name_some
from rmopt.algebra.pyomo_types import Model
from rmopt.backends.profiles import load_profile
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import Table, TableFormat, label_key, read_table
from rmopt.files.checks import refuse, refuse_repeats
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.result import Result
from rmopt.tasks.solve.entry import solve_and_explain
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.findings import PriceListCheck


def read_prices(
    instance: Algebraic, source: str | Path | pd.DataFrame, format: TableFormat | None
) -> tuple[list[float], list[str]]:
    """One price for each of the instance's, in the order of `model.price`, and reading notes."""
    prices, table = _listed_prices(instance, source, format)
    _refuse_missing(instance, table, np.isnan(prices))
    return prices.tolist(), table.notes


def read_hotel_prices(hotel: Hotel, source: str | Path | pd.DataFrame) -> tuple[Array, list[str]]:
    """The same for a list that may end early, as a daily plan's does before its further nights."""
    prices, table = _listed_prices(hotel, source, None)
    calendar = hotel.calendar
    last_night = max(calendar.night[~np.isnan(prices)], default=calendar.night.max())
    is_later = (calendar.night > last_night).to_numpy()
    _refuse_missing(hotel, table, np.isnan(prices) & ~is_later)
    notes = list(table.notes)
    if is_later.any():
        notes.append(f"{table.name} ends on {last_night}; later nights get their nominal prices.")
    nominal = calendar.nominal_price.clip(calendar.min_price, calendar.max_price)
    return np.where(is_later, nominal, prices), notes


def _listed_prices(
    instance: Algebraic, source: str | Path | pd.DataFrame, format: TableFormat | None
) -> tuple[Array, Table]:
    """The prices in the order of `model.price`, with NaN for any that the table lacks."""
    columns = [*instance.price_labels, "price"]
    table = read_table(source, name="prices", format=format, expect=columns)
    table.require(*columns)
    keys = [_comparable(key) for key in instance.price_keys(table)]
    refuse_repeats(table, pd.DataFrame(keys), "price")
    prices = pd.Series(table.amounts("price"), name="price")
    refuse(table, prices, prices < 0, "a price cannot be negative")

    wanted = {_comparable(key): key for key in instance.rules.position}
    for position, key in enumerate(keys):
        if key not in wanted:
            label = ", ".join(key)
            raise table.error(position, f"the instance has no price for {label}; remove it")
    given = dict(zip(keys, prices, strict=True))
    return np.array([given.get(key, np.nan) for key in wanted]), table


def _refuse_missing(instance: Algebraic, table: Table, is_missing: np.ndarray) -> None:
    if is_missing.any():
        key = list(instance.rules.position)[is_missing.argmax()]
        label = ", ".join(key).strip(", ")
        raise InputError(f"{table.name}: no price for {label}; add a row")


def check_prices(
    instance: Algebraic, model: Model, prices: list[float], time_limit: float
) -> PriceListCheck:
    """Fix the prices in a copy of the model, and let a solver choose whatever else is free."""
    on_grid = _is_on_grid(instance, prices)
    trial = model.clone()
    for variable, price in zip(trial.price.values(), prices, strict=True):
        if variable.fixed and not _is_same_price(variable.value, price):
            reason = f"{variable.name} is fixed at {variable.value:g}"
            return PriceListCheck(feasible=False, on_grid=on_grid, reason=reason)
        variable.fix(price, skip_validation=True)
    result = solve_and_explain(trial, Request(load_profile("auto"), time_limit, always_audit=True))
    if result.usable:
        return PriceListCheck(feasible=True, on_grid=on_grid, objective=result.objective)
    return PriceListCheck(feasible=False, on_grid=on_grid, reason=_why_infeasible(result))


def _comparable(key: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(label_key, key))


def _is_same_price(levels: object, price: float) -> bool:
    """Whether the price equals a level, or one of several."""
    return bool(np.isclose(np.asarray(levels), price, rtol=1e-9, atol=0).any())


def _is_on_grid(instance: Algebraic, prices: list[float]) -> bool:
    try:
        grids = instance.grids()
    except UnsupportedError:
        return False
    return all(map(_is_same_price, grids, prices))


def _why_infeasible(result: Result) -> str:
    broken = result.details.get("conflict_rows")
    if not broken:
        return result.stop_reason
    return f"it breaks {name_some(broken.__getitem__, np.arange(len(broken)))}"
