import pytest

from rmopt.files import TableFormat, read_table


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as if a user had saved them."""

    def read(content, expect=(), **format):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, expect=expect, format=TableFormat(**format))

    return read
