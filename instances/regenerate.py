"""Write the synthetic bundled instances again from their seeds: python instances/regenerate.py"""

from pathlib import Path

import pandas as pd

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


def instances():
    yield from hotels()
    yield from railways()


if __name__ == "__main__":
    for instance in instances():
        instance.save(Path(__file__).parent / instance.name)
