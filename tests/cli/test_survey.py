import json

import pytest

from rmopt.cli import main
from rmopt.demand.choice.utilities import read_utilities


def test_from_design_to_utilities(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        assert main(["survey", *command.split()]) == 0
        return capfd.readouterr().out

    rows = "".join(f"{n},0.5,-0.5,-0.1,-2\n" for n in range(200))
    (tmp_path / "known.csv").write_text("respondent,seat=[red],seat=hard,price,none\n" + rows)
    made = json.loads(run("design seat=[red],hard price=10,20,30 --json --out ."))
    assert len(made["design"]) == 20 * 9 * 4
    assert "D-efficiency" in run("design seat=[red],hard price=10,20,30")
    assert json.loads(run("answer design.csv known.csv --json --out ."))["tasks"] == 200 * 9
    fit = json.loads(run("estimate synthetic_choices.csv --method logit --json"))
    estimates = [row["estimate"] for row in fit["coefficients"]]
    assert estimates == pytest.approx([0.5, -0.5, -0.1, -2], rel=0.15)
    printed = run("estimate synthetic_choices.csv --draws 40 --part-worths price --out fit")
    assert "seat=[red]" in printed
    assert "not converged" in printed
    assert read_utilities("fit/utilities.csv").attributes["price"] == ["10", "20", "30"]


def test_bad_answers_get_one_line_and_no_files(capfd, tmp_path):
    (path := tmp_path / "a.csv").write_text("id,task,chosen,price\n1,1,1,10\n1,1,1,20\n")
    assert main(["survey", "estimate", str(path), "--out", str(tmp_path / "fit")]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert "a.csv, row 2: task '1' of respondent '1' has more than one choice" in line
    assert not (tmp_path / "fit").exists()
