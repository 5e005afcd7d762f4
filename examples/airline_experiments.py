"""The experiments of Rusdiansyah, Putri and Puspitasari (2013), as exact expected revenues.

Every variation is a dictionary for `instance.replace`.
"""

import pandas as pd

import rmopt

RISING = "p4-p3-p2-p1"
COMPETITOR = {
    RISING: {"competitor.pattern": RISING},
    "p3-p1-p4-p2": {"competitor.pattern": "p3-p1-p4-p2"},
    "p3-p2-p1-p4": {"competitor.pattern": "p3-p2-p1-p4"},
}
# The paper draws its band lengths; these are this example's own, in sixths of the season.
BANDS = {
    "even": {"bands": [[1, 37], [38, 75], [76, 112], [113, 150]]},
    "long early": {"bands": [[1, 50], [51, 100], [101, 125], [126, 150]]},
    "long late": {"bands": [[1, 25], [26, 50], [51, 100], [101, 150]]},
    "long ends": {"bands": [[1, 50], [51, 75], [76, 100], [101, 150]]},
}
ARRIVALS = {  # Table 8: each band's customers, over its 37 periods
    "22-27-29-32": {"arrivals": [22 / 37, 27 / 37, 29 / 37, 32 / 37]},
    "20-25-30-35": {"arrivals": [20 / 37, 25 / 37, 30 / 37, 35 / 37]},
    "18-24-32-36": {"arrivals": [18 / 37, 24 / 37, 32 / 37, 36 / 37]},
}
SEATS = {  # Table 9
    "80 and 80": {"seats": 80, "competitor.seats": 80},
    "60 and 80": {"seats": 60, "competitor.seats": 80},
    "80 and 60": {"seats": 80, "competitor.seats": 60},
    "70 and 80": {"seats": 70, "competitor.seats": 80},
    "80 and 70": {"seats": 80, "competitor.seats": 70},
}
CLOSING = {
    "by seats": {"close_by_time": False},
    "by seats and time": {"close_by_time": True},
}
ACCEPTANCE = {
    "rising": {"logit.midpoint": [800_000, 850_000, 900_000, 950_000]},
    "constant": {"logit.midpoint": 875_000},
    "falling": {"logit.midpoint": [950_000, 900_000, 850_000, 800_000]},
}


def revenues(instance, **variations):
    """Each policy's expected revenue in millions, for every combination of the variations."""
    labels_by_variation = [list(options) for options in variations.values()]
    index = pd.MultiIndex.from_product(labels_by_variation, names=list(variations))
    rows = []
    for labels in index:
        changes = {}
        for options, label in zip(variations.values(), labels, strict=True):
            changes |= options[label]
        policies = rmopt.solve(instance.replace(changes)).tables["policies"]
        rows.append(policies.set_index("policy").expected_revenue / 1e6)
    return pd.DataFrame(rows, index)


def experiments():
    """A table of revenues for each experiment, by its title."""
    instance = rmopt.load("airline-duopoly")
    responses = revenues(instance, competitor=COMPETITOR)
    return {
        "Following the competitor": responses[["follow", "optimal"]],
        "Responding with a pattern": responses.drop(columns="follow"),
        "Band lengths": revenues(instance, competitor=COMPETITOR, bands=BANDS),
        "Capacities and arrivals": revenues(instance, seats=SEATS, arrivals=ARRIVALS),
        "Fares that close": revenues(instance, closing=CLOSING, competitor=COMPETITOR),
        "Other assumed acceptance": revenues(instance, acceptance=ACCEPTANCE, arrivals=ARRIVALS),
    }


if __name__ == "__main__":
    print("Exact expected revenue in millions of rupiah, under assumed acceptance probabilities")
    for title, table in experiments().items():
        print(f"\n{title}")
        print(table.to_string(float_format="{:.3f}".format))
