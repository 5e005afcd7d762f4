"""What the benchmarks share: repeated timing, fresh processes for memory, and table output."""

import multiprocessing
import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def best_time(work, repeats=5):
    """The least of several timings, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - began)
    return min(times), value


def _with_peak(function, arguments):
    value = function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return value, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_fresh_process(function, *arguments):
    """The function's value, and the peak memory in MB of a process that did nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def machine():
    processor = f"{os.cpu_count()} {platform.machine()} cores"
    return f"{processor}, with {platform.system()} and Python {platform.python_version()}"


def print_table(title, header, rows):
    print(f"\n{title} ({machine()})\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
