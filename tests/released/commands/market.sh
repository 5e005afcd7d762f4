rmopt shares utilities.csv products.csv --riders 3000000
rmopt shares utilities.csv products.csv --sweep shares.csv
rmopt shares export.csv products.csv --levels price=20000,30000,40000 --segment group --json
