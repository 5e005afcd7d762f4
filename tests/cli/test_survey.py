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


def test_the_output_begins_with_how_the_file_was_understood(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "1,2,3,1\n1,3,2,1\n1,2,3,2\n2,3,2,2\n2,2,3,1\n2,2,2,1\n2,2,2,9\n"
    (tmp_path / "a.csv").write_text("id,price_bus,price_car,choice\n" + rows)
    command = "survey estimate a.csv --method logit --alternatives car,bus --unanswered 9"
    assert main([*command.split(), "--json"]) == 0
    summary = json.loads(capfd.readouterr().out)["summary"]
    assert summary[0].endswith("wide table, with a row for each task: 2 respondents and 6 tasks.")
    assert "Each alternative has a constant; --no-constants leaves them out." in summary
    assert main([*command.split(), "--out", "fit"]) == 0
    assert capfd.readouterr().out.splitlines()[: len(summary)] == summary

    # At equal prices, the shares are those of the survey's constants.
    (tmp_path / "products.csv").write_text("product,price\ncar,2\nbus,2\n")
    assert main(["shares", "fit/utilities.csv", "products.csv", "--method=logit", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["shares"][0]["share"] > 0.6
    (tmp_path / "products.csv").write_text("product,price\nours,2\ntheirs,2\n")
    assert main(["shares", "fit/utilities.csv", "products.csv", "--json"]) == 0
    assert "average constant" in json.loads(capfd.readouterr().out)["notes"][0]

    assert main([*command.split(), "--no-constants"]) == 0
    assert "alternative=" not in capfd.readouterr().out


def test_bad_answers_get_one_line_and_no_files(capfd, tmp_path):
    (path := tmp_path / "a.csv").write_text("id,task,chosen,price\n1,1,1,10\n1,1,1,20\n")
    assert main(["survey", "estimate", str(path), "--out", str(tmp_path / "fit")]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert "a.csv, row 2: task '1' of respondent '1' has more than one choice" in line
    assert not (tmp_path / "fit").exists()
