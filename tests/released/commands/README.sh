rmopt hotel bookings.csv --start 2027-03-01 --nights 31 --elasticity -2 --out plan
rmopt list       # the bundled instances, and the solvers that work here
rmopt solve hotel-month
rmopt new hotel my-hotel
