import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from rmopt.arguments import spelled_by
from rmopt.cli.flags import as_flag
from rmopt.errors import InputError
from rmopt.files import TableFormat, column_key, csv_text, label_key, read_table


def column(*cells, **format):
    return read_table(pd.DataFrame({"x": cells}), format=TableFormat(**format))


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "Rp 1.150.000,00": 1_150_000,
        "Rp. 150.000,-": 150_000,
        "Rp150.000": 150_000,
        "IDR 150,000": 150_000,
        "$1,150.00": 1150,
        "-$5": -5,
        "$-5": -5,
        "($1,150.50)": -1150.5,
        "12,50-": -12.5,
        "\u22122,5": -2.5,
        "1\u202f150,5 €": 1150.5,
        "CHF 1'150.50": 1150.5,
        "₹1,15,000": 115_000,
        "0,125": 0.125,
        "1150.125": 1150.125,
        "1.150E+03": 1150,
        "1,5e-3": 0.0015,
        ".5": 0.5,
        "12.5%": 0.125,
        "\uff11\uff12\uff0e\uff15": 12.5,
    }.items(),
)
def test_numbers_as_people_write_them(text, value):
    assert column(text).numbers("x").tolist() == [value]


@pytest.mark.parametrize(
    "text",
    ["inf", "1e999", "5k", "1.2.3", "1,15,0", "1 2", "--5", "1_000", "10-12", "2\xb2", "#DIV/0!"],
)
def test_what_is_not_a_number_is_refused_or_counted(text):
    with pytest.raises(InputError, match=r"row 2: .* in column 'x' is not a number"):
        column("1", text).numbers("x", blank_ok=True)
    assert_array_equal(column("1", text).numbers("x", strict=False), [1, np.nan])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a,x\nu,1.150\nv,2.375\n", [1.15, 2.375]),
        ("a,x\nu,1.125\nv,950\n", [1.125, 950]),
        ("x\n1.150\n", [1.15]),
        ('a,x\n1.5,"1,150"\n', [1150]),
        ('a,x\nu,"$1,150"\n', [1150]),
        ("a,x\n1.5,Rp 150.000\n", [150_000]),
        ("a;x\nu;1.150\nv;2,5\n", [1150, 2.5]),
        ("a;x\n2,5;1.150\n", [1150]),
        ("a;x\n2,5;1,150\n", [1.15]),
        ("a\tx\n2.5\t1.150\n", [1.15]),
    ],
)
def test_evidence_in_the_file_settles_the_decimal_mark(read, content, values):
    assert read(content).numbers("x").tolist() == values


@pytest.mark.parametrize(
    "content",
    [
        "a;x\nu;1.150\n",
        "a;x\n01.02.2026;1.150\n",
        "a\tx\nu\t1.150\n",
        "a,x\nu,1.150\nv,950\n",
        'a,x\n"1,2",1.150\n',
        "a,x\n1.5,€1.150\n",
        "a;x\nu;1.150\nv;2,5\nw;2.5\n",
    ],
)
def test_an_unclear_decimal_mark_is_asked_for(read, content):
    with pytest.raises(InputError, match=r"row 2: .* 'x' could be 1.15 or 1150; .*\(decimal="):
        read(content).numbers("x", strict=False)
    assert read(content, decimal=",").numbers("x", strict=False)[0] == 1150
    assert read(content, decimal=".").numbers("x", strict=False)[0] == 1.15


def test_a_column_has_one_decimal_mark_and_one_currency():
    with pytest.raises(InputError, match=r"row 3: '3,5' .* other decimal mark"):
        column("1.5", "2.5", "3,5").numbers("x")
    with pytest.raises(InputError, match="another currency"):
        column("$5", "€5").numbers("x")
    assert column("€5", "6 EUR", "7").numbers("x").tolist() == [5, 6, 7]


@given(st.lists(st.integers(-(10**12), 10**12), min_size=1), st.sampled_from([",.", ".,", " ,"]))
def test_formatted_amounts_read_back(cents, marks):
    texts = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    assert column(*texts).numbers("x").tolist() == [c / 100 for c in cents]


def test_blanks_are_allowed_only_on_request():
    table = column("1", "", "N/A", None)
    assert_array_equal(table.numbers("x", blank_ok=True), [1, np.nan, np.nan, np.nan])
    with pytest.raises(InputError, match=r"row 2: column 'x' is blank.*3 such rows"):
        table.numbers("x")
    assert table.take([0]).integers("x").dtype == np.int64
    assert len(table.take([]).numbers("x")) == 0


@pytest.mark.parametrize("text", ["2.5", "9007199254740993"])
def test_integers_are_never_rounded(text):
    with pytest.raises(InputError, match="not a whole number"):
        column(text).integers("x")
    assert_array_equal(column("3.0", text).integers("x", strict=False), [3, np.nan])


@pytest.mark.parametrize(
    "cell",
    [
        *["2026-03-14", "2026/3/14", "20260314", "2026-03-14T23:30:00.5-08:00", "2026年3月14日"],
        *["14/03/2026", "14.3.2026", "3/14/2026 2:05 PM", "3/14/26", "14-Mar-26", "14MAR2026"],
        *["March 14th, 2026", "Saturday, 14 March 2026", "Sat Mar 14 2026", "14. März 2026"],
        *["Sabtu, 14 Maret 2026", "14 de marzo de 2026", "46095", "46095,75", 46095, 20260314],
        dt.datetime(2026, 3, 14, 23, 59),
    ],
)
def test_dates_as_people_write_them(cell):
    assert column(cell).dates("x").tolist() == [dt.date(2026, 3, 14)]


