import pyomo.environ as pyo
import pytest

import rmopt


def small_model(size=2):
    model = pyo.ConcreteModel()
    model.part = pyo.Block()
    model.part.x = x = pyo.Var(["a b", "c,d", 3][:size], bounds=(0, 4), initialize=0)
    model.gain = pyo.Objective(expr=x["a b"] + sum(x.values()), sense=pyo.maximize)
    model.total = pyo.Constraint(expr=sum(x.values()) <= 5)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_a_saved_result_loads_into_a_clone(tmp_path):
    model = small_model()
    (tmp_path / "result.json").write_text(rmopt.solve(model).to_json())
    clone = model.clone()
    rmopt.Result.load(tmp_path).load_into(clone)
    assert clone.part.x.extract_values() == {"a b": 4, "c,d": 1}
    assert (clone.dual[clone.total], clone.rc[clone.part.x["a b"]]) == (1, 1)
    assert (model.gain(), len(model.dual)) == (0, 0)


@pytest.mark.parametrize(
    ("size", "edit", "cause"),
    [
        (1, lambda model: None, "has no variable part.x"),
        (3, lambda model: None, r"no value for part.x\[3\]"),
        (2, lambda model: model.part.x["c,d"].fix(0), "fixes another value"),
        (2, lambda model: model.total.deactivate(), "no active constraint total"),
    ],
)
def test_another_model_is_refused_and_left_alone(size, edit, cause):
    other = small_model(size)
    edit(other)
    other.dual[other.total] = 7
    with pytest.raises(rmopt.InputError, match=cause):
        rmopt.solve(small_model()).load_into(other)
    assert (other.gain(), other.dual[other.total]) == (0, 7)


def test_a_result_without_an_answer_is_refused():
    model = small_model()
    model.impossible = pyo.Constraint(expr=model.part.x["a b"] >= 9)
    with pytest.raises(rmopt.InputError, match="the status is infeasible"):
        rmopt.solve(model).load_into(model)


def test_the_variables_of_a_linear_form_follow_the_prices():
    hotel = rmopt.load("hotel-week")
    result = rmopt.solve(hotel, "enumerate")
    model = hotel.build("mip")
    result.load_into(model)
    assert model.profit() == pytest.approx(result.objective, rel=1e-9)
