"""Every figure in docs/performance.md, beside its peers: python benchmarks/run_all.py [DATA]

DATA is the folder of public data sets. The scripts that need it are skipped without it.
"""

import subprocess
import sys
from pathlib import Path

ALONE = [
    "hotel_nlp",
    "hotel_resolve",
    "small_models",
    "hotel_grid",
    "hotel_long_stays",
    "hotel_simulation",
    "exponential_scaling",
    "market_simulator",
    "airline_dp",
    "container_simulation",
    "start_up",
    "time_limits",
]
ON_DATA = {
    "choice_bayes": "camera_long.csv",
    "forecast_backtest": "",
    "hotel_daily": "",
    "hotel_daily_speed": "hotel_bookings.csv.gz",
    "hotel_real": "resort-2017-06",
    "large_bookings": "hotel_bookings.csv.gz",
    "network_instances": "topaloglu",
    "network_speed": "topaloglu",
}


def main():
    runs = {script: [] for script in ALONE}
    if len(sys.argv) > 1:
        runs |= {script: [Path(sys.argv[1]) / file] for script, file in ON_DATA.items()}
    else:
        print("No data folder was given, so these are skipped:", ", ".join(ON_DATA))
    failed = [
        script
        for script, arguments in runs.items()
        if subprocess.run(
            [sys.executable, Path(__file__).with_name(f"{script}.py"), *arguments]
        ).returncode
    ]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
