import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rmopt.files import spreadsheet


def opened(table):
    return openpyxl.load_workbook(io.BytesIO(spreadsheet.workbook_bytes({"prices": table})))


@settings(max_examples=10)
@given(st.text(min_size=1), st.floats(-1e15, 1e15))
@example("#N/A", 0.0)
@example("=1+1", 1.15)
@example("a\x00\ud800\uffff", -1.0)
def test_text_stays_text_and_numbers_numbers(text, number):
    table = pd.DataFrame({"=name": pd.Series([text], dtype=object), "price": number})
    sheet = opened(table).active
    assert [sheet[place].data_type for place in ("A1", "A2", "B2")] == ["s", "s", "n"]
    assert sheet["B2"].value == pytest.approx(number)
    assert sheet["A2"].value == text or not text.isprintable() or text.isspace()


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 2)
    book = opened(pd.DataFrame({"n": range(5)}))
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "prices": ["n", 0, 1],
        "prices 2": ["n", 2, 3],
        "prices 3": ["n", 4],
    }
