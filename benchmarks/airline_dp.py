"""The airline recursion and the whole solve, beside the same recursion in plain loops."""

from harness import best_time, in_fresh_process, print_table

import rmopt
from rmopt.backends.run import Run
from rmopt.problems.airline.recursion import best_policy

LOOPED_PERIODS = 150  # the plain loops run no further, and their time is scaled up


def large_instance():
    """Ten times the periods, thinned so that demand grows with the seats, and nothing closed."""
    paper = rmopt.load("airline-duopoly")
    return paper.replace(
        {
            "bands": [[1, 375], [376, 750], [751, 1125], [1126, 1500]],
            "arrivals": [chance / 2 for chance in paper.settings.arrivals],
            "seats": 200,
            "competitor.seats": 200,
            "close_by_seats": False,
        }
    )


def plain_loops(market, periods):
    """The value of the season's last periods, a state and a fare at a time."""
    value = [[0.0] * (market.rival_seats + 1) for _ in range(market.seats + 1)]
    for band in reversed(market.band_of_each_period()[-periods:]):
        value = one_period_earlier(market, band, value)
    return value[market.seats][market.rival_seats]


def one_period_earlier(market, band, later):
    """One step of the recursion, on lists, which loops read faster than arrays."""
    chances = market.chances(band)
    sale = chances.sale.tolist()
    rival_sale = chances.rival_sale.tolist()
    revenue = chances.revenue.tolist()
    closes_at = market.closes_at.tolist()
    open_fares = market.open_fares(band)

    value = [row.copy() for row in later]
    for seats in range(1, market.seats + 1):
        for rival_seats in range(market.rival_seats + 1):
            without_sale = later[seats][rival_seats]
            bid_price = without_sale - later[seats - 1][rival_seats]
            rival_effect = later[seats][rival_seats - 1] - without_sale
            best_gain = -float("inf")
            for fare in open_fares:
                if seats > closes_at[fare]:
                    gain = revenue[fare][rival_seats] - sale[fare][rival_seats] * bid_price
                    gain += rival_sale[fare][rival_seats] * rival_effect
                    best_gain = max(best_gain, gain)
            value[seats][rival_seats] = without_sale + best_gain
    return value


def whole_solve(instance, repeats):
    """The seconds that rmopt.solve takes, and the rows of its policy table."""
    seconds, result = best_time(lambda: rmopt.solve(instance), repeats)
    return seconds, len(result.tables["policy"])


def measure(name, instance, repeats):
    """One row of the table."""
    market = instance.market
    (solve_seconds, policy_rows), peak_megabytes = in_fresh_process(whole_solve, instance, repeats)
    recursion_seconds, best = best_time(lambda: best_policy(market, Run()), repeats)
    loop_seconds, loop_value = best_time(lambda: plain_loops(market, LOOPED_PERIODS), 1)

    if market.periods > LOOPED_PERIODS:
        loop_seconds *= market.periods / LOOPED_PERIODS
        loop_time = f"{loop_seconds:.1f} (scaled)"
    else:
        assert abs(loop_value - best.value) < 1e-9 * best.value
        loop_time = f"{loop_seconds:.1f}"
    return (
        name,
        f"{recursion_seconds:.3f}",
        f"{solve_seconds:.2f}",
        loop_time,
        f"{loop_seconds / recursion_seconds:.0f}",
        f"{peak_megabytes:.0f}",
        f"{policy_rows:,}",
    )


def main():
    rows = [
        measure("150 x 81 x 81", rmopt.load("airline-duopoly"), repeats=5),
        measure("1,500 x 201 x 201", large_instance(), repeats=1),
    ]
    header = (
        "states",
        "recursion, s",
        "rmopt.solve, s",
        "plain loops, s",
        "loops / recursion",
        "peak MB",
        "policy rows",
    )
    print_table("Airline", header, rows)


if __name__ == "__main__":
    main()
