"""Measure again, and rewrite the figures in docs/performance.md and the README.

python benchmarks/run_all.py DATA_FOLDER [SCRIPT ...]

Without names, it runs every script that docs/performance.md has a table from. Each table is
written as soon as its script ends. A script that misses its target still has its tables written.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from harness import machine
from headlines import headlines
from pages import PERFORMANCE, README, ROOT, parts_of, rewrite, tables_in

# What a script needs from the folder of public data sets.
DATA = {
    "choice_bayes": "camera_long.csv",
    "hotel_daily": ".",
    "hotel_daily_speed": "hotel_bookings.csv.gz",
    "hotel_real": "resort-2017-06",
    "large_bookings": "hotel_bookings.csv.gz",
    "network_instances": "topaloglu",
    "network_speed": "topaloglu",
}


def scripts_of(page):
    names = [part.split()[0] for part in parts_of(page) if part[-1].isdigit()]
    return list(dict.fromkeys(names))


def run(script, data_folder):
    """Run a script and write its tables into the manual. Returns whether it succeeded."""
    command = [sys.executable, Path(__file__).with_name(f"{script}.py")]
    if script in DATA:
        command.append(data_folder / DATA[script])
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    print(done.stdout, flush=True)
    tables = tables_in(script, done.stdout)
    for page in ROOT.glob("docs/*.md"):
        if tables.keys() & parts_of(page).keys():
            rewrite(page, tables)
    return done.returncode == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("scripts", nargs="*")
    arguments = parser.parse_args()
    if not arguments.data_folder.is_dir():
        parser.error(f"{arguments.data_folder} is not a folder")

    scripts = arguments.scripts or scripts_of(PERFORMANCE)
    failed = [script for script in scripts if not run(script, arguments.data_folder)]
    rewrite(PERFORMANCE, {"machine": f"These figures were measured on {machine()}."})
    rewrite(README, {"headlines": headlines()})
    if failed:
        sys.exit(f"These failed, or missed a target: {', '.join(failed)}")


if __name__ == "__main__":
    main()
