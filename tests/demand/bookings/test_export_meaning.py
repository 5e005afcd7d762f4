"""What columns and cells mean. The exports are synthetic, and a room costs 80 a night in all."""

import numpy as np
import pandas as pd
import pytest

from rmopt.cli import main
from rmopt.demand.bookings.export.vocabulary import Meaning, meaning_of
from rmopt.demand.bookings.reading import read_bookings
from rmopt.errors import InputError

ROWS = 200
NIGHTS = np.resize([1, 2, 3, 5, 2, 1, 4], ROWS)
ARRIVALS = pd.Timestamp("2025-05-01") + pd.to_timedelta(np.arange(ROWS) // 4, "D")
EVERY_FOURTH = np.arange(ROWS) % 4 == 0


def export(**columns):
    return pd.DataFrame({"arrival": ARRIVALS, "nights": NIGHTS, **columns})


def cycle(*values):
    return np.resize(np.array(values, dtype=object), ROWS)


def rates(bookings):
    return set(bookings.stays["rate"].round(6))


def doubts(bookings):
    return " ".join(bookings.ledger.doubts)


@pytest.mark.parametrize(
    "columns",
    [
        {"Price": 80 * NIGHTS},
        {"Rate": 80 * NIGHTS},
        {"Amount": 80},
        {"Total price (EUR, incl. VAT)": 80 * NIGHTS},
        {"Rate": cycle("BAR", "Saver"), "Total": 80 * NIGHTS},
        {"ADR": 0, "Total": 80 * NIGHTS},
        {"ADR": None, "Total": 80 * NIGHTS},
        {"Total": 2, "Amount": 80 * NIGHTS},
        {"Grand Total": 95 * NIGHTS, "Accommodation Total": 80 * NIGHTS},
    ],
)
def test_an_amount_is_judged_by_its_content(columns):
    bookings = read_bookings(export(**columns))
    assert rates(bookings) == {80}
    assert doubts(bookings) == ""


def test_dear_long_stays_in_summer_do_not_make_a_rate_a_total():
    in_june = ARRIVALS.month == 6
    frame = export(price=np.where(in_june, 320, 80)).assign(nights=NIGHTS + 7 * in_june)
    assert rates(read_bookings(frame)) == {80, 320}


@pytest.mark.parametrize("per_night", [False, True])
@pytest.mark.parametrize("per_room", [False, True])
def test_an_amount_may_be_for_one_room_or_for_all(per_night, per_room):
    rooms = cycle(1, 1, 1, 2, 3)
    price = 80 * (1 if per_night else NIGHTS) * (1 if per_room else rooms)
    assert rates(read_bookings(export(rooms=rooms, price=price))) == {80}


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (export(Price=240).assign(nights=3), "neither its header"),
        (export(ADR=80 * NIGHTS), "grows in step"),
        (export(Total=80), "does not grow"),
    ],
)
def test_two_readings_are_refused_until_the_user_settles_them(frame, cause):
    header = frame.columns[-1]
    with pytest.raises(InputError, match=f"{cause}.*'rate': '{header}'.*'total': '{header}'"):
        read_bookings(frame)
    assert rates(read_bookings(frame, columns={"rate": header})) == set(frame[header])


def test_a_named_column_is_obeyed_with_a_warning():
    bookings = read_bookings(export(Paid=80 * NIGHTS), columns={"rate": "Paid"})
    assert "looks like the price of the whole stay" in doubts(bookings)


def test_a_rate_of_words_is_named_as_the_cause():
    with pytest.raises(InputError, match="'Rate' holds cells such as 'BAR'"):
        read_bookings(export(Rate="BAR"))


@pytest.mark.parametrize(
    ("meaning", "statuses"),
    [
        (Meaning.CANCELLED, "NoShow|CXL|Annulé par le client|Odwołana|Avbokad|Tidak datang"),
        (Meaning.CANCELLED, "Confirmed - cancelled by hotel|Not paid, cancelled|No-Show"),
        (Meaning.STANDING, "Not_Canceled|nicht storniert|Confirmed (prepaid)|Arriving in 3 days"),
        (Meaning.ARRIVED, "CHECKED_OUT|In-House|Past guest|Abgereist"),
        (Meaning.UNKNOWN, "3|Not confirmed|Unconfirmed|Waitlist|Cancellation requested|Avoid|"),
    ],
)
def test_statuses(meaning, statuses):
    assert {meaning_of(status) for status in statuses.split("|")} == {meaning}


