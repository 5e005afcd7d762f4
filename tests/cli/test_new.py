import pytest

import rmopt
from rmopt.cli import main
from rmopt.problems.catalogue import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_instance_solves_and_is_never_overwritten(kind, tmp_path, capsys):
    assert main(["new", kind, str(tmp_path)]) == 0
    result = rmopt.solve(rmopt.load(tmp_path))
    assert (result.kind, result.usable) == (kind, True)
    (tmp_path / "instance.toml").write_text("mine")
    assert main(["new", kind, str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "instance.toml").read_text() == "mine"
