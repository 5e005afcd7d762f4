"""Hotel pricing policies against random guests: python benchmarks/hotel_simulation.py"""

import numpy as np
from harness import print_table

import rmopt
from rmopt.problems.hotel.season.booking_curve import BookingCurve
from rmopt.problems.hotel.season.last_rooms import value_last_rooms
from rmopt.problems.hotel.season.market import Market

MONTH_RUNS = 1_000
LAST_ROOM_RUNS = 100
SALES_START = "2027-02-27"  # two days before the first night


def month():
    hotel = rmopt.load("hotel-season")
    rows = []
    for elasticity in (-2, -1.3, -3):
        found = rmopt.simulate(hotel, runs=MONTH_RUNS, true_elasticity=elasticity)
        cells = [
            f"{row.mean:,.0f} ± {row.standard_error:,.0f} ({row.shortfall:.1%})"
            for row in found.means.itertuples()
        ]
        rows.append((elasticity, f"{found.bound:,.0f}", *cells))
    header = ["true elasticity", "bound", *found.means.policy]
    print_table(f"hotel-season, planned for -2, in {MONTH_RUNS:,} seasons", header, rows)


def small_hotel(rooms):
    """A week with the daily job's default curve, elasticity, floor and ceiling."""
    room = {"capacity": rooms, "elasticity": -1, "min_price": 70, "max_price": 150, "price_step": 2}
    return rmopt.synthetic.hotel(
        7, max_stay=4, load=1.1, rooms={"standard": room}, curve="exponential", turn_away=True
    )


def daily_job(hotel, random_demand):
    """A policy that solves the Pyomo model each morning, as `rmopt hotel` does."""
    market = Market.of(hotel, BookingCurve.of(20, 0.1), SALES_START)
    known = {}

    def prices_for(books, free):
        is_closed = free < 0.5
        is_blocked = is_closed @ market.uses > 0
        to_come = np.where(is_blocked, 0, market.guests_to_come[books.day])
        if not to_come.any():
            return market.nightly("nominal_price")
        nights = hotel.calendar[["room_type", "night"]].assign(capacity=np.maximum(free, 0.5))
        stays = hotel.stays[["room_type", "arrival", "nights"]].assign(demand=to_come)
        settings = hotel.settings.model_dump(include={"rooms", "curve", "turn_away"})
        today = rmopt.Hotel(demand=stays, nights=nights, **settings)
        if random_demand:
            last_rooms = value_last_rooms(today, books.days_ahead.clip(0), is_closed)
            nights["opportunity_cost"] = last_rooms.opportunity_cost
            today = rmopt.Hotel(demand=stays, nights=nights, **settings)
        return rmopt.solve(today, "ipopt-local", bound=False).prices.price.to_numpy()

    def policy(books):
        rows = []
        for free in books.expected_free:
            state = books.day, free.tobytes()
            if state not in known:
                known[state] = prices_for(books, free)
            rows.append(known[state])
        return rows

    return policy


def last_rooms():
    rows = []
    for rooms, elasticity in [(5, -1), (20, -1), (20, -0.6), (20, -1.55)]:
        hotel = small_hotel(rooms)
        policies = {
            "with chance": daily_job(hotel, random_demand=True),
            "certain": daily_job(hotel, random_demand=False),
            "resolved": "resolved",
            "dynamic": "dynamic",
        }
        found = rmopt.simulate(
            hotel,
            policies,
            runs=LAST_ROOM_RUNS,
            true_elasticity=elasticity,
            sales_start=SALES_START,
        )
        certain = found.samples["certain"]
        cells = []
        for name in ("with chance", "dynamic", "resolved"):
            lead = (found.samples[name] - certain) / certain.mean()
            cells.append(f"{lead.mean():+.1%} ± {lead.std(ddof=1) / len(lead) ** 0.5:.1%}")
        rows.append((rooms, elasticity, *cells))
    header = ["rooms", "true elasticity", "daily job with chance", "dynamic", "resolved"]
    title = f"Lead over the daily job with certain demand, in {LAST_ROOM_RUNS} seasons"
    print_table(title, header, rows)


if __name__ == "__main__":
    month()
    last_rooms()
