"""Terminal text about a simulated market: its shares, and the demand curves through them."""

import pandas as pd

from rmopt.demand.choice.market import Market
from rmopt.report.terminal import print_line, print_list, print_table
from rmopt.report.wording import counted


def print_market(
    market: Market, shares: pd.DataFrame, *, swept: bool, size: float | None, notes: list[str]
) -> None:
    """`shares` is from `Market.sweep` if `swept`, and otherwise from `Market.table`."""
    print_line(f"{counted(len(market.utilities), 'respondent')}, method {market.method}", "bold")
    if size is not None:
        print_line(f"Market size: {size:,.0f}")
    if swept:
        numbered = [f"{number} is {name}" for number, name in enumerate(market.products, start=1)]
        print_line(f"{len(shares):,} combinations of prices; product {', '.join(numbered)}")
    else:
        print_table("Shares", _formatted(shares, prefix="share", template="{:.1%}"))
    print_list("Notes", notes)


def print_curves(pieces_by_class: list[pd.DataFrame]) -> None:
    """Print each class's `Spline.table`."""
    if len(pieces_by_class) == 1:
        pieces = _formatted(pieces_by_class[0], prefix="c", template="{:.6g}")
        print_table("Demand is c0 + c1 p + c2 p^2 + c3 p^3", pieces)
        return
    # Sixteen coefficients a cell do not fit a terminal's table.
    for number, pieces in enumerate(pieces_by_class, start=1):
        print(f"# class {number}: cij multiplies p1^i p2^j")
        print(pieces.to_csv(index=False))


def _formatted(table: pd.DataFrame, *, prefix: str, template: str) -> pd.DataFrame:
    """A copy in which the columns whose names have this prefix are text."""
    formatted = table.copy()
    for column in table.columns:
        if column.startswith(prefix):
            formatted[column] = table[column].map(template.format)
    return formatted