@pytest.mark.parametrize(
    "cell", ["2026-02-30", "0226-03-14", "14/03/20266", "March 2026", "14/03", "2026", "7", 1e300]
)
def test_what_is_not_a_date_is_refused_or_counted(cell):
    with pytest.raises(InputError, match=r"row 1: .* is not a date"):
        column(cell).dates("x")
    assert np.isnat(column(cell).dates("x", strict=False)).all()


@pytest.mark.parametrize("others", [[], ["2026-01-20"], ["13/04/2026", "04/13/2026"]])
def test_an_unclear_date_order_is_asked_for(others):
    with pytest.raises(InputError, match=r"'x' could be 2026-04-03 or 2026-03-04.*\(date_order="):
        column("03/04/2026", *others).dates("x", strict=False)
    dates = column("03/04/2026", *others, date_order="mdy").dates("x", strict=False)
    assert dates[0] == dt.date(2026, 3, 4)


def test_a_remedy_names_the_field_in_python_and_the_flag_on_the_command_line():
    def remedy():
        with pytest.raises(InputError) as raised:
            column("03/04/2026").dates("x")
        return str(raised.value).partition("; ")[2]

    in_an_instance = "(in an instance: date_order under [format])"
    assert remedy() == f"set TableFormat(date_order='dmy' or 'mdy') {in_an_instance}"
    with spelled_by(as_flag):
        assert remedy() == f"set --date-order dmy or mdy {in_an_instance}"


def test_two_digit_years_in_front_are_not_taken_for_days():
    with pytest.raises(InputError, match="may begin with the year"):
        column("26-03-04", "26-03-05").dates("x")
    assert column("13-03-26", "14-03-26").dates("x")[0] == dt.date(2026, 3, 13)


def test_conventions_come_from_the_whole_file_even_after_take(read):
    table = read("a;b;x\n03/04/2026;05/04/2026;1.150\n13/04/2026;06/04/2026;2,5\n").take([0])
    assert table.dates("a").tolist() == [dt.date(2026, 4, 3)]
    assert table.dates("b").tolist() == [dt.date(2026, 4, 5)]
    assert table.numbers("x").tolist() == [1150]


@given(
    st.dates(dt.date(1971, 1, 1), dt.date(2068, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d %b %Y", "%B %d, %Y"]),
)
def test_two_weeks_of_dates_read_back(first, pattern):
    days = [first + dt.timedelta(n) for n in range(14)]
    assert column(*(day.strftime(pattern) for day in days)).dates("x").tolist() == days


def test_flags_and_months():
    flags = column("Yes", "FALSE", 1, "0", "tidak", "2", "").flags("x", strict=False)
    assert_array_equal(flags, [1, 0, 1, 0, 0, np.nan, np.nan])
    months = column("July", "sept.", "Mei", "03", 12, "13", "jui").months("x", strict=False)
    assert_array_equal(months, [7, 9, 5, 3, 12, np.nan, np.nan])
    with pytest.raises(InputError, match="'maybe' in column 'x'"):
        column("maybe").flags("x")
    with pytest.raises(InputError, match="not a month"):
        column("1.5").months("x")


def test_labels_take_their_commonest_spelling():
    table = column("sea  VIEW", " Sea view", "Sea view\xa0", "NA", "01", "1", None)
    assert table.text("X").tolist() == ["Sea view"] * 3 + ["NA", "01", "1", ""]


def test_keys_ignore_typography():
    assert label_key("King\u2019s \uff33uite") == label_key("king's suite")
    assert {column_key(h) for h in ("Room Type ", "room-type", "ROOM.TYPE")} == {"room_type"}
    assert column_key("-1.5") != column_key("1.5")
    assert column_key(column_key("Price -5")) == "price_-5"


def test_a_missing_column_gets_a_suggestion(read):
    with pytest.raises(InputError, match="no column 'arrival'; did you mean 'arival'"):
        read("Arival,nights\nx,1\n").require("nights", "arrival")


@pytest.mark.parametrize("cells", [["1.150", "2.375"], ["150.000"], ["1.125", "950"]])
def test_money_is_asked_about_where_a_quantity_is_not(read, cells):
    content = "a,x\n" + "".join(f"u,{cell}\n" for cell in cells)
    assert read(content).numbers("x")[0] == float(cells[0])
    with pytest.raises(InputError, match=r"'x' could be .*\(decimal="):
        read(content).amounts("x")
    assert read(content, decimal=",").amounts("x")[0] == int(cells[0].replace(".", ""))
    assert read(content + "u,2.5\n").amounts("x")[0] == float(cells[0])


@given(st.lists(st.integers(1, 10**6), min_size=1, max_size=3))
def test_written_money_reads_back(tmp_path_factory, thousandths):
    path = tmp_path_factory.getbasetemp() / "money.csv"
    prices = [count / 1000 for count in thousandths]
    path.write_text(csv_text(pd.DataFrame({"price": prices})))
    assert read_table(path).amounts("price").tolist() == prices
