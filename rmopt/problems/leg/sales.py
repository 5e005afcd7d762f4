"""The demand of one class, from sales that were cut off whenever the class closed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.unconstraining import fit_censored
from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table
from rmopt.files.checks import other_columns, refuse
from rmopt.problems.leg.checks import MOST_SEATS

_COLUMNS = ("sales", "sold_out")
_MOST_PERIODS = 10_000
_MOST_ROUNDS = 20_000
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Unconstrained:
    """The normal demand that makes the sales most likely.

    Attributes:
        mean: The mean of demand.
        deviation: Its standard deviation.
        sales_mean: The mean of the sales, for comparison.
        sales_deviation: Their standard deviation.
        sold_out: How many periods sold out.
        demand: For each row, its sales, or its expected demand if it sold out.
        notes: What was guessed or ignored in the table, and what is doubtful in it.
    """

    mean: float
    deviation: float
    sales_mean: float
    sales_deviation: float
    sold_out: int
    demand: tuple[float, ...]
    notes: tuple[str, ...]


def unconstrain(
    history: str | Path | pd.DataFrame, *, format: TableFormat | None = None
) -> Unconstrained:
    """Estimate normal demand from sales that were cut off in some periods, by the EM method.

    Args:
        history: A table with a row for each comparable period or departure. Its columns are
            `sales`, and `sold_out` with yes or no.
        format: How the table was saved, where that cannot be detected.

    Returns:
        An `Unconstrained`, with the `mean` and `deviation` of demand.

    Example:
        >>> import pandas as pd
        >>> history = pd.DataFrame({"sales": [12, 20, 17, 20], "sold_out": [0, 1, 0, 1]})
        >>> round(rmopt.leg.unconstrain(history).mean, 1)
        19.5
    """
    table = read_table(history, name="history", format=format, expect=_COLUMNS)
    sales, is_sold_out = _read_sales(table)
    constant = np.ones((len(sales), 1))
    fit = fit_censored(sales, is_sold_out, constant, _MOST_ROUNDS, _TOLERANCE)
    if not fit.converged:
        raise InputError(
            f"{table.name}: the estimate does not settle; add periods that did not sell out"
        )
    notes = [*table.notes, *other_columns(table, _COLUMNS)]
    if is_sold_out.mean() > 0.5:
        notes.append("Most periods sold out, so the estimate leans heavily on the normal shape.")
    if fit.deviation == 0:
        notes.append("The periods that did not sell out all sold the same, so no spread shows.")
    return Unconstrained(
        mean=float(fit.demand.mean()),
        deviation=fit.deviation,
        sales_mean=float(sales.mean()),
        sales_deviation=float(sales.std()),
        sold_out=int(is_sold_out.sum()),
        demand=tuple(fit.demand.tolist()),
        notes=tuple(notes),
    )


def _read_sales(table: Table) -> tuple[np.ndarray, np.ndarray]:
    table.require(*_COLUMNS)
    if len(table) > _MOST_PERIODS:
        raise InputError(f"{table.name}: has {len(table):,} rows; give at most {_MOST_PERIODS:,}")
    sales = pd.Series(table.numbers("sales"), name="sales")
    refuse(table, sales, ~sales.between(0, MOST_SEATS), f"must be from 0 to {MOST_SEATS:,}")
    is_sold_out = table.flags("sold_out") == 1
    if np.sum(~is_sold_out) < 2:
        raise InputError(
            f"{table.name}: fewer than two periods did not sell out, so the sales do not show "
            "how high demand goes; add such periods"
        )
    return sales.to_numpy(), is_sold_out
