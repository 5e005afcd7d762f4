"""One synthetic history in the layouts of other people's systems."""

import json

import numpy as np
import pandas as pd
import pytest

import rmopt
from rmopt.cli import main
from rmopt.demand.sales_export import read_sales

MONTHS = pd.date_range("2023-07-01", periods=18, freq="MS")
PRICE = np.random.default_rng(0).uniform(15, 25, 18).round(2)
UNITS = np.exp(7 - 0.12 * PRICE).round()
MONEY = (PRICE * UNITS).round(2)
DATES = MONTHS.strftime("%Y-%m-%d")
LIST = (PRICE + np.resize([0, 3, 5], 18)).round(2)
SHOP = pd.DataFrame({"Date": DATES, "Unit price": PRICE, "Qty": UNITS})


def read(frame, **named):
    return read_sales(pd.DataFrame(frame), named, None)


def stacked(column, *values):
    return pd.concat([SHOP.assign(**{column: value}) for value in values])


LAYOUTS = {
    "German": {"Monat": MONTHS.strftime("%m/%Y"), "Stückpreis (€)": PRICE, "Menge": UNITS},
    "Indonesian": {"No": range(18), "Tanggal": DATES, "Harga Satuan": PRICE, "Jumlah": UNITS},
    "run together": {"InvoiceDate": DATES, "AveragePrice": PRICE, "Total Volume": UNITS},
    "sales are units": {"date": DATES, "price": PRICE, "sales": UNITS},
    "sales are money": {"date": DATES, "price": PRICE, "sales": MONEY},
    "sales in dollars": {"date": DATES, "price": PRICE, "sales": [f"${x}" for x in MONEY]},
    "amount is a total": {"date": DATES, "amount": MONEY, "units": UNITS},
    "sales and amount": {"date": DATES, "price": PRICE, "sales": MONEY, "amount": UNITS},
    "no price": {"Date": DATES, "Chiffre d'affaires": MONEY, "Quantité": UNITS},
    "rate is a name": {"date": DATES, "rate": "flex", "ADR": PRICE, "Rooms sold": UNITS},
    "volume is a size": {"date": DATES, "price": PRICE, "volume": 750, "sales": UNITS},
    "total price": {"date": DATES, "total_price": MONEY, "units": UNITS},
    "competitor": {"date": DATES, "Price (competitor)": LIST, "Our price": PRICE, "qty": UNITS},
    "purchase": {"date": DATES, "Price (purchase)": 9, "Revenue": MONEY, "Units": UNITS},
    "stock": {"date": DATES, "price": PRICE, "Quantity (in stock)": UNITS[::-1], "Sales": UNITS},
    "harmless": {"date": DATES, "Price (€/100g, incl. 7% VAT)": PRICE, "Uds [kg]": UNITS},
    "French": {"Date": DATES, "PU HT": PRICE, "Qté": UNITS, "CA HT": MONEY},
    "ordered": {"date": DATES, "CA HT": MONEY, "Units Ordered": UNITS},
    "restocked": {"date": DATES, "price": PRICE, "Units Ordered": LIST // 1, "Sold": UNITS},
    "weeks": {"week": [f"2024-W{n}" for n in range(1, 19)], "price": PRICE, "qty": UNITS},
    "unknown date": {"when": DATES, "price": PRICE, "qty": UNITS},
    "year, month": {"Year": MONTHS.year, "Month": MONTHS.month, "price": PRICE, "qty": UNITS},
    "year, week": {"Jahr": MONTHS.year, "KW": 4 * MONTHS.month, "Preis": PRICE, "Absatz": UNITS},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_history_in_time_order(layout):
    export = read(pd.DataFrame(LAYOUTS[layout]).sample(frac=1, random_state=1))
    assert export.rows.price.to_numpy() == pytest.approx(PRICE)
    assert export.rows.quantity.to_numpy() == pytest.approx(UNITS)
    assert export.warnings == []


def test_a_row_number_is_no_period_beside_dates():
    rows = read(SHOP[::-1].assign(period=range(1, 19))).rows
    assert rows.period.tolist() == list(DATES)


def test_single_sales_are_added_up_at_the_mean_price_paid():
    early = SHOP.assign(Date=DATES + " 09:12", Qty=1, **{"Unit price": PRICE + UNITS - 1})
    late = SHOP.assign(Date=DATES + " 17:40", Qty=UNITS - 1, **{"Unit price": PRICE - 1})
    export = read(pd.concat([early, late]))
    assert export.rows.price.to_numpy() == pytest.approx(PRICE)
    assert export.rows.quantity.to_numpy() == pytest.approx(UNITS)
    assert "added up" in export.reading[-1]


def test_segments_are_joined_and_an_unused_one_is_named():
    panel = pd.concat([stacked("SKU", "tea", "jam").assign(Store=store) for store in (1, 2)])
    assert set(read(panel).rows.segment) == {"tea / 1", "tea / 2", "jam / 1", "jam / 2"}
    pooled = read(panel, segment="sku")
    assert pooled.rows.quantity.sum() == 4 * UNITS.sum()
    assert "columns={'segment': 'SKU+Store'}" in pooled.warnings[0]


@pytest.mark.parametrize(
    ("frame", "message", "named"),
    [
        ({"date": DATES, "price": PRICE, "sales": UNITS + 0.37}, "sold or", {"quantity": "sales"}),
        ({"date": DATES, "amount": PRICE, "qty": UNITS}, "one unit or", {"price": "amount"}),
        ({"date": DATES, "total_price": PRICE, "qty": UNITS}, "unit or", {"price": "total_price"}),
        (SHOP.assign(Revenue=MONEY, **{"Unit price": LIST}), "differs", {"revenue": "Revenue"}),
        (SHOP.assign(Price=LIST, PromoPrice=PRICE), "differs", {"price": "PromoPrice"}),
        (SHOP.assign(demand=UNITS + 3), "each be the quantity", {"quantity": "Qty"}),
        (SHOP.rename(columns={"Qty": "Q"}), "no column 'quantity'", {"quantity": "q"}),
        (stacked("Flavour", "mint", "plum"), "differ in 'Flavour'", {"segment": "Flavour"}),
        (stacked("Paid", "EUR", "PLN"), "'EUR' and 'PLN'", {"segment": "Paid"}),
        (SHOP.assign(Date=MONTHS.month, FY=MONTHS.year), "differ in 'FY'", {"year": "FY"}),
    ],
)
def test_a_doubt_is_refused_with_the_argument_that_settles_it(frame, message, named):
    with pytest.raises(rmopt.InputError, match=message + r".*columns=\{"):
        read(frame)
    assert read(frame, **named).rows.price[:18].to_numpy() == pytest.approx(PRICE)


def test_months_of_two_years_are_not_added_up():
    with pytest.raises(rmopt.InputError, match=r"row 13.*another year"):
        read(SHOP.assign(Date=MONTHS.strftime("%b")))


def test_a_total_under_the_name_price_is_questioned():
    frame = {"date": DATES, "price": MONEY, "qty": UNITS}
    assert "columns={'revenue': 'price'}" in read(frame).warnings[0]
    assert read(frame, revenue="price").rows.price.to_numpy() == pytest.approx(PRICE)


def test_lesser_doubts_about_the_price_paid_are_warnings():
    standard = {"period": DATES, "price": LIST, "quantity": UNITS, "revenue": MONEY}
    export = read(standard)
    assert export.rows.price.to_numpy() == pytest.approx(LIST)
    assert "columns={'revenue': 'revenue'}" in export.warnings[0]
    assert "differs from 'Total'" in read(SHOP.assign(Total=1.2 * MONEY)).warnings[0]
    assert "before that discount" in read(SHOP.assign(Discount=LIST - PRICE)).warnings[0]
    assert read(SHOP.assign(Amount=["$1", "€2"] * 9)).warnings == []


def test_one_instance_never_has_two_currencies():
    fit = rmopt.fit_exponential(stacked("Paid", "EUR", "PLN"), columns={"segment": "Paid"})
    with pytest.raises(rmopt.InputError, match="EUR and PLN"):
        rmopt.Exponential.from_fit(fit)


def test_segments_that_cannot_be_fitted_do_not_stop_the_others(tmp_path, capsys):
    parts = [
        SHOP.assign(Line="good"),
        SHOP.assign(Line="flat", **{"Unit price": 20}),
        SHOP[4:6].assign(Line="new"),
        SHOP.assign(Line="dead", Qty=0, **{"Unit price": np.nan}),
        SHOP.assign(Line="rising", Qty=(1e4 / UNITS).round()),
        SHOP.assign(Line="closed", Qty=UNITS * np.resize([0, 1], 18)),
    ]
    pd.concat(parts).to_csv(path := tmp_path / "sales.csv", index=False)
    options = ["--column", "segment=Line", "--season", "2", "--json", "--out", str(tmp_path / "o")]
    assert main(["fit", str(path), *options]) == 1
    printed = json.loads(capsys.readouterr().out)
    assert [segment["verdict"] for segment in printed["segments"]] == [
        *("negative", "price does not vary", "too few periods"),
        *("no sales", "positive", "season without sales"),
    ]
    assert printed["segments"][0]["slope"] == pytest.approx(-0.12, rel=0.01)
    assert "the segment is 'Line'" in printed["reading"][1]
    assert "flat, new, dead, rising, closed" in printed["warnings"][-1]
    assert set(rmopt.load(tmp_path / "o").periods.segment) == {"good"}
