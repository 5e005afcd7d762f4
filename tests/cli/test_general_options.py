import json
import logging
import tomllib
from pathlib import Path

import pytest

import rmopt
from rmopt.cli import main

SOLVE = ["solve", "hotel-week", "--json"]


def test_version_is_the_projects(capsys):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"rmopt {project['project']['version']}\n"


@pytest.mark.parametrize("arguments", [["-v", *SOLVE], [*SOLVE, "--verbose"]])
def test_verbose_logs_the_steps_beside_clean_json(arguments, capsys):
    assert main(arguments) == 0
    output, log = capsys.readouterr()
    bound = f"The bound is {json.loads(output)['bound']:.10g}"
    steps = ["demand.csv", "Built", "Translated", "Started", "ended", bound]
    places = [log.index(step) for step in steps]
    assert places == sorted(places)
    assert "DEBUG" not in log


def test_twice_gives_detail_and_each_line_once(capsys):
    main(["-v", "simulate", "container-route", "--runs", "2", "-v"])
    log = capsys.readouterr().err
    assert "DEBUG" in log
    assert log.count("The simulation ended") == 1


def test_the_log_ends_with_its_command_even_after_an_error(capsys):
    assert main(["leg", "overbook", "-v", "--capacity", "many"]) == 2
    assert "capacity" in capsys.readouterr().err
    assert logging.getLogger("rmopt").level == logging.NOTSET
    main(SOLVE)
    assert capsys.readouterr().err == ""


def test_a_value_that_looks_like_the_flag_stays_a_value(capsys):
    assert main(["solve", "hotel-week", "--solver", "-v"]) == 2
    assert "INFO" not in capsys.readouterr().err


def test_the_library_logs_nothing_that_python_shows_by_default(caplog, tmp_path):
    with caplog.at_level(logging.DEBUG, logger="rmopt"):
        rmopt.load("hotel-week").save(tmp_path)
    assert caplog.messages[-1].startswith("Wrote ")
    assert max(record.levelno for record in caplog.records) == logging.INFO
