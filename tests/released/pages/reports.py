import rmopt

rmopt.solve(rmopt.load("hotel-week")).save("plan")  # report.html, prices.xlsx, result.json, CSVs
result = rmopt.Result.load("plan")
result.plot("calendar", "occupancy").savefig("week.png")
