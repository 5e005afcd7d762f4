import pandas as pd
import pytest

from rmopt.demand.bookings.reading import read_bookings
from rmopt.errors import InputError

STAYS = {"arrival": ["2025-03-14", "2025-04-30"], "nights": [2, 3], "rate": [100, 80]}


def read_text(tmp_path, text, **options):
    path = tmp_path / "bookings.csv"
    path.write_text(text)
    return read_bookings(path, **options)


@pytest.mark.parametrize(
    "text",
    [
        "arrival,nights,rate\n2025-03-14,2,100\n2025-04-30,3,80\n",
        "Check-In;Check-Out;ADR\n14.03.2025;16.03.2025;100,00\n30.04.2025;03.05.2025;80,00\n",
        "CheckIn,LOS,Total Price\n2025-03-14,2,200\n2025-04-30,3,240\n",
        "year,month,day,weeknights,weekendnights,adr\n2025,March,14,1,1,100\n2025,Apr,30,3,0,80\n",
        "arrival_year,arrival_month,arrival_date,nights,price\n2025,3,14,2,100\n2025,4,30,3,80\n",
    ],
)
def test_usual_layouts_give_the_same_stays(tmp_path, text):
    stays = read_text(tmp_path, text).stays
    assert stays["arrival"].dt.strftime("%F").tolist() == STAYS["arrival"]
    assert stays[["row", "nights", "rate"]].to_numpy().tolist() == [[2, 2, 100], [3, 3, 80]]


def test_each_row_set_aside_is_listed_with_its_file_row(tmp_path):
    bookings = read_text(
        tmp_path,
        "site,arrival,nights,rate,cancelled\n"
        "a,2025-03-14,2,100,no\n"
        "b,2025-03-14,2,100,no\n"
        "a,2025-03-14,2,100,yes\n"
        "a,2025-03-14,2,100,perhaps\n"
        "a,soon,2,100,no\n"
        "a,2025-03-14,1.5,100,no\n"
        "a,2025-03-14,0,100,no\n"
        "a,2025-03-14,-1,100,no\n"
        "a,2025-03-14,999,100,no\n"
        "A,2025-03-14,1,,\n",
        where={"Site": "a"},
    )
    assert bookings.stays["row"].tolist() == [2, 11]
    assert bookings.set_aside.to_numpy().tolist() == [
        [3, "not selected by where"],
        [4, "cancelled or no-show"],
        [5, "cancellation unreadable"],
        [6, "arrival date missing or unreadable"],
        [7, "length of stay missing or unreadable"],
        [8, "no nights"],
        [9, "leaves before it arrives"],
        [10, "longer than 366 nights"],
    ]


def test_a_stay_may_last_a_leap_year():
    frame = pd.DataFrame(STAYS).assign(nights=[366, 367])
    assert read_bookings(frame).stays["nights"].tolist() == [366]


def test_a_day_that_its_month_lacks_is_not_moved():
    frame = pd.DataFrame({"year": 2025, "month": 4, "day": [30, 31], "nights": 1, "rate": 9})
    assert read_bookings(frame).set_aside["row"].tolist() == [2]


def test_status_words():
    words = ["Check-Out", "Not_Canceled", "Canceled", "No-Show", "CANCELLED by guest"]
    frame = pd.DataFrame({"arrival": "2025-03-14", "nights": 1, "rate": 9, "status": words})
    bookings = read_bookings(frame)
    assert bookings.stays["row"].tolist() == [1, 2]
    assert "count as stays: 'Check-Out', 'Not_Canceled';" in bookings.notes[0]


def test_a_row_of_several_rooms_counts_each():
    frame = pd.DataFrame(STAYS).drop(columns="rate").assign(total=[600, 240], rooms=[3, 1])
    bookings = read_bookings(frame)
    assert (bookings.room_nights, bookings.revenue) == (9, 840)


def test_named_columns_come_before_the_usual_ones():
    frame = pd.DataFrame(STAYS).assign(Paid=[20, 30])
    assert read_bookings(frame, columns={"total": "paid"}).revenue == 50


def test_two_hotels_in_one_file_are_pointed_out():
    frame = pd.DataFrame(STAYS).assign(hotel=["North", "South"])
    assert any("add where={'hotel': 'South'}" in note for note in read_bookings(frame).notes)
    one_hotel = read_bookings(frame, where={"hotel": "north"})
    assert not any("where" in note for note in one_hotel.notes)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"cancelled": 1}, {}, "no stay.*cancelled or no-show: 2"),
        ({"hotel": "North"}, {"where": {"hotel": "Nort"}}, "did you mean 'North'"),
        ({"hotel": "North"}, {"where": {"hotl": "North"}}, "did you mean 'hotel'"),
        ({}, {"columns": {"arival": "arrival"}}, "did you mean 'arrival'"),
        ({}, {"columns": {"room_type": "rate"}}, "columns={'rate': 'NAME'}"),
    ],
)
def test_messages(changes, options, message):
    with pytest.raises(InputError, match=message):
        read_bookings(pd.DataFrame(STAYS).assign(**changes), **options)


def test_a_remedy_with_several_columns_is_one_python_argument():
    stays = pd.DataFrame({"nights": [1, 2], "rate": [90, 80]})
    with pytest.raises(InputError, match=r"columns=\{'year': 'NAME', 'month': 'NAME', 'day'"):
        read_bookings(stays)
