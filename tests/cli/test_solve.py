import json
import subprocess
import sys

import pytest

import rmopt
from rmopt.cli import main


def test_json_is_alone_on_standard_output_even_with_a_talkative_solver(tmp_path):
    command = ["solve", "hotel-month", "--solver", "ipopt", "--option", "print_level=5", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "rmopt", *command, "--out", "plan"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        check=True,
    )
    result = json.loads(done.stdout)
    assert result == json.loads((tmp_path / "plan" / "result.json").read_text())
    assert (result["status"], result["domain"]) == ("optimal", "continuous")
    assert set(result["timings"]) == {"build", "translate", "solve", "total"}
    assert result["prices"][0]["night"] == "2027-03-01"
    assert "Number of Iterations" in done.stderr


def test_no_usable_answer_gives_status_1(tmp_path, capsys):
    rmopt.load("hotel-week").replace({"rooms.standard.capacity": 2}).save(tmp_path)
    assert main(["solve", str(tmp_path)]) == 1
    assert "Infeasible" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hotel-wek"], "did you mean 'hotel-week'"),
        (["missing.toml"], "missing.toml"),
        (["hotel-week", "--solver", "ipot"], "did you mean 'ipopt'"),
        (["hotel-week", "--formulation", "npl"], "no formulation 'npl'"),
        (["hotel-week", "--time-limit", "-1"], "time limit"),
        (["hotel-week", "--sovler", "ipopt"], "--sovler"),
        (["hotel-week", "--solver", "ipopt", "--option", "tool=1"], "option tool"),
    ],
)
def test_bad_arguments_get_one_line_and_status_2(capsys, arguments, message):
    assert main(["solve", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_profile_by_path(tmp_path, capsys):
    profile = tmp_path / "hasty.toml"
    profile.write_text('backend = "ipopt"\n[options]\nmax_iter = 1\n')
    main(["solve", "hotel-month", "--solver", str(profile), "--json"])
    result = json.loads(capsys.readouterr().out)
    assert (result["solver"], result["stop_reason"]) == ("hasty", "iteration limit")
    assert result["status"] in ("feasible", "no_solution")


def test_list_really_tries_each_solver(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    assert main(["list", "--json"]) == 0
    solvers = {item["name"]: item for item in json.loads(capsys.readouterr().out)["solvers"]}
    assert "not installed" in solvers.pop("ipopt-cyipopt")["fault"]
    for outside in "cbc", "glpk", "gurobi", "pounce":  # which may be absent
        assert solvers[outside]["works"] or "not installed" in solvers[outside]["fault"]
        del solvers[outside]
    assert all(solver["works"] for solver in solvers.values())


def test_names_are_shown_as_text_not_markup(tmp_path, capsys):
    hotel = rmopt.load("hotel-week")
    hotel.replace({"name": "[bold]x[/red]\x1b[2J"}).save(tmp_path)
    assert main(["solve", str(tmp_path)]) == 0
    assert "[bold]x[/red] [2J" in capsys.readouterr().out
