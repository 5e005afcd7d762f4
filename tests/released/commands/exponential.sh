rmopt fit history.csv --season 12 --capacity 12000 --out fitted
rmopt solve fitted
