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
from dataclasses import dataclass
from pathlib import Path

from harness import in_fresh_process, print_table

ROWS = 1_200_000
MAX_RATIO = 12
MAX_MB = 2000


@dataclass(frozen=True)
class Run:
    """One run of the command, timed from the first import to the last file written."""

    seconds: float
    rows: int
    status: str


def enlarge(source: Path, target: Path) -> None:
    """Repeat the bookings, with rates moved by up to 5% so that the copies are not all alike."""
    # Imported here, so that the timed process has to import them itself.
    import numpy as np
    import pandas as pd

    public = pd.read_csv(source, dtype=str, keep_default_na=False)
    large = public.iloc[np.arange(ROWS) % len(public)]
    noise = np.random.default_rng(0).uniform(0.95, 1.05, ROWS)
    rates = large["adr"].astype(float) * noise
    fast_gzip = {"method": "gzip", "compresslevel": 1}
    large.assign(adr=rates.round(2)).to_csv(target, index=False, compression=fast_gzip)


def run_command(bookings: Path, out: Path) -> Run:
    began = time.perf_counter()
    from rmopt.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exit_status = main(["hotel", str(bookings), "--json", "--out", str(out)])
    seconds = time.perf_counter() - began
    if exit_status != 0:
        raise RuntimeError(f"rmopt hotel ended with status {exit_status}")
    result = json.loads(printed.getvalue())
    return Run(seconds, rows=result["details"]["bookings"]["rows"], status=result["status"])


def table_row(name: str, run: Run, time_ratio: float, peak_mb: float) -> list[str]:
    return [
        name,
        f"{run.rows:,}",
        f"{run.seconds:.1f}",
        f"{time_ratio:.1f}",
        f"{peak_mb:,.0f}",
        run.status,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bookings", type=Path)
    public_file = parser.parse_args().bookings

    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        enlarged_file = folder / "large.csv.gz"
        in_fresh_process(enlarge, public_file, enlarged_file)
        public, public_mb = in_fresh_process(run_command, public_file, folder / "public")
        enlarged, enlarged_mb = in_fresh_process(run_command, enlarged_file, folder / "enlarged")

    time_ratio = enlarged.seconds / public.seconds
    header = ["file", "rows", "seconds", "time ratio", "peak MB", "status"]
    rows = [
        table_row("public", public, 1.0, public_mb),
        table_row("enlarged", enlarged, time_ratio, enlarged_mb),
    ]
    print_table("rmopt hotel, from a gzip file to the written report", header, rows)
    if time_ratio > MAX_RATIO or enlarged_mb > MAX_MB:
        sys.exit(f"Missed the target of {MAX_RATIO} times the time and {MAX_MB:,} MB.")


if __name__ == "__main__":
    main()
