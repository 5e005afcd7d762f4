"""Each reader's sample, saved in each form, gives what the plain CSV file gives."""

import csv
import datetime as dt
import gzip
import io
import math
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

import rmopt
from rmopt.demand.bookings.reading import read_bookings
from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.products import price_columns, read_products
from rmopt.demand.choice.utilities import read_utilities
from rmopt.demand.sales_history import period_keys
from rmopt.demand.willingness import read_willingness
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import TableFormat, read_table
from rmopt.problems.exponential.instance import Exponential
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.rail.instance import Rail
from rmopt.tasks.verify.price_list import read_prices


class Money(int):
    pass


LOW, MID, HIGH = Money(150_000), Money(450_000), Money(950_000)
DAY, NEXT = dt.date(2026, 3, 12), dt.date(2026, 3, 13)
NAMES = ("NA", "01", "Café")
KEYS = [(name, day) for name in NAMES for day in (DAY, NEXT)]
PRICES = (LOW, MID, HIGH) * 2
SAMPLES = {
    "bookings": [("room_type", "arrival", "nights", "rate", "status")]
    + [(*key, 2, price, "stayed") for key, price in zip(KEYS, PRICES, strict=True)]
    + [("NA", DAY, 1, LOW, "cancelled")],
    "demand": [("room_type", "arrival", "nights", "demand"), *((*key, 1, 2.5) for key in KEYS)],
    "nights": [("room_type", "night", "capacity", "max_price"), *((*k, 7, HIGH) for k in KEYS)],
    "prices": [("room_type", "night", "price")]
    + [(*key, price) for key, price in zip(KEYS, PRICES, strict=True)],
    "periods": [("segment", "period", "intercept", "slope", "max_price")]
    + [(*key, 4.5, -0.0001, HIGH) for key in KEYS],
    "cross": [("segment", "period", "other_period", "slope")]
    + [(name, DAY, NEXT, 0.00001) for name in NAMES],
    "shared": [("period", "capacity"), (DAY, 10.5), (NEXT, 20)],
    "history": [("segment", "period", "price", "quantity"), *((*key, MID, 12) for key in KEYS)],
    "shares": [("price", "share"), (LOW, 0.75), (MID, 0.5), (HIGH, 0.125)],
    "mixture": [("segment", "product", "weight", "a", "b")]
    + [(name, "NA", 0.25, 1.5, 0.0001) for name in NAMES],
    "willingness": [("season", "price", "willing", "respondents")]
    + [(name, price, count, 28) for name in NAMES for price, count in ((LOW, 20), (HIGH, 3))],
    "choices": [("respondent", "task", "brand", "price", "chosen")]
    + [(r, 1, b, PRICES[n], int(b == r)) for r in NAMES for n, b in enumerate(NAMES)],
    "wide choices": [("respondent", "choice", "brand_a", "brand_b", "price_a", "price_b")]
    + [(name, "ab"[n % 2], name, "NA", PRICES[n], MID) for n, name in enumerate(NAMES)],
    "utilities": [("respondent", "segment", "brand=NA", "brand=01", "price")]
    + [(name, name, 0.5 + n, -0.25, -0.0001) for n, name in enumerate(NAMES)],
    "products": [("product", "brand", "price"), ("01", "NA", LOW), ("Café", "01", HIGH)],
}
ROOM = {"capacity": 9, "nominal_price": 450_000, "elasticity": -2}
FARE = {"min_price": 150_000, "max_price": 950_000}


def frame(reader):
    return pd.DataFrame(SAMPLES[reader][1:], columns=SAMPLES[reader][0])


def hotel(**changes):
    return Hotel(**{"demand": frame("demand"), "rooms": dict.fromkeys(NAMES, ROOM)} | changes)


def instance(reader, source, **settings):
    given = {reader: source, **settings}
    if reader in Hotel.table_keys:
        return hotel(**given)
    if reader in Exponential.table_keys:
        return Exponential(**{"periods": frame("periods")} | given)
    return Rail(classes={"NA": FARE}, market_size=100, **given)


def result(reader, source, **options):
    format = TableFormat(**options)
    match reader:
        case "bookings":
            return read_bookings(source, format=format).stays.drop(columns="row").to_csv()
        case "prices":
            return read_prices(hotel(), source, format)[0]
        case "willingness":
            return read_willingness(source, format=format)
        case "choices" | "wide choices":
            found = read_choices(source, format=format)
            return found.columns, found.x.tolist(), found.chosen.tolist(), list(found.respondent)
        case "utilities":
            return read_utilities(source, format=format).to_frame().to_csv().lower()
        case "products":
            table = read_table(source, format=format, expect=["product"])
            return read_products(table, read_utilities(frame("utilities")), "price")[:3]
    table = instance(reader, source, format=options).tables[reader]
    if reader in ("periods", "history"):  # a period written 46093 keeps that name
        table = table.assign(period=period_keys(table.period))
    return table.to_csv()


