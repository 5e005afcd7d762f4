import csv
import io
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rmopt.errors import InputError
from rmopt.files import csv_text, label_key, write_files

PIECES = [*"ab1=+-@'\",;|\t\n #é", "Total", "NA", "sep="]
labels = st.lists(st.sampled_from(PIECES), max_size=6).map(lambda parts: "".join(parts).strip())
amounts = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.125, 950.0])


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(labels, amounts), min_size=1, unique_by=lambda row: label_key(row[0])))
def test_what_is_written_reads_back(read, rows):
    frame = pd.DataFrame(rows, columns=["=name", "x"])
    table = read(csv_text(frame))
    assert list(zip(table.text("=name"), table.numbers("x"), strict=True)) == rows


def test_cells_are_plain_and_never_formulas():
    frame = pd.DataFrame(
        {
            "name": ["=1+1", " @x", "-2+3", "a;=b"],
            "night": pd.to_datetime(["2026-03-04", None, "2026-03-05", "2026-03-06"]),
            "x": [-0.1, None, 1.125, 1 / 3],
        }
    )
    assert list(csv.reader(io.StringIO(csv_text(frame))))[1:] == [
        ["'=1+1", "2026-03-04", "-0.1"],
        ["' @x", "", ""],
        ["'-2+3", "2026-03-05", "1.1250"],
        ["a;=b", "2026-03-06", "0.3333333333333333"],
    ]
    assert '"a;=b"' in csv_text(frame)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_written_into_a_new_folder(tmp_path):
    out = tmp_path / "a" / "b"
    assert write_files(out, {"x.csv": "é\n", "y.bin": b"\0"}) == [out / "x.csv", out / "y.bin"]
    assert contents(out) == {"x.csv": "é\n".encode(), "y.bin": b"\0"}


@pytest.mark.parametrize("way", ["same", "detour", "symlink_to", "hardlink_to"])
def test_an_input_is_never_overwritten(tmp_path, way):
    source = tmp_path / "demand.csv"
    source.write_text("mine")
    out = {"same": tmp_path, "detour": tmp_path / "new" / ".."}.get(way, tmp_path / "out")
    if way.endswith("link_to"):
        out.mkdir()
        getattr(out / "demand.csv", way)(source)
    with pytest.raises(InputError, match="is an input"):
        write_files(out, {"first.csv": "", "demand.csv": "new"}, inputs=[source])
    assert source.read_text() == "mine"
    assert not list(tmp_path.rglob("first.csv"))


def test_a_failure_midway_leaves_the_old_files(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "locked": "old"})
    replace = Path.replace

    def refuse_locked(source, target):
        if target.name == "locked":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_locked)
    with pytest.raises(InputError, match="Permission denied"):
        write_files(tmp_path, {"a": "new", "b": "new", "locked": "new"})
    assert contents(tmp_path) == {"a": b"old", "locked": b"old"}


def test_impossible_targets_get_a_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        write_files(tmp_path / "file", {"a": ""})
    with pytest.raises(InputError, match="outside"):
        write_files(tmp_path / "out", {"../a": ""})


def test_two_runs_that_write_to_one_folder_leave_no_mixture(tmp_path, monkeypatch):
    rename = Path.replace
    with ThreadPoolExecutor(1) as rival:

        def let_rival_in(draft, target):
            rename(draft, target)
            monkeypatch.undo()
            wait([rival.submit(write_files, tmp_path, {"a": "theirs", "b": "theirs"})], 0.2)

        monkeypatch.setattr(Path, "replace", let_rival_in)
        write_files(tmp_path, {"a": "ours", "b": "ours"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs", "theirs"]
