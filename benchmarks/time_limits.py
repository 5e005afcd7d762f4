"""How long `hotel-year` really takes with a limit of 3 seconds, and what it leaves running.

Name solvers as arguments to try only those.
"""

import sys
import time

import psutil
from harness import print_table

import rmopt
from rmopt.backends.profiles import profile_names

LIMIT = 3


def threads_and_children():
    process = psutil.Process()
    return process.num_threads() + len(process.children(recursive=True))


def timed(hotel, solver, formulation):
    running = threads_and_children()
    began = time.perf_counter()
    try:
        status = rmopt.solve(hotel, solver, formulation=formulation, time_limit=LIMIT).status
    except rmopt.UnsupportedError:
        status = None
    seconds = time.perf_counter() - began
    time.sleep(0.02)  # the system lists a thread for a moment after it has been joined
    return seconds, status, max(threads_and_children() - running, 0)


def main():
    hotel = rmopt.load("hotel-year")
    rmopt.solve(rmopt.load("hotel-week"))  # imports are not what is measured
    rows = []
    slowest = leftovers = 0
    for solver in sys.argv[1:] or profile_names():
        runs = [timed(hotel, solver, formulation) for formulation in hotel.formulations]
        cells = [
            "-" if status is None else f"{seconds:.1f} {status}" for seconds, status, _ in runs
        ]
        rows.append([f"`{solver}`", *cells])
        slowest = max(slowest, *(seconds for seconds, _, _ in runs))
        leftovers += sum(left for _, _, left in runs)
    print_table(f"Seconds taken with a limit of {LIMIT}", ["solver", *hotel.formulations], rows)
    header = "slowest call, times the limit", "threads and processes left running"
    print_table("All calls", header, [(f"{slowest / LIMIT:.2f}", leftovers)])


if __name__ == "__main__":
    main()
