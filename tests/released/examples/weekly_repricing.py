"""Reprice the next two weeks every Monday, from the bookings known by then, on DataFrames."""

import pandas as pd

import rmopt

export = rmopt.synthetic.bookings()  # in your workflow: a query on the property management system
bookings = rmopt.read_bookings(export)

published = []
for monday in pd.date_range("2026-04-06", periods=3, freq="7D"):
    # Nothing from `start` onward is used, except the guests who are already in house.
    plan = rmopt.plan_hotel(bookings, start=monday.date(), nights=14, elasticity=-1.8, cost=20)
    if not plan.usable:
        raise SystemExit(f"No plan for {monday:%Y-%m-%d}: {plan.stop_reason}")
    print(f"{monday:%Y-%m-%d}: {plan.status}, estimated gain {plan.details['gain']:+.1%}")
    this_week = pd.to_datetime(plan.prices.night) < monday + pd.Timedelta(days=7)
    published.append(plan.prices[this_week])

rates = pd.concat(published).pivot(index="night", columns="room_type", values="price").round()
print(rates)
