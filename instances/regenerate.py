"""Write the synthetic bundled instances again from their seeds: python instances/regenerate.py"""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt import Exponential, Network, fit_exponential
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.problems.rail.instance import Rail
from rmopt.problems.rail.population import CLASSES, synthetic_population


def hotels():
    yield synthetic_hotel(
        name="hotel-week",
        description="Synthetic: 7 nights, 40 rooms, stays up to 3",
        currency="EUR",
        nights=7,
        max_stay=3,
        seed=1,
        rooms={
            "standard": {"capacity": 40, "min_price": 60.0, "max_price": 160.0, "price_step": 10.0}
        },
    )
    yield synthetic_hotel(
        name="hotel-month",
        description="Synthetic: 31 nights, 26 superior and 12 deluxe rooms, stays up to 3",
        currency="IDR",
        nights=31,
        max_stay=3,
        seed=2,
        rooms={
            "superior": {
                "capacity": 26,
                "nominal_price": 300_000.0,
                "min_price": 150_000.0,
                "max_price": 500_000.0,
                "price_step": 25_000.0,
            },
            "deluxe": {
                "capacity": 12,
                "nominal_price": 500_000.0,
                "elasticity": -2.5,
                "min_price": 300_000.0,
                "max_price": 750_000.0,
                "price_step": 30_000.0,
            },
        },
    )
    yield synthetic_hotel(
        name="hotel-season",
        description="Synthetic: 31 nights, 100 rooms, stays up to 4",
        currency="EUR",
        nights=31,
        max_stay=4,
        seed=4,
        rooms={
            "standard": {"cost": 15.0, "min_price": 50.0, "max_price": 200.0, "price_step": 2.0}
        },
    )
    yield synthetic_hotel(
        name="hotel-year",
        description="Synthetic: 365 nights, 100 rooms, stays up to 7",
        currency="EUR",
        nights=365,
        max_stay=7,
        seed=3,
        rooms={
            "standard": {"cost": 20.0, "min_price": 50.0, "max_price": 150.0, "price_step": 2.0}
        },
    )


def railways():
    grid = {"min_price": 20_000.0, "max_price": 70_000.0, "price_step": 1_000.0}
    shares = [0.990, 0.987, 0.972, 0.722, 0.406, 0.237]  # Pratikto and Samtani, Table 3
    yield Rail(
        name="rail-single",
        description="One fare class, with the shares published by Pratikto and Samtani",
        currency="IDR",
        market_size=16_597_650,
        shares=pd.DataFrame({"price": range(20_000, 70_001, 10_000), "share": shares}),
        classes={"regular": grid},
    )
    yield Rail(
        name="rail-two-class",
        description="Two fare classes at the paper's costs, with a synthetic population of 395",
        currency="IDR",
        market_size=16_597_650,
        imo=600e9,
        utilities=synthetic_population().to_frame(),
        classes={
            name: {**grid, "cost": cost, "attributes": attributes}
            for (name, attributes), cost in zip(CLASSES.items(), (20_000.0, 0.0), strict=True)
        },
    )


def monthly_history(seed=4):
    """Two years of a 412-room hotel's sales to two segments, at prices that vary by chance."""
    random = np.random.default_rng(seed)
    months = pd.period_range("2025-01", periods=24, freq="M")
    season = 1 + 0.15 * np.sin(2 * np.pi * (months.month - 5) / 12)
    for segment, usual_price, rooms, elasticity in (
        ("standard", 900_000, 240, -1.45),
        ("premium", 1_500_000, 80, -0.9),
    ):
        price = (usual_price * random.uniform(0.9, 1.25, 24)).round(-4)
        response = np.exp(elasticity * (price / usual_price - 1) + random.normal(0, 0.03, 24))
        quantity = (rooms * 30 * season * response).to_numpy().round()
        yield pd.DataFrame(
            {"period": months.astype(str), "segment": segment, "price": price, "quantity": quantity}
        )


def exponentials():
    history = pd.concat(monthly_history())
    months = pd.PeriodIndex(history.period.unique(), freq="M")
    yield Exponential.from_fit(
        fit_exponential(history, season=12),
        name="exponential-hotel",
        description="Synthetic: 24 months, two segments sharing 412 rooms, fitted to a history",
        currency="IDR",
        price_step=10_000.0,
        shared=pd.DataFrame({"period": months.astype(str), "capacity": 412 * months.days_in_month}),
    )
    # A dear neighbouring week sends guests here, so it pays to give up some weeks. These numbers
    # were picked so that a local solver, started mid-range, gives up the wrong ones.
    yield Exponential(
        name="exponential-cross",
        description=(
            "Synthetic: four weeks whose prices affect each other, with several local optima"
        ),
        currency="EUR",
        price_step=10.0,
        periods=pd.DataFrame(
            {"segment": "all", "period": [1, 2, 3, 4], "intercept": [4.6, 4.7, 4.4, 4.7]}
        ).assign(slope=-0.02, min_price=30.0, max_price=150.0),
        cross=pd.DataFrame(
            {"segment": "all", "period": [1, 2, 2, 3, 3, 4], "other_period": [2, 1, 3, 2, 4, 3]}
        ).assign(slope=[0.01, 0.004, 0.006, 0.004, 0.002, 0.008]),
    )


def networks():
    """A train's ten journeys at two fares. Savers book early, and flexible travellers late."""
    random = np.random.default_rng(7)
    stations = "ABCDE"
    legs = ["A-B", "B-C", "C-D", "D-E"]
    days = np.arange(1, 15)
    classes = {"saver": (1.0, 7.0, days[::-1]), "flex": (2.5, 3.0, days**2)}
    products, demand = [], []
    for first, last in combinations(range(len(stations)), 2):
        popularity = random.uniform(0.6, 1.4)
        for fare_class, (markup, requests, curve) in classes.items():
            product = f"{stations[first]}{stations[last]} {fare_class}"
            products.append((product, markup * (8 + 16 * (last - first)), legs[first:last]))
            by_day = (popularity * requests * curve / curve.sum()).round(3)
            demand.append(pd.DataFrame({"product": product, "period": days, "demand": by_day}))
    yield Network(
        name="network-train",
        description="Synthetic: a 36-seat coach on four legs, 20 products sold over 14 days",
        currency="EUR",
        resources=pd.DataFrame({"resource": legs, "capacity": 36}),
        products=pd.DataFrame(products, columns=["product", "fare", "resources"]),
        demand=pd.concat(demand),
    )


def instances():
    yield from exponentials()
    yield from hotels()
    yield from networks()
    yield from railways()


if __name__ == "__main__":
    for instance in instances():
        instance.save(Path(__file__).parent / instance.name)
