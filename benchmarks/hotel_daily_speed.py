"""The whole of `rmopt hotel` on the public bookings, beside the first release of rmopt.

Run it in a clone, from whose history that release is taken.

python benchmarks/hotel_daily_speed.py hotel_bookings.csv.gz
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from harness import print_table

RELEASE = "de7c6fc"
ROOT = Path(__file__).parent.parent
REPEATS = 4
LEAST_RATIO = 2
CASES = {
    "all rows, printed": [],
    "all rows, with files": ["--out", "plan"],
    "all rows from 2017-06-01, with files": ["--start", "2017-06-01", "--out", "plan"],
    "the resort from 2017-06-01, with files": [
        *["--where", "hotel=Resort Hotel"],
        *["--start", "2017-06-01", "--out", "plan"],
    ],
}


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def seconds(source, arguments, folder):
    command = [sys.executable, "-m", "rmopt", "hotel", *arguments]
    environment = os.environ | {"PYTHONPATH": str(source)}
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bookings", type=Path)
    bookings = parser.parse_args().bookings.resolve()

    rows = []
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder) / "release"
        unpack_release(release)
        for name, options in CASES.items():
            # In turns, so that other load on the machine falls on both alike.
            pairs = [
                [seconds(source, [bookings, *options], folder) for source in (ROOT, release)]
                for _ in range(REPEATS)
            ]
            current, released = map(min, zip(*pairs, strict=True))
            ratios.append(released / current)
            rows.append([name, f"{current:.1f}", f"{released:.1f}", f"{ratios[-1]:.1f}"])
    print_table("rmopt hotel", ["run", "seconds", f"at {RELEASE}", "times as fast"], rows)
    if min(ratios) < LEAST_RATIO:
        sys.exit(f"Missed the target of {LEAST_RATIO} times as fast.")


if __name__ == "__main__":
    main()
