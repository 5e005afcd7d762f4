"""`rmopt hotel` on the public bookings (Antonio, de Almeida and Nunes 2019), and on 1.2 million
rows made from them. The target is at most 12 times the time, in under 2 GB.

python benchmarks/large_bookings.py hotel_bookings.csv.gz
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
import time
from pathlib import Path

from harness import in_fresh_process, print_table

ROWS = 1_200_000
MAX_RATIO, MAX_MB = 12, 2000


def enlarge(source, target):
    """Repeat the bookings, with rates moved by up to 5% so that the copies are not all alike."""
    import numpy as np
    import pandas as pd

    public = pd.read_csv(source, dtype=str, keep_default_na=False)
    large = public.iloc[np.arange(ROWS) % len(public)]
    rates = large.adr.astype(float) * np.random.default_rng(0).uniform(0.95, 1.05, ROWS)
    packed = {"method": "gzip", "compresslevel": 1}
    large.assign(adr=rates.round(2)).to_csv(target, index=False, compression=packed)


def run_command(bookings, out):
    """Seconds from the first import to the last file written, and the command's JSON."""
    began = time.perf_counter()
    from rmopt.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if status := main(["hotel", str(bookings), "--json", "--out", str(out)]):
            raise RuntimeError(f"rmopt hotel ended with status {status}")
    return time.perf_counter() - began, json.loads(printed.getvalue())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bookings", type=Path)
    public = parser.parse_args().bookings
    rows, times = [], []
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder) / "large.csv.gz"
        in_fresh_process(enlarge, public, large)
        for name, path in ("public", public), ("enlarged", large):
            (seconds, result), peak = in_fresh_process(run_command, path, Path(folder) / name)
            times.append(seconds)
            count, ratio = result["details"]["bookings"]["rows"], seconds / times[0]
            figures = [f"{count:,}", f"{seconds:.1f}", f"{ratio:.1f}", f"{peak:,.0f}"]
            rows.append([name, *figures, result["status"]])
    header = ["file", "rows", "seconds", "time ratio", "peak MB", "status"]
    print_table("rmopt hotel, from a gzip file to the written report", header, rows)
    if ratio > MAX_RATIO or peak > MAX_MB:
        sys.exit(f"Missed the target of {MAX_RATIO} times the time and {MAX_MB:,} MB.")


if __name__ == "__main__":
    main()
