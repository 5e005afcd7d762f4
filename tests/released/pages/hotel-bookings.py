import rmopt

bookings = rmopt.read_bookings(rmopt.synthetic.bookings(days=120))  # or the path of a file
forecast = rmopt.forecast_demand(bookings, nights=7)
print(forecast.occupancy)

plan = rmopt.plan_hotel(bookings, nights=7, elasticity=-1.8, capacity={"suite": 4})
print(plan.prices, plan.tables["sensitivity"], *plan.details["assumptions"], sep="\n")
model = plan.hotel.build()  # the Pyomo model, to edit and solve again
