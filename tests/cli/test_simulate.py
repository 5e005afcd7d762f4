import json

import pytest

from rmopt.cli import main


def test_json_and_files_agree(tmp_path, capsys):
    options = ["--policy", "rule-1", "--policy", "rule-2", "--runs", "500", "--seed", "7"]
    assert main(["simulate", "container-route", *options, "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "simulation.json").read_text())
    assert (printed["runs"], printed["seed"]) == (500, 7)
    assert [round(row["exact"] / 1e6, 2) for row in printed["means"]] == [796.94, 764.07]
    assert "rule-1,rule-2" in (tmp_path / "pairs.csv").read_text()


@pytest.mark.parametrize(("options", "compared"), [([], True), (["--policy", "rule-1"], False)])
def test_the_summary(capsys, options, compared):
    assert main(["simulate", "container-route", "--runs", "200", *options]) == 0
    out = capsys.readouterr().out
    assert "796,938,701" in out
    assert ("ANOVA" in out) == compared


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rail-single"], "only hotel, network, airline and container"),
        (["container-route", "--lead-time", "3"], "--lead-time describes a hotel"),
        (["container-route", "--policy", "optimum"], "did you mean 'optimal'"),
        (["container-route", "--runs", "0"], "runs is 0"),
    ],
)
def test_bad_arguments_get_one_line_and_status_2(capsys, arguments, message):
    assert main(["simulate", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_networks_warning_is_printed_once(tmp_path, capsys):
    tables = {
        "resources": "resource,capacity,colour\nA,2,red\n",
        "products": "product,fare,resources\nP,10,A\n",
        "demand": "product,demand\nP,3\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    keys = "".join(f'{name} = "{name}.csv"\n' for name in tables)
    (tmp_path / "instance.toml").write_text(f'kind = "network"\n{keys}')
    assert main(["simulate", str(tmp_path), "--runs", "5"]) == 0
    assert capsys.readouterr().out.count("colour") == 1
