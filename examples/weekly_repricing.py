"""Reprice the next two weeks every Monday, from the bookings known by then, on DataFrames."""

import pandas as pd

import rmopt

# In your workflow, this is a query on the property management system.
export = rmopt.synthetic.bookings(booking_dates=True)
bookings = rmopt.read_bookings(export)
settings = {"capacity": {"standard": 30, "deluxe": 14, "suite": 4}, "price_step": 5}

published = []
for monday in pd.date_range("2026-04-06", periods=3, freq="7D"):
    # Whatever was booked or cancelled from `start` onward is ignored.
    plan = rmopt.plan_hotel(bookings, start=monday.date(), nights=14, settings=settings)
    if not plan.usable:
        raise SystemExit(f"No plan for {monday:%Y-%m-%d}: {plan.stop_reason}")
    print(f"{monday:%Y-%m-%d}: planned occupancy {plan.details['daily']['occupancy']:.0%}")
    this_week = pd.to_datetime(plan.prices.night) < monday + pd.Timedelta(days=7)
    published.append(plan.prices[this_week])

rates = pd.concat(published).pivot(index="night", columns="room_type", values="price")
print(rates)
