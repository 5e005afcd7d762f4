"""The experiments of Rusdiansyah, Putri and Puspitasari (2013), as exact expected revenues.

Every variation is a dictionary for `instance.replace`.
"""

import pandas as pd

import rmopt

RISING = "p4-p3-p2-p1"
COMPETITOR = {name: {"competitor.pattern": name} for name in (RISING, "p3-p1-p4-p2", "p3-p2-p1-p4")}
# The paper draws its band lengths; these are this example's own, in sixths of the season.
BANDS = {
    "even": {"bands": [[1, 37], [38, 75], [76, 112], [113, 150]]},
    "long early": {"bands": [[1, 50], [51, 100], [101, 125], [126, 150]]},
    "long late": {"bands": [[1, 25], [26, 50], [51, 100], [101, 150]]},
    "long ends": {"bands": [[1, 50], [51, 75], [76, 100], [101, 150]]},
}
ARRIVALS = {  # Table 8
    "-".join(map(str, counts)): {"arrivals": [count / 37 for count in counts]}
    for counts in ((22, 27, 29, 32), (20, 25, 30, 35), (18, 24, 32, 36))
}
SEATS = {  # Table 9
    f"{ours} and {theirs}": {"seats": ours, "competitor.seats": theirs}
    for ours, theirs in ((80, 80), (60, 80), (80, 60), (70, 80), (80, 70))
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
    index = pd.MultiIndex.from_product(map(list, variations.values()), names=list(variations))
    rows = []
    for labels in index:
        changes = {}
        for options, label in zip(variations.values(), labels, strict=True):
            changes |= options[label]
        policies = rmopt.solve(instance.replace(changes)).tables["policies"]
        rows.append(policies.set_index("policy").expected_revenue / 1e6)
    return pd.DataFrame(rows, index)


def experiments():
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
        print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}")
