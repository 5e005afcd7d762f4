"""Small synthetic instances, drawn at random, in currencies of very different sizes."""

from dataclasses import dataclass

import pandas as pd

import rmopt

# How many times the usual 100 a price is.
CURRENCY_UNITS = [0.01, 0.1, 1, 1, 1, 100, 10_000, 10_000]
USUAL_LADDERS = [
    [70, 100, 130, 160],
    [60, 80, 100, 120, 140],
    [70, 90, 110, 130],
    [69, 95, 119, 149],
]


@dataclass(frozen=True)
class SmallInstance:
    """An instance, with the names of the components that the edits work on."""

    instance: object
    unit: float
    levels: list
    objective: str
    sales: str
    earnings: str

    def money(self, usual_amount):
        return in_currency(usual_amount, self.unit)


def in_currency(usual_amount, unit):
    """The amount as a user would type it: 0.7, and not 0.7000000000000001."""
    return float(f"{usual_amount * unit:.12g}")


def draw_instance(random):
    unit = random.choice(CURRENCY_UNITS)
    levels = [in_currency(price, unit) for price in random.choice(USUAL_LADDERS)]
    price_count = random.choice([2, 2, 3])
    if random.random() < 0.65:
        hotel = _hotel(random, unit, levels, price_count)
        return SmallInstance(hotel, unit, levels, "profit", "sold", "stay_profit")
    exponential = _exponential(random, unit, levels, price_count)
    return SmallInstance(exponential, unit, levels, "profit", "quantity", "period_profit")


def _hotel(random, unit, levels, price_count):
    """One room type on several nights, or with upgrades several types on one night."""
    upgrades = random.random() < 0.25
    room_types = ["standard", "superior", "suite"][: price_count if upgrades else 1]
    nights = 1 if upgrades else price_count
    stays = [
        (room_type, f"2027-03-0{day}", length, round(random.uniform(6, 20) / length, 1))
        for room_type in room_types
        for day in range(1, nights + 1)
        for length in (1, 2)
        if day + length <= nights + 1
    ]
    capacities = [4, 10, 22, 30] if upgrades else [22, 30, 40, 99]
    rooms = {name: _room(random, unit, levels, capacities) for name in room_types}
    steady = _steady_rates(random, unit) if nights > 1 and random.random() < 0.25 else {}
    return rmopt.Hotel(
        rooms=rooms,
        demand=pd.DataFrame(stays, columns=["room_type", "arrival", "nights", "demand"]),
        curve=random.choice(["constant", "exponential", "linear"]),
        turn_away=random.random() < 0.1,
        upgrades=upgrades,
        **steady,
    )


def _room(random, unit, levels, capacities):
    return {
        "capacity": random.choice(capacities),
        "nominal_price": in_currency(100, unit),
        "elasticity": random.choice([-0.8, -1.5, -2, -3]),
        "cost": in_currency(random.choice([0, 20, 45]), unit),
        "ladder": levels,
    }


def _steady_rates(random, unit):
    """The keys for a dearer second night, and a limit on changes relative to the nominal price."""
    dearer = {"room_type": "standard", "night": "2027-03-02", "nominal_price": 125 * unit}
    rule = {"type": "max_change", "share": random.choice([0.13, 0.27]), "relative": True}
    return {"nights": pd.DataFrame([dearer]), "rules": [rule]}


def _exponential(random, unit, levels, period_count):
    periods = pd.DataFrame(
        {
            "segment": "all",
            "period": range(1, period_count + 1),
            "intercept": [random.uniform(3.5, 4.5) for _ in range(period_count)],
            "slope": [-random.uniform(0.008, 0.02) / unit for _ in range(period_count)],
            "min_price": levels[0],
            "max_price": levels[-1],
            "capacity": random.choice([22, 30, 99]),
        }
    )
    tables = {"periods": periods}
    if random.random() < 0.3:
        effect = {"segment": "all", "period": [1], "other_period": [2], "slope": [0.003 / unit]}
        tables["cross"] = pd.DataFrame(effect)
    return rmopt.Exponential(
        **tables, ladder=levels, cost=in_currency(random.choice([0, 30]), unit)
    )
