"""The airline recursion and the whole solve, beside the same recursion in plain loops."""

from harness import best_time, in_fresh_process, print_table

import rmopt
from rmopt.backends.run import Run
from rmopt.problems.airline.recursion import best_policy

LOOPED_PERIODS = 150  # the plain loops run no further, and their time is scaled up


def large():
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
    value = [[0.0] * market.shape[1] for _ in range(market.shape[0])]
    closes_at = market.closes_at.tolist()
    bands = [band for band, span in enumerate(market.bands) for _ in span]
    for band in reversed(bands[-periods:]):
        sale, rival_sale, revenue = (table.tolist() for table in market.chances(band))
        fares, later, value = market.open_fares(band), value, [row[:] for row in value]
        for seats in range(1, market.shape[0]):
            for rival in range(market.shape[1]):
                stay, best = later[seats][rival], -float("inf")
                cost, effect = stay - later[seats - 1][rival], later[seats][rival - 1] - stay
                for fare in fares:
                    if seats > closes_at[fare]:
                        gain = revenue[fare][rival] - sale[fare][rival] * cost
                        best = max(best, gain + rival_sale[fare][rival] * effect)
                value[seats][rival] = stay + best
    return value[-1][-1]


def whole_solve(instance, repeats):
    seconds, result = best_time(lambda: rmopt.solve(instance), repeats)
    return seconds, len(result.tables["policy"])


def measure(name, instance, repeats):
    market = instance.market
    (solve, boxes), peak = in_fresh_process(whole_solve, instance, repeats)
    recursion, (value, _) = best_time(lambda: best_policy(market, Run()), repeats)
    loops, looped = best_time(lambda: plain_loops(market, LOOPED_PERIODS), 1)
    scaled = market.periods > LOOPED_PERIODS
    assert scaled or abs(looped - value) < 1e-9 * value
    loops *= market.periods / LOOPED_PERIODS
    times = f"{recursion:.3f}", f"{solve:.2f}", f"{loops:.1f}" + " (scaled)" * scaled
    return name, *times, f"{loops / recursion:.0f}", f"{peak:.0f}", f"{boxes:,}"


def main():
    rows = [
        measure("150 x 81 x 81", rmopt.load("airline-duopoly"), 5),
        measure("1,500 x 201 x 201", large(), 1),
    ]
    header = "states", "recursion, s", "rmopt.solve, s", "plain loops, s", "loops / recursion"
    print_table("Airline", (*header, "peak MB", "policy rows"), rows)


if __name__ == "__main__":
    main()
