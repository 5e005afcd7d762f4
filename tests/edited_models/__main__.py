"""The long run: python -m tests.edited_models --models 5000"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.edited_models.edits import CONSTRUCTS
from tests.edited_models.trial import run_trial


def run_seed(seed):
    """One model in four has a disjunction or another construct."""
    choices = [*CONSTRUCTS, *[None] * (3 * len(CONSTRUCTS))]
    return run_trial(seed, construct=choices[seed % len(choices)])


def main():
    parser = argparse.ArgumentParser(description="Look for false claims on randomly edited models.")
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=None, help="by default, one for each core")
    arguments = parser.parse_args()

    seeds = range(arguments.first_seed, arguments.first_seed + arguments.models)
    endings = Counter()
    fault_count = 0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for done, trial in enumerate(pool.map(run_seed, seeds), 1):
            endings += trial.endings
            fault_count += len(trial.faults)
            for fault in trial.faults:
                print(f"seed {trial.seed} ({', '.join(trial.edits)}): {fault}", flush=True)
            if done % 100 == 0 or done == len(seeds):
                print(f"{done:,} models, {fault_count:,} faults: {dict(endings)}", flush=True)
    sys.exit(1 if fault_count else 0)


if __name__ == "__main__":
    main()
