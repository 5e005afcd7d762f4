import pandas as pd
from rmopt.files import TableFormat, read_table

frame = pd.DataFrame({"Arrival": ["03/04/2026"], "Price": ["Rp 1.150.000,00"]})
table = read_table(frame, format=TableFormat(date_order="dmy"))
print(table.dates("arrival"), table.amounts("price"))  # ['2026-04-03'] [1150000.]
