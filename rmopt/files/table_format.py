"""What a user can say about how a table was saved, and how a message asks for it."""

from dataclasses import dataclass
from typing import Literal

from rmopt.arguments import argument, spelled_as_python
from rmopt.errors import InputError


@dataclass(frozen=True)
class TableFormat:
    """How a table was saved. Whatever is None is detected.

    Args:
        encoding: The character encoding of a text file, such as "cp1250". A byte-order mark in
            the file overrules it.
        decimal: The decimal mark, "." or ",". It settles whether 1.150 is 1.15 or 1150.
        date_order: "dmy" or "mdy". It settles whether 03/04/2026 is in April or in March.
        sheet: The name of the sheet that holds the table, in a workbook.

    Example:
        >>> import pandas as pd
        >>> from rmopt.files import read_table
        >>> frame = pd.DataFrame({"price": ["1.150"]})
        >>> table = read_table(frame, format=rmopt.TableFormat(decimal=","))
        >>> table.amounts("price")
        array([1150.])
    """

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}; write '.' or ','")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"date_order is {self.date_order!r}; write 'dmy' or 'mdy'")


@dataclass(frozen=True)
class FormatHint:
    """The words that tell the reader of a message how to set one field of `TableFormat`."""

    field: str
    values_in_python: str
    values_as_typed: str  # on the command line

    def __str__(self) -> str:
        if spelled_as_python():
            setting = f"TableFormat({self.field}={self.values_in_python})"
        else:
            setting = f"{argument(self.field)} {self.values_as_typed}"
        return f"{setting} (in an instance: {self.field} under [format])"


DECIMAL_HINT = FormatHint("decimal", "'.' or ','", "'.' or ','")
DATE_ORDER_HINT = FormatHint("date_order", "'dmy' or 'mdy'", "dmy or mdy")
SHEET_HINT = FormatHint("sheet", "'NAME'", "NAME")
ENCODING_HINT = FormatHint("encoding", "'NAME'", "NAME")
KNOWN_ENCODING_HINT = FormatHint(
    "encoding", "'utf-8', 'cp1252' or the like", "utf-8, cp1252 or the like"
)
