"""Reading tables and TOML as people save them, and writing files safely."""

from rmopt.files.bundled_data import bundled
from rmopt.files.cells import column_key, label_key
from rmopt.files.reading import read_table
from rmopt.files.table import Table
from rmopt.files.table_format import TableFormat
from rmopt.files.toml import read_toml, read_toml_with_notes
from rmopt.files.writing import csv_text, write_files

__all__ = [
    "Table",
    "TableFormat",
    "bundled",
    "column_key",
    "csv_text",
    "label_key",
    "read_table",
    "read_toml",
    "read_toml_with_notes",
    "write_files",
]
