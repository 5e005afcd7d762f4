"""A month of 11 prices with long stays: what `enumerate` proves, beside HiGHS and the GA."""

import numpy as np
from harness import print_table

import rmopt

SECONDS = 30
SEEDS = range(5)
ELEVEN_PRICES = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def table_row(max_stay):
    proofs, quick, highs, genetic = [], [], [], []
    for seed in SEEDS:
        hotel = rmopt.synthetic.hotel(31, max_stay, seed, rooms=ELEVEN_PRICES)
        proofs.append(rmopt.solve(hotel, "enumerate", time_limit=SECONDS))
        quick.append(rmopt.solve(hotel, "enumerate", time_limit=SECONDS / 10))
        highs.append(rmopt.solve(hotel, "highs", time_limit=SECONDS))
        genetic.append(rmopt.solve(hotel, "ga", time_limit=SECONDS, bound=False))

    def mean_shortfall(results):
        shares = [
            result.objective / best.objective for result, best in zip(results, proofs, strict=True)
        ]
        return f"{1 - np.mean(shares):.2%}"

    quick_leads = [
        ours.objective >= max(first.objective, second.objective) * (1 - 1e-9)
        for ours, first, second in zip(quick, highs, genetic, strict=True)
    ]
    return [
        max_stay,
        f"{sum(result.status == 'optimal' for result in proofs)} of {len(SEEDS)}",
        f"{max(result.timings['total'] for result in proofs):.1f}",
        f"{max(result.gap for result in proofs):.2%}",
        f"{max(result.gap for result in highs):.2%}",
        *map(mean_shortfall, (quick, highs, genetic)),
        f"{sum(quick_leads)} of {len(SEEDS)}",
    ]


def main():
    header = ["longest stay", "proved", "slowest, s", "worst gap", "HiGHS's worst gap"]
    header += [
        "shortfall in a tenth of the time",
        "HiGHS's",
        "the GA's",
        "at least as good as both",
    ]
    rows = [table_row(max_stay) for max_stay in (4, 5, 7)]
    print_table(f"31 nights, 11 prices, {SECONDS} s", header, rows)


if __name__ == "__main__":
    main()