def test_codes_are_refused_until_each_has_a_meaning():
    frame = export(rate=80, status=cycle(4.0, 1.0, 1.0, None))
    with pytest.raises(InputError, match=r"'1' \(100 rows\), '4' \(50 rows\), blank \(50 rows\)"):
        read_bookings(frame)
    with pytest.raises(InputError, match="not understood: blank"):
        read_bookings(frame, statuses={1: "stay", 4: "cancelled"})
    meanings = {1: "stay", "4": "Canceled", "blank": "stay"}
    assert len(read_bookings(frame, statuses=meanings).stays) == 150
    assert len(read_bookings(frame, where={"status": 1}).stays) == 100
    assert len(read_bookings(frame, columns={"status": "none"}).stays) == 200


@pytest.mark.parametrize("header", ["État", "Estado", "State"])
def test_codes_under_a_header_that_could_be_an_address_are_refused_too(header):
    with pytest.raises(InputError, match="not understood"):
        read_bookings(export(rate=80, **{header: cycle(1, 1, 9)}))
    assert len(read_bookings(export(rate=80, **{header: cycle("NY", "OK")})).stays) == ROWS


def test_a_rare_new_status_is_set_aside_with_a_warning():
    bookings = read_bookings(export(rate=80, status=["Limbo"] + ["ok"] * (ROWS - 1)))
    assert bookings.set_aside["row"].tolist() == [1]
    assert "'Limbo' (1 row)" in doubts(bookings)


@pytest.mark.parametrize(
    "columns",
    [
        {"Stage": cycle("Cancelled", "Confirmed", "Confirmed", "Confirmed")},
        {"Status": "Open", "Booking state": cycle("Cancelled", "ok", "ok", "ok")},
        {"Status": cycle("Cancelled", "", "", "")},
        {"CXL": cycle("Y", "N", "N", "N")},
        {"Cancelled": cycle("x", "", "", "")},
        {"Cancelled": cycle("2025-04-02 10:00", "", "", "")},
        {"Cancel date": cycle("2025-04-02", "1900-01-01", "0000-00-00", "")},
        {"Status": "Confirmed", "Cancel date": cycle("2025-04-02", "", "", "")},
        {"Status": cycle(5, 2, 2, 2), "Cancel date": cycle("2025-04-02", "", "", "")},
        {"Status": cycle("Void", "ok", "ok", "ok"), "Cancellation date": "2025-04-02"},
        {"Status": cycle("No show", "ok", "ok", "ok"), "Cancelled": "no"},
        {"No show": cycle("yes", "no", "no", "no"), "Cancelled": "no"},
        {
            "Status": cycle("CXL", "Checked out", "Checked out", "Checked out"),
            "Cancelled on": cycle("2025-04-02", "2025-04-02", "", ""),
        },
    ],
)
def test_every_fourth_booking_is_cancelled(columns):
    set_aside = read_bookings(export(rate=80, **columns)).set_aside
    assert set_aside["row"].tolist() == (np.flatnonzero(EVERY_FOURTH) + 1).tolist()


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("Room name", ["Garden", "Sea"], "room_type"),
        ("Product", ["Double", "Twin deluxe"], "room_type"),
        ("Qty", [1, 1, 2], "rooms"),
        ("rsv_stat", [1, 2], "status"),
        ("Cancel stamp", ["2025-04-02", ""], "cancelled_on"),
        ("Paid in currency", ["zloty", "euro"], "currency"),
    ],
)
def test_an_unused_column_that_may_matter_is_named(header, cells, role):
    bookings = read_bookings(export(rate=80, **{header: cycle(*cells)}))
    assert f"columns={{{role!r}: {header!r}}}" in doubts(bookings)


@pytest.mark.parametrize(
    "columns",
    [
        {"rate": cycle(80, 320), "Währung": cycle("EUR", "pln")},
        {"rate": cycle(80, 320), "paid in": cycle("€", "PLN")},
        {"rate": cycle("€80", "320 zł")},
        {"price": cycle(80, 320) * NIGHTS, "currency": cycle("EUR", "PLN")},
    ],
)
def test_currencies_are_converted_or_refused(columns):
    with pytest.raises(InputError, match=r"EUR in 100 rows, PLN in 100 rows.*exchange_rates"):
        read_bookings(export(**columns))
    assert rates(read_bookings(export(**columns), exchange_rates={"pln": 0.25})) == {80}


