"""Whole commands, from the shell to the answer, beside importing what they stand on."""

import os
import subprocess
import sys
import tempfile

from harness import best_time, print_table


def seconds(*arguments, repeats=5):
    command = [sys.executable, *arguments]
    # An installed package has its bytecode cached.
    settings = {"env": os.environ | {"PYTHONDONTWRITEBYTECODE": ""}, "capture_output": True}
    return best_time(lambda: subprocess.run(command, check=True, **settings), repeats)[0]


def main():
    peer = seconds("-c", "import pyomo.environ, pandas, scipy.sparse")
    times = {
        "importing Pyomo, pandas and scipy.sparse": peer,
        "rmopt --help": seconds("-m", "rmopt", "--help"),
        "rmopt solve hotel-month": seconds("-m", "rmopt", "solve", "hotel-month"),
    }
    with tempfile.TemporaryDirectory() as out:
        times["rmopt study quick"] = seconds(
            "-m", "rmopt", "study", "quick", "--out", out, repeats=1
        )
    rows = [(name, f"{took:.2f}", f"{took / peer:.2f}") for name, took in times.items()]
    print_table("Commands", ("command", "seconds", "times the imports"), rows)


if __name__ == "__main__":
    main()
