import errno
from unittest import mock

import pytest

import rmopt
from rmopt.cli import main
from rmopt.cli.common import check_out


def test_a_bad_out_is_refused_early_and_a_good_one_is_left_alone(tmp_path):
    source = tmp_path / "prices.csv"
    source.write_text("mine")
    with pytest.raises(rmopt.InputError, match="is an input"):
        check_out(tmp_path, [source])
    with pytest.raises(rmopt.InputError, match="cannot write"):
        check_out(source / "below", [])
    check_out(tmp_path / "new" / "deep", [source])
    assert list(tmp_path.iterdir()) == [source]


def test_the_terminal_points_to_out_unless_it_was_given(tmp_path, capsys):
    hint = "--out DIR writes the price for every time and stock left, and a report."
    assert main(["solve", "airline-duopoly"]) == 0
    assert hint in capsys.readouterr().out
    assert main(["solve", "airline-duopoly", "--out", str(tmp_path)]) == 0
    assert hint not in capsys.readouterr().out
    assert hint not in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.ENOSPC, "No space left"), "cannot write the output: No space left"),
        (MemoryError(), "there is not enough memory"),
    ],
)
def test_a_lack_of_room_gets_one_line(error, message, capsys):
    with mock.patch("sys.stdout.write", side_effect=error):
        assert main(["solve", "rail-single", "--json"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_result_removes_the_tables_of_an_earlier_one_and_nothing_else(tmp_path):
    earlier = rmopt.solve(rmopt.load("container-route")).save(tmp_path)
    (tmp_path / "mine.csv").write_text("mine")
    later = rmopt.solve(rmopt.load("rail-single")).save(tmp_path)
    assert set(earlier) - set(later)
    assert set(tmp_path.iterdir()) == {*later, tmp_path / "mine.csv"}