def text(rows, delimiter=",", decimal=".", money=str, date=str, label=str):
    def cell(value):
        if isinstance(value, float):
            return np.format_float_positional(value).replace(".", decimal)
        return {Money: money, dt.date: date, str: label}.get(type(value), str)(value)

    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(map(cell, row) for row in rows)
    return out.getvalue()


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if isinstance(cell, Money) else cell for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def dressed(rows):
    """With a title, blank rows and a totals row."""
    sums = [sum(c) if isinstance(c[0], int | float) else None for c in zip(*rows[1:], strict=True)]
    totals = ["Total", *("" if total is None else total for total in sums[1:])]
    return [["Report for March"], [], *rows[:2], [], *rows[2:], totals]


def grouped(amount):
    return f"{amount:,}".replace(",", ".")


FULL_WIDTH = {code: code + 0xFEE0 for code in range(48, 123) if chr(code).isalnum()}
DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%d 00:00:00"]
FORMS = {
    "tsv": lambda rows: text(rows, "\t"),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "xlsx": xlsx,
    "dressed xlsx": lambda rows: xlsx(dressed(rows)),
    "dressed": lambda rows: text(dressed(rows)),
    "semicolons": lambda rows: text(rows, ";", ","),
    "rupiah": lambda rows: text(rows, ";", ",", lambda m: f"Rp {grouped(m)},00"),
    "rupiah in commas": lambda rows: text(rows, money=lambda m: f"Rp {grouped(m)}"),
    "dollars": lambda rows: text(rows, money="${:,.2f}".format),
    "capitals": lambda rows: text(
        [[name.upper().replace("_", " ") for name in rows[0]], *rows[1:]]
    ),
    "spaces": lambda rows: text(rows, label=" {}\xa0 ".format),
    "full width": lambda rows: text(rows).translate(FULL_WIDTH),
    "serial dates": lambda rows: text(rows, date=lambda d: (d - dt.date(1899, 12, 30)).days),
    **{c: lambda rows, c=c: text(rows).encode(c) for c in ("utf-8-sig", "utf-16", "cp1252")},
    **{p: lambda rows, p=p: text(rows, date=lambda day: day.strftime(p)) for p in DATES},
}


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@cache
def expected(reader):
    return result(reader, frame(reader))


@pytest.mark.parametrize("reader", SAMPLES)
def test_every_form_gives_the_same_result(reader, save):
    plain = text(SAMPLES[reader])
    contents = {name: form(SAMPLES[reader]) for name, form in FORMS.items()}
    found = {}
    for name, content in {"plain": plain, **contents}.items():
        if name == "plain" or content != plain:
            try:
                found[name] = result(reader, save(content))
            except InputError as error:
                found[name] = error
    assert {name: value for name, value in found.items() if value != expected(reader)} == {}


@pytest.mark.parametrize("reader", ["demand", "nights", "prices", "cross", "history", "mixture"])
def test_declared_labels_match_in_any_case(reader, save):
    found = result(reader, save(text(SAMPLES[reader], label=str.swapcase)))
    assert str(found).lower() == str(expected(reader)).lower()


@pytest.mark.parametrize("reader", [r for r in SAMPLES if Money in map(type, SAMPLES[r][1])])
def test_money_with_thousands_points_is_asked_about(reader, save):
    rows = [[math.floor(c) if isinstance(c, float) else c for c in row] for row in SAMPLES[reader]]
    with pytest.raises(InputError, match=r"column '\w+' could be \d+ or \d+000; .*\(decimal="):
        result(reader, save(text(rows, money=grouped)))
    path = save(text(SAMPLES[reader], decimal=",", money=grouped))
    assert result(reader, path, decimal=",") == expected(reader)


@pytest.mark.parametrize("reader", ["periods", "history", "mixture", "willingness", "choices"])
def test_a_blank_label_is_refused(reader, save):
    *rows, last = SAMPLES[reader]
    with pytest.raises(InputError, match=f"row {len(rows) + 1}: .* is blank"):
        result(reader, save(text([*rows, ("", *last[1:])])))


def test_price_levels_with_thousands_points_are_asked_about(save):
    path = save("respondent,price=20.000,price=30.000\n1,0.5,-0.5\n")
    with pytest.raises(InputError, match=r"'20.000' .* thousands; .*levels="):
        price_columns(read_utilities(path), "price")
    named = read_utilities(path, levels={"price": [20_000, 30_000]})
    assert price_columns(named, "price")[0].tolist() == [20_000, 30_000]


