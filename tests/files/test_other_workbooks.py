import datetime as dt
import io
import zipfile

import pandas as pd
import pytest
import xlwt

from rmopt import InputError

ROWS = [
    ["room", "night", "price", "open"],
    ["01", dt.date(2026, 3, 14), 1150.5, True],
    ["Café", dt.datetime(2026, 3, 15, 10, 30), 90, False],
]


def xls():
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "read me")
    for title in ("Old", "Demand"):
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "Old")
        for row, cells in enumerate(ROWS, 2):
            for column, cell in enumerate(cells, 1):
                shown_as = "DD/MM/YY" if isinstance(cell, dt.date) else "General"
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=shown_as))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods():
    with pd.ExcelWriter(saved := io.BytesIO(), engine="odf") as book:
        pd.DataFrame({"read me": []}).to_excel(book, sheet_name="Notes")
        frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
        frame.to_excel(book, sheet_name="Demand", index=False, startrow=2)
    return saved.getvalue()


def ods_ending_in(rows, columns, cell=""):
    """The workbook with a block of repeated cells below its table."""
    block = (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}/></table:table-row>'
    )
    with (
        zipfile.ZipFile(io.BytesIO(ods())) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w") as new,
    ):
        for part in old.namelist():
            before, end, after = old.read(part).rpartition(b"</table:table>")
            new.writestr(part, before + block.encode() + end + after if end else after)
    return saved.getvalue()


@pytest.mark.parametrize("book", [xls, ods, lambda: ods_ending_in(1_048_000, 16_384)])
def test_the_table_is_found_and_its_rows_keep_their_numbers(read, book):
    table = read(book(), expect=["room", "price"])
    assert table.text("room").tolist() == ["01", "Café"]
    assert table.dates("night").astype(str).tolist() == ["2026-03-14", "2026-03-15"]
    assert table.amounts("price").tolist() == [1150.5, 90]
    assert table.flags("open").tolist() == [1, 0]
    assert table.rows.tolist() == [4, 5]
    assert "read the sheet 'Demand'" in table.notes[0]


@pytest.mark.parametrize(("rows", "columns"), [(2_000_000, 1), (1_000_000, 90), (1, 6_000)])
def test_a_small_ods_file_that_stands_for_a_huge_sheet_is_refused(read, rows, columns):
    with pytest.raises(InputError, match="more than"):
        read(ods_ending_in(rows, columns, 'office:value-type="float" office:value="1"'))


def test_what_is_no_readable_workbook_gets_a_message(read):
    with pytest.raises(InputError, match="not a readable xls"):
        read(xls()[:2000])
    with pytest.raises(InputError, match="no sheet 'Demnd'; did you mean 'Demand'"):
        read(xls(), sheet="Demnd")
    for page in (
        "\ufeff\n<HTML><table><tr><td>a,b</td>",
        "<table border=1>",
        '<?xml version="1.0"?>',
    ):
        with pytest.raises(InputError, match="holds HTML or XML"):
            read(page)
