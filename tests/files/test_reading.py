import contextlib
import datetime as dt
import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rmopt.errors import InputError
from rmopt.files import (
    bundled,
    bundled_data,
    grid,
    read_table,
    read_toml,
    read_toml_with_notes,
    reading,
    workbook,
)

HEADER = "room_type,arrival,nights,demand\n"
BODY = "Café,2026-03-04,1,12.5\nNA,2026-03-14,2,1150\n01,2026-04-01,7,0.25\n"
CLEAN = HEADER + BODY
COLUMNS = HEADER.strip().split(",")
ROWS = [
    ["Café", dt.date(2026, 3, 4), 1, 12.5],
    ["NA", dt.date(2026, 3, 14), 2, 1150.0],
    ["01", dt.date(2026, 4, 1), 7, 0.25],
]


def records(table):
    columns = [table.text("room_type"), table.dates("arrival")]
    columns += [table.integers("nights"), table.numbers("demand")]
    return [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in rows": HEADER + BODY.replace("\n", ",\n"),
    "headers": " Room Type ,ARRIVAL,Nights,demand\n" + BODY,
    "title": "Demand forecast\nPrinted,2026-01-01\n\n" + CLEAN,
    "padded title": "Demand,,,\n,,,\n" + CLEAN,
    "margin": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "index": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "comments": "# made by hand\n" + HEADER + "# spring\n" + BODY,
    "totals": CLEAN + "Total,,10,1162.75\n",
    "subtotal": CLEAN.replace("NA,", "Café total,,,12.5\nNA,") + "Grand Total:,,,1162.75\n",
    "footer": CLEAN + "\nPrinted by the front desk\n",
    "header repeated": CLEAN.replace("NA,", HEADER + "NA,"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": xlsx(Demand=[["Forecast"], [], COLUMNS, *ROWS, ["Total", None, 10, 1162.75]]),
} | {
    codec: CLEAN.encode(codec)
    for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
}


@pytest.mark.parametrize("expect", [(), COLUMNS], ids=["unaided", "expected"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(read, form, expect):
    assert records(read(FORMS[form], expect)) == ROWS


def test_rows_are_numbered_as_in_the_file_and_omissions_are_noted(read):
    table = read('Title\n\na,b\n"x\ny",1\n\nz,2\nTotal,3\n')
    assert table.rows.tolist() == [4, 6]
    assert [note.split(": ")[1] for note in table.notes] == [
        "left out row 1 (above the header)",
        "left out row 7 (totals)",
    ]
    assert str(table.take([1]).error(0, "wrong")).endswith("data.csv, row 6: wrong")


@pytest.mark.parametrize("label", ["Total", "Total Wellness", "Summer"])
def test_a_label_like_total_is_data_unless_it_sums(read, label):
    assert read(f"segment,price\na,10\nb,20\n{label},25\n").numbers("price").tolist() == [
        10,
        20,
        25,
    ]


def test_a_column_of_many_distinct_ids_stays_text(read):
    ids = [f"{number:05}" for number in range(3000)]
    assert read("id,x\n" + "".join(f"{i},1\n" for i in ids)).text("id").tolist() == ids


def test_expected_names_match_without_their_underscores(read):
    assert read("RoomType,x\na,1\n", ["room_type"]).headers == {"room_type": "RoomType", "x": "x"}


def test_commas_in_headers_and_numbers_do_not_hide_semicolons(read):
    assert read("a, EUR;b, EUR\n1,5;2,5\n").numbers("b, EUR").tolist() == [2.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("1,2\n3,4\n", "row 1: numbers only"),
        ("a,A \n1,2\n", "same name, 'a' and 'A'"),
        (CLEAN + "x,2026-01-01,5\n", "row 5: 3 cells, but the header in row 1 has 4"),
        (CLEAN + "x\n", "row 5: 1 cell,"),
        (CLEAN + "x,2026-01-01,1,2,5\n", "row 5: 5 cells"),
        ("a,b\nx,1,5\ny,2,5\n", "row 2: 3 cells"),
        ("price\n1,5\n2,5\n", "row 2: 2 cells"),
        ("a,b,note\nx,1,\ny,2,5,\nz,3,\n", "row 3: 4 cells"),
        ('a,b\n"x,1\ny,2\n', "row 2: a quote"),
        ('a,b\n"x,1\n"y,2\n', "row 2: a quote"),
        ('a,b,c\n"x,1,2\ny",3,4\n', "row 2: a quote"),
        (bytes(range(256)) * 4, "binary"),
        (CLEAN.encode() + b"\xff,2026-01-01,1,1\n", "line 5: not valid utf-8"),
        ("a,b\nCafé crème,1".encode() + b"\xff", "line 2: not valid utf-8"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (FORMS["xlsx"][:-100], "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_broken_file_gets_a_message(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_folders_and_missing_files_get_a_message(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "gone.csv")


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([*'ab1.,,;\t"\n\n\r é#-', "Total", "1.150", "3/4/26"])))
def test_any_text_is_read_or_refused_with_a_message(read, pieces):
    with contextlib.suppress(InputError):
        table = read("".join(pieces))
        for key in table.columns:
            for column in (table.flags, table.months, table.numbers, table.dates):
                assert len(column(key, strict=False)) == len(table.text(key)) == len(table)


def test_code_pages_are_noted_when_guessed_and_asked_for_when_unclear(read):
    assert "read as cp1252" in read(FORMS["cp1252"]).notes[0]
    russian = ["Стандартный номер", "Люкс с видом на море", "Семейный"]  # noqa: RUF001
    assert read("\n".join(["a", *russian]).encode("cp1251")).text("a").tolist() == russian
    japanese = "スタンダードのツインルーム"
    assert read(f"a,b\n{japanese},1\n".encode("cp932")).text("a")[0] == japanese
    chinese = "a,b\n减爆氦抽,1\nCafé,2\n".encode("gbk")  # also valid as Korean
    with pytest.raises(InputError, match=r"TableFormat\(encoding="):
        read(chinese)
    assert read(chinese, encoding="gbk").text("a")[0] == "减爆氦抽"
    with pytest.raises(InputError, match="unknown encoding 'klingon'"):
        read(CLEAN, encoding="klingon")


def test_the_sheet_is_found_named_or_asked_for(read):
    book = xlsx(Notes=[["read me"], ["first"]], Empty=[], Demand=[COLUMNS, *ROWS])
    assert records(read(book, COLUMNS)) == records(read(book, sheet="demand")) == ROWS
    with pytest.raises(InputError, match=r"'Notes', 'Demand'; choose with TableFormat\(sheet="):
        read(book)
    with pytest.raises(InputError, match="did you mean 'Demand'"):
        read(book, sheet="Demands")


def test_a_code_shown_with_leading_zeros_keeps_them(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Rooms=[["code"], [1]])))
    book.active["A2"].number_format = "00"
    book.save(tmp_path / "rooms.xlsx")
    assert read_table(tmp_path / "rooms.xlsx").text("code").tolist() == ["01"]


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    table = read(xlsx(Stays=[["arrival"], [dt.date(2026, 12, 3)], ["13/03/2026"]]))
    with pytest.raises(InputError, match=r"row 3: .* swapped"):
        table.dates("arrival")


def test_packed_files_are_refused_before_they_are_unpacked(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 10_000_000)
    monkeypatch.setattr(workbook, "MAX_BYTES", 10_000_000)
    large = b"1,2\n" * 3_000_000
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", large)
    for content in (gzip.compress(large, 1), packed.getvalue()):
        tracemalloc.start()
        with pytest.raises(InputError, match="limit of 10 MB"):
            read(content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < len(large) / 2


@pytest.mark.parametrize("what", ["rows", "columns", "cells"])
def test_tables_past_a_limit_are_refused(read, monkeypatch, what):
    monkeypatch.setattr(grid, f"MAX_{what.upper()}", 3)
    for form in ("clean", "xlsx"):
        with pytest.raises(InputError, match=f"more than 3 {what}"):
            read(FORMS[form])


def test_frames_read_like_files_and_stay_unchanged():
    typed = pd.DataFrame(ROWS, columns=["Room Type", *COLUMNS[1:]], index=[7, 7, 2])
    stamped = typed.assign(arrival=pd.to_datetime(typed.arrival).dt.tz_localize("Asia/Jakarta"))
    for frame in (typed, stamped, typed.astype(str), typed.set_index("Room Type")):
        before = frame.copy()
        assert records(read_table(frame)) == ROWS
        pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(InputError, match="demand, row 2: 'inf'"):
        read_table(pd.DataFrame({"x": [1, np.inf]}), name="demand").numbers("x")


def test_the_public_bookings_give_their_reference_figures(public_data):
    table = read_table(public_data / "hotel_bookings.csv.gz")
    assert (len(table), table.notes) == (119_390, [])
    kept = table.take((table.text("hotel") == "Resort Hotel") & (table.flags("is_canceled") == 0))
    nights = kept.integers("stays_in_week_nights") + kept.integers("stays_in_weekend_nights")
    assert nights.sum() == 119_887
    assert nights @ kept.numbers("adr") == pytest.approx(11_601_850.23)


TOML = 'name = "Café"\npath = \'C:\\new\\a.csv\'\nother = "C:\\\\new.csv"\n[room]\nprice = 1.5\n'


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_toml_saved_on_windows_loads(tmp_path, codec, space):
    path = tmp_path / "a.toml"
    path.write_bytes(TOML.replace("\n", "\r\n").replace(" ", space).encode(codec))
    expected = {"name": "Café", "path": r"C:\new\a.csv", "other": r"C:\new.csv"}
    assert read_toml(path) == expected | {"room": {"price": 1.5}}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'demand = "C:\Users\a.csv"', "line 2: .*single quotes"),
        (r'demand = "data\new.csv"', "line 2: .*single quotes"),
        ("price = 1,5", "line 2: .*decimal point"),
        ("kind = hotel", "line 2: .*in quotes"),
        ("kind = \u201chotel\u201d", "line 2: .*straight quotes"),
        ("a = 2", "line 2: .*once"),
        ("b = " + "[" * 5000, "nested|not valid"),
        ("#" * 5_000_000, "limit of 5 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_toml_gets_a_remedy(tmp_path, line, message):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_toml(tmp_path / "a.toml")


def test_bundled_data_is_found_in_a_wheel_and_in_a_checkout(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled_data, "__file__", str(tmp_path / "rmopt/files/bundled_data.py"))
    assert bundled("solvers") == tmp_path.resolve() / "solvers"
    (tmp_path / "rmopt/_data/solvers").mkdir(parents=True)
    assert bundled("solvers") == tmp_path.resolve() / "rmopt/_data/solvers"


def test_toml_in_a_guessed_code_page_is_noted(tmp_path):
    for codec, noted in ("cp1252", [True]), ("utf-8", []):
        (tmp_path / "a.toml").write_bytes(TOML.encode(codec))
        _, notes = read_toml_with_notes(tmp_path / "a.toml")
        assert ["read as cp1252" in note for note in notes] == noted


NAMES = {
    "gbk": ["标准间", "豪华大床房", "套房", "海景房", "单人间", "经济"],
    "cp949": ["스탠다드", "디럭스 더블", "스위트", "온돌방"],
    "cp950": ["標準房", "豪華雙人房", "套房"],
    "cp932": ["和室", "シングル", "禁煙ツイン"],
}


@pytest.mark.parametrize("codec", NAMES)
def test_east_asian_text_is_read_right_or_asked_about(read, codec):
    for names in [NAMES[codec], *([name] for name in NAMES[codec])]:
        content = "".join(f"{name},1\n" for name in ["a", *names]).encode(codec)
        try:
            table = read(content)
        except InputError as error:
            assert "TableFormat(encoding=" in str(error)
            table = read(content, encoding=codec)
        assert table.text("a").tolist() == names


def test_blank_cells_at_the_end_of_a_row_may_be_left_out(read):
    table = read("room,price,note\na,1\nb,2,sea view\nc,3,\nd,4\n")
    assert table.numbers("price").tolist() == [1, 2, 3, 4]
    assert table.text("note").tolist() == ["", "sea view", "", ""]


@pytest.mark.parametrize(
    "content",
    [
        "room,floor,ceiling\na,1\nb,2,3\n",  # which of the two is given?
        "room,price,note\na,sea view\nb,2,quiet\n",
        "room,price,note\nb,20,quiet\na,1",  # cut off
        "room,price,note\na,1\nb,2\n",
    ],
)
def test_a_short_row_that_may_have_slipped_is_refused(read, content):
    with pytest.raises(InputError, match="2 cells, but the header"):
        read(content)
