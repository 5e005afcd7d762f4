import json

import pandas as pd
import pytest
from scipy.special import expit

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


@pytest.mark.parametrize("attribute", ["alternative", "mode"])
def test_constants_reach_the_demand_curve(attribute, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = f"id,{attribute}=bus,{attribute}=car,price,wait"
    (tmp_path / "u.csv").write_text(f"{header}\n1,0.5,-0.5,-0.5,-0.1\n")
    (tmp_path / "p.csv").write_text("product,price,competitor\nBus,,\ncar,2,yes\n")
    command = "shares u.csv p.csv --method logit --at 2,4,6 --sweep s.csv --json"
    assert main(command.split()) == 0
    assert "no product states wait;" in json.loads(capfd.readouterr().out)["notes"][0]
    expected = expit([1, 0, -1])
    assert list(pd.read_csv("s.csv")["share"]) == pytest.approx(expected, abs=1e-6)
    assert main(["curve", "s.csv", "--json"]) == 0
    piece = json.loads(capfd.readouterr().out)["classes"][0][0]
    assert sum(piece[f"c{power}"] * 2**power for power in range(4)) == pytest.approx(expected[0])


def test_answer_passes_on_the_notes_about_the_design(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design = "version,task,concept,seat\n1,1,1,côté\n1,1,2,hard\n"
    (tmp_path / "d.csv").write_text(design, encoding="cp1252")
    (tmp_path / "u.csv").write_text("id,seat=côté,seat=hard\n1,0.5,-0.5\n", encoding="utf-8")
    assert main(["survey", "answer", "d.csv", "u.csv", "--json"]) == 0
    assert "d.csv" in str(json.loads(capfd.readouterr().out)["warnings"])