@pytest.mark.parametrize(
    "columns", [{"rate": cycle("80", "320 zł")}, {"rate": cycle(80, 320), "ccy": cycle("", "PLN")}]
)
def test_amounts_without_a_currency_are_not_taken_for_foreign_ones(columns):
    with pytest.raises(InputError, match="100 amounts are in PLN and 100 name no currency"):
        read_bookings(export(**columns))
    assert rates(read_bookings(export(**columns), exchange_rates={"PLN": 0.25})) == {80}


def test_a_rate_far_below_the_total_is_refused():
    with pytest.raises(InputError, match=r"4\.25 by 'Rate' but 80\.00 by 'Total'"):
        read_bookings(export(Rate=4.25, Total=80 * NIGHTS))
    assert rates(read_bookings(export(Rate=80, Total=95 * NIGHTS))) == {80}


@pytest.mark.parametrize(
    "columns",
    [{"room_type": cycle("1 x Twin", "2 x Twin")}, {"Room nights": cycle(1, 2) * NIGHTS}],
)
def test_other_ways_to_count_rooms(columns):
    bookings = read_bookings(export(total=80 * NIGHTS * cycle(1, 2), **columns))
    assert (len(bookings.stays), bookings.stays["room_type"].nunique()) == (300, 1)
    assert rates(bookings) == {80}


def test_the_last_night_is_part_of_the_stay():
    last_night = ARRIVALS + pd.to_timedelta(NIGHTS - 1, "D")
    frame = pd.DataFrame({"FirstNight": ARRIVALS, "LastNight": last_night, "ADR": 80})
    assert read_bookings(frame).room_nights == NIGHTS.sum()


@pytest.mark.parametrize(
    ("columns", "where"),
    [
        ({"Cancellation No": cycle(50001, None, None, None)}, {"Cancellation No": ""}),
        ({"Cancellation reason": cycle("Ill", "", "", "")}, {"Cancellation reason": ""}),
        ({"Active": cycle(0, 1, 1, 1)}, {"Active": "1"}),
        (
            {
                "Confirmation code": np.arange(ROWS) + EVERY_FOURTH,
                "Type": cycle("Tax", "Reservation", "Reservation", "Reservation"),
            },
            {"Type": "Reservation"},
        ),
    ],
)
def test_a_suggested_selection_works(columns, where):
    frame = export(rate=80, **columns)
    assert f"where={where!r}" in doubts(read_bookings(frame))
    assert len(read_bookings(frame, where=where).stays) == 150


def test_one_currency_can_be_chosen():
    frame = export(rate=cycle("80 EUR", "320 PLN"), currency=cycle("EUR", "PLN"))
    assert rates(read_bookings(frame, where={"currency": "EUR"})) == {80}


@pytest.mark.parametrize("first_number", [1, 101])
def test_room_numbers_are_no_count_of_rooms(first_number):
    numbers = first_number + np.arange(ROWS) % 20
    bookings = read_bookings(export(rate=80, rooms=numbers))
    assert len(bookings.stays) == ROWS
    assert "room numbers" in doubts(bookings)


def test_groups_of_rooms_still_count():
    rooms = np.random.default_rng(0).integers(2, 9, ROWS)
    assert len(read_bookings(export(rate=80, rooms=rooms)).stays) == rooms.sum()


def test_a_booking_may_list_a_type_for_each_room():
    types = cycle("Twin", "Suite", "Twin, Suite", "Twin")
    stays = read_bookings(export(rate=80, room_type=types, rooms=cycle(1, 1, 2, 1))).stays
    assert stays["room_type"].value_counts().to_dict() == {"Twin": 150, "Suite": 100}


def test_nights_that_contradict_the_dates_are_pointed_out():
    frame = export(rate=80, departure=ARRIVALS + pd.Timedelta(days=1))
    assert "'nights' does not agree with 'departure'" in doubts(read_bookings(frame))


def test_the_command_opens_with_how_the_file_was_read(tmp_path, capsys):
    path = tmp_path / "export.csv"
    price = cycle(80, 320) * NIGHTS
    frame = export(Price=price, Currency=cycle("EUR", "PLN"), Status=cycle(7, 1, 1, 1, 1))
    frame.to_csv(path, index=False)
    meanings = ["--status", "1=stay", "--status", "7=cancelled", "--exchange-rate", "PLN=0.25"]
    assert main(["hotel", str(path), "--nights", "2", *meanings]) == 0
    opening = capsys.readouterr().out.split("\n\n")[0]
    assert "'Price' is the price of the whole stay" in opening
    assert "typically costs 80 EUR a night" in opening
    assert "Used 160 of 200 rows" in opening
