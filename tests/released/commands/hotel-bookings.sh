rmopt hotel instances/hotel-bookings/synthetic.csv.gz --nights 31 --out out/demo
