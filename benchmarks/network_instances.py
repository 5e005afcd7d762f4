"""Topaloglu's hub-and-spoke networks: python benchmarks/network_instances.py DATA/topaloglu

The folder holds the instances, and figures.csv with the figures of Topaloglu (2009) and those of
an earlier prototype of the same method. The script fails if any check does.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import print_table

import rmopt

STANDARD_ERRORS = 3


def measure(path, known):
    """A row of the table, and whether the instance passes each check."""
    network = rmopt.read_network(path)
    lp_bound = rmopt.solve(network, formulation="lp").bound
    result = rmopt.solve(network, "dp")
    error = result.details["standard_error"]
    lead = result.objective - known.prototype_rev_mix
    lead_in_errors = lead / np.hypot(error, known.prototype_se_rev_mix)
    checks = {
        "the LP matches the published one": abs(lp_bound - known.published_bound_dlp) <= 1,
        "the bound is below the published one": result.bound < known.published_bound_lr,
        "the revenue matches the prototype's": lead_in_errors >= -STANDARD_ERRORS,
    }
    row = (
        network.name,
        f"{lp_bound - known.published_bound_dlp:+.2f}",
        f"{result.bound:,.0f}",
        f"{1 - result.bound / known.published_bound_lr:.2%}",
        result.details["policy"],
        f"{result.objective:,.0f} ± {error:.0f}",
        f"{lead_in_errors:+.1f}",
        f"{result.gap:.2%}",
        f"{result.timings['total']:.1f}",
    )
    return row, checks


def main():
    folder = Path(sys.argv[1])
    figures = pd.read_csv(folder / "figures.csv", index_col="instance")
    measured = [
        measure(path, figures.loc[path.name.removesuffix(".txt.gz")])
        for path in sorted(folder.glob("*.txt.gz"))
    ]
    header = (
        "instance",
        "LP less the published",
        "bound",
        "below the published",
        "policy",
        "revenue",
        "lead on the prototype",
        "gap",
        "seconds",
    )
    print_table("Hub-and-spoke networks", header, [row for row, _ in measured])
    checks = pd.DataFrame([checks for _, checks in measured])
    for check, passes in checks.items():
        print(f"On {passes.sum()} of {len(passes)}, {check}.")
    sys.exit(0 if checks.all(axis=None) else 1)


if __name__ == "__main__":
    main()
