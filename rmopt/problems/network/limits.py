"""The sizes beyond which a network is refused, before any long work begins."""

from rmopt.errors import UnsupportedError
from rmopt.problems.network.season import Season

MOST_DEMANDS = 5_000_000  # periods times products, or times resources
MOST_REQUESTS = 10**12  # in one row of demand
_MOST_STEPS = 100_000
_MOST_BID_PRICES = 50_000_000  # steps times cells
_MOST_FARE_SHARES = 2_000_000  # blocks times uses
_MOST_AFFINE_ROWS = 300_000


def require_few_steps(season: Season) -> None:
    _require(season.period_steps.sum(dtype=float), _MOST_STEPS, "steps", "sell in larger units")


def require_room_for_dp(season: Season) -> None:
    require_few_steps(season)
    bid_prices = season.steps * int((season.units + 1).sum())
    remedy = "lower steps_per_request or split the network"
    _require(bid_prices, _MOST_BID_PRICES, "bid prices (steps times units)", remedy)
    shares = len(season.blocks.steps) * len(season.use_product)
    remedy = "merge some periods or products"
    _require(shares, _MOST_FARE_SHARES, "fare shares (times, products and resources)", remedy)


def require_room_for_affine(season: Season) -> None:
    require_few_steps(season)
    rows_by_period = (season.demand > 0) @ season.use_count + len(season.resources)
    rows = int(season.period_steps @ rows_by_period)
    _require(rows, _MOST_AFFINE_ROWS, "constraints in its affine LP", "use dp")


def _require(count: float, most: int, what: str, remedy: str) -> None:
    if count > most:
        raise UnsupportedError(
            f"this network needs {count:,.0f} {what}, and the limit is {most:,}; {remedy}, or "
            "solve the formulation lp"
        )
