import rmopt

single = rmopt.solve(rmopt.load("rail-single"), "enumerate")
assert single.prices.price[0] == 43_000
print(single.tables["demand_pieces"])  # riders = c0 + c1 p + c2 p^2 + c3 p^3 on each piece

two = rmopt.solve(rmopt.load("rail-two-class"), "enumerate")
print(two.prices[["fare_class", "price", "share", "simulated_share"]])