@pytest.mark.parametrize("reader", [*Hotel.table_keys, *Exponential.table_keys, "mixture"])
def test_labels_survive_saving_and_loading(reader, save, tmp_path):
    first = instance(reader, save(xlsx(SAMPLES[reader])))
    first.save(tmp_path / "saved")
    again = rmopt.load(tmp_path / "saved")
    for key, table in first.tables.items():
        pd.testing.assert_frame_equal(again.tables[key], table)
    assert set(again.tables[next(iter(first.tables))].iloc[:, 0]) == set(NAMES)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_instance_saved_on_windows_loads(codec, save):
    save(text(SAMPLES["demand"]))
    content = {"kind": "hotel", "demand": ".\\table.csv", "rooms": dict.fromkeys(NAMES, ROOM)}
    path = save(tomli_w.dumps(content).replace("\n", "\r\n").encode(codec), "hotel.toml")
    assert rmopt.load(path).tables["demand"].to_csv() == expected("demand")


@pytest.mark.parametrize("year", [226, 1926, 2062, 2206])
def test_a_mistyped_year_is_pointed_out(year, save):
    def mistyped(reader):
        header, first, *rest = SAMPLES[reader]
        return save(text([header, (first[0], DAY.replace(year=year), *first[2:]), *rest]))

    for reader in ("demand", "prices", "cross"):
        with pytest.raises(InputError, match="row 2"):
            result(reader, mistyped(reader))
    try:
        said = hotel(nights=mistyped("nights")).warnings[0]
    except InputError as error:
        said = str(error)
    assert "row 2" in said


MONTHS = [dt.date(2025, 2, 1), dt.date(2024, 12, 1), dt.date(2025, 1, 1)]


@pytest.mark.parametrize("pattern", ["%Y-%m", "%b %Y", "%B %Y", "%b-%y", "%m.%Y", "%Y-%m-%d"])
def test_months_sort_and_match_however_they_are_written(pattern, save):
    periods = [("a", month.strftime(pattern), month.month, -1) for month in MONTHS]
    problem = Exponential(
        periods=pd.DataFrame(periods, columns=["segment", "period", "intercept", "slope"]),
        shared=save(xlsx([("period", "capacity"), (MONTHS[0], 5)]), "shared.xlsx"),
        cross=save("segment,period,other_period,slope\na,2025-01,dec 2024,0.1\n", "cross.csv"),
        history=save("segment,period,price,quantity\na,Feb 2025,9,2\na,12/2024,9,12\n"),
    )
    december, january, february = (month.strftime(pattern) for month in sorted(MONTHS))
    assert problem.periods.intercept.tolist() == [12, 1, 2]
    assert problem.shared_capacity == {february: 5}
    assert problem.cross[["period", "other_period"]].to_numpy().tolist() == [[january, december]]
    assert problem.history.quantity.fillna(0).tolist() == [12, 0, 2]


@pytest.mark.parametrize(
    "labels",
    [["Jan-30", "Jan-31", "Feb-01"], ["2025-01-01 9:00", "2025-01-01 10:00"], ["low", "high"]],
)
def test_other_periods_keep_their_order(labels):
    periods = pd.DataFrame({"segment": "a", "period": labels, "intercept": 1, "slope": -1})
    assert Exponential(periods=periods).periods.period.tolist() == labels


def test_a_month_given_twice_is_refused():
    periods = {"segment": "a", "period": ["2025-01", "Jan 2025"], "intercept": 1, "slope": -1}
    with pytest.raises(InputError, match="row 2: duplicate"):
        Exponential(periods=pd.DataFrame(periods))


def test_absurd_grids_are_refused(monkeypatch):
    periods = pd.DataFrame({"segment": "a", "period": range(1000), "intercept": 1, "slope": -1})
    with pytest.raises(UnsupportedError, match="50,000,000 levels in all"):
        Exponential(periods=periods.assign(max_price=99_000), price_step=1).grids()
    monkeypatch.setattr("rmopt.problems.algebraic.MAX_DISTINCT_LEVELS", 200_000)
    assert Exponential(periods=periods.assign(max_price=999), price_step=1).grids()
    with pytest.raises(UnsupportedError, match="in grids that differ"):
        Exponential(periods=periods.assign(max_price=99_000 - periods.period), price_step=1).grids()


def test_absurd_horizons_stays_and_bookings_are_refused():
    with pytest.raises(InputError, match="limit of 7,320 nights"):
        hotel(end="2199-01-01")
    with pytest.raises(InputError, match="limit of 500,000 prices"):
        hotel(end="2045-01-01", rooms=dict.fromkeys([*NAMES, *map(str, range(100))], ROOM))
    with pytest.raises(InputError, match="1 to 366 nights"):
        hotel(demand=frame("demand").assign(nights=10**12))
    with pytest.raises(InputError, match="limit of 10,000,000"):
        read_bookings(frame("bookings").iloc[[0] * 10_001].assign(rooms=1000))
