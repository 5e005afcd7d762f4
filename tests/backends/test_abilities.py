"""Refusals, the solver list and the form that a back end gets follow from what it declares."""

import sys
from types import SimpleNamespace

import pytest

import rmopt
from rmopt.backends import highs
from rmopt.backends.abilities import Abilities
from rmopt.backends.profiles import BACKENDS, Backend, load_profile


@pytest.fixture
def adding(monkeypatch, tmp_path):
    """Register a back end, and give the path of a profile for it."""

    def add(abilities, solve):
        monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(ABILITIES=abilities, solve=solve))
        monkeypatch.setitem(BACKENDS, "mine", Backend("mine", formulation="grid"))
        profile = tmp_path / "mine.toml"
        profile.write_text('backend = "mine"')
        return profile

    return add


def test_a_refusal_names_the_cause_and_the_solvers_that_can_take_the_model(adding):
    profile = adding(Abilities("mine", integers=False), solve=None)
    expected = r"mine ignores that price.*solvers auto, enumerate, ga, highs, rounded, scip$"
    with pytest.raises(rmopt.UnsupportedError, match=expected):
        rmopt.solve(rmopt.load("hotel-week"), profile)


def test_dp_refuses_a_model():
    with pytest.raises(
        rmopt.UnsupportedError, match=r"not Pyomo models.*auto, ga, ipopt, rounded, scip$"
    ):
        rmopt.solve(rmopt.load("hotel-week"), "dp")


def test_a_linear_back_end_gets_the_linear_form_that_was_asked_for(adding):
    profile = adding(Abilities("mine", nonlinear=False, ladders=False), highs.solve)
    hotel = rmopt.synthetic.hotel(2, 2)
    exact = rmopt.solve(hotel, profile)
    assert exact.objective == pytest.approx(rmopt.solve(hotel, "enumerate").objective)
    approximate = rmopt.solve(hotel, profile, formulation="pwl", segments=2)
    assert approximate.stop_reason.startswith("on the approximation")


@pytest.mark.parametrize(
    ("solver", "takes"),
    [
        ("dp", ["policy"]),
        ("enumerate", ["grid"]),
        ("highs", ["LP", "MIP", "grid"]),
        ("pounce", ["LP", "NLP"]),
    ],
)
def test_what_the_solver_list_shows(solver, takes):
    assert load_profile(solver).abilities.summary() == takes
