"""A prepared hotel year solved again after an edit, beside a fresh solve of the edited model."""

import time
from functools import partial
from statistics import median

import numpy as np
import pyomo.environ as pyo
from harness import print_table

import rmopt

TRIALS = 5


def change(name, count, most, model, random):
    """Change some members of a parameter, or all, each by a random share of up to `most`."""
    members = list(model.component(name).values())
    for number in random.choice(len(members), count or len(members), replace=False):
        members[number].value *= 1 + random.uniform(-most, most)


EDITS = {
    "`available`, one night by up to 10%": partial(change, "available", 1, 0.1),
    "`available`, ten nights by up to 10%": partial(change, "available", 10, 0.1),
    "`available`, all nights by up to 5%": partial(change, "available", None, 0.05),
    "`demand`, ten stays by up to 20%": partial(change, "demand", 10, 0.2),
    "`elasticity` by up to 5%": partial(change, "elasticity", None, 0.05),
}


def timed(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def trial(prepared, edit, seed):
    """The CPU seconds of a re-solve and of a fresh solve, and whether each was proved optimal."""
    model = prepared.model
    originals = [(part, part.extract_values()) for part in model.component_objects(pyo.Param)]
    prepared.solve()
    edit(model, np.random.default_rng(seed))
    seconds, again = timed(prepared.solve)
    fresh_seconds, fresh = timed(lambda: rmopt.solve(model, "ipopt"))
    assert abs(again.objective / fresh.objective - 1) < 1e-8
    for parameter, values in originals:
        parameter.store_values(values)
    return seconds, fresh_seconds, again.status == "optimal", fresh.status == "optimal"


def main():
    hotels = {"synthetic": rmopt.synthetic.hotel(365, 14), "`hotel-year`": rmopt.load("hotel-year")}
    rows = []
    for name, hotel in hotels.items():
        prepared = rmopt.prepare(hotel.build(), "ipopt")
        for label, edit in EDITS.items():
            trials = [trial(prepared, edit, seed) for seed in range(TRIALS)]
            again, fresh, proved, fresh_proved = zip(*trials, strict=True)
            times = [f"{1000 * median(seconds):.0f}" for seconds in (again, fresh)]
            ratio = f"{median(np.divide(fresh, again)):.1f}"
            rows.append((name, label, *times, ratio, f"{sum(proved)} and {sum(fresh_proved)}"))
    header = "hotel", "changed", "re-solve, ms", "fresh, ms", "ratio", f"`optimal` of {TRIALS}"
    print_table("Solving a year again", header, rows)


if __name__ == "__main__":
    main()
