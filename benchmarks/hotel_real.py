"""A default solve of a real hotel's instance, building included, beside the first release of rmopt.

The folder holds an instance.toml that `rmopt hotel` wrote. Run this in a clone, from whose history
that release is taken.

python benchmarks/hotel_real.py resort-2017-06
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from harness import print_table
from hotel_daily_speed import RELEASE, ROOT, unpack_release

import rmopt

REPEATS = 4
VERIFY_SECONDS = 30
LEAST_RATIO = 5
# The first solve pays for the imports. CPU time is little affected by other load on the machine.
SOLVE = """
import sys, time, rmopt
rmopt.solve(rmopt.load("hotel-week"))
instance = rmopt.load(sys.argv[1])
began = time.process_time()
result = rmopt.solve(instance)
print(time.process_time() - began, result.objective, result.gap)
"""


class Measurement(NamedTuple):
    seconds: float
    objective: float
    gap: float


def measure(source, instance):
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SOLVE, instance]
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, check=True)
    return Measurement(*map(float, done.stdout.split()))


def print_verification(folder):
    instance = rmopt.load(folder / "instance.toml")
    began = time.perf_counter()
    verification = rmopt.verify(instance, time_limit=VERIFY_SECONDS)
    seconds = time.perf_counter() - began
    methods = verification.methods
    continuous = methods[methods.domain == "continuous"]
    on_grid = methods[methods.domain == "grid"]
    best_on_grid = on_grid.objective.max()
    least_bound = pd.concat([continuous.bound, on_grid.bound]).min()
    header = ["seconds", "best continuous plan", "best grid plan", "its proved gap"]
    row = [
        f"{seconds:.1f}",
        f"{continuous.objective.max():,.0f}",
        f"{best_on_grid:,.0f}",
        f"{least_bound / best_on_grid - 1:.2%}",
    ]
    print_table(f"verify, with {VERIFY_SECONDS} s allowed", header, [row])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()

    with tempfile.TemporaryDirectory() as release:
        unpack_release(release)
        pairs = [
            [measure(source, folder / "instance.toml") for source in (ROOT.resolve(), release)]
            for _ in range(REPEATS)
        ]
    current, released = map(min, zip(*pairs, strict=True))
    rows = [
        [
            name,
            f"{run.seconds:.1f}",
            f"{run.seconds / current.seconds:.1f}",
            f"{run.objective:,.0f}",
            f"{run.gap:.3%}",
        ]
        for name, run in (("this version", current), (f"first release, {RELEASE}", released))
    ]
    print_table(folder.name, ["rmopt", "CPU seconds", "ratio", "objective", "proved gap"], rows)
    ratio = released.seconds / current.seconds
    print_verification(folder)
    if ratio < LEAST_RATIO or current.gap > released.gap:
        sys.exit(f"Missed the target of the same gap {LEAST_RATIO} times as fast.")


if __name__ == "__main__":
    main()
